"""Each day's count of metering points, by supplier, Grid Supply Point group and meter type."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from sqlalchemy import Column, Date, Index, Integer, Table, delete, func, insert, or_, select

from ees_soap.domain.base.dates import NO_END, Period
from ees_soap.domain.reports.market_shares import PointToCount, Segment
from persistence.dialects import backend_of
from persistence.dialects.json_values import as_json, json_rows
from persistence.engine.database import Connection
from persistence.engine.schema import Code, metadata
from persistence.engine.streams import Stream
from persistence.points import point_details
from persistence.points.tables import meters, points

# There is no primary key: the codes are as distributors sent them, and may be too long to index.
market_counts = Table(
    "market_counts",
    metadata,
    Column("day", Date, nullable=False),
    *(Column(name, Code, nullable=False) for name in Segment._fields),
    Column("points", Integer, nullable=False),
    Index(None, "day"),
)
_c = market_counts.c


def points_to_count(db: Connection, period: Period) -> Stream[PointToCount]:
    """Stream every metering point, with the meters that it had in a period."""
    kinds = select(json_rows(*meters.c["meter_type", "installed_on", "removed_on"])).where(
        meters.c.mpan == points.c.mpan_core,
        or_(meters.c.installed_on.is_(None), meters.c.installed_on <= period.last),
        point_details.not_ended(meters.c.removed_on, period.first),
    )
    query = select(point_details.HISTORY, points.c.gsp_group_id, as_json(kinds.scalar_subquery()))
    return Stream(db, query, _read_point)


def _read_point(row: Any) -> PointToCount:
    history, gsp_group, kinds = row
    installed = [
        (kind, Period(_day_or(first, date.min), _day_or(last, NO_END)))
        for kind, first, last in kinds
    ]
    return PointToCount(point_details.read_history(*history), gsp_group, installed)


def _day_or(text: str | None, default: date) -> date:
    return date.fromisoformat(text) if text else default


def replace(db: Connection, day: date, counts: Mapping[Segment, int]) -> None:
    """Store a day's counts, in place of any that the day already has."""
    backend_of(db).lock_until_commit(db, "market counts")
    db.execute(delete(market_counts).where(_c.day == day))
    if rows := [{"day": day, **each._asdict(), "points": n} for each, n in counts.items()]:
        db.execute(insert(market_counts), rows)


def days_counted(db: Connection, period: Period) -> int:
    """Return how many days of the period have a stored count."""
    query = select(func.count(_c.day.distinct())).where(_c.day.between(*period))
    return db.execute(query).scalar_one()


def point_days(
    db: Connection, period: Period, kinds: Collection[str]
) -> list[tuple[str, str, int]]:
    """Sum the period's daily counts for these meter types, as (type, supplier, total) rows."""
    by = _c.meter_type, _c.supplier
    query = select(*by, func.sum(_c.points)).where(
        _c.day.between(*period), _c.meter_type.in_(kinds)
    )
    return list(db.execute(query.group_by(*by).order_by(*by)))


def each_day(db: Connection, period: Period) -> Stream[tuple[date, Segment, int]]:
    """Stream the period's stored counts, in order of day."""
    query = select(market_counts).where(_c.day.between(*period)).order_by(*_c)
    return Stream(db, query, lambda row: (row[0], Segment(*row[1:-1]), row[-1]))
