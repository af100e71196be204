"""The CSV reader, which splits a file into rows of text cells."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TextIO

from ees_soap.domain.base.errors import BadLine
from ees_soap.domain.files.headers import RawLine
from ees_soap.services.files.encodings import encoding_of
from ees_soap.services.files.private_copies import PrivateCopy
from ees_soap.services.files.sheets import LONGEST_ROW, InputSheet, tidy

LARGEST_DETECTED = 32 << 20
"""The size of the largest file whose encoding is detected, in bytes.

charset-normalizer needs the whole file in memory, several times over.
"""

_QUOTED = re.compile('"[^"]*"')
_STRAY_QUOTE = "a quotation mark is out of place or not closed"


def sheets_of(copy: PrivateCopy) -> list[InputSheet]:
    """Return one sheet for each possible delimiter. The caller picks the one with a header."""
    copy = _with_encoding(copy)
    with copy.text(newline="") as text:
        if "\0" in text.read(4):  # UTF-16 has a NUL beside each ASCII letter.
            raise BadLine(1, copy.saved_as.wrong_encoding("the file"))
    return [InputSheet(partial(_lines, copy, each), delimiter=each) for each in ",;\t|"]


def _with_encoding(copy: PrivateCopy) -> PrivateCopy:
    """Return the copy with its encoding detected, unless one is given or it is too large."""
    if copy.saved_as.encoding or copy.size > LARGEST_DETECTED:
        return copy
    encoding = encoding_of(copy.binary().read())
    return replace(copy, saved_as=replace(copy.saved_as, encoding=encoding))


def _lines(copy: PrivateCopy, delimiter: str) -> Iterator[RawLine]:
    number, taken = 1, list[str]()
    with copy.text(newline="") as text:
        try:
            for cells in csv.reader(
                _bounded_lines(text, taken), delimiter=delimiter, skipinitialspace=True
            ):
                yield _line_of(cells, number, taken, delimiter, copy)
                number += len(taken)
                taken.clear()
        except csv.Error:
            raise BadLine(number, _STRAY_QUOTE) from None


def _line_of(
    cells: list[str], number: int, taken: list[str], delimiter: str, copy: PrivateCopy
) -> RawLine:
    """Return a row with its cells tidied. `taken` is the lines of the file that it came from."""
    if not (joined := "".join(cells)):  # A spreadsheet may save a million of these.
        return RawLine(number, cells)
    if "\n" in joined or "\r" in joined:
        _check_quoting(taken, delimiter)
    raw = "".join(taken)
    is_spaced = cells[-1] == "" and f"{delimiter} " in _QUOTED.sub("", raw)
    return RawLine(number, list(map(tidy, cells)), copy.saved_as.bad_byte_in(raw), is_spaced)


def _bounded_lines(text: TextIO, taken: list[str]) -> Iterator[str]:
    """Yield the file's lines, appending each to `taken`. Raise if a line or row is too long."""
    length = 0
    for number, line in enumerate(iter(partial(text.readline, LONGEST_ROW + 1), ""), start=1):
        if len(line) > LONGEST_ROW:
            raise BadLine(number, f"the line is longer than {LONGEST_ROW:,} characters")
        taken.append(line if line.endswith(("\r", "\n")) else line + "\n")
        length = len(taken[-1]) + (length if len(taken) > 1 else 0)
        if len(taken) > 1 and length > LONGEST_ROW:
            raise csv.Error
        yield taken[-1]


def _check_quoting(lines: list[str], delimiter: str) -> None:
    """Raise `csv.Error` if stray quotation marks have joined several rows into one.

    A quoted cell that really does run over several lines is allowed.
    """
    cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    if len(cells) > 2 and all(line.count(delimiter) >= len(cells) - 1 for line in lines):
        raise csv.Error
