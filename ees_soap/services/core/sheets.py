"""The cells of a CSV or xlsx file, as text."""

import csv
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, time
from functools import partial
from typing import Any, TextIO, TypeAlias

from ees_soap.market.problems import BadLine
from ees_soap.market.text import storable
from ees_soap.services.core.files import BadFile, PrivateCopy

Sheet: TypeAlias = Callable[[], Iterator[tuple[int, list[str]]]]
"""Each call reads it from the top, giving each row's line number and cells."""

LONGEST_LINE = 65_536
LARGEST_WORKBOOK = 512 << 20
"""Unpacked."""

_MOST_ROWS = 1 << 20  # As many as a spreadsheet has.
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_ESCAPED = re.compile(r"_x(00[01][0-9A-F])_")


def sheets_of(copy: PrivateCopy) -> list[Sheet]:
    """A workbook's sheets; or a text file as each delimiter would divide it."""
    if copy.starts_with(b"\xd0\xcf\x11\xe0"):
        raise BadFile(copy.name, "an old .xls or encrypted workbook: save it as .xlsx or CSV")
    if copy.starts_with(b"PK\x03\x04"):
        return _worksheets(copy)
    return [partial(_delimited, copy, delimiter) for delimiter in ",;\t"]


def _delimited(copy: PrivateCopy, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    with copy.text(newline="") as text:
        # Strict, or a quote left open would swallow the rows after it.
        rows = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
        line = 1
        try:
            for cells in rows:
                yield line, list(map(_tidy, cells))
                line = rows.line_num + 1
        except csv.Error as error:
            raise BadLine(
                line, f"a quotation mark is out of place or not closed ({error})"
            ) from None


def _lines(text: TextIO) -> Iterator[str]:
    for number, line in enumerate(iter(partial(text.readline, LONGEST_LINE + 1), ""), start=1):
        if len(line) > LONGEST_LINE:
            raise BadLine(number, f"the line is longer than {LONGEST_LINE:,} characters")
        yield line


def _tidy(cell: str) -> str:
    formula = _KEPT_AS_TEXT.fullmatch(cell)
    return storable(formula[1] if formula else cell).strip().strip("\ufeff\u200b\x1a")


def _worksheets(copy: PrivateCopy) -> list[Sheet]:
    import openpyxl  # Slow to import, and most commands read no workbook.

    warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles and the like.
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(copy.binary()).infolist())
        if unpacked > LARGEST_WORKBOOK:
            raise ValueError(f"it unpacks to more than {LARGEST_WORKBOOK >> 20} MiB")
        workbook = openpyxl.load_workbook(copy.binary(), read_only=True, data_only=True)
    except Exception as error:  # openpyxl raises whatever a damaged part leads to.
        raise BadFile(copy.name, f"cannot be read as an xlsx workbook: {error}") from None
    shown = (sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible")
    return [partial(_worksheet, sheet) for sheet in shown]


def _worksheet(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # Some programs state them wrongly, which would lose rows.
    line = 0
    try:
        for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            cells = list(map(_as_text, values))
            if line > _MOST_ROWS or sum(map(len, cells)) > LONGEST_LINE:
                raise ValueError("it has too many rows, or this one is too long")
            yield line, cells
    except Exception as error:
        raise BadLine(line + 1, f"the worksheet cannot be read: {error}") from None


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time.min:
        return value.date().isoformat()
    if isinstance(value, str):
        return _tidy(_ESCAPED.sub(lambda escape: chr(int(escape[1], 16)), value))
    return "" if value is None else str(value)
