"""Exact searches for addresses.

A query is a set of needles, such as ` SAINT JAMESS ROAD ` and ` #14 `. An address matches when its
reduced string contains every needle, which any database can test.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Self, TypeAlias

from ees_soap.domain.addresses import reduced
from ees_soap.domain.addresses.pieces import (
    Numbers,
    Part,
    Piece,
    Slashed,
    Words,
    is_street,
    of_line,
    pieces,
)
from ees_soap.domain.addresses.reading import is_place, without_places
from ees_soap.domain.addresses.words import RESPELT, standard_words, words
from ees_soap.domain.identifiers.postcodes import PostcodeQuery, is_scottish

Needles: TypeAlias = frozenset[str]

_MATCHES_NOTHING = "  "
"""A needle that no reduced address contains, since none has two spaces together."""
_MOST_TERMS = 16
_ST_BETWEEN_WORDS = re.compile(r"(?<=[A-Z] )ST\b(?=\.? *[A-Z])|^ST$", re.IGNORECASE)
_RESPELT = " ".join(("", *sorted(RESPELT), ""))


@dataclass(frozen=True, slots=True)
class AddressQuery:
    """An address search: an optional postcode, and the text that an address must contain."""

    postcode: PostcodeQuery | None
    needles: Needles
    """The substrings that must all occur in a reduced address."""
    fallbacks: tuple[Needles, ...] = ()
    """The needles to try in turn if nothing matches, so that they never spoil a lone result.

    They are other ways to write the same premises, and then the same without the places.
    """

    @classmethod
    def by_fields(
        cls,
        postcode: PostcodeQuery | None,
        *,
        number: str | None,
        phrases: Iterable[str],
        building: str | None = None,
        places: Sequence[str] = (),
    ) -> Self:
        """Build a query from separate fields, such as a street and a town.

        Each phrase must occur on one line of the address, as whole words in the same order. So must
        the `building`'s name, and the `places` unless they are forgiven.
        """
        parts, needles = list[Part](), set[str]()
        for text in (*phrases, *filter(None, [building])):
            found = _field_pieces(text)
            parts += [each for each in found if isinstance(each, Part)]
            if not found or not all(isinstance(each, Part) for each in found):
                needles.add(_needle(text))
        numbered = _number_pieces(number or "")
        if number and not numbered:  # Callers also put a house's name in this field.
            needles.add(_needle(number))
        parts += [each for each in numbered if isinstance(each, Part)]
        numbers = [each for each in numbered if isinstance(each, Numbers | Slashed)]
        ways = list(_ways(parts, numbers, standard_words(building or "")))
        with_places = needles.union(map(_needle, places))
        forgiven = needles.union(_needle(each) for each in places if not is_place(each))
        return cls._of(postcode, [with_places, forgiven], ways)

    @classmethod
    def by_term(cls, postcode: PostcodeQuery, term: str | None) -> Self:
        """Build a query from free text, whose words may occur anywhere. It may repeat the postcode.

        A flat's number must be a flat's, and a number before a street must be the building's.
        """
        if term is None:
            return cls(postcode, frozenset())
        if not standard_words(term):
            return cls(postcode, frozenset({_MATCHES_NOTHING}))
        postcode, rest = postcode.narrowed_by(term)
        # Between two words, ST is read as STREET unless a known saint follows.
        texts = dict.fromkeys((rest, _ST_BETWEEN_WORDS.sub("SAINT", rest)))
        queries = [cls._of(postcode, *_term_needles(text, postcode)) for text in texts]
        first, *others = dict.fromkeys(each.needles for q in queries for each in q.attempts())
        return cls(postcode, first, tuple(others))

    @classmethod
    def by_search_box(cls, postcode: PostcodeQuery | None, text: str) -> list[Self]:
        """Build the queries for the portal's search box, whose words may occur anywhere.

        With a postcode, the start of a word is enough to match. So the words are also tried as they
        were typed: MANS may be MANSIONS, or the start of MANSFIELD.
        """
        if postcode is None:  # The word index has only whole words.
            needles = frozenset(f" {word} " for word in standard_words(text))
            return [cls(None, needles)] if needles else []
        spellings = standard_words(text), words(text)
        starts = ([f" {w}" if w.isalpha() else f" {w} " for w in each] for each in spellings)
        return [cls(postcode, each) for each in dict.fromkeys(map(frozenset, starts))]

    @classmethod
    def _of(
        cls, postcode: PostcodeQuery | None, choices: list[set[str]], ways: list[Needles]
    ) -> Self:
        """Combine each way to write the premises with the other words, then with fewer of those."""
        may_forgive = postcode and postcode.is_full
        every = (way | rest for rest, way in product(choices if may_forgive else choices[:1], ways))
        first, *others = dict.fromkeys(every)
        return cls(postcode, first, () if _MATCHES_NOTHING in first else tuple(others))

    def attempts(self) -> list[Self]:
        """Return the queries to run in turn, until one of them matches something."""
        return [type(self)(self.postcode, each) for each in (self.needles, *self.fallbacks)]

    def joined(self, other: Self) -> Self:
        """Return the query for what matches both this one and another, in this one's postcode."""
        pairs = product(self.attempts(), other.attempts())
        first, *others = (mine.needles | theirs.needles for mine, theirs in pairs)
        return type(self)(self.postcode, first, tuple(others))

    def loosened(self) -> Self:
        """Return a wider query, of only the words that are stored alike however they were read."""
        kept = set()
        for needle in self.needles:
            for word in filter(str.isalpha, needle.split()):
                whole = f" {word} " if f" {word} " in needle else needle
                kept |= {whole} if whole not in _RESPELT and len(word) > 1 else set()
        return type(self)(self.postcode, self.needles if self.matches_nothing else frozenset(kept))

    def matches(self, reduced_address: str) -> bool:
        """Return whether an address has the needles. Its postcode is not checked."""
        return all(needle in reduced_address for needle in self.needles)

    @property
    def matches_nothing(self) -> bool:
        """Whether the query can match nothing, because a parameter is only punctuation, as `%`."""
        return _MATCHES_NOTHING in self.needles

    @property
    def terms(self) -> list[str]:
        """The index terms that every matching address has, longest first: those are rarest."""
        whole = [each.split() for each in self.needles if each[0] == each[-1] == " "]
        found = [term for tokens in whole for term in reduced.pair_terms(tokens) or tokens]
        found += reduced.range_terms([term for term in found if term.startswith("#")])
        terms = {term[: reduced.LONGEST_TERM] for term in found}
        return sorted(terms, key=lambda term: (-len(term), term))[:_MOST_TERMS]


