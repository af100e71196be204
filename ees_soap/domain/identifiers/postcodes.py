"""Postcodes, normalised so that a partial postcode is a prefix of the full one.

In `DH1 6AD`, the outcode is `DH1` and the sector is `DH1 6`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from ees_soap.domain.base.text import LAST_CHARACTER
from ees_soap.domain.identifiers.mpans import Mpan

_SEPARATORS = re.compile(r"[\s.\-]+")
_FULL = re.compile(r"([A-Z][A-Z0-9]{1,3})([0-9][A-Z]{2})")
_NORMAL_FORM = re.compile(r"[A-Z](?:[A-Z][0-9]|[1-9])[0-9A-HJ-NP-Z]? [0-9][A-Z]{2}")
_OUTCODE = re.compile(r"[A-Z]{1,2}[0-9][A-Z0-9]?")
_AS_DIGITS, _AS_LETTERS = str.maketrans("OI", "01"), str.maketrans("01", "OI")
_FULL_IN_TEXT = re.compile(
    r"""
    (?<!\w) (?=(
        (?:[A-Z][A-Z0-9]{1,3}|0X[0-9]{1,2}) (?:[ .\-]*[0-9OI][A-Z]{2} | [ ]+[0-9][ ]+[A-Z]{2})
        (?!(?<=[0-9][ ](?:ST|TY))[ .]+[A-Z])  # As in DH1 6 ST JOHNS ROAD.
        (?!\w) (?!(?<=[0-9](?:ST|ND|RD|TH))[ ]+(?:FLOOR|FLR?|AVE|AVENUE)\b)
        # Any spacing will do where no other word follows. NO 12 ST JOHNS ROAD is not NO1 2ST.
      | (?![A-Z][ ]+[BEGLMNSW][0-9][A-Z0-9]?[ ]*[0-9][A-Z]{2}\b)  # Nor is FLAT A E1 1AA in AE1.
        [A-Z] (?:[ ]*[A-Z0-9]){4,6}? (?!\w) (?<=[A-Z]) (?![ .]*(?!UK\b)[A-Z])
    ))
    """,
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
# Without a digit of its own, PRIORY would be PR1 0RY, and UNIT 7 ST would be UN1T 7ST.
_HAS_DIGIT = re.compile(r"(?:[A-Z] *){0,2}[0-9]|[A-Z]{1,2}[OI]{1,2} ?[0-9][A-Z]{2}$", re.IGNORECASE)
_SCOTTISH = re.compile(r"(?:AB|DD|DG|EH|FK|G|HS|IV|KA|KW|KY|ML|PA|PH|TD|ZE)[0-9]")
_WHOLE_OR_START = re.compile(
    rf"{_OUTCODE.pattern}(?: *[0-9][A-Z]{{2}}| +[0-9][A-Z]?)?", re.IGNORECASE | re.ASCII
)
_LONGEST_KEY = 20
_SHORTEST_QUERY = 3

EVERY_POSTCODE = "", LAST_CHARACTER * (_LONGEST_KEY + 1)
"""The range of keys to search when a query has no postcode."""


def postcode_key(postcode: str | None, mpan: Mpan) -> str:
    """Return the key under which an address is indexed: `DH1 6AD`, however it was spaced.

    Addresses without a postcode sort last, and are spread over many keys by their MPANs. The word
    index has one document per key, and a single document for all of them would match every search.
    """
    if postcode and _NORMAL_FORM.fullmatch(postcode):  # Nearly all are, and a load asks often.
        return postcode
    key, _ = _normalised(postcode or "")
    return key[:_LONGEST_KEY] if key.strip() else f"~{mpan[-4:]}"


def is_scottish(key: str) -> bool:
    """Return whether a postcode's key, or the start of one, is in a Scottish area."""
    return bool(_SCOTTISH.match(key))


