"""Identifiers made of digits, after a spreadsheet or a program has treated them as numbers."""

import re
from decimal import Decimal

ZERO_DECIMALS = re.compile(r"(?<=[0-9])[.,](?:00?|0{4,})$")
"""The end of a whole number that was given decimals. Three zeros may be thousands instead."""
EXPONENT = re.compile(r"([0-9])(?:[.,]([0-9]+)E\+?|E\+)([0-9]{1,3})", re.IGNORECASE)

_WHOLE_NUMBER = re.compile(r"[0-9]+|[0-9]{1,3}(?:,[0-9]{3})+|[0-9]{1,3}(?:\.[0-9]{3}){2,}")


def whole_number(text: str) -> str | None:
    """Return the digits of a whole number such as `1200.0`, `1,200` or `1.234E+3`, or else None.

    A number that has been rounded gives None.
    """
    if EXPONENT.fullmatch(text) and not is_rounded(text):
        text = without_exponent(text)
        return text if text.isdigit() else None
    number = _WHOLE_NUMBER.fullmatch(ZERO_DECIMALS.sub("", text))
    return re.sub("[.,]", "", number[0]) if number else None


def is_rounded(text: str) -> bool:
    """Return whether text is a number like 1.2E+12, whose last digits have been lost."""
    number = EXPONENT.fullmatch(text)
    return bool(number and len(number[2] or "") < int(number[3]))


def without_exponent(text: str) -> str:
    """Write out in full a number that matches `EXPONENT`."""
    return f"{Decimal(text.replace(',', '.')).normalize():f}"
