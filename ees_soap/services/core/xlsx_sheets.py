"""The cells of an xlsx workbook, as text."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from functools import partial
from typing import Any

from ees_soap.market.problems import BadLine
from ees_soap.market.saved_values import UNCALCULATED
from ees_soap.services.core.files import BadFile, PrivateCopy
from ees_soap.services.core.sheets import LONGEST_ROW, Sheet, tidy

_MOST_ROWS = 1 << 20  # As many as a spreadsheet has.
_ESCAPED = re.compile(r"_x(00[01][0-9A-F])_")


def sheets_of(copy: PrivateCopy) -> list[Sheet]:
    """The visible ones."""
    import openpyxl  # Slow to import, and most commands read no workbook.

    warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles and the like.
    try:
        if copy.size > copy.largest_unpacked or _unpacked_size(copy) > copy.largest_unpacked:
            raise ValueError(f"it unpacks to more than {copy.largest_unpacked >> 20} MiB")
        as_typed, calculated = (
            openpyxl.load_workbook(copy.binary(), read_only=True, data_only=results).worksheets
            for results in (False, True)
        )
    except Exception as error:  # openpyxl raises whatever a damaged part leads to.
        raise BadFile(copy.name, f"cannot be read as an xlsx workbook: {_cause(error)}") from None
    return [
        Sheet(partial(_rows, sheet, results), sheet.title)
        for sheet, results in zip(as_typed, calculated, strict=True)
        if sheet.sheet_state == "visible"
    ]


def _unpacked_size(copy: PrivateCopy) -> int:
    return sum(member.file_size for member in zipfile.ZipFile(copy.binary()).infolist())


def _cause(error: Exception) -> object:
    return "it needs more memory than there is" if isinstance(error, MemoryError) else error


def _rows(as_typed: Any, calculated: Any) -> Iterator[tuple[int, list[str]]]:
    """Results alone would not tell an empty cell from a formula that was never calculated."""
    results, line = _numbered(calculated), 0
    try:
        for line, row in _numbered(as_typed):
            values = [cell.value for cell in row]
            if any(cell.data_type == "f" for cell in row):
                same_row = next(cells for number, cells in results if number == line)
                values = list(map(_result, row, same_row))
            cells = list(map(_as_text, values))
            if line > _MOST_ROWS or sum(map(len, cells)) > LONGEST_ROW:
                raise ValueError("it has too many rows, or one that is too long")
            yield line, cells
    except Exception as error:
        raise BadLine(max(line, 1), f"the worksheet cannot be read: {_cause(error)}") from None


def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # Some programs state them wrongly, which would lose rows.
    return enumerate(sheet.iter_rows(), start=1)


def _result(typed: Any, calculated: Any) -> object:
    has_none = typed.data_type == "f" and calculated.value is None and calculated.data_type == "n"
    return UNCALCULATED if has_none else calculated.value


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time.min:
        return value.date().isoformat()
    if isinstance(value, str):
        return tidy(_ESCAPED.sub(lambda escape: chr(int(escape[1], 16)), value))
    return "" if value is None else str(value)
