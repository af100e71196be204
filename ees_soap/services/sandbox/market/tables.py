"""Invented rows written as a CSV file, which stays in the sandbox as an example of its format."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TypeAlias

from ees_soap.domain.files import csv_writer
from ees_soap.domain.files.sheets import Sheet
from ees_soap.services.core.settings import Settings
from ees_soap.services.files.private_copies import PrivateCopy, copy_of

Row: TypeAlias = dict[str, str]


def write_and_open(
    rows: Iterable[Row], path: Path, settings: Settings
) -> AbstractContextManager[PrivateCopy]:
    """Write rows to a CSV file, and return a private copy of it for a loader to read."""
    rows = list(rows)
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    sheet = Sheet.from_rows(headings, [[row.get(heading) for heading in headings] for row in rows])
    path.write_bytes(b"".join(csv_writer.blocks(sheet)))
    return copy_of(path, settings)
