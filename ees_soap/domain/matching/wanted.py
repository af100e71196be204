"""The address that a caller is looking for."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from ees_soap.domain.addresses.reading import Address, read
from ees_soap.domain.addresses.words import Run, respelt, standard_words, words
from ees_soap.domain.base.errors import BadField, quoted
from ees_soap.domain.identifiers.numerals import whole_number
from ees_soap.domain.identifiers.postcodes import PostcodeQuery, find_postcode, is_scottish

LONGEST_ADDRESS, LONGEST_POSTCODE, UPRN_DIGITS = 500, 20, 12

_NUMBER_ON_A_WORD = re.compile(r"\b([0-9]+)(?=[A-Z]{4}|(?<!1)ST\b)", re.IGNORECASE)
_OUTCODE_AT_THE_END = re.compile(
    r"(?<=[A-Z]{3})[ ,]+([A-Z]{1,2}[0-9][A-Z0-9]?(?: [0-9][A-Z]?)?)[ ,.]*(?:UK)?$", re.IGNORECASE
)


@dataclass(frozen=True)
class WantedAddress:
    """An address as somebody wrote it, with its postcode apart."""

    text: str
    """The address without its postcode, in standard spelling."""
    postcode: PostcodeQuery | None = None
    uprn: str | None = None
    other_postcode: PostcodeQuery | None = None
    """A second postcode that was given, if it disagrees with the first."""

    @classmethod
    def read(cls, address: str = "", postcode: str = "", uprn: str = "") -> Self:
        """Parse what a caller sent, or raise `BadField`. A postcode that cannot be one is ignored.

        That leaves the address to be matched without it.
        """
        limits = ("address", address, LONGEST_ADDRESS), ("postcode", postcode, LONGEST_POSTCODE)
        for field, text, longest in limits:
            if len(text) > longest:
                raise BadField(field, f"it should have at most {longest} characters")
        inner, address = _without_postcode(address)
        given = _postcode(postcode)
        if inner and (not given or inner.key.startswith(given.key)):
            given = inner
        agrees = not inner or not given or given.key.startswith(inner.key)
        second, address = find_postcode(address)
        other = (second if second != given else None) if agrees else inner
        wanted = cls(respelt(_NUMBER_ON_A_WORD.sub(r"\1 ", address)), given, _uprn(uprn), other)
        if not (wanted.uprn or words(address) or (given and given.is_full)):
            raise BadField("address", "give an address, a full postcode or a UPRN")
        return wanted

    @cached_property
    def address(self) -> Address:
        """The reading of the address, as it would be meant at its own postcode."""
        key = self.postcode.key if self.postcode else ""
        return read([self.text], is_scottish=is_scottish(key))

    @cached_property
    def words(self) -> Run:
        """Every word of the address, in standard spelling."""
        return standard_words(self.text)

    @cached_property
    def own_words(self) -> Run:
        """The words of its name, street and places, without any county or country."""
        address = self.address
        return address.business + address.name + address.street + address.own_places


def _without_postcode(address: str) -> tuple[PostcodeQuery | None, str]:
    """Take out a full postcode, or the start of one that ends an address, as in LONDON E8."""
    postcode, rest = find_postcode(address)
    if not postcode and (start := _OUTCODE_AT_THE_END.search(address)):
        before = address[: start.start()]
        if not read([f"{words(before)[-1]} {start[1]}"]).portion.ids:  # As in UNIT B2.
            return PostcodeQuery.from_search_box(start[1]), before
    return postcode, rest


def _postcode(text: str) -> PostcodeQuery | None:
    """Read a postcode, or as much of its start as makes sense."""
    if (query := PostcodeQuery.from_parameter(text)) is None or query.is_full:
        return query
    outcode, _, inward = query.key.partition(" ")
    return PostcodeQuery.from_search_box(f"{outcode} {inward[:1] * inward[:1].isdigit()}")


def _uprn(text: str) -> str | None:
    if not (text := text.strip()):
        return None
    if not (digits := whole_number(text[:40])) or len(digits.lstrip("0")) > UPRN_DIGITS:
        raise BadField("uprn", f"{quoted(text)} should be a number of up to {UPRN_DIGITS} digits")
    return digits.lstrip("0") or None  # A spreadsheet often has 0 for none.
