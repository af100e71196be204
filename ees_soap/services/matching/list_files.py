"""Reading a list of addresses from a CSV file or a workbook, with every cell of every row."""

from collections.abc import Iterator, Sequence
from itertools import islice

from ees_soap.domain.base.errors import BadLine, Problem, quoted
from ees_soap.domain.base.text import first_few, storable
from ees_soap.domain.files.cells import Column, ColumnKind
from ees_soap.domain.files.headers import TOO_WIDE, RawLine
from ees_soap.domain.files.xlsx_writer import LONGEST_CELL
from ees_soap.domain.matching.list_columns import HEADINGS_WANTED, AddressColumns, address_headings
from ees_soap.domain.matching.lists import ListLayout, ListRow, is_result_heading
from ees_soap.services.files import tables
from ees_soap.services.files.private_copies import BadFile, PrivateCopy

MOST_COLUMNS = 200

_MOST_NAMED = 20


class ListFile:
    """A list of addresses in a file. It is read through once, so any fault of the whole is raised.

    Empty rows, rows above the header and repeats of the header are left out.
    """

    def __init__(self, copy: PrivateCopy, *, most_rows: int) -> None:
        self._table = table = _find_table(copy)
        headings = table.header.headings
        is_csv = table.sheet.title is None
        # Nobody quotes an address that has a line to itself.
        self._is_one_column = is_csv and len(headings) == 1
        # In a workbook, a cell beyond the headings cannot have been pushed there by a comma.
        self._surveyed = table.header.survey([], self._lines()).header if is_csv else None
        earlier = {at for at, heading in enumerate(headings) if is_result_heading(heading)}
        # One such heading alone is more likely the person's own.
        self._dropped = earlier if len(earlier) > 1 else set()
        own = [
            f"{heading} (original)" if is_result_heading(heading) else heading
            for heading in self._own_cells(headings)
        ]
        sample = [self._own_cells(each.cells) for each in islice(self._lines(), 50)]
        try:
            self._columns = AddressColumns.among(own, sample)
        except Problem as problem:
            raise BadLine(table.header.line, str(problem)) from None
        self.layout = self._measure(own, most_rows)

    def rows(self) -> Iterator[ListRow]:
        return map(self._row, self._lines())

    def _lines(self) -> Iterator[RawLine]:
        header = self._table.header
        headings = list(filter(None, header.headings))
        for line in self._table.sheet.lines():
            if line.number > header.line and list(filter(None, line.cells)) not in ([], headings):
                yield line

    def _own_cells(self, cells: Sequence[str]) -> list[str]:
        """Return a row's cells, without an earlier match's and any empty ones at the end."""
        if self._dropped:
            cells = [cell for at, cell in enumerate(cells) if at not in self._dropped]
        own = list(map(storable, cells))
        while own and not own[-1]:
            own.pop()
        return own

    def _row(self, line: RawLine) -> ListRow:
        cells, fault = self._own_cells(line.cells), line.fault
        if self._is_one_column:
            cells = [", ".join(cells)]
        elif self._surveyed and len(line.cells) > len(self._surveyed.headings):
            fault = fault or TOO_WIDE
        return ListRow(cells, remark=fault) if fault else self._columns.read(cells)

    def _measure(self, headings: list[str], most_rows: int) -> ListLayout:
        """Count the rows and columns, or raise `BadLine` at the first row beyond a limit."""
        rows, addresses, width = 0, 0, len(headings)
        _require_fit(self._table.header.line, headings)
        for rows, line in enumerate(self._lines(), start=1):
            if rows > most_rows:
                raise BadLine(line.number, f"a list may have {most_rows:,} rows. Split the file")
            _require_fit(line.number, (row := self._row(line)).cells)
            addresses, width = addresses + row.has_address, max(width, len(row.cells))
        if not rows:
            raise BadLine(self._table.header.line, "no row follows the header")
        matched_on = list(dict.fromkeys(each.heading for each in self._columns.columns))
        headings = headings + [""] * (width - len(headings))
        return ListLayout(headings, matched_on, rows, addresses, self._notices())

    def _notices(self) -> list[str]:
        notices = ["The columns of an earlier match are replaced."] * bool(self._dropped)
        if others := list(map(quoted, self._table.other_titles)):
            notices.append(f"Other sheets are left out: {first_few(others, _MOST_NAMED)}.")
        return notices


def _find_table(copy: PrivateCopy) -> tables.Table:
    """Return the table under the row that has the most headings of an address."""
    sheets = tables.sheets_of(copy)
    lines = (line for top in tables.top_lines(sheets).values() for line in top)
    best = max((address_headings(line.cells) for line in lines), key=len, default=None)
    if not best:
        raise BadFile(copy.name, f"no column is headed as the address. {HEADINGS_WANTED}")
    keys = [Column(each, ColumnKind.NOTE, convert=_if_like_an_address) for each in best]
    return tables.table_among(sheets, copy, keys)


def _if_like_an_address(cell: str) -> str:
    """Return a cell that shows its sheet to be a list, and not notes about one, or nothing."""
    return cell if any(map(str.isdigit, cell)) and not address_headings([cell]) else ""


def _require_fit(line: int, cells: Sequence[str]) -> None:
    if len(cells) > MOST_COLUMNS:
        raise BadLine(line, f"a list may have {MOST_COLUMNS} columns. Remove some")
    if max(map(len, cells), default=0) > LONGEST_CELL:
        raise BadLine(line, f"a cell has more than {LONGEST_CELL:,} characters")
