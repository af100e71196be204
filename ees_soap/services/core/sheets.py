"""Rows of cells, as a file holds them before any header is known."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ees_soap.market.text import storable

LONGEST_ROW = 65_536
"""In characters."""

_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


class Sheet(NamedTuple):
    rows: Callable[[], Iterator[tuple[int, list[str]]]]
    """Each call reads it from the top, giving each row's line number and cells."""
    title: str | None = None
    """Only a workbook's sheets have one."""


def tidy(cell: str) -> str:
    formula = _KEPT_AS_TEXT.fullmatch(cell)
    return storable(formula[1] if formula else cell).strip().strip("\ufeff\u200b\x1a")
