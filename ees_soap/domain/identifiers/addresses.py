"""How addresses are matched and sorted. Loads and queries both use this module.

An address is reduced to one string of words, with a slash between lines and its building numbers
marked at the end:

    / FLAT 1 / TY GWYN / 12 14 ST JAMESS ROAD / DURHAM / #12 #14 /

A query is reduced to needles, such as ` ST JAMESS ROAD ` and ` #14 `. An address matches when its
string contains every needle, which any database can test.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from ees_soap.domain.base.text import folded
from ees_soap.domain.base.text_cache import cached
from ees_soap.domain.identifiers.postcodes import PostcodeQuery

_WORD = re.compile(r"\w+")
_DIGITS = re.compile(r"[0-9]+")
_NUMBER = re.compile(r"\b[0-9]++[A-Z]?\b")
_PART = r"""
    (?:FF?LAT|APARTMENT|APT|UNIT|UNED|SUITE|ROOM|FLOOR|LEVEL|PLOT|BLOCK|SHOP|STALL|KIOSK|BOX)S?
    [ .:]*+ (?:NOS?\b[ .]*+)? [A-Z]?[0-9]++[A-Z]?\b
    (?: (?:[-/.] | [ ]*+(?:&|AND|TO)[ ]*+ | [ ]*+-[ ]*+(?=\w+$)) [A-Z]?[0-9]++[A-Z]?\b )*+
"""
# The number of a part of a building: FLAT 1, UNITS 3-4. When the word is in mid-phrase and a name
# follows, as in TOP FLAT 22 HIGH STREET, the number is the building's.
_PART_OF_BUILDING = re.compile(
    rf"(?<![A-Z][ ])\b{_PART} | \b{_PART} (?![ ]+[A-Z])",
    re.VERBOSE,
)
_MATCHES_NOTHING = "  "
"""A needle that no reduced address contains, since none has two spaces together."""
_LONGEST_TERM = 80
_MOST_TERMS = 16


def words(text: str) -> list[str]:
    """Split text into words, in upper case and without accents or punctuation."""
    return _WORD.findall(folded(text))


def reduce_address(lines: Iterable[str]) -> str:
    """Reduce an address's lines to the one string of words that searches match against."""
    phrases = numbers = ""
    for phrase, marked in map(_reduce_line, filter(None, lines)):
        phrases += phrase
        numbers += marked
    return f"/ {phrases}{numbers}/" if numbers else f"/ {phrases}".rstrip()


def renumbered(reduced: str, lines: Iterable[str]) -> str:
    """Return a reduced address whose building numbers are only those on these lines."""
    phrases = reduced.partition("#")[0].rstrip()
    numbers = "".join(_reduce_line(line)[1] for line in lines)
    return f"{phrases} {numbers}/" if numbers else phrases


@cached(most=100_000)  # Streets and towns repeat from point to point.
def _reduce_line(line: str) -> tuple[str, str]:
    """Return a line's words and its building numbers, each as it goes in the reduced address."""
    text = folded(line).strip()
    phrase = " ".join(_WORD.findall(text))
    return phrase and f"{phrase} / ", "".join(f"#{number} " for number in _numbers_in(text))


def building_numbers(line: str) -> list[str]:
    """Return the building numbers on a line. The number of a flat or a unit is not one."""
    return _numbers_in(folded(line))


def _numbers_in(text: str) -> list[str]:
    return _NUMBER.findall(_PART_OF_BUILDING.sub(" ", text)) if _DIGITS.search(text) else []


def is_part_of_building(line: str) -> bool:
    """Return whether a whole line names a numbered part of a building, such as FLAT 1."""
    return bool(_PART_OF_BUILDING.fullmatch(folded(line)))


def is_house_number(text: str) -> bool:
    """Return whether a building-number field holds only numbers, and not a house's name."""
    tokens = words(text)
    return bool(tokens) and all(_NUMBER.fullmatch(token) for token in tokens)


def has_phrase(reduced: str, phrase: str) -> bool:
    """Return whether one line of a reduced address has a phrase's words, in their order."""
    return _needle(words(phrase)) in reduced


