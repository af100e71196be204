"""Reading a list of addresses from a CSV file or a workbook, with every cell of every row."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from ees_soap.domain.base.errors import BadLine, Problem, quoted
from ees_soap.domain.base.text import first_few, plain_name, storable
from ees_soap.domain.files.headers import TOO_WIDE, RawLine
from ees_soap.domain.files.xlsx_writer import LONGEST_CELL
from ees_soap.domain.matching.lists.columns import MOST_COLUMNS, AddressColumns
from ees_soap.domain.matching.lists.records import ListLayout, ListRow, is_result_heading
from ees_soap.services.files.private_copies import PrivateCopy
from ees_soap.services.matching.lists.headers import find_list, is_another_header

_MOST_NAMED, _MOST_LINES_QUOTED = 20, 5
_HEADING_WORD = re.compile("addr|post ?code|uprn", re.IGNORECASE)
"""What nearly every header has. Looking for it first spares most rows a slow check."""
_SECOND_HEADER = "these headings differ from those above. Keep one table, with one row of headings"


class ListFile:
    """A list of addresses in a file. It is read through once, so any fault of the whole is raised.

    Empty rows and repeats of the header are left out. So are rows above it, with a notice.
    """

    def __init__(self, copy: PrivateCopy, *, most_rows: int) -> None:
        self._table = table = find_list(copy)
        headings = table.header.headings
        _require_fit(table.header.line, headings[: table.header.width])
        is_csv = table.sheet.title is None
        # Nobody quotes an address that has a line to itself.
        self._is_one_column = is_csv and len(headings) == 1
        # In a workbook, a cell beyond the headings cannot have been pushed there by a comma.
        has_width = is_csv and not self._is_one_column
        self._surveyed = table.header.survey([], self._lines()).header if has_width else None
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
        names = [plain_name(each) for each in header.headings if each]
        for line in self._table.sheet.lines():
            if line.number <= header.line or not (cells := list(filter(None, line.cells))):
                continue
            if plain_name(cells[0]) == names[0] and list(map(plain_name, cells)) == names:
                continue
            if _HEADING_WORD.search(" ".join(cells)) and is_another_header(cells):
                raise BadLine(line.number, _SECOND_HEADER)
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
        if self._surveyed and len(line.cells) > len(self._surveyed.headings):
            fault = fault or TOO_WIDE
        row = ListRow(cells, remark=fault) if fault else self._columns.read(cells)
        return row._replace(cells=[", ".join(cells)]) if self._is_one_column else row

    def _measure(self, headings: list[str], most_rows: int) -> ListLayout:
        """Count the rows and columns, or raise `BadLine` at the first row beyond a limit."""
        rows, addresses, width = 0, 0, len(headings)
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
        table = self._table
        if not table.is_headed:
            notices.append("The file has no headings, so each row is read as one address.")
        if above := [
            f"line {each.number} ({quoted(storable(', '.join(filter(None, each.cells))))})"
            for each in table.above
        ]:
            notices.append(f"Left out above the list: {first_few(above, _MOST_LINES_QUOTED)}.")
        if doubtful := list(map(quoted, self._columns.doubtful)):
            notices.append(
                f"Not matched on: {first_few(doubtful, _MOST_NAMED)}. If that is part of the "
                "address, head it Flat, Unit, Floor, House number or House name, and match again."
            )
        if others := list(map(quoted, table.other_titles)):
            notices.append(f"Other sheets are left out: {first_few(others, _MOST_NAMED)}.")
        return notices


def _require_fit(line: int, cells: Sequence[str]) -> None:
    if len(cells) > MOST_COLUMNS:
        raise BadLine(line, f"a list may have {MOST_COLUMNS} columns. Remove some")
    if max(map(len, cells), default=0) > LONGEST_CELL:
        raise BadLine(line, f"a cell has more than {LONGEST_CELL:,} characters")
