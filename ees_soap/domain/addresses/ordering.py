"""The order in which a search lists addresses.

Callers rely on it, so it goes by the words as written, and not by tables that may grow.
"""

import re
from collections.abc import Iterable

from ees_soap.domain.base.text import folded
from ees_soap.domain.base.text_cache import cached

_WORD, _DIGITS = re.compile(r"\w+"), re.compile(r"[0-9]+")
_NUMBER = re.compile(r"\b[0-9]++[A-Z]?\b")
_PART = r"""
    (?:FF?LAT|APARTMENT|APT|UNIT|UNED|SUITE|ROOM|FLOOR|LEVEL|PLOT|BLOCK|SHOP|STALL|KIOSK|BOX)S?
    [ .:]*+ (?:NOS?\b[ .]*+)? [A-Z]?[0-9]++[A-Z]?\b
    (?: (?:[-/.] | [ ]*+(?:&|AND|TO)[ ]*+ | [ ]*+-[ ]*+(?=\w+$)) [A-Z]?[0-9]++[A-Z]?\b )*+
"""
# In TOP FLAT 22 HIGH STREET, the number is the building's.
_PART_OF_BUILDING = re.compile(rf"(?<![A-Z][ ])\b{_PART} | \b{_PART} (?![ ]+[A-Z])", re.VERBOSE)


def sort_key(lines: Iterable[str], numbered: Iterable[str] | None = None) -> tuple[str, str]:
    """Return a key that sorts addresses by building number, then word by word, with 2 before 10.

    The number is the first on the `numbered` lines, if those are given.
    """
    keys = list(map(_key_of_line, lines))
    numbers = (number for number, _ in (keys if numbered is None else map(_key_of_line, numbered)))
    return next(filter(None, numbers), "~"), "".join(text for _, text in keys)


@cached(most=10_000)
def _key_of_line(line: str) -> tuple[str, str]:
    text = folded(line).strip()
    number = _NUMBER.search(_PART_OF_BUILDING.sub(" ", text))
    words = "".join(f"{word} " for word in _WORD.findall(text))
    return _padded(number[0] if number else ""), _padded(words)


def _padded(text: str) -> str:
    return _DIGITS.sub(lambda digits: digits[0].zfill(12), text)
