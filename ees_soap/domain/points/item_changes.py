"""Finding which items of a metering point a load changed, for the portal's "Last updated"."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import compress
from operator import ne

from ees_soap.domain.base.dates import NO_END, from_compact
from ees_soap.domain.points.data_items import METER_FIELDS, POINT_FIELDS, REMOVED_AT
from ees_soap.domain.points.metering_points import CONSUMER_FIELDS, Fields, Group, MeteringPoint
from ees_soap.domain.points.settlement import consumer_type

REGISTRATIONS, RELATIONSHIPS, ASSOCIATIONS = "registrations", "relationships", "associations"
"""Pseudo-items: a change to any record of one of these groups is recorded under one name."""

_WHOLE_GROUPS = {
    Group.REGISTRATION: REGISTRATIONS,
    Group.RELATIONSHIP: RELATIONSHIPS,
    Group.ASSOCIATION: ASSOCIATIONS,
}


def changed_items(old: MeteringPoint, new: MeteringPoint, day: date) -> Iterator[str]:
    """Yield the names of the items that an enquiry on this day would show differently."""
    yield from compress(POINT_FIELDS, map(ne, old.values, new.values))
    if _consumer_type(old) != _consumer_type(new):
        yield "consumer_type"
    if old["domestic_premises_indicator"] != new["domestic_premises_indicator"]:
        yield "domestic_consumer_indicator"
    if old.groups == new.groups:
        return
    for group, name in _WHOLE_GROUPS.items():
        if old.groups.get(group) != new.groups.get(group):
            yield name
    if _has_green_deal(old, day) != _has_green_deal(new, day):
        yield "green_deal_in_effect"
    before, after = _meters(old, day), _meters(new, day)
    for at, name in enumerate(METER_FIELDS):
        if [meter[at] for meter in before] != [meter[at] for meter in after]:
            yield name


def _consumer_type(point: MeteringPoint) -> str | None:
    return consumer_type(*(point[name] for name in CONSUMER_FIELDS))


def _has_green_deal(point: MeteringPoint, day: date) -> bool:
    return any(
        (from_compact(starts) or NO_END) <= day <= (from_compact(ends) or NO_END)
        for _, starts, ends in point.groups.get(Group.GREEN_DEAL_PLAN, ())
    )


def _meters(point: MeteringPoint, day: date) -> Sequence[Fields]:
    """Return the point's meters that have not been removed by this day."""
    held = point.groups.get(Group.METER, ())
    return [meter for meter in held if day <= (from_compact(meter[REMOVED_AT]) or NO_END)]
