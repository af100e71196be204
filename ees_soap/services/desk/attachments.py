"""Checking and reading the files attached to actions. Each is stored exactly as it was sent."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

from ees_soap.domain.base.errors import BadField, Problem
from ees_soap.domain.desk.questions import LARGEST_FILE, AttachedTable, Attachment
from ees_soap.domain.files.cells import Column
from ees_soap.domain.files.sheets import Format
from ees_soap.services.files import isolation
from ees_soap.services.files.private_copies import (
    BadFile,
    CannotCopy,
    PrivateCopy,
    private_copy,
    too_large,
)
from ees_soap.services.files.tables import find_table

if TYPE_CHECKING:  # Slow to import, and the process that reads an upload has no need.
    from ees_soap.services.core.settings import Settings

MOST_ROWS, MOST_COLUMNS = 5000, 100


def with_safe_name(name: str, content: bytes) -> Attachment:
    """Return an attachment whose name is made safe for an HTTP header and for any file system."""
    last = re.split(r"[/\\]", name)[-1]
    return Attachment(re.sub(r"[^A-Za-z0-9._\- ]", "_", last)[-100:].strip(". ") or "file", content)


def validate(settings: "Settings", file: Attachment, table: Sequence[Column]) -> Attachment:
    """Check an attachment's size and return it, with its table read if columns are expected."""
    if not 0 < len(file.content) <= LARGEST_FILE:
        raise BadField("file", too_large(LARGEST_FILE) if file.content else "the file is empty")
    return file._replace(grid=read_table(settings, file, table)) if table else file


def read_table(settings: "Settings", file: Attachment, columns: Sequence[Column]) -> AttachedTable:
    """Return the table in an attached CSV or xlsx file, or raise `BadField`."""
    try:
        with private_copy(file.name, [file.content], settings) as copy:
            return isolation.read(partial(_read_table, columns=columns), copy)
    except CannotCopy:
        raise
    except Problem as problem:
        cause = problem.cause if isinstance(problem, BadFile) else problem
        raise BadField("file", str(cause)) from None


def _read_table(copy: PrivateCopy, columns: Sequence[Column]) -> AttachedTable:
    table = find_table(copy, columns[:1], columns)
    if table.header.width > MOST_COLUMNS:
        raise Problem(f"the table has more than {MOST_COLUMNS} columns")
    if len(lines := list(islice(table.lines(), MOST_ROWS + 1))) > MOST_ROWS:
        raise Problem(f"the table has more than {MOST_ROWS:,} rows")
    file_format = Format.CSV if table.sheet.title is None else Format.XLSX
    reader = table.header.survey(columns, lines).header.reader(columns)
    return AttachedTable(file_format, table.header, lines, list(map(reader.row, lines)))
