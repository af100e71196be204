"""Meter Point Administration Numbers (MPANs), which identify electricity metering points."""

import re
from typing import TypeAlias

from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.domain.identifiers.numerals import whole_number

Mpan: TypeAlias = str
"""An MPAN core: exactly 13 digits."""

MPAN_DIGITS = 13

_CORE = re.compile(r"[0-9]{13}")
_CORE_OR_SUPPLY_NUMBER = re.compile(r"(?:[Ss]?[0-9A-Za-z]{8,9})?([0-9]{13})")
_SEPARATORS = re.compile(r"[\s\-–]+")
_CHECK_WEIGHTS = (3, 5, 7, 13, 17, 19, 23, 29, 31, 37, 41, 43)


def is_mpan(text: str) -> bool:
    """Return whether the text is exactly 13 digits.

    The check digit is not tested: distributors have, and callers ask for, MPANs that fail it.
    """
    return _CORE.fullmatch(text) is not None


def find_mpan(text: str) -> Mpan | None:
    """Return the 13-digit core of an MPAN as people write it, or None if it is not one.

    The text may have spaces or hyphens, or be the longer Supply Number that is printed on a bill.
    It may also be written as a number, with `.0` at its end for example.
    """
    if _CORE.fullmatch(text):
        return text
    joined = _SEPARATORS.sub("", text)
    found = _CORE_OR_SUPPLY_NUMBER.fullmatch(whole_number(joined) or joined)
    return found[1] if found else None


def require_mpan(text: str) -> Mpan:
    """Return the 13-digit core of an MPAN as people write it, or raise `Problem`."""
    if mpan := find_mpan(text):
        return mpan
    raise Problem(f"{quoted(text)} is not an MPAN, which has 13 digits")


def with_check_digit(first_twelve: str) -> Mpan:
    """Complete an MPAN by appending the check digit to its first twelve digits."""
    digits = zip(first_twelve, _CHECK_WEIGHTS, strict=True)
    return first_twelve + str(sum(int(digit) * weight for digit, weight in digits) % 11 % 10)
