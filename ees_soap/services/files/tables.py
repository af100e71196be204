"""The search for the table in a CSV file or workbook that a person saved, and its rows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, compress, islice
from typing import Any

from ees_soap.domain.base.errors import BadLine, Problem, quoted
from ees_soap.domain.base.text import first_few, plain_name
from ees_soap.domain.files.cells import Column, Locale
from ees_soap.domain.files.headers import ParsedRow, RawLine, TableHeader, plain_headings
from ees_soap.domain.identifiers.numerals import is_rounded
from ees_soap.services.files import csv_reader
from ees_soap.services.files.private_copies import BadFile, PrivateCopy
from ees_soap.services.files.sheets import MOST_COLUMNS, InputSheet

HEADER_WITHIN_ROWS = 50
"""How many rows at the top of a sheet are searched for the header."""

_MOST_NAMED = 20
_BATCH_SIZE = 1 << 16
"""Roughly how many cells and characters a reader's process sends at a time."""


class NoHeader(BadLine):
    """None of a file's first rows has the heading of a key column."""


@dataclass(frozen=True, slots=True)
class Table:
    """The table that was found in a file: its sheet and its header."""

    sheet: InputSheet
    header: TableHeader
    key: Column
    """The key column, such as MPAN, whose heading identified the header."""
    other_titles: Sequence[str] = ()
    """The names of the workbook's other sheets, apart from hidden and empty ones."""

    def lines(self) -> Iterator[RawLine]:
        """Yield the raw rows below the header, skipping empty rows and repeats of the header."""
        header, keys = self.header, plain_headings(self.key)
        names = list(map(plain_name, header.headings))
        key_at = header.position_of(self.key)
        for line in self.sheet.lines():
            cells = line.cells
            if line.number <= header.line or not any(cells):
                continue
            if self.sheet.title is not None:
                # A workbook omits empty cells, and a note beside a row shifts no value.
                cells[:] = (cells + [""] * len(names))[: len(names)]
                if not any(cells):
                    continue
            # A key cell with a digit is not a heading, so most rows skip the slower check.
            is_data = any(map(str.isdigit, "".join(cells[key_at : key_at + 1])))
            if is_data or not any(plain_name(cell) in keys for cell in filter(None, cells)):
                yield line
            elif any(n and n != plain_name(c) for n, c in zip(names, cells, strict=False)):
                raise BadLine(line.number, f"this header differs from that on line {header.line}")

    def rows(self, columns: Sequence[Column]) -> Iterator[ParsedRow]:
        """Return the rows, with the clean values of these columns.

        The table is read through once first, so an error in the whole file is raised before any row
        is returned.
        """
        header, wrong_order = self.header.survey(columns, self.lines())
        if wrong_order:
            raise wrong_order
        return map(header.reader(columns).row, self.lines())

    def left_out(self, columns: Iterable[Column]) -> str:
        """List the ignored columns and sheets for a notice, or return "" if there are none."""
        names = [quoted(heading) for heading in self.header.reader(columns).unread]
        names += [f"the sheet {quoted(title)}" for title in self.other_titles]
        return first_few(names, _MOST_NAMED)


def find_table(copy: PrivateCopy, keys: Sequence[Column], known: Sequence[Column] = ()) -> Table:
    """Return the file's one table, whose header has one of the `keys` columns.

    The other `known` columns help to tell a header from a title, and a second table from notes.
    Raise `NoHeader` if there is no table, and `BadFile` if several sheets have one. An upload is
    parsed to its end in `isolation`, and its table replays the rows that came of that.
    """
    if not copy.is_upload:
        return table_among(sheets_of(copy), copy, keys, known)
    from ees_soap.services.files import isolation  # The reader's own process has no need.

    reader = partial(_table_then_rows, keys=keys, known=known)
    results = isolation.read_many(reader, copy, isolation.in_a_job(copy))
    header, key_at, title, delimiter, other_titles = next(results())
    sheet = InputSheet(partial(_rows_among, results), title, delimiter)
    return Table(sheet, header, keys[key_at], other_titles)


def _table_then_rows(
    copy: PrivateCopy, keys: Sequence[Column], known: Sequence[Column]
) -> Iterator[Any]:
    """Yield the facts of a file's table, and then its rows in batches."""
    table = find_table(copy, keys, known)
    sheet, batch, size = table.sheet, [], 0
    yield table.header, keys.index(table.key), sheet.title, sheet.delimiter, table.other_titles
    for line in table.lines():
        batch.append(tuple(line))
        if (size := size + len(line.cells) + len("".join(line.cells))) > _BATCH_SIZE:
            yield batch
            batch, size = [], 0
    yield batch


def _rows_among(results: Callable[[], Iterator[Any]]) -> Iterator[RawLine]:
    return map(RawLine._make, chain.from_iterable(islice(results(), 1, None)))