@dataclass(frozen=True, slots=True)
class PostcodeQuery:
    """A postcode to search by: a full one, an outcode (`DH1` is not `DH10`), or a sector."""

    key: str
    is_full: bool

    @classmethod
    def from_parameter(cls, text: str) -> Self | None:
        """Parse an API caller's postcode, or return None if it is too short to be an outcode."""
        query = cls(*_normalised(text))
        return None if query.is_short and not _OUTCODE.fullmatch(query.outcode) else query

    @classmethod
    def from_search_box(cls, text: str) -> Self | None:
        """Parse search-box text that is a postcode or the start of one, or return None.

        The start may be as short as `E1`.
        """
        if _WHOLE_OR_START.fullmatch(text.strip()):
            return cls(*_normalised(text))
        return next((cls(key, True) for key, rest in _full_in(text.strip()) if rest == ","), None)

    @property
    def is_short(self) -> bool:
        """Whether it has fewer than three characters, as the outcode `E1` does."""
        return len(self.key.replace(" ", "")) < _SHORTEST_QUERY

    @property
    def outcode(self) -> str:
        return self.key.partition(" ")[0]

    @property
    def sector(self) -> Self:
        """The query for the sector of a full postcode: `DH1 6` for `DH1 6AD`."""
        return type(self)(self.key[:-2], is_full=False)

    def narrowed_by(self, text: str) -> tuple[Self, str]:
        """Narrow the query to a full postcode in the text, if that lies within the query.

        Return the query to use, and the rest of the text.
        """
        for key, rest in _full_in(text):
            if key.startswith(self.key):
                return type(self)(key, is_full=True), rest
        return self, text

    @property
    def bounds(self) -> tuple[str, str]:
        """The first and last keys that match, in code point order."""
        return self.key, self.key if self.is_full else self.key + LAST_CHARACTER


def find_postcode(text: str) -> tuple[PostcodeQuery | None, str]:
    """Return the last full postcode in some text, in any spacing, and the text without it."""
    for key, rest in reversed(list(_full_in(text))):
        return PostcodeQuery(key, is_full=True), rest
    return None, text


def split_at_postcodes(text: str) -> Iterator[str | PostcodeQuery]:
    """Yield the full postcodes in some text, in any spacing, and the text around them, in order."""
    end = 0
    for key, found in _matches_in(text):
        yield from (text[end : found.start()], PostcodeQuery(key, is_full=True))
        end = found.end(1)
    yield text[end:]


def _full_in(text: str) -> Iterator[tuple[str, str]]:
    """Yield the key of each full postcode in some text, with the text that is left without it."""
    return ((key, text.replace(found[1], ",")) for key, found in _matches_in(text))


def _matches_in(text: str) -> Iterator[tuple[str, re.Match[str]]]:
    end = 0
    for found in _FULL_IN_TEXT.finditer(text):
        key, _ = _normalised(written := found[1])
        if found.start() >= end and _NORMAL_FORM.fullmatch(key) and _HAS_DIGIT.match(written):
            end = found.end(1)
            yield key, found


def _normalised(text: str) -> tuple[str, bool]:
    """Return a postcode or the start of one in normal form, and whether it is a full one."""
    first, *rest = _SEPARATORS.split(text.upper().strip())
    whole = first + "".join(rest)
    outcode, inward = _mended(whole[:-3]), whole[-3:]
    if _OUTCODE.fullmatch(outcode):
        inward = inward[:1].translate(_AS_DIGITS) + inward[1:]
    if full := _FULL.fullmatch(outcode + inward):
        return f"{full[1]} {full[2]}", True
    if _OUTCODE.fullmatch(outcode := _mended(first)):
        inward = "".join(rest)
        return f"{outcode} {inward[:1].translate(_AS_DIGITS)}{inward[1:]}", False
    return f"{whole} ", False


def _mended(outcode: str) -> str:
    """Swap O with 0, and I with 1, where an outcode cannot have the one that was typed."""
    first, second, rest = outcode[:1], outcode[1:2], outcode[2:].translate(_AS_DIGITS)
    if second.isalpha():
        first = first.translate(_AS_LETTERS)
    if second == "0" and rest[:1].isdigit():  # No district's number starts with 0.
        second = "O"
    elif second == "I" and not rest[:1].isdigit():
        second = "1"
    return mended if _OUTCODE.fullmatch(mended := first + second + rest) else outcode
