"""The layout of an ERDS upload file. The real one is not public: this module is ours to replace."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from ees_soap.market import envelope
from ees_soap.market.data_items import POINT_FIELDS
from ees_soap.market.envelope import Envelope, Header, Record
from ees_soap.market.item_lists import Values
from ees_soap.market.metering_points import Group, MeteringPoint
from ees_soap.market.mpans import Mpan, is_mpan
from ees_soap.market.problems import BadLine, quoted
from ees_soap.market.text import storable

LONGEST_RECORD = 65_536
LONGEST_POINT = 1_000_000
"""Both in characters."""

FULL_EXTRACT, INCREMENTAL = "ERDSF001", "ERDSI001"
POINT = "MPT"
GROUPS = {
    "MTR": Group.METER,
    "REG": Group.REGISTRATION,
    "GDP": Group.GREEN_DEAL_PLAN,
    "RLN": Group.RELATIONSHIP,
    "ASC": Group.ASSOCIATION,
}
_STARTS_WITH_MPAN = (POINT, "RLN", "ASC")
_FROM_ROLE, _TO_ROLE, _RECIPIENT = "P", "L", "ECOE"


def check_file(records: Iterator[Record]) -> Envelope:
    """Raises `BadLine` unless this is a whole ERDS file, addressed to the service."""
    checked = envelope.check_envelope(records, top_level=POINT)
    header = checked.header
    for what, found, allowed in (
        ("flow", header.flow, (FULL_EXTRACT, INCREMENTAL)),
        ("sender's role", header.from_role, (_FROM_ROLE,)),
        ("recipient's role", header.to_role, (_TO_ROLE,)),
        ("recipient", header.recipient, (_RECIPIENT,)),
    ):
        if found not in allowed:
            raise BadLine(header.line, f"the {what} is {quoted(found)}, not {' or '.join(allowed)}")
    return checked


@dataclass(frozen=True, slots=True)
class SentPoint:
    """A metering point's records, not yet read: most of a full extract's have not changed."""

    records: Sequence[Record]
    size: int

    @property
    def line(self) -> int:
        return self.records[0].line

    @property
    def mpan(self) -> Mpan | None:
        group, _, fields = self.records[0].text.partition("|")
        first = fields.partition("|")[0]
        return first if group == POINT and is_mpan(first) else None

    @property
    def content_hash(self) -> int:
        content = "\n".join([record.text for record in self.records]).encode()
        return int.from_bytes(hashlib.blake2b(content, digest_size=8).digest(), signed=True)

    def read(self, distributor: str) -> MeteringPoint:
        first, *rest = self.records
        if first.group != POINT:
            raise BadLine(first.line, f"{quoted(first.group)} stands before the first {POINT}")
        if self.size > LONGEST_POINT:
            raise BadLine(first.line, f"its records have more than {LONGEST_POINT:,} characters")
        values = _values(first, len(POINT_FIELDS))
        groups: dict[Group, list[Values]] = {}
        for record in rest:
            if (group := GROUPS.get(record.group)) is None:
                raise BadLine(record.line, f"{quoted(record.group)} is not a known group")
            groups.setdefault(group, []).append(_values(record, len(group.fields)))
        return MeteringPoint(
            mpan=str(values[0]),
            distributor=distributor,
            values=values,
            groups=groups,
            content_hash=self.content_hash,
        )


def points_in(records: Iterable[Record]) -> Iterator[SentPoint]:
    held: list[Record] = []
    size = 0
    for record in envelope.contents(records):
        if record.group == POINT and held:
            yield SentPoint(held, size)
            held, size = [], 0
        if size <= LONGEST_POINT:
            held.append(record)
        size += len(record.text)
    if held:
        yield SentPoint(held, size)


def _values(record: Record, count: int) -> Values:
    if len(record.text) > LONGEST_RECORD:
        raise BadLine(record.line, f"the record is longer than {LONGEST_RECORD:,} characters")
    record.require_fields(count)
    fields = record.fields if "\0" not in record.text else list(map(storable, record.fields))
    if record.group in _STARTS_WITH_MPAN and not is_mpan(fields[0]):
        raise BadLine(record.line, f"{quoted(fields[0])} is not an MPAN of 13 digits")
    return tuple([field or None for field in fields])


def write_test_extract(
    points: Sequence[MeteringPoint], *, sender: str, number: int, made: datetime
) -> str:
    header = Header(
        line=1,
        number=number,
        flow=FULL_EXTRACT,
        from_role=_FROM_ROLE,
        sender=sender,
        to_role=_TO_ROLE,
        recipient=_RECIPIENT,
        is_test=True,
    )
    records = [record for point in points for record in _records_of(point)]
    return envelope.enclose(header, records, top_levels=len(points), made=made)


def _records_of(point: MeteringPoint) -> Iterator[Values]:
    yield POINT, *point.values
    for name, group in GROUPS.items():
        yield from ((name, *values) for values in point.groups.get(group, ()))
