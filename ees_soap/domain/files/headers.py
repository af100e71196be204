"""A table's header row: matching its headings to a loader's columns, and reading rows by it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

from ees_soap.domain.base.errors import BadLine, Problem, quoted
from ees_soap.domain.base.text import plain_name
from ees_soap.domain.files.cell_dates import DateOrder, order_shown_by
from ees_soap.domain.files.cells import BRITISH, Column, ColumnKind, Locale, has_decimal_comma

TOO_WIDE = "the row has more cells than the header. Put quotes around any value with a comma"
"""The message that refuses a row with more cells than the header."""


class RawLine(NamedTuple):
    """A row of a CSV file or workbook as text cells, before they are matched to columns."""

    number: int
    cells: list[str]
    fault: str | None = None
    """Why the row cannot be read at all, such as a byte in the wrong encoding."""
    is_spaced: bool = False
    """Whether the row ends with an empty cell and has a space after a delimiter.

    That suggests an unquoted comma in a value, as in `1, Mill Row`, and not a program that ends
    every row with a delimiter.
    """


class ParsedRow(NamedTuple):
    """A table's row after its cells have been matched to columns and cleaned."""

    line: int
    values: dict[str, str]
    """The clean values, by column name. A CSV row that stops short lacks its last columns."""
    fault: str | None
    """Why the row is refused, if it is. `values` then has only the cells that could be read."""

    @property
    def size(self) -> int:
        """The total length of the row's values, in characters."""
        return sum(map(len, self.values.values()))

    def checked(self) -> dict[str, str]:
        """Return the values, or raise the fault as a `Problem`."""
        if self.fault:
            raise Problem(self.fault)
        return self.values


@dataclass(frozen=True, slots=True)
class TableHeader:
    """The row of headings above a table, with its line number and the table's locale."""

    line: int
    headings: Sequence[str]
    """The headings, including trailing empty ones, which set how many cells a row may have."""
    locale: Locale = BRITISH

    @property
    def width(self) -> int:
        """The number of columns, up to the last that has a heading."""
        return max((at for at, heading in enumerate(self.headings, 1) if heading), default=0)

    def columns_present(self, columns: Iterable[Column]) -> list[Column]:
        """Return those of the columns that the header has, under any of their headings."""
        names = set(map(plain_name, filter(None, self.headings)))
        return [column for column in columns if not names.isdisjoint(plain_headings(column))]

    def reader(self, columns: Iterable[Column]) -> "RowReader":
        """Return a reader of rows, for those of the columns that the header has."""
        return RowReader(
            self, [(self.position_of(each), each) for each in self.columns_present(columns)]
        )

    def position_of(self, column: Column) -> int:
        """Return the index of a column that the header has. Raise `BadLine` if it has two."""
        names = list(map(plain_name, self.headings))
        name = next(each for each in plain_headings(column) if each in names)
        if names.count(name) > 1:
            raise BadLine(self.line, f"two columns are headed {quoted(column.name)}")
        return names.index(name)

    def survey(self, columns: Iterable[Column], lines: Iterable[RawLine]) -> "TableSurvey":
        """Scan all the rows to learn the table's date order, decimal mark and true width."""
        kinds = {self.position_of(column): column.kind for column in self.columns_present(columns)}
        dates, numbers = (
            [at for at in kinds if kinds[at] is k] for k in (ColumnKind.DATE, ColumnKind.NUMBER)
        )
        width = self.width
        unread = {at for at in range(width) if dates and at not in kinds}
        expected = DateOrder.MONTH_FIRST if self.locale.month_first else DateOrder.DAY_FIRST
        first_of: dict[DateOrder, BadLine] = {}
        is_continental, endings = self.locale.may_be_continental, Counter[bool]()
        for line in lines:
            cells = line.cells + [""] * (width - len(line.cells))
            filled = compress(range(width), cells) if unread else ()
            for at in (*dates, *(at for at in filled if at in unread and "/" in cells[at])):
                order = order_shown_by(cells[at])
                # A column that is not loaded can contradict the expected order, but not confirm it.
                if order and order not in first_of and (at in kinds or order is not expected):
                    first_of[order] = _date_order_error(line.number, cells[at], order)
            is_continental |= any(has_decimal_comma(cells[at]) for at in numbers)
            endings[cells[len(self.headings) :] == [""] and not line.is_spaced] += 1
        # Some programs end every row but the header with a delimiter.
        headings = [*self.headings, *[""] * (endings[True] > 1 and not endings[False])]
        return TableSurvey(
            TableHeader(
                self.line, headings, self.locale._replace(may_be_continental=is_continental)
            ),
            None if expected in first_of else next(iter(first_of.values()), None),
        )

    def require(self, columns: Sequence[Column]) -> None:
        """Raise `BadLine` if the header lacks any of these columns."""
        found = self.columns_present(columns)
        if lacking := [column.name for column in columns if column not in found]:
            raise BadLine(self.line, f"the header lacks {', '.join(lacking)}")


class TableSurvey(NamedTuple):
    """What a scan of all a table's rows shows about how the table is written."""

    header: TableHeader
    """The header, with its locale and width corrected from the rows."""
    wrong_order: BadLine | None
    """The error to raise if the dates show only the opposite order to the one expected.

    A date such as 3/1/2024 would then be misread.
    """


def _date_order_error(line: int, cell: str, order: DateOrder) -> BadLine:
    option = f"{'with' if order is DateOrder.MONTH_FIRST else 'without'} --month-first"
    shows = f"{quoted(cell)} shows that dates have the {order.value} first"
    return BadLine(line, f"{shows}. Write them like 2026-03-27, or have the file read {option}")


def plain_headings(column: Column) -> list[str]:
    """Return all the headings that a column accepts, normalised, in order of preference."""
    return [plain_name(heading) for heading in (column.name, *column.other_headings)]


class RowReader:
    """A parser of the rows under one header."""

    def __init__(self, header: TableHeader, columns: Sequence[tuple[int, Column]]) -> None:
        self._header, self._columns, self._width = header, columns, header.width

    @property
    def unread(self) -> list[str]:
        """The headings of the file's columns that the loader ignores."""
        read = {at for at, _ in self._columns}
        headings = enumerate(self._header.headings)
        return [each for at, each in headings if each.strip() and at not in read]

    def row(self, line: RawLine) -> ParsedRow:
        """Clean a row's cells. The first error is returned in the row, and not raised."""
        cells, fault, values = line.cells, self.fault_of(line), {}
        for at, column in self._columns:
            try:
                if at < len(cells):
                    values[column.name] = column.read(cells[at], self._header.locale)
            except Problem as problem:
                fault = fault or f"{column.name}: {problem}"
            if column.is_required and not values.get(column.name):
                fault = fault or f"the row has no {column.name}"
        return ParsedRow(line.number, values, fault)

    def fault_of(self, line: RawLine) -> str | None:
        """Return why a row is refused whatever its values, such as having too many cells."""
        # Even an empty extra cell counts, since a stray comma may have shifted the others.
        is_too_wide = len(line.cells) > len(self._header.headings) or any(line.cells[self._width :])
        return line.fault or (TOO_WIDE if is_too_wide else None)