def is_house_number(text: str) -> bool:
    """Return whether a building-number field holds only numbers, and not a house's name."""
    found = of_line(text)
    return bool(found) and all(isinstance(each, Numbers | Slashed) for each in found)


def _needle(text: str) -> str:
    return f" {' '.join(standard_words(text))} "


def _words_of(piece: Piece) -> tuple[str, ...]:
    return () if isinstance(piece, Part) else piece[0]


def _field_pieces(text: str) -> list[Piece]:
    """Return a field's pieces. By itself, `2/1` is a flat."""
    match of_line(text):
        case [Slashed() as door]:
            return [Part("FLAT", ("/".join(door),))]
    return pieces([text])


def _number_pieces(text: str) -> list[Numbers | Slashed | Part]:
    """Return what a building-number field holds, or nothing if it has other words."""
    found = [each for each in of_line(text) if isinstance(each, Numbers | Slashed | Part)]
    return found if len(found) == len(of_line(text)) else []


def _term_needles(term: str, postcode: PostcodeQuery) -> tuple[list[set[str]], list[Needles]]:
    """Return the needles for free text's words, with and without places, and for its premises."""
    found = _term_pieces(term, postcode)
    parts = [each for each in found if isinstance(each, Part)]
    every_number = [each for each in found if isinstance(each, Numbers)]
    numbers, name = _building_numbers(found, has_parts=bool(parts))
    ways = list(_ways(parts, numbers, name))
    if not numbers and len(every_number) == 1:
        # The number may be anything's, so it is only a word, unless something implies it.
        numbers = every_number
        ways = [frozenset(f" {n} " for n in numbers[0].numbers), *list(_ways([], numbers, ()))[1:]]
    elif parts and isinstance(next(each for each in found[::-1] if type(each) is not Words), Part):
        implied = {f" {reduced.implied_mark(mark)} " for mark in reduced.part_marks(parts[-1])}
        if isinstance(found[-1], Words):
            ways.append(next(_ways(parts[:-1], numbers, ())) | implied)
    choices = [
        {f" {word} " for piece in each if piece not in numbers for word in _words_of(piece)}
        - {f" {postcode.outcode} "}
        for each in (found, without_places(found))
    ]
    return choices, ways


def _term_pieces(term: str, postcode: PostcodeQuery) -> list[Piece]:
    """Return the pieces of free text. A lone `2/1` could be several things, so it is two words."""
    found = of_line(term)
    if not any(map(_is_street, found)):
        match [each for each in found if not isinstance(each, Words)]:
            case [Slashed(first, second)]:
                return [*(p for p in found if isinstance(p, Words)), Words((f"{first} {second}",))]
    return pieces([term], is_scottish=is_scottish(postcode.key))


def _is_street(piece: object) -> bool:
    return isinstance(piece, Words) and is_street(piece.words)


def _building_numbers(
    found: list[Piece], *, has_parts: bool
) -> tuple[list[Numbers], tuple[str, ...]]:
    """Return the numbers in free text that must be the building's, and the words after them."""
    for piece, following in reversed(list(pairwise([*found, None]))):
        if isinstance(piece, Numbers) and (has_parts or _is_street(following)):
            return [piece], following.words if isinstance(following, Words) else ()
    return [], ()


def _ways(
    parts: list[Part], numbers: Sequence[Numbers | Slashed], name: Sequence[str]
) -> Iterator[Needles]:
    """Yield the marks for each way in which an address may hold these parts and numbers."""

    def marks(parts: Iterable[Part], numbers: Iterable[str], *others: str) -> Needles:
        of_parts = (mark for part in parts for mark in reduced.part_marks(part))
        return frozenset(f" {each} " for each in (*of_parts, *(f"#{n}" for n in numbers), *others))

    match numbers:
        case [Slashed(first, second)]:
            yield marks([*parts, Part("FLAT", (second,))], [first])
            yield marks(parts, [first, second])
            yield marks([*parts, Part("FLAT", (f"{first}/{second}",))], [])
        case [Numbers([number]) as only]:
            yield marks(parts, [number])
            yield marks(parts, [], reduced.implied_mark(number))
            if len(parts) == 1 and (lettered := reduced.with_letter(only, parts[0])):
                yield marks([], [lettered])
            if name:
                yield marks(parts, [], reduced.named_mark(number, name))
        case _:
            doors = [Part("FLAT", ("/".join(each),)) for each in numbers if type(each) is Slashed]
            written = (n for each in numbers if isinstance(each, Numbers) for n in each.numbers)
            yield marks([*parts, *doors], written)