def sort_key(reduced: str) -> tuple[str, str]:
    """Return a key that sorts reduced addresses by building number, then word by word.

    Numbers sort by value, so 2 comes before 10.
    """
    padded = _DIGITS.sub(lambda digits: digits[0].zfill(12), reduced.replace("/ ", ""))
    text, _, numbers = padded.removesuffix("/").partition("#")
    return numbers.partition(" ")[0] or "~", text


def index_terms(reduced: str) -> set[str]:
    """Return the word index's terms for joined reduced addresses: each word and adjacent pair.

    Pairs keep a search for HIGH STREET from visiting every postcode that has a street.
    """
    return set().union(*map(_terms_of, set(reduced.split("/"))))


@cached(most=20_000)
def _terms_of(phrase: str) -> tuple[str, ...]:
    tokens = phrase.split()
    more = _range_terms(tokens) if phrase.startswith(" #") else _pairs(tokens)
    return tuple(term[:_LONGEST_TERM] for term in tokens + more)


def _range_terms(numbers: list[str]) -> list[str]:
    """Return an extra term, such as `##1`, for each building number if there are several.

    These make the index selective: most streets have a 1 and a 3, but few have a 1-3.
    """
    return [f"#{number}" for number in numbers] if len(numbers) > 1 else []


def _pairs(tokens: list[str]) -> list[str]:
    return [f"{first}+{second}" for first, second in pairwise(tokens)]


@dataclass(frozen=True, slots=True)
class AddressQuery:
    """An address search: an optional postcode, and the text that an address must contain."""

    postcode: PostcodeQuery | None
    needles: frozenset[str]
    """The substrings that must all occur in a reduced address."""

    @classmethod
    def by_fields(
        cls, postcode: PostcodeQuery | None, *, number: str | None, phrases: Iterable[str]
    ) -> Self:
        """Build a query from separate fields, such as a street and a town.

        Each phrase must occur on one line of the address, as whole words in the same order.
        """
        needles = {_needle(words(phrase)) for phrase in phrases}
        return cls(postcode, frozenset(needles | (_number_needles(number) if number else set())))

    @classmethod
    def by_term(cls, postcode: PostcodeQuery, term: str | None) -> Self:
        """Build a query from the API's search term, whose words may occur anywhere.

        The term may repeat the postcode.
        """
        if term is None:
            return cls(postcode, frozenset())
        if not words(term):
            return cls(postcode, frozenset({_MATCHES_NOTHING}))
        postcode, rest = postcode.narrowed_by(term)
        wanted = set(words(rest)) - {postcode.outcode}
        return cls(postcode, frozenset(_needle([word]) for word in wanted))

    @classmethod
    def by_search_box(cls, postcode: PostcodeQuery | None, text: str) -> Self:
        """Build a query from the portal's search box, whose words may occur anywhere.

        With a postcode, the start of a word is enough to match.
        """
        needles = {_needle([word]) for word in words(text)}
        if postcode:  # Without one, the search uses the word index, which has only whole words.
            needles = {each.rstrip() if each.strip().isalpha() else each for each in needles}
        return cls(postcode, frozenset(needles))

    @property
    def matches_nothing(self) -> bool:
        """Whether the query can match nothing, because a parameter is only punctuation, as `%`."""
        return _MATCHES_NOTHING in self.needles

    @property
    def terms(self) -> list[str]:
        """The index terms that every matching address has, longest first: those are rarest."""
        phrases = [needle.split() for needle in self.needles]
        found = [term for tokens in phrases for term in _pairs(tokens) or tokens]
        found += _range_terms([term for term in found if term.startswith("#")])
        terms = {term[:_LONGEST_TERM] for term in found}
        return sorted(terms, key=lambda term: (-len(term), term))[:_MOST_TERMS]


def _needle(tokens: list[str]) -> str:
    return f" {' '.join(tokens)} "


def _number_needles(text: str) -> set[str]:
    """Return the needles for a building-number field.

    Callers also put a house's name in this field, and that is matched as any other phrase.
    """
    tokens = words(text)
    if is_house_number(text):
        return {_needle([f"#{token}"]) for token in tokens}
    return {_needle(tokens)}