def table_among(
    sheets: Sequence[InputSheet],
    copy: PrivateCopy,
    keys: Sequence[Column],
    known: Sequence[Column] = (),
) -> Table:
    """Return the one table among sheets that are already open, as `find_table` does."""
    known, tops = list({each.name: each for each in (*keys, *known)}.values()), top_lines(sheets)
    found = [
        Table(sheet, header, header.columns_present(keys)[0])
        for sheet, lines in tops.items()
        if (header := _header_in(lines, keys, known))
    ]
    if not found:
        wanted = " or ".join(key.name for key in keys)
        raise NoHeader(1, f"none of the first {HEADER_WITHIN_ROWS} rows is a header with {wanted}")

    def is_filled(table: Table) -> bool:
        return _has_keys_below(table.header, tops[table.sheet], keys)

    table = max(found, key=lambda each: (is_filled(each), _header_score(each.header, known)))
    locale = Locale(copy.saved_as.month_first, may_be_continental=table.sheet.delimiter == ";")
    table = replace(table, header=replace(table.header, locale=locale))
    if len(table.header.headings) > MOST_COLUMNS:
        raise BadLine(table.header.line, f"the table has more than {MOST_COLUMNS:,} columns")
    others = [each for each, lines in tops.items() if lines and each.title != table.sheet.title]
    for other in others:
        if _has_table(tops[other], keys, known):
            raise several_tables_error(copy, table.sheet, other)
    return replace(table, other_titles=[each.title or "" for each in others])


def sheets_of(copy: PrivateCopy) -> list[InputSheet]:
    """Open a file as CSV or xlsx, according to its first bytes, and return its sheets."""
    if not copy.size:
        raise BadLine(1, "the file is empty")
    if copy.starts_with(b"\xd0\xcf\x11\xe0"):
        raise BadFile(copy.name, "an old .xls or encrypted workbook: save it as .xlsx or CSV")
    if not copy.starts_with(b"PK\x03\x04"):
        return csv_reader.sheets_of(copy)
    from ees_soap.services.files import xlsx_reader  # Slow to import, and seldom needed.

    return xlsx_reader.sheets_of(copy)


def top_lines(sheets: Sequence[InputSheet]) -> dict[InputSheet, list[RawLine]]:
    """Return the non-empty rows at the top of each sheet, up to any that cannot be read."""
    tops: dict[InputSheet, list[RawLine]] = {sheet: [] for sheet in sheets}
    faults = []
    for sheet, top in tops.items():
        try:
            top.extend(
                each for each in islice(sheet.lines(), HEADER_WITHIN_ROWS) if any(each.cells)
            )
        except BadLine as bad:  # With the wrong delimiter, quotation marks seem out of place.
            faults.append(bad)
    if faults and not any(tops.values()):
        raise faults[0]
    return tops


def several_tables_error(copy: PrivateCopy, *sheets: InputSheet) -> BadFile:
    """Return the error for a workbook in which each of these sheets has a table."""
    titles = " and ".join(quoted(sheet.title or "") for sheet in sheets)
    return BadFile(copy.name, f"the sheets {titles} each have a table: hide all but one")


def _header_in(
    lines: list[RawLine], keys: Sequence[Column], known: Sequence[Column]
) -> TableHeader | None:
    """Return the first row that has a key's heading, or None.

    If a better header follows it before any data, that row was a title, and the better one is
    returned.
    """
    found = None
    for line in lines:
        if (header := TableHeader(line.number, line.cells)).columns_present(keys):
            if not found or _header_score(header, known) > _header_score(found, known):
                found = header
        elif found and _has_keys_below(found, [line], keys):
            break
    return found


def _header_score(header: TableHeader, known: Sequence[Column]) -> tuple[int, int]:
    """Score a possible header: by its known columns, and then by its non-empty headings."""
    return len(header.columns_present(known)), sum(map(bool, header.headings))


def _has_table(lines: list[RawLine], keys: Sequence[Column], known: Sequence[Column]) -> bool:
    """Return whether a sheet's top rows are a table, rather than notes.

    A table counts even if its key column has a heading that we do not know.
    """
    headers = [TableHeader(line.number, line.cells) for line in lines]
    if any(_has_keys_below(header, lines, keys) for header in headers):
        return True
    likely = (header.line for header in headers if len(header.columns_present(known)) > 1)
    if (first := next(likely, None)) is None:
        return False
    below = (cell for line in lines if line.number > first for cell in filter(None, line.cells))
    return any(_is_key(cell, keys) for cell in below)


def _has_keys_below(header: TableHeader, lines: list[RawLine], keys: Sequence[Column]) -> bool:
    """Return whether most of the cells under a key column's heading are valid keys."""
    below = [line.cells for line in lines if line.number > header.line]
    filled = compress(enumerate(header.headings), header.headings)
    first_at = {plain_name(heading): at for at, heading in reversed(list(filled))}
    return any(
        2 * sum(_is_key(cells[at], [key]) for cells in below if at < len(cells)) > len(below)
        for key in keys
        for at in map(first_at.get, plain_headings(key))
        if at is not None
    )


def _is_key(cell: str, keys: Sequence[Column]) -> bool:
    """Return whether a cell is a valid key, or was one before a spreadsheet rounded it."""
    for key in keys:
        with suppress(Problem):
            if is_rounded(cell) or key.read(cell):
                return True
    return False
