"""Reading and writing ERDS files. The real layout is not public, so this one is our choice.

A later version of the layout only adds fields at the ends of records. The versions, and so the
accepted flows, follow from the `layout` of each item in `domain.points.data_items`.
"""

import hashlib
import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from ees_soap.domain.base.dates import UK
from ees_soap.domain.base.errors import BadLine, quoted
from ees_soap.domain.base.text import storable
from ees_soap.domain.files import envelope
from ees_soap.domain.files.envelope import Envelope, FileHeader, FlatRecord, fields_of, group_of
from ees_soap.domain.files.read_options import ReadOptions, has_bad_byte
from ees_soap.domain.identifiers.mpans import Mpan, is_mpan
from ees_soap.domain.points.data_items import LATEST_LAYOUT, POINT_RECORD, DataItem, field_count
from ees_soap.domain.points.metering_points import Fields, Group, MeteringPoint, PackedPoint

LONGEST_RECORD = 65_536
"""The most characters in one record."""
LONGEST_POINT = 1_000_000
"""The most characters in all of one point's records."""
MOST_RECORDS = 20_000
"""The most records that one point may have."""

SENDER_ROLE = "P"
"""The market role code of a distributor, as a file's header gives it."""
POINT = "MPT"
"""The code of the record that starts a metering point."""
GROUPS = {
    "MTR": Group.METER,
    "REG": Group.REGISTRATION,
    "GDP": Group.GREEN_DEAL_PLAN,
    "RLN": Group.RELATIONSHIP,
    "ASC": Group.ASSOCIATION,
}
"""The kinds of record that may follow a point's own, by their codes."""
_STARTS_WITH_MPAN = (POINT, "RLN", "ASC")
_MPAN_OF_POINT = re.compile(rf"{POINT}\|([0-9]{{13}})[|\n]")

_STARTS_POINT = (f"{POINT}|", POINT)
_first_eight_bytes = struct.Struct(">q").unpack_from


class _Shape(NamedTuple):
    """The size of one kind of record in one version of the layout."""

    fields: int
    padding: str
    """The empty fields that extend such a record to the latest layout."""


class Layout:
    """One version of the ERDS file layout: its two flows, and the size of each kind of record."""

    def __init__(self, version: int) -> None:
        self.version = version
        self.full_extract, self.incremental = f"ERDSF{version:03}", f"ERDSI{version:03}"
        self.point = self._shape(POINT_RECORD)
        self.groups = {group: self._shape(group.items) for group in Group}
        # By a record's first four characters: its group, the number of bars that proves it valid,
        # and its padding. No number does that for a record whose MPAN must be checked too.
        self.by_start = {
            f"{name}|": (group, -1 if name in _STARTS_WITH_MPAN else fields + 1, padding)
            for name, group in GROUPS.items()
            for fields, padding in [self.groups[group]]
        }

    def _shape(self, record: tuple[DataItem, ...]) -> _Shape:
        fields = field_count(record, self.version)
        return _Shape(fields, "|" * (len(record) - fields))


LAYOUTS = {version: Layout(version) for version in range(1, LATEST_LAYOUT + 1)}
FLOWS = {
    flow: layout
    for layout in LAYOUTS.values()
    for flow in (layout.full_extract, layout.incremental)
}
"""The flows that an ERDS file's header may name, each with its layout."""


def check_file(
    header: FileHeader, records: Iterator[FlatRecord], saved_as: ReadOptions
) -> Envelope:
    """Raise `BadLine` unless this is a whole ERDS file, addressed to the service."""
    header.require_route(list(FLOWS), SENDER_ROLE)
    return envelope.check_envelope(header, records, saved_as, top_level=POINT)


