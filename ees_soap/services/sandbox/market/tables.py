"""Invented rows written as a CSV file, which stays in the sandbox as an example of its format."""

import csv
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TextIO, TypeAlias

from ees_soap.domain.files import csv_writer
from ees_soap.domain.files.sheets import Sheet
from ees_soap.services.core.settings import Settings
from ees_soap.services.files.private_copies import PrivateCopy, copy_of

Row: TypeAlias = dict[str, str]


class RowWriter:
    """Writes rows to a CSV file one at a time. Each must have the first's headings, in order."""

    def __init__(self, file: TextIO) -> None:
        self._writer, self._has_header = csv.writer(file), False

    def write(self, row: Row) -> None:
        if not self._has_header:
            self._writer.writerow(row)
            self._has_header = True
        self._writer.writerow(row.values())


def write_and_open(
    rows: Iterable[Row], path: Path, settings: Settings
) -> AbstractContextManager[PrivateCopy]:
    """Write rows to a CSV file, and return a private copy of it for a loader to read."""
    rows = list(rows)
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    sheet = Sheet.from_rows(headings, [[row.get(heading) for heading in headings] for row in rows])
    path.write_bytes(b"".join(csv_writer.blocks(sheet)))
    return copy_of(path, settings)
