"""What the CSV and xlsx readers share: a sheet of raw rows, and the tidying of each cell."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ees_soap.domain.files.cells import can_be_mended
from ees_soap.domain.files.headers import RawLine

LONGEST_ROW, MOST_COLUMNS = 65_536, 1000
"""The most characters in a row, and the most columns in a table."""

# The ways of making a spreadsheet keep a value as text, one of which our own exports use.
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([=+@-].*|[0-9][^']*)""", re.DOTALL)
_INVISIBLE = str.maketrans("\xa0\u2007\u202f", "   ", "\ufeff\u200b\u2060\u200e\u200f\xad")
_PADDING = " \t\r\n\x00\x1a"
_GARBLED_LETTER = re.compile(f"[ÃÄÅ][{bytes(range(0x80, 0xC0)).decode('cp1252', 'ignore')}]")


class InputSheet(NamedTuple):
    """A source of raw rows: one sheet of a workbook, or a CSV file split by one delimiter."""

    lines: Callable[[], Iterator[RawLine]]
    """A function that reads the rows, from the top each time that it is called."""
    title: str | None = None
    """The sheet's name in its workbook, or None for a CSV file."""
    delimiter: str | None = None
    """The character that separates a CSV file's cells, or None for a workbook."""


def tidy(cell: str) -> str:
    """Return a cell without padding, invisible characters, or the marks that keep it as text."""
    if not cell.isascii():
        if can_be_mended(cell):
            cell = _fix_mojibake(unicodedata.normalize("NFC", cell))
        cell = cell.translate(_INVISIBLE).strip()
    cell = cell.strip(_PADDING)
    if cell.startswith(("=", "'")) and (kept := _KEPT_AS_TEXT.fullmatch(cell)):
        return (kept[1] or kept[2] or "").strip()
    return cell


def _fix_mojibake(cell: str) -> str:
    """Repair UTF-8 text that was decoded as Windows-1252.

    An editor may have done that, or we may have, in a file that mixes the two encodings.
    """
    from ftfy import badness, fix_encoding  # Slow to import, and few cells need it.

    # ftfy leaves a lone accent that it is not sure of, as in the Welsh Tŷ and Glyndŵr.
    mended = fix_encoding(cell) if badness.is_bad(cell) else cell
    return _GARBLED_LETTER.sub(lambda pair: pair[0].encode("cp1252").decode(), mended)
