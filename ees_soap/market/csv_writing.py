"""CSV in which no text can be taken for a formula: UTF-8, with commas and CRLF."""

import csv
import io
import re
from collections.abc import Iterator

from ees_soap.market.report_sheets import Cell, Row, Sheet

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
# A quote or a line end, or a formula's first character unless it is within a word.
_MAY_NEED_CARE = re.compile(r'["\r\n\t=+@-](?<![^,\s][=+@-])')


def blocks(sheet: Sheet) -> Iterator[bytes]:
    yield _line(sheet.headings).encode()
    for rows in sheet.blocks():
        yield "".join(map(_line, rows)).encode()


def _line(row: Row) -> str:
    """Few rows need quoting or guarding, and going cell by cell would be most of the cost."""
    line = ",".join(["" if cell is None else f"{cell}" for cell in row])
    if line and line.count(",") < len(row) and not _MAY_NEED_CARE.search(line):
        return f"{line}\r\n"
    csv.writer(text := io.StringIO()).writerow(map(_guarded, row))
    return text.getvalue()


def _guarded(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    is_formula = cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell
