"""Loading participants' telephone numbers from a spreadsheet."""

from collections import defaultdict
from typing import NamedTuple

from ees_soap.domain.base.errors import BadLine, Problem
from ees_soap.domain.feeds.last_deliveries import Feed
from ees_soap.domain.files.cells import Column, ColumnKind
from ees_soap.domain.identifiers.contact_details import read_phone, with_dropped_prefix
from ees_soap.domain.identifiers.mpids import require_mpid
from ees_soap.domain.points.phone_numbers import PhoneLine
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds import last_deliveries
from ees_soap.services.feeds.progress import Reporter, report_left_out
from ees_soap.services.files.private_copies import BadFile, PrivateCopy, too_large
from ees_soap.services.files.tables import find_table
from persistence.engine.batches import Batches
from persistence.points import phone_numbers

LARGEST_FILE = 1 << 20


def _read_number(cell: str) -> str:
    return read_phone(with_dropped_prefix(cell))


_MPID = Column("mpid", ColumnKind.CODE, convert=require_mpid, is_required=True)
_NUMBERS = [Column(line.value, ColumnKind.IDENTIFIER, convert=_read_number) for line in PhoneLine]
_COLUMNS = (_MPID, *_NUMBERS)


class PhoneNumberCounts(NamedTuple):
    """The numbers stored, the participants that they belong to, and the rows skipped."""

    numbers: int
    participants: int
    skipped: int


def ingest(app: AppContext, copy: PrivateCopy, reporter: Reporter) -> PhoneNumberCounts:
    """Load a spreadsheet with a row for each participant. An empty cell changes nothing."""
    if copy.size > LARGEST_FILE:
        raise BadFile(copy.name, too_large(LARGEST_FILE))
    table = find_table(copy, [_MPID], _COLUMNS)
    if not table.header.columns_present(_NUMBERS):
        raise BadLine(table.header.line, f"no column is one of {', '.join(PhoneLine)}")
    rows = table.rows(_COLUMNS)
    report_left_out(reporter, copy.name, table.left_out(_COLUMNS))
    given, skipped = defaultdict[str, dict[PhoneLine, str]](dict), 0
    for row in rows:
        try:
            _add_row(row.checked(), given)
        except Problem as problem:
            skipped += 1
            reporter.fault(copy.name, BadLine(row.line, f"skipped: {problem}"))
    batches = Batches(app.database)
    for batch in batches.split(given.items()):
        with batches.transaction(len(batch)) as db:
            for mpid, numbers in batch:
                phone_numbers.save(db, mpid, numbers)
    last_deliveries.record(app, Feed.CONTACTS, copy.name)
    return PhoneNumberCounts(sum(map(len, given.values())), sum(map(bool, given.values())), skipped)


def _add_row(values: dict[str, str], given: defaultdict[str, dict[PhoneLine, str]]) -> None:
    """Add a row's numbers to `given`, or raise `Problem` if an earlier row disagrees."""
    earlier = given[values[_MPID.name]]
    numbers = {line: number for line in PhoneLine if (number := values.get(line))}
    for line, number in numbers.items():
        if earlier.get(line, number) != number:
            raise Problem(f"an earlier row gave its {line} number as {earlier[line]}")
    earlier |= numbers
