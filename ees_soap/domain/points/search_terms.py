"""Parsing the text of a portal search into MPANs, meter serial numbers and places."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import TypeAlias

from ees_soap.domain.addresses.words import words
from ees_soap.domain.base.errors import BadField, quoted
from ees_soap.domain.identifiers.mpans import MPAN_DIGITS, find_mpan
from ees_soap.domain.identifiers.numerals import whole_number
from ees_soap.domain.identifiers.postcodes import PostcodeQuery
from ees_soap.domain.identifiers.serials import serial_key

Place: TypeAlias = tuple[PostcodeQuery | None, str]
"""A place to search: a postcode, words of an address, or both."""

MOST_TERMS, LONGEST_SEARCH = 50, 750
SHORTEST_MPAN, SHORTEST_SERIAL = 6, 4
"""The fewest leading characters of an MPAN, and of a serial number, that can be searched for."""

_PHRASES = re.compile(r"[,;\n]")
_MPAN_START = re.compile(rf"[0-9]{{{SHORTEST_MPAN},{MPAN_DIGITS}}}")
_WHOLE_MPAN = re.compile(r"(?:S?0[0-9][0-9A-Z]{6,7})?([0-9]{13})")
_AROUND_A_TERM = re.compile(r'[:()\[\]<>"“”?!\u200b-\u200f\u202a-\u202e\u2060\ufeff]')
_POSTCODE_IN_PIECES = re.compile(r"\b([A-Z]{1,2}[0-9][A-Z0-9]?)[ \-]([0-9]) ?([A-Z]{2})\W*$")
_HOUSES = re.compile("[0-9]{1,4}[A-Z]?[-–/][0-9]{1,4}[A-Z]?")
_LABELS = ("MPAN", "MSN", "POSTCODE", "SERIAL", "OR", "AND", "UK")
_MOST_MPAN_PARTS = 9
_BEFORE_A_NUMBER = ("FLAT", "UNIT", "APARTMENT", "APT", "ROOM", "SUITE", "BLOCK", "PLOT")
_SERIAL_AMONG_WORDS = 7  # Anything shorter may be the number of a plot or a unit.


@dataclass(slots=True)
class SearchTerms:
    """The terms of a search, any one of which finds a point. MPANs and serials may be prefixes."""

    mpans: list[str] = field(default_factory=list)
    serials: list[str] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)

    def __len__(self) -> int:
        return len({*self.mpans, *self.serials, *self.places})


def from_box(text: str) -> SearchTerms:
    """Parse the single search box, guessing what each part is. May raise `BadField`."""
    terms, rest = SearchTerms(), list[str | PostcodeQuery]()
    phrases = [_without_mpans(_tokens(phrase), terms) for phrase in _PHRASES.split(text)]
    # In `1200, London Road`, the number is a house's.
    is_address = any(_is_word(token) for tokens in phrases for token in tokens)
    for tokens in phrases:
        is_short = len("".join(tokens)) < _SERIAL_AMONG_WORDS
        if (is_address and is_short) or not _add_identifiers(tokens, terms):
            rest += _with_postcodes(tokens)
    _add_places(rest, terms)
    if not terms:
        raise BadField(
            "q",
            f"enter a postcode, an address, at least {SHORTEST_MPAN} digits of an MPAN "
            f"or at least {SHORTEST_SERIAL} characters of a meter serial number",
        )
    return _within_limit(terms, "q")


def from_fields(*, mpans: str, serials: str, postcodes: str, address: str) -> SearchTerms:
    """Parse the form that has a box for each kind of term. Raises `BadField` for a bad box."""
    terms = SearchTerms(mpans=list(_read_mpans(mpans)), serials=list(_read_serials(serials)))
    within = list(_read_postcodes(postcodes))
    if address and not words(address):
        raise BadField("address", "the address should have letters or digits")
    terms.places = [(each, address) for each in within] or ([(None, address)] if address else [])
    if not terms:
        raise BadField("mpans", "fill in at least one of the boxes")
    return _within_limit(terms, "mpans")


def _tokens(phrase: str) -> list[str]:
    text = _POSTCODE_IN_PIECES.sub(r"\1 \2\3", _AROUND_A_TERM.sub(" ", phrase.upper()))
    tokens = (token.strip(".'‘’") for token in text.split() if words(token))
    return [_plain_mpan(token) for token in tokens if token not in _LABELS]


def _plain_mpan(token: str) -> str:
    """Return the digits of an MPAN that was written as a number, and any other token as it is."""
    digits = whole_number(token)
    return digits if digits and find_mpan(digits) else token


def _is_word(token: str) -> bool:
    return len(key := serial_key(token) or "") > 1 and key.isalpha()


def _without_mpans(tokens: list[str], terms: SearchTerms) -> list[str]:
    """Move whole MPANs and Supply Numbers, however spaced, to `terms`. Return the other tokens."""
    left = []
    while tokens:
        runs = accumulate(serial_key(token) or "" for token in tokens[:_MOST_MPAN_PARTS])
        for taken, run in enumerate(runs, start=1):
            if whole := _WHOLE_MPAN.fullmatch(run):
                terms.mpans.append(whole[1])
                terms.serials += [run] if taken == 1 and run == whole[1] else []
                tokens = tokens[taken:]
                break
        else:
            left.append(tokens.pop(0))
    return left


def _add_identifiers(tokens: list[str], terms: SearchTerms) -> bool:
    """Add a phrase to `terms` as serials or MPAN prefixes, and say whether it was those.

    A phrase with a word or a postcode is not. Short tokens are joined into one identifier.
    """
    keys = [serial_key(token) or "" for token in tokens]
    if any(_is_word(each) or _HOUSES.fullmatch(each) for each in tokens) or _has_postcode(tokens):
        return False
    if len(keys) < 2 or any(len(key) < SHORTEST_MPAN for key in keys):
        keys = ["".join(keys)]
    if len(keys[0]) < SHORTEST_SERIAL:
        return False
    for key in keys:
        _add_identifier(key, terms)
    return True


def _has_postcode(tokens: list[str]) -> bool:
    """Say whether the tokens have a postcode. `D12 345678` only starts like one: it is a serial."""
    parts = _with_postcodes(tokens)
    found = [part for part in parts if isinstance(part, PostcodeQuery)]
    return any(each.is_full for each in found) or isinstance(parts and parts[-1], PostcodeQuery)


def _add_identifier(key: str, terms: SearchTerms) -> None:
    terms.serials.append(key)
    if _MPAN_START.fullmatch(key):
        terms.mpans.append(key)


def _with_postcodes(tokens: list[str]) -> list[str | PostcodeQuery]:
    """Return the tokens, with each postcode or start of one replaced by a `PostcodeQuery`."""
    parts: list[str | PostcodeQuery] = []
    rest = tokens[::-1]
    while rest:
        token = rest.pop()
        pair = PostcodeQuery.from_search_box(f"{token} {rest[-1]}") if rest else None
        # In `DH1 6 HIGH STREET`, the 6 is a house's and not a sector's.
        if pair and (pair.is_full or len(rest) == 1 or PostcodeQuery.from_search_box(rest[-2])):
            rest.pop()
            parts.append(pair)
        elif parts and parts[-1] in _BEFORE_A_NUMBER:
            parts.append(token)
        else:
            parts.append(PostcodeQuery.from_search_box(token) or token)
    return parts


def _add_places(parts: list[str | PostcodeQuery], terms: SearchTerms) -> None:
    """Add places to `terms`. Words go with the next postcode, or with the last if none follows."""
    pending: list[str] = []
    for at, part in enumerate(parts):
        if isinstance(part, PostcodeQuery) and _is_within_an_address(part, parts[at + 1 :]):
            pending.append(part.key.strip())
        elif isinstance(part, PostcodeQuery):
            terms.places.append((part, " ".join(pending)))
            pending = []
        elif _is_identifier_among_words(part):
            _add_identifier(serial_key(part) or "", terms)
        else:
            pending.append(part)
    if pending and terms.places:
        postcode, before = terms.places.pop()
        terms.places.append((postcode, " ".join([before, *pending]).strip()))
    elif any(map(_is_word, pending)):
        terms.places.append((None, " ".join(pending)))


def _is_within_an_address(outcode: PostcodeQuery, after: list[str | PostcodeQuery]) -> bool:
    """Say whether a seeming outcode is part of an address, as in `G1, 10 Leith Walk, EH6 1AA`."""
    later = [part for part in after if isinstance(part, PostcodeQuery)]
    return not outcode.is_full and bool(later) and later[0].is_full and isinstance(after[0], str)


def _is_identifier_among_words(token: str) -> bool:
    key = "" if _HOUSES.fullmatch(token) else serial_key(token) or ""
    return len(key) >= _SERIAL_AMONG_WORDS and sum(map(str.isdigit, key)) * 2 > len(key)


def _read_mpans(text: str) -> Iterator[str]:
    for phrase in _PHRASES.split(text):
        found = SearchTerms()
        if left := _without_mpans(_tokens(phrase), found):
            is_read = _add_identifiers(left, starts := SearchTerms())
            if not is_read or starts.mpans != starts.serials:
                wanted = f"an MPAN, or at least its first {SHORTEST_MPAN} digits"
                raise BadField("mpans", f"{quoted(phrase.strip())} should be {wanted}")
            found.mpans += starts.mpans
        yield from found.mpans


def _read_serials(text: str) -> Iterator[str]:
    for phrase in filter(str.strip, _PHRASES.split(text)):
        if (key := serial_key(phrase)) is None:
            raise BadField("serials", f"{quoted(phrase.strip())} should have letters or digits")
        yield key


def _read_postcodes(text: str) -> Iterator[PostcodeQuery]:
    for phrase in _PHRASES.split(text):
        for part in _with_postcodes(_tokens(phrase)):
            if isinstance(part, str):
                raise BadField("postcodes", f"{quoted(part)} should be a postcode, or its start")
            yield part


def _within_limit(terms: SearchTerms, box: str) -> SearchTerms:
    if len(terms) > MOST_TERMS:
        raise BadField(box, f"search for no more than {MOST_TERMS} things at once")
    return terms
