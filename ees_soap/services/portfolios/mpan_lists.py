"""Parsing of the list of MPANs that a consumer types, or uploads as CSV or xlsx."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.base.text import printable
from ees_soap.domain.feeds import spreadsheet_columns
from ees_soap.domain.files.headers import RawLine
from ees_soap.domain.identifiers.mpans import Mpan, find_mpan
from ees_soap.domain.identifiers.numerals import is_rounded
from ees_soap.services.files import isolation, tables
from ees_soap.services.files.private_copies import BadFile, PrivateCopy, private_copy
from ees_soap.services.files.sheets import InputSheet, tidy

if TYPE_CHECKING:  # Slow to import, and the process that reads an upload has no need.
    from ees_soap.services.core.settings import Settings

MOST_ROWS, LARGEST_FILE = 5000, 2 << 20

_MPAN = spreadsheet_columns.MPAN
_LONGEST_SHOWN = 60


class ListedMpan(NamedTuple):
    """One entry in a consumer's list: its text, and either its MPAN or why it has none."""

    line: int
    text: str
    mpan: Mpan | None
    fault: str | None = None


def read_typed(text: str) -> list[ListedMpan]:
    """Parse MPANs that are one to a line, or are separated by commas or spaces."""
    cells = (
        _read_cell(line, tidy(cell))
        for line, row in enumerate(text.splitlines(), start=1)
        for phrase in re.split("[,;\t]", row)
        for cell in (phrase.split() if all(map(find_mpan, phrase.split())) else [phrase])
    )
    return _limited(cells)


def read_uploaded(settings: "Settings", name: str, blocks: Iterable[bytes]) -> list[ListedMpan]:
    """Parse the MPANs in a file: from the column headed MPAN, or else the one that has them."""
    with private_copy(name, blocks, settings, largest=LARGEST_FILE) as copy:
        return isolation.read(_read_file, copy)


def _read_file(copy: PrivateCopy) -> list[ListedMpan]:
    sheets = tables.sheets_of(copy)
    try:
        listed = _limited(_under_heading(copy, sheets))
    except tables.NoHeader:
        return _limited(_without_heading(copy, sheets))
    if not any(each.mpan for each in listed):  # The heading may have been a title.
        with suppress(BadFile):
            return _limited(_without_heading(copy, sheets))
    return listed


def _under_heading(copy: PrivateCopy, sheets: Sequence[InputSheet]) -> Iterator[ListedMpan]:
    """Read the column that is headed MPAN, or raise `NoHeader`."""
    table = tables.table_among(sheets, copy, [_MPAN])
    others = [sheet for sheet in sheets if sheet.title in table.other_titles]
    for other, lines in tables.top_lines(others).items():
        if _mpans_by_column(lines):
            raise tables.several_tables_error(copy, table.sheet, other)
    lines = list(islice(table.lines(), MOST_ROWS + 1))
    header = table.header.survey([_MPAN], lines).header
    reader, at = header.reader([_MPAN]), header.position_of(_MPAN)
    return (_in_column(line, at, reader.fault_of(line)) for line in lines)


def _without_heading(copy: PrivateCopy, sheets: Sequence[InputSheet]) -> Iterator[ListedMpan]:
    """Read the one column that has MPANs near its top. A heading is read as any other row."""
    found: dict[tuple[str | None, int], tuple[int, InputSheet]] = {}
    for sheet, lines in tables.top_lines(sheets).items():
        for at, count in _mpans_by_column(lines).items():
            if count > found.get((sheet.title, at), (0,))[0]:
                found[sheet.title, at] = count, sheet
    if len(found) != 1:
        cause = "several columns have MPANs" if found else "no column has MPANs"
        raise BadFile(copy.name, f"{cause}. Put the heading MPAN above the one to add")
    (_, at), (_, sheet) = found.popitem()
    return (_in_column(line, at, line.fault) for line in sheet.lines() if any(line.cells))


def _mpans_by_column(lines: Iterable[RawLine]) -> Counter[int]:
    return Counter(
        at for line in lines for at, cell in enumerate(line.cells) if cell and _is_mpan(cell)
    )


def _is_mpan(cell: str) -> bool:
    """Return whether a cell is an MPAN, or was one before a spreadsheet rounded it."""
    return bool(_read_cell(0, cell).mpan) or (is_rounded(cell) and cell.upper().endswith("E+12"))


def _in_column(line: RawLine, at: int, fault: str | None) -> ListedMpan:
    return _read_cell(line.number, "".join(line.cells[at : at + 1]), fault)


def _read_cell(line: int, cell: str, fault: str | None = None) -> ListedMpan:
    mpan = None
    try:
        mpan = None if fault else _MPAN.read(cell) or None
    except Problem as problem:
        fault = str(problem)
    shown = printable(cell[:_LONGEST_SHOWN])
    return ListedMpan(line, shown, mpan, None if mpan else fault or "the row has no MPAN")


def _limited(entries: Iterable[ListedMpan]) -> list[ListedMpan]:
    """Return the entries as a list, or raise `Problem` if there are none or too many."""
    listed = list(islice(entries, MOST_ROWS + 1))
    if len(listed) > MOST_ROWS:
        raise Problem(f"add no more than {MOST_ROWS:,} metering points at once")
    if not listed:
        raise Problem("there is no MPAN in the list")
    return listed
