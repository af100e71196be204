"""Reading a list of MPANs: typed, or in a file as people save it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ees_soap.market.mpans import Mpan, find_mpan
from ees_soap.market.problems import BadLine, Problem
from ees_soap.market.saved_values import saved_mpan
from ees_soap.market.text import printable
from ees_soap.services.core import tables
from ees_soap.services.core.files import BadFile, PrivateCopy, private_copy
from ees_soap.services.core.settings import Settings
from ees_soap.services.core.sheets import Sheet

MOST_ROWS, LARGEST_FILE, LARGEST_UNPACKED = 5000, 2 << 20, 20 << 20

_HEADINGS = ("MPAN core", "MPAN", "MPANs", "MPAN number", "Supply Number", "Full MPAN")
_ROUNDED = re.compile(r"[12][.,][0-9]+E\+12", re.IGNORECASE)
_LONGEST_SHOWN = 60


class Listed(NamedTuple):
    line: int
    text: str
    mpan: Mpan | None
    fault: str | None = None


def typed(text: str) -> list[Listed]:
    """One to a line, or with commas or spaces between."""
    cells = (
        (line, cell, None)
        for line, row in enumerate(text.splitlines(), start=1)
        for phrase in re.split("[,;\t]", row)
        for cell in (phrase.split() if all(map(find_mpan, phrase.split())) else [phrase.strip()])
    )
    return _read(cells)


def uploaded(settings: Settings, name: str, blocks: Iterable[bytes]) -> list[Listed]:
    with private_copy(name, blocks, settings, largest=LARGEST_FILE) as copy:
        copy = replace(copy, largest_unpacked=LARGEST_UNPACKED)
        for heading in _HEADINGS:
            with suppress(tables.NoHeader):
                listed = _read(_under(heading, copy))
                if not all(each.fault == tables.TOO_WIDE for each in listed):  # It was a title.
                    return listed
        return _read(_without_heading(copy))


def _under(heading: str, copy: PrivateCopy) -> Iterator[tuple[int, str, str | None]]:
    table = tables.read_table(copy, having=heading)
    (column,) = table.columns((heading,))[0].values()
    return ((row.line, row.cells.get(column, ""), row.fault) for row in table.rows())


def _without_heading(copy: PrivateCopy) -> Iterator[tuple[int, str, None]]:
    """The one column that has MPANs near its top. Any other heading gets a result, as a row."""
    found: dict[tuple[str | None, int], tuple[int, Sheet]] = {}
    for sheet in tables.sheets_of(copy):
        counts = Counter[int]()
        with suppress(BadLine):  # With the wrong delimiter, quotation marks seem out of place.
            for _, cells in islice(sheet.rows(), tables.HEADER_WITHIN_ROWS):
                counts.update(at for at, cell in enumerate(cells) if _looks_like_mpan(cell))
        for at, count in counts.items():
            if count > found.get((sheet.title, at), (0,))[0]:
                found[sheet.title, at] = count, sheet
    if len(found) != 1:
        cause = "several columns have MPANs" if found else "no column has MPANs"
        raise BadFile(copy.name, f"{cause}. Put the heading MPAN above the one to add")
    (_, at), (_, sheet) = found.popitem()
    rows = ((line, cells) for line, cells in sheet.rows() if any(cells))
    return ((line, cells[at] if at < len(cells) else "", None) for line, cells in rows)


def _looks_like_mpan(cell: str) -> bool:
    with suppress(Problem):
        return bool(_ROUNDED.fullmatch(cell) or saved_mpan(cell))
    return False


def _read(cells: Iterable[tuple[int, str, str | None]]) -> list[Listed]:
    listed = [_one(*cell) for cell in islice(cells, MOST_ROWS + 1)]
    if len(listed) > MOST_ROWS:
        raise Problem(f"add no more than {MOST_ROWS:,} metering points at once")
    if not listed:
        raise Problem("there is no MPAN in the list")
    return listed


def _one(line: int, cell: str, fault: str | None) -> Listed:
    shown = printable(cell[:_LONGEST_SHOWN])
    if fault or not cell:
        return Listed(line, shown, None, fault or "the row has no MPAN")
    try:
        return Listed(line, shown, saved_mpan(cell))
    except Problem as problem:
        return Listed(line, shown, None, str(problem))
