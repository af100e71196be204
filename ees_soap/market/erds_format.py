"""The layout of an ERDS upload file. The real one is not public: this module is ours to replace."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from ees_soap.market import envelope
from ees_soap.market.data_items import POINT_FIELDS
from ees_soap.market.envelope import Envelope, Header, Record, fields_of, group_of
from ees_soap.market.metering_points import Fields, Group, MeteringPoint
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
_STARTS_WITH_MPAN = ("RLN", "ASC")
_MPAN_OF_POINT = re.compile(rf"{POINT}\|([0-9]{{13}})(?:[|\n]|$)")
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


class SentPoint(NamedTuple):
    """A metering point's records, not yet read: most of a full extract's have not changed."""

    records: Sequence[Record]
    size: int
    mpan: Mpan | None
    content_hash: int

    @property
    def line(self) -> int:
        return self.records[0][0]

    def read(self, distributor: str) -> MeteringPoint:
        first, *rest = self.records
        if self.mpan is None and (name := group_of(first[1])) != POINT:
            raise BadLine(self.line, f"{quoted(name)} stands before the first {POINT}")
        if self.size > LONGEST_POINT:
            raise BadLine(self.line, f"its records have more than {LONGEST_POINT:,} characters")
        values = _fields(first, len(POINT_FIELDS), check_mpan=self.mpan is None)
        groups: dict[Group, list[Fields]] = {}
        for record in rest:
            if (group := GROUPS.get(name := group_of(record[1]))) is None:
                raise BadLine(record[0], f"{quoted(name)} is not a known group")
            fields = _fields(record, len(group.fields), check_mpan=name in _STARTS_WITH_MPAN)
            groups.setdefault(group, []).append(fields)
        return MeteringPoint(values[0], distributor, values, groups, self.content_hash)


def points_in(records: Iterable[Record]) -> Iterator[SentPoint]:
    held: list[Record] = []
    size = 0
    for record in envelope.contents(records):
        if group_of(text := record[1]) == POINT and held:
            yield _sent(held, size)
            held, size = [], 0
        if size <= LONGEST_POINT:
            held.append(record)
        size += len(text)
    if held:
        yield _sent(held, size)


def _sent(records: list[Record], size: int) -> SentPoint:
    content = "\n".join([text for _, text in records])
    digest = hashlib.blake2b(content.encode(), digest_size=8).digest()
    mpan = _MPAN_OF_POINT.match(content)
    return SentPoint(records, size, mpan[1] if mpan else None, int.from_bytes(digest, signed=True))


def _fields(record: Record, count: int, *, check_mpan: bool) -> Fields:
    line, text = record
    if len(text) > LONGEST_RECORD:
        raise BadLine(line, f"the record is longer than {LONGEST_RECORD:,} characters")
    fields = fields_of((line, storable(text)) if "\0" in text else record, count)
    if check_mpan and not is_mpan(fields[0]):
        raise BadLine(line, f"{quoted(fields[0])} is not an MPAN of 13 digits")
    return tuple(fields)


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


def _records_of(point: MeteringPoint) -> Iterator[Fields]:
    yield POINT, *point.values
    for name, group in GROUPS.items():
        yield from ((name, *values) for values in point.groups.get(group, ()))
