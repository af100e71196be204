"""Postcodes, normalised so that a partial postcode is a prefix of the full one.

In `DH1 6AD`, the outcode is `DH1` and the sector is `DH1 6`.
"""

import re
from dataclasses import dataclass
from typing import Self

from ees_soap.domain.base.text import LAST_CHARACTER
from ees_soap.domain.identifiers.mpans import Mpan

_SEPARATORS = re.compile(r"[\s.\-]+")
_FULL = re.compile(r"([A-Z][A-Z0-9]{1,3})([0-9][A-Z]{2})")
_NORMAL_FORM = re.compile(r"[A-Z][A-Z0-9]{1,3} [0-9][A-Z]{2}")
_OUTCODE = re.compile(r"[A-Z]{1,2}[0-9][A-Z0-9]?")
_FULL_IN_TEXT = re.compile(rf"\b{_OUTCODE.pattern} *[0-9][A-Z]{{2}}\b", re.IGNORECASE)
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
        if not _WHOLE_OR_START.fullmatch(text.strip()):
            return None
        return cls(*_normalised(text))

    @property
    def is_short(self) -> bool:
        """Whether it has fewer than three characters, as the outcode `E1` does."""
        return len(self.key.replace(" ", "")) < _SHORTEST_QUERY

    @property
    def outcode(self) -> str:
        return self.key.partition(" ")[0]

    def narrowed_by(self, text: str) -> tuple[Self, str]:
        """Narrow the query to a full postcode in the text, if that lies within the query.

        Return the query to use, and the rest of the text.
        """
        for found in _FULL_IN_TEXT.finditer(text):
            if (inner := self.from_parameter(found[0])) and inner.key.startswith(self.key):
                return inner, text.replace(found[0], " ")
        return self, text

    @property
    def bounds(self) -> tuple[str, str]:
        """The first and last keys that match, in code point order."""
        return self.key, self.key if self.is_full else self.key + LAST_CHARACTER


def _normalised(text: str) -> tuple[str, bool]:
    """Return a postcode or the start of one in normal form, and whether it is a full one."""
    first, *rest = _SEPARATORS.split(text.upper().strip())
    whole = first + "".join(rest)
    if full := _FULL.fullmatch(whole):
        return f"{full[1]} {full[2]}", True
    if _OUTCODE.fullmatch(first):
        return f"{first} {''.join(rest)}", False
    return f"{whole} ", False
