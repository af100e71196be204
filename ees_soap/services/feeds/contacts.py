"""Loading participants' telephone numbers from a table."""

import re
from collections import defaultdict
from typing import NamedTuple

from ees_soap.market.arrivals import Feed
from ees_soap.market.contacts import Line
from ees_soap.market.identities import read_phone
from ees_soap.market.mpids import require_mpid
from ees_soap.market.problems import BadLine, Problem, quoted
from ees_soap.services.core import arrivals
from ees_soap.services.core.files import BadFile, PrivateCopy, too_large
from ees_soap.services.core.register import Register
from ees_soap.services.core.tables import Row, read_table
from ees_soap.services.feeds.reporting import Reporter
from persistence import contacts

LARGEST_FILE = 1 << 20

_MPID = "mpid"
_WITHOUT_ITS_ZERO = re.compile("[1-9][0-9]{8,9}")


class Counts(NamedTuple):
    numbers: int
    participants: int
    skipped: int


def ingest(register: Register, copy: PrivateCopy, reporter: Reporter) -> Counts:
    """An empty cell changes nothing."""
    if copy.size > LARGEST_FILE:
        raise BadFile(copy.name, too_large(LARGEST_FILE))
    table = read_table(copy, having=_MPID)
    columns, others = table.columns((_MPID, *Line))
    if not (lines := {line: columns[line] for line in Line if line in columns}):
        raise BadLine(table.header_line, f"no column is one of {', '.join(Line)}")
    if others:
        reporter.notice(f"{copy.name}: not loaded: {', '.join(map(quoted, others[:20]))}")
    given, skipped = defaultdict[str, dict[Line, str]](dict), 0
    for row in table.rows():
        try:
            _take(row, lines, given)
        except Problem as problem:
            skipped += 1
            reporter.fault(copy.name, BadLine(row.line, f"skipped: {problem}"))
    with register.database.transaction() as db:
        for mpid, numbers in given.items():
            contacts.save(db, mpid, numbers)
    arrivals.note(register, Feed.CONTACTS, copy.name)
    return Counts(sum(map(len, given.values())), sum(map(bool, given.values())), skipped)


def _take(row: Row, lines: dict[Line, str], given: defaultdict[str, dict[Line, str]]) -> None:
    if row.fault:
        raise Problem(row.fault)
    earlier = given[require_mpid(row.cells.get(_MPID, ""))]
    numbers = {line: _saved(cell) for line, name in lines.items() if (cell := row.cells.get(name))}
    for line, number in numbers.items():
        if earlier.get(line, number) != number:
            raise Problem(f"an earlier row gave its {line} number as {earlier[line]}")
    earlier |= numbers


def _saved(cell: str) -> str:
    """A spreadsheet takes 01632960001 for a number, and drops its zero."""
    digits = cell.removeprefix("'").removesuffix(".0")
    return read_phone(f"0{digits}" if _WITHOUT_ITS_ZERO.fullmatch(digits) else digits)
