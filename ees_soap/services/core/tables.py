"""The one reader of tables that people save. It finds the header, and names each row's cells."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ees_soap.market.problems import BadLine, quoted
from ees_soap.services.core.files import PrivateCopy
from ees_soap.services.core.sheets import Sheet, sheets_of

HEADER_WITHIN_ROWS = 50

_NOT_NAME = re.compile(r"[\W_]+")


def plain_name(name: str) -> str:
    """`MPAN Core`, `mpan_core` and `MpanCore` are one name."""
    return _NOT_NAME.sub("", name).lower()


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    """By plain name, for every named column."""


@dataclass(frozen=True, slots=True)
class Table:
    header_line: int
    headings: list[str]
    _sheet: Sheet

    def rows(self) -> Iterator[Row | BadLine]:
        """Without empty rows, or the header where a page repeats it."""
        names = list(map(plain_name, self.headings))
        for line, cells in self._sheet():
            if line <= self.header_line or not any(cells) or _is_header(cells, names):
                continue
            if any(cells[len(names) :]):
                yield BadLine(line, f"the row has more cells than the header's {len(names)}")
            else:
                padded = cells + [""] * (len(names) - len(cells))
                yield Row(line, dict(zip(names, padded, strict=False)))


def _is_header(cells: list[str], names: list[str]) -> bool:
    pairs = zip(cells, names, strict=False)
    return len(cells) >= len(names) and all(plain_name(cell) == name for cell, name in pairs)


def read_table(copy: PrivateCopy, *, having: str) -> Table:
    """The table whose header has this column. It is read through, so it has no fault to come."""
    found = [table for sheet in sheets_of(copy) if (table := _table_in(sheet, having))]
    if not found:
        if not copy.size:
            raise BadLine(1, "the file is empty")
        raise BadLine(1, f"none of the first {HEADER_WITHIN_ROWS} rows is a header with {having}")
    table = max(found, key=lambda table: len(table.headings))
    for _ in table._sheet():
        pass
    return table


def _table_in(sheet: Sheet, having: str) -> Table | None:
    with suppress(BadLine):  # With the wrong delimiter, quotation marks seem out of place.
        for line, cells in islice(sheet(), HEADER_WITHIN_ROWS):
            if plain_name(having) in map(plain_name, cells):
                while not cells[-1]:
                    cells.pop()
                return Table(line, cells, sheet)
    return None


def columns_of(table: Table, known: tuple[str, ...]) -> tuple[dict[str, str], list[str]]:
    """The known columns that the table has, each with its plain name; and its other headings."""
    counts = Counter(map(plain_name, table.headings))
    columns = {name: plain_name(name) for name in known if plain_name(name) in counts}
    for name, plain in columns.items():
        if counts[plain] > 1:
            raise BadLine(table.header_line, f"two columns are headed {quoted(name)}")
    others = [h for h in table.headings if h and plain_name(h) not in columns.values()]
    return columns, others
