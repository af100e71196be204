"""Keeping a point's newer data items when it arrives in a file of an older layout.

A layout that has no field for an item says nothing about that item, so the stored value stays.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import chain

from ees_soap.domain.identifiers.serials import serial_key
from ees_soap.domain.points.data_items import LATEST_LAYOUT, POINT_FIELDS, POINT_RECORD, field_count
from ees_soap.domain.points.metering_points import Fields, Group, MeteringPoint, PackedPoint
from ees_soap.domain.points.point_changes import updated_record

_START_DATES = {
    Group.METER: "meter_install_date",
    Group.RELATIONSHIP: "primary_efd",
    Group.ASSOCIATION: "association_efd",
}
"""The groups that can gain items, each with the field that holds a record's start date.

A record's first field, a serial number or an MPAN, says what the record is about.
"""


def keep_newer_items(sent: PackedPoint, stored: MeteringPoint | None) -> PackedPoint:
    """Return the sent point, with the stored values of the items that its layout cannot carry."""
    if stored is None or sent.layout == LATEST_LAYOUT:
        return sent
    carried, carried_by_group = _field_counts(sent.layout)
    to_keep = {
        group: count
        for group, count in carried_by_group.items()
        if any(any(record[count:]) for record in stored.groups.get(group, ()))
    }
    if not to_keep and not any(stored.values[carried:]):
        return sent
    point = sent.unpacked()
    for group, count in to_keep.items():
        records = point.groups.get(group, [])
        for at, earlier in _pair_up(group, records, stored.groups[group]).items():
            records[at] = _merged(group.fields, earlier, records[at][:count])
    point = replace(point, values=_merged(POINT_FIELDS, stored.values, point.values[:carried]))
    return point.packed()._replace(content_hash=sent.content_hash)


def _merged(fields: tuple[str, ...], stored: Fields, first_values: Fields) -> Fields:
    return updated_record(fields, stored, dict(zip(fields, first_values, strict=False)))


@cache
def _field_counts(layout: int) -> tuple[int, dict[Group, int]]:
    """Return how many fields a layout has in a point's own record, and in each group's."""
    by_group = {group: field_count(group.items, layout) for group in _START_DATES}
    return field_count(POINT_RECORD, layout), by_group


def _pair_up(group: Group, sent: Sequence[Fields], stored: Sequence[Fields]) -> dict[int, Fields]:
    """Return, by position, the stored record that each sent record replaces.

    Records with the same start date pair first, since a meter can be removed and fitted again.
    The rest pair without it, since a date can be corrected.
    """
    start_at = group.fields.index(_START_DATES[group])
    unpaired: defaultdict[str | None, defaultdict[str, deque[Fields]]]
    unpaired = defaultdict(lambda: defaultdict(deque))
    for record in stored:
        unpaired[serial_key(record[0])][record[start_at]].append(record)
    pairs = {}
    for at, record in enumerate(sent):
        if same_start := unpaired[serial_key(record[0])][record[start_at]]:
            pairs[at] = same_start.popleft()
    left = {key: deque(chain(*by_start.values())) for key, by_start in unpaired.items() if key}
    for at, record in enumerate(sent):
        if at not in pairs and (others := left.get(serial_key(record[0]) or "")):
            pairs[at] = others.popleft()
    return pairs
