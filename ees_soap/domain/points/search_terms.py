"""Parsing the text of a portal search into MPANs, meter serial numbers and places."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from typing import TypeAlias

from ees_soap.domain.addresses.vocabulary import OTHER_ENDS, PARTS, STREET_ENDS
from ees_soap.domain.addresses.words import standard, standard_words, words
from ees_soap.domain.base.errors import BadField, quoted
from ees_soap.domain.identifiers.mpans import MPAN_DIGITS, find_mpan
from ees_soap.domain.identifiers.numerals import whole_number
from ees_soap.domain.identifiers.postcodes import PostcodeQuery, split_at_postcodes
from ees_soap.domain.identifiers.serials import serial_key

Place: TypeAlias = tuple[PostcodeQuery | None, str]
"""A place to search: a postcode, an address with its commas and slashes, or both."""
_Part: TypeAlias = str | PostcodeQuery

MOST_TERMS, LONGEST_SEARCH = 50, 750
SHORTEST_MPAN, SHORTEST_SERIAL = 6, 4
"""The fewest leading characters of an MPAN, and of a serial number, that can be searched for."""

_PHRASES = re.compile(r"[,;\n]")
_MPAN_START = re.compile(rf"[0-9]{{{SHORTEST_MPAN},{MPAN_DIGITS}}}")
_WHOLE_MPAN = re.compile(r"(?:S?0[0-9][0-9A-Z]{6,7})?([0-9]{13})")
_AROUND_A_TERM = re.compile(r'[:()\[\]<>"“”?!\u200b-\u200f\u202a-\u202e\u2060\ufeff]')
_HOUSES = re.compile("[0-9]{1,4}[A-Z]?[-–/][0-9]{1,4}[A-Z]?")
_LABELS = ("MPAN", "MSN", "POSTCODE", "SERIAL", "OR", "UK")
_MARKS = {"/": "/", "-": "-", "–": "-", "&": "&", "AND": "&"}
"""The marks that mean something in an address even with spaces around them, as in 12 - 14."""
_BETWEEN_WORDS = " /-&"
_MOST_MPAN_TOKENS = 16
_SERIAL_AMONG_WORDS = 7  # Anything shorter may be the number of a plot or a unit.


@dataclass(slots=True)
class SearchTerms:
    """The terms of a search, any one of which finds a point. MPANs and serials may be prefixes."""

    mpans: list[str] = field(default_factory=list)
    serials: list[str] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    shared_words: str = ""
    """An address that was typed once for all the postcodes, and so need be in only one of them."""

    def __len__(self) -> int:
        return len({*self.mpans, *self.serials, *self.places})


def from_box(text: str) -> SearchTerms:
    """Parse the single search box, guessing what each part is. May raise `BadField`."""
    terms, rest = SearchTerms(), list[_Part]()
    phrases = _without_mpans(text, terms)
    read = list(map(_with_postcodes, phrases))
    # In `1200, London Road`, the number is a house's.
    is_address = any(_is_word(part) for parts in read for part in parts)
    for tokens, parts in zip(phrases, read, strict=True):
        is_short = len("".join(tokens)) < _SERIAL_AMONG_WORDS
        if (is_address and is_short) or not _add_identifiers(tokens, terms):
            rest += [*parts, ","]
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
    terms = SearchTerms(mpans=_read_mpans(mpans), serials=list(_read_serials(serials)))
    if address and not words(address):
        raise BadField("address", "the address should have letters or digits")
    terms.places = _read_address(address, _read_postcodes(postcodes))
    terms.shared_words = _as_text([address])
    if not terms:
        raise BadField("mpans", "fill in at least one of the boxes")
    return _within_limit(terms, "mpans")


def _tokens(phrase: str) -> list[str]:
    tokens = (each.strip(".'‘’") for each in _AROUND_A_TERM.sub(" ", phrase.upper()).split())
    kept = (each for each in tokens if each in _MARKS or (words(each) and each not in _LABELS))
    joined = " ".join(_MARKS.get(token) or _plain_mpan(token) for token in kept)
    return joined.strip(_BETWEEN_WORDS).split()


def _plain_mpan(token: str) -> str:
    """Return the digits of an MPAN that was written as a number, and any other token as it is."""
    digits = whole_number(token)
    return digits if digits and find_mpan(digits) else token


def _is_word(part: _Part) -> bool:
    return isinstance(part, str) and len(key := serial_key(part) or "") > 1 and key.isalpha()


def _without_mpans(text: str, terms: SearchTerms) -> list[list[str]]:
    """Move whole MPANs and Supply Numbers to `terms`. Return each phrase's other tokens.

    Commas may stand between the parts of one, so it is looked for across phrases too.
    """
    phrases = [_take_mpans(_tokens(phrase), terms) for phrase in _PHRASES.split(text)]
    left = _take_mpans([token for tokens in phrases for token in (*tokens, ",")], terms)
    return [list(tokens) for is_comma, tokens in groupby(left, ",".__eq__) if not is_comma]


def _take_mpans(tokens: list[str], terms: SearchTerms) -> list[str]:
    left = []
    while tokens:
        runs = accumulate(serial_key(token) or "" for token in tokens[:_MOST_MPAN_TOKENS])
        for taken, run in enumerate(runs if words(tokens[0]) else (), start=1):
            if (whole := _WHOLE_MPAN.fullmatch(run)) and not _is_a_list(tokens[:taken]):
                terms.mpans.append(whole[1])
                terms.serials += [run] if taken == 1 and run == whole[1] else []
                tokens = tokens[taken:]
                break
        else:
            left.append(tokens.pop(0))
    return left


def _is_a_list(tokens: list[str]) -> bool:
    """Say whether tokens are several phrases, each long enough to be a term: `159910, 2199100`."""
    phrases = list(filter(None, "".join(tokens).split(",")))
    return len(phrases) > 1 and min(map(len, phrases)) >= SHORTEST_SERIAL


def _add_identifiers(tokens: list[str], terms: SearchTerms) -> bool:
    """Add a phrase to `terms` as serials or MPAN prefixes, and say whether it was those.

    A phrase with a word or a postcode is not. Short tokens are joined into one identifier.
    """
    keys = list(filter(None, map(serial_key, tokens)))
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
    return any(map(_is_full_postcode, parts)) or isinstance(parts and parts[-1], PostcodeQuery)


def _is_full_postcode(part: _Part) -> bool:
    return isinstance(part, PostcodeQuery) and part.is_full


def _add_identifier(key: str, terms: SearchTerms) -> None:
    terms.serials.append(key)
    if _MPAN_START.fullmatch(key):
        terms.mpans.append(key)


def _with_postcodes(tokens: list[str]) -> list[_Part]:
    """Return the tokens, with each postcode or start of one replaced by a `PostcodeQuery`."""
    parts = list[_Part]()
    for each in split_at_postcodes(" ".join(tokens)):
        parts += _with_starts(each.split()) if isinstance(each, str) else [each]
    return parts


def _with_starts(tokens: list[str]) -> list[_Part]:
    """Return the tokens, with each outcode or sector replaced by a `PostcodeQuery`."""
    parts, rest = list[_Part](), tokens[::-1]
    while rest:
        token = rest.pop()
        if parts and isinstance(parts[-1], str) and standard(parts[-1]) in PARTS:
            parts.append(token)  # As in UNIT B2.
            continue
        pair = PostcodeQuery.from_search_box(f"{token} {rest[-1]}") if rest else None
        # In `DH1 6 HIGH STREET`, the 6 is a house's and not a sector's.
        if pair and (len(rest) == 1 or PostcodeQuery.from_search_box(rest[-2])):
            rest.pop()
            parts.append(pair)
        else:
            parts.append(PostcodeQuery.from_search_box(token) or token)
    return parts


def _add_places(parts: list[_Part], terms: SearchTerms) -> None:
    """Add places to `terms`. Words go with the next postcode, or with the last if none follows."""
    pending: list[str] = []
    for at, part in enumerate(parts):
        if isinstance(part, PostcodeQuery) and _is_within_an_address(part, parts[at + 1 :]):
            pending.append(part.key.strip())
        elif isinstance(part, PostcodeQuery):
            terms.places.append((part, _as_text(pending)))
            pending = []
        elif _is_identifier_among_words(part):
            _add_identifier(serial_key(part) or "", terms)
        else:
            pending.append(part)
    if terms.places:
        postcode, before = terms.places.pop()
        terms.places.append((postcode, _as_text([before, ",", *pending])))
    elif any(map(_is_word, pending)):
        terms.places.append((None, _as_text(pending)))


def _as_text(tokens: list[str]) -> str:
    """Join the tokens of an address, without the commas and marks that other terms left behind."""
    phrases = (each.strip(_BETWEEN_WORDS) for each in _PHRASES.split(" ".join(tokens)))
    return ", ".join(filter(words, phrases))


def _is_within_an_address(outcode: PostcodeQuery, after: list[_Part]) -> bool:
    """Say whether a seeming outcode is part of an address, as in `G1, 10 Leith Walk, EH6 1AA`."""
    after = [part for part in after if isinstance(part, PostcodeQuery) or words(part)]
    later = [part for part in after if isinstance(part, PostcodeQuery)]
    return not outcode.is_full and bool(later) and later[0].is_full and isinstance(after[0], str)


def _is_identifier_among_words(token: str) -> bool:
    key = "" if _HOUSES.fullmatch(token) else serial_key(token) or ""
    return len(key) >= _SERIAL_AMONG_WORDS and sum(map(str.isdigit, key)) * 2 > len(key)


def _read_mpans(text: str) -> list[str]:
    found = SearchTerms()
    for tokens in filter(_as_text, _without_mpans(text, found)):
        is_read = _add_identifiers(tokens, starts := SearchTerms())
        if not is_read or starts.mpans != starts.serials:
            wanted = f"an MPAN, or at least its first {SHORTEST_MPAN} digits"
            raise BadField("mpans", f"{quoted(' '.join(tokens))} should be {wanted}")
        found.mpans += starts.mpans
    return found.mpans


def _read_serials(text: str) -> Iterator[str]:
    for phrase in filter(str.strip, _PHRASES.split(text)):
        if (key := serial_key(phrase)) is None:
            raise BadField("serials", f"{quoted(phrase.strip())} should have letters or digits")
        yield key


def _read_postcodes(text: str) -> list[Place]:
    """Read the Postcodes box. People put a house's number there too, beside its full postcode."""
    parts = [
        part for each in _PHRASES.split(text) for part in (*_with_postcodes(_tokens(each)), ",")
    ]
    others = [part for part in parts if isinstance(part, str) and words(part)]
    stray = list(filter(_is_identifier_among_words, others))
    if stray := stray if any(map(_is_full_postcode, parts)) else others:
        raise BadField("postcodes", f"{quoted(stray[0])} should be a postcode, or its start")
    _add_places(parts, found := SearchTerms())
    return found.places


