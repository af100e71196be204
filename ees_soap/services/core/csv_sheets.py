"""The cells of a CSV file."""

import csv
from collections.abc import Iterator
from functools import partial
from typing import TextIO

from ees_soap.market.problems import BadLine
from ees_soap.services.core.files import PrivateCopy
from ees_soap.services.core.sheets import LONGEST_ROW, Sheet, tidy

_STRAY_QUOTE = "a quotation mark is out of place or not closed"


def sheets_of(copy: PrivateCopy) -> list[Sheet]:
    """The file as each delimiter would divide it."""
    return [Sheet(partial(_rows, copy, delimiter)) for delimiter in ",;\t"]


def _rows(copy: PrivateCopy, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    line, taken = 1, list[str]()
    with copy.text(newline="") as text:
        try:
            for cells in csv.reader(
                _lines(text, taken), delimiter=delimiter, skipinitialspace=True
            ):
                if any("\n" in cell or "\r" in cell for cell in cells):
                    _check_quoting(taken, delimiter)
                yield line, list(map(tidy, cells))
                line += len(taken)
                taken.clear()
        except csv.Error:
            raise BadLine(line, _STRAY_QUOTE) from None


def _lines(text: TextIO, taken: list[str]) -> Iterator[str]:
    for number, line in enumerate(iter(partial(text.readline, LONGEST_ROW + 1), ""), start=1):
        if len(line) > LONGEST_ROW:
            raise BadLine(number, f"the line is longer than {LONGEST_ROW:,} characters")
        taken.append(line)
        if len(taken) > 1 and sum(map(len, taken)) > LONGEST_ROW:
            raise csv.Error
        yield line


def _check_quoting(lines: list[str], delimiter: str) -> None:
    """A cell may run over lines, but stray quotation marks must not make one row of several."""
    cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    if len(cells) > 2 and all(line.count(delimiter) >= len(cells) - 1 for line in lines):
        raise csv.Error