class SentPoint(NamedTuple):
    """One metering point's records in a file, unparsed: most of a full extract is unchanged."""

    records: Sequence[FlatRecord]
    size: int
    """The number of characters in the records."""
    mpan: Mpan | None
    """The point's MPAN, or None if its first record has no valid one."""
    content_hash: int
    has_bad_byte: bool
    """Whether a record has a byte that is not valid in the file's encoding."""
    layout: Layout

    @property
    def line(self) -> int:
        """The line number of the point's first record."""
        return self.records[0][0]

    def weight(self) -> int:
        """Estimate the memory that the records take: their characters, and 100 more for each."""
        return self.size + 100 * len(self.records)

    def read(self, distributor: str, saved_as: ReadOptions) -> PackedPoint:
        """Validate the records and return the point, padded to the latest layout.

        Raises `BadLine`. For speed, most records are validated just by counting their bars.
        """
        if self.has_bad_byte:
            for record in self.records:
                envelope.require_readable(record, saved_as)
        (_, own), *rest = self.records
        layout = self.layout
        fields, own_padding = layout.point
        is_plain = self.size <= LONGEST_RECORD and own.count("|") == fields + 1 and own[-1] == "|"
        groups = []
        for _, text in rest:
            if known := layout.by_start.get(text[:4]):
                group, bars, padding = known
                groups.append((group, text[4:-1] + padding))
            if not known or text.count("|") != bars or text[-1] != "|":
                is_plain = False
        if not (is_plain and self.mpan):
            self._require_valid()
        mpan, values = self.mpan or "", own[4:-1] + own_padding
        return PackedPoint(mpan, distributor, values, groups, self.content_hash, layout.version)

    def _require_valid(self) -> None:
        first, *rest = self.records
        if (name := group_of(first[1])) != POINT:
            raise BadLine(self.line, f"{quoted(name)} stands before the first {POINT}")
        if self.size > LONGEST_POINT:
            raise BadLine(self.line, f"its records have more than {LONGEST_POINT:,} characters")
        if len(self.records) > MOST_RECORDS:
            raise BadLine(self.line, f"it has more than {MOST_RECORDS:,} records")
        _require_fields(first, self.layout.point.fields)
        for line, text in rest:
            if (group := GROUPS.get(name := group_of(text))) is None:
                raise BadLine(line, f"{quoted(name)} is not a known group")
            _require_fields((line, text), self.layout.groups[group].fields)


def _require_fields(record: FlatRecord, count: int) -> None:
    line, text = record
    if len(text) > LONGEST_RECORD:
        raise BadLine(line, f"the record is longer than {LONGEST_RECORD:,} characters")
    first, *_ = fields_of(record, count)
    if group_of(text) in _STARTS_WITH_MPAN and not is_mpan(first):
        raise BadLine(line, f"{quoted(first)} is not an MPAN of 13 digits")


def points_in(records: Iterable[FlatRecord], layout: Layout) -> Iterator[SentPoint]:
    """Split a file's records into points. Records past a point's limits are counted, not kept."""
    current: list[FlatRecord] = []
    content, size = "", 0
    for record in envelope.contents(records):
        text = record[1]
        if current and (
            text[:4] in _STARTS_POINT or (not text.isascii() and _is_damaged_point(text, layout))
        ):
            yield _sent_point(current, content, size, layout)
            current, content, size = [], "", 0
        if size <= LONGEST_POINT and len(current) <= MOST_RECORDS:
            current.append(record)
            content += f"{text}\n"
        size += len(text)
    if current:
        yield _sent_point(current, content, size, layout)


def _is_damaged_point(text: str, layout: Layout) -> bool:
    """Say whether this is an MPT record with a bad byte in those three letters."""
    return has_bad_byte(group_of(text)) and text.count("|") == layout.point.fields + 1


def _without_nuls(text: str) -> str:
    """Drop the NULs with which a fixed-width field is padded."""
    group, *fields = text.split("|")
    return "|".join([group, *(field.rstrip("\0") for field in fields)])


def _sent_point(records: list[FlatRecord], content: str, size: int, layout: Layout) -> SentPoint:
    is_damaged = has_bad_byte(content)
    if "\0" in content and not is_damaged:
        records = [(line, storable(_without_nuls(text))) for line, text in records]
    digest = hashlib.sha256(content.encode(errors="surrogatepass")).digest()
    mpan = _MPAN_OF_POINT.match(content)
    (content_hash,) = _first_eight_bytes(digest)
    # Text that is valid in one layout may be invalid in another, so each has hashes of its own.
    content_hash ^= layout.version - 1
    return SentPoint(records, size, mpan[1] if mpan else None, content_hash, is_damaged, layout)


def extract_lines(
    points: Iterable[MeteringPoint], *, sender: str, number: int, made: datetime
) -> Iterator[str]:
    """Yield the lines of a full extract of these points in the latest layout, marked as a test."""
    header = FileHeader(
        line=1,
        number=number,
        flow=LAYOUTS[LATEST_LAYOUT].full_extract,
        from_role=SENDER_ROLE,
        sender=sender,
        to_role=envelope.OUR_ROLE,
        recipient=envelope.OUR_MPID,
        made=made.astimezone(UK),
        is_test=True,
    )
    records = (record for point in points for record in _records_of(point))
    return envelope.enclose(header, records, top_level=POINT)


def _records_of(point: MeteringPoint) -> Iterator[Fields]:
    yield POINT, *point.values
    for name, group in GROUPS.items():
        yield from ((name, *values) for values in point.groups.get(group, ()))
