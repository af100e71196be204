"""The one reader of tables that people save. It finds the header, and names each row's cells."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ees_soap.market.problems import BadLine, quoted
from ees_soap.market.text import plain_name
from ees_soap.services.core import csv_sheets, xlsx_sheets
from ees_soap.services.core.files import BadFile, PrivateCopy
from ees_soap.services.core.sheets import Sheet

HEADER_WITHIN_ROWS = 50

TOO_WIDE = "the row has more cells than the header"


class NoHeader(BadLine):
    pass


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    """By plain name. A line of text that stops short lacks its last columns."""
    fault: str | None


@dataclass(frozen=True, slots=True)
class Table:
    sheet: Sheet
    header_line: int
    headings: list[str]
    key: str
    """The plain name by which a header is known."""

    def cells(self) -> Iterator[tuple[int, list[str]]]:
        """By line. Without empty rows, or the header where a page repeats it."""
        names = list(map(plain_name, self.headings))
        for line, cells in self.sheet.rows():
            if line <= self.header_line or not any(cells):
                continue
            if not _is_header(cells, self.key):
                yield line, cells
            elif any(n and n != plain_name(c) for n, c in zip(names, cells, strict=False)):
                raise BadLine(line, f"this header differs from that on line {self.header_line}")

    def rows(self) -> Iterator[Row]:
        names = list(map(plain_name, self.headings))
        padding = [] if self.sheet.title is None else [""] * len(names)
        for line, cells in self.cells():
            named = dict(zip(names, cells + padding, strict=False))
            yield Row(line, named, TOO_WIDE if any(cells[len(names) :]) else None)

    def columns(self, known: tuple[str, ...]) -> tuple[dict[str, str], list[str]]:
        """The known columns that it has, each with its plain name; and its other headings."""
        counts = Counter(map(plain_name, self.headings))
        columns = {name: plain_name(name) for name in known if plain_name(name) in counts}
        for name, plain in columns.items():
            if counts[plain] > 1:
                raise BadLine(self.header_line, f"two columns are headed {quoted(name)}")
        return columns, [h for h in self.headings if h and plain_name(h) not in columns.values()]


def read_table(copy: PrivateCopy, *, having: str | tuple[str, ...]) -> Table:
    """The table whose header has this column, or the first of these that any header has.

    It is read through, so it has no fault to come.
    """
    for name in (names := (having,) if isinstance(having, str) else having):
        if table := _table_having(copy, name):
            return table
    wanted = " or ".join(names)
    raise NoHeader(1, f"none of the first {HEADER_WITHIN_ROWS} rows is a header with {wanted}")


def _table_having(copy: PrivateCopy, having: str) -> Table | None:
    if not copy.size:
        raise BadLine(1, "the file is empty")
    found, fault = [], None
    for sheet in sheets_of(copy):
        try:
            if table := _table_in(sheet, plain_name(having)):
                found.append(table)
        except BadLine as bad:  # With the wrong delimiter, quotation marks seem out of place.
            fault = bad
    if not found:
        if fault:
            raise fault
        return None
    if len(titles := [quoted(t.sheet.title) for t in found if t.sheet.title]) > 1:
        cause = f"the sheets {', '.join(titles)} each have {having}: hide all but one"
        raise BadFile(copy.name, cause)
    table = max(found, key=lambda table: len(table.headings))
    for _ in table.cells():
        pass
    return table


def sheets_of(copy: PrivateCopy) -> list[Sheet]:
    if copy.starts_with(b"\xd0\xcf\x11\xe0"):
        raise BadFile(copy.name, "an old .xls or encrypted workbook: save it as .xlsx or CSV")
    if copy.starts_with(b"PK\x03\x04"):
        return xlsx_sheets.sheets_of(copy)
    return csv_sheets.sheets_of(copy)


def _table_in(sheet: Sheet, key: str) -> Table | None:
    """The key alone in a row is a title, if the next row is a header too."""
    found = None
    for line, cells in islice(sheet.rows(), HEADER_WITHIN_ROWS):
        if _is_header(cells, key):
            while not cells[-1]:
                cells.pop()
            found = Table(sheet, line, cells, key)
            if len(cells) > 1:
                break
        elif found and any(cells):
            break
    return found


def _is_header(cells: list[str], key: str) -> bool:
    return key in map(plain_name, filter(None, cells))