def _read_address(text: str, within: list[Place]) -> list[Place]:
    """Add the Address box to the places of the Postcodes box. It may have postcodes of its own."""
    parts = list(split_at_postcodes(text))
    address = _as_text([each if isinstance(each, str) else "," for each in parts])
    own = [each for each in parts if isinstance(each, PostcodeQuery)]
    # An outcode gives way to a postcode inside it.
    places = [
        (postcode, _as_text([before, ",", address]))
        for postcode, before in within
        if postcode and (before or not any(each.key.startswith(postcode.key) for each in own))
    ]
    if places := places + [(each, address) for each in own]:
        return list(places)
    if place := _ending_in_outcode(address):
        return [place]
    start = PostcodeQuery.from_search_box(address)  # G1 may be an outcode, or a flat.
    return [*[(start, "")] * bool(start), *[(None, address)] * bool(address)]


def _ending_in_outcode(address: str) -> Place | None:
    """Read `2 Mill Way DH1`. Without a street before it, the B2 of `Mill House B2` is a flat."""
    *before, last = _with_starts(address.upper().split()) or [""]
    tokens = [each for each in before if isinstance(each, str)]
    has_street = not (STREET_ENDS | OTHER_ENDS).isdisjoint(standard_words(" ".join(tokens)))
    if isinstance(last, PostcodeQuery) and has_street and tokens == before:
        return last, _as_text(tokens)
    return None


def _within_limit(terms: SearchTerms, box: str) -> SearchTerms:
    if len(terms) > MOST_TERMS:
        raise BadField(box, f"search for no more than {MOST_TERMS} things at once")
    return terms
