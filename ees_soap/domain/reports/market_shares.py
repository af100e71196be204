"""The daily count of metering points, from which suppliers' market shares are worked out."""

from collections import Counter
from collections.abc import Collection, Iterable
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from ees_soap.domain.base.dates import Period
from ees_soap.domain.points.registrations import SupplyHistory

_DAY = timedelta(days=1)


class PointToCount(NamedTuple):
    """The facts about one metering point that the daily count needs."""

    history: SupplyHistory
    gsp_group: str | None
    meters: Collection[tuple[str | None, Period]]
    """The type of each meter, with the days on which it is installed."""


class Segment(NamedTuple):
    """One group in the daily count: a supplier, a Grid Supply Point group and a meter type.

    The group or the type is empty for a metering point that has none.
    """

    supplier: str
    gsp_group: str
    meter_type: str


def count(points: Iterable[PointToCount], period: Period) -> dict[date, Counter[Segment]]:
    """Count each day's points that have a Registered Supplier, once for each type of their meters.

    A point is looked at again only on the days when it may change, so many days cost little more
    than one.
    """
    spells = Counter(
        (first, end, segment)
        for point in points
        for first, end in pairwise(_turning_points(point, period))
        for segment in _segments(point, first)
    )
    counts = {day: Counter[Segment]() for day in period.days()}
    for (first, end, segment), points_in_it in spells.items():
        for day in Period(first, end - _DAY).days():
            counts[day][segment] += points_in_it
    return counts


def _turning_points(point: PointToCount, period: Period) -> list[date]:
    """Return the period's first day, each on which the point may change, and the day after it."""
    changes: set[date | None] = set()
    if period.first < period.last:
        changes.add(point.history.disconnected_on)
        for each in point.history.registrations:
            changes |= {each.starts_on, each.inactive_from}
        for _, (installed, removed) in point.meters:
            changes |= {installed, min(removed, period.last) + _DAY}
    within = sorted(day for day in changes if day and period.first < day <= period.last)
    return [period.first, *within, period.last + _DAY]


def _segments(point: PointToCount, day: date) -> list[Segment]:
    if not (supply := point.history.registered_supplier(day)):
        return []
    kinds = {kind for kind, installed in point.meters if installed.has(day)} or [None]
    return [Segment(supply.supplier or "", point.gsp_group or "", kind or "") for kind in kinds]
