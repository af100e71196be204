"""The records that performance is measured from: heartbeats, CSS deliveries and API timings."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import UTC, datetime

from sqlalchemy import Column, Index, Integer, Table, func, insert, select

from ees_soap.domain.access.audit import NO_KEY
from ees_soap.domain.operations.service_records import CssDelivery, Service, Timings
from persistence.access.api_audit import audit
from persistence.dialects import backend_of
from persistence.dialects.constructs import hour_of
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, metadata
from persistence.engine.streams import Stream

heartbeats = Table(
    "heartbeats",
    metadata,
    Column("service", Code, primary_key=True),
    Column("minute", Instant, primary_key=True),
    Column("sessions", Integer, nullable=False),
    sqlite_with_rowid=False,
)
css_deliveries = Table(
    "css_deliveries",
    metadata,
    Column("at", Instant, nullable=False),
    *(Column(name, Integer, nullable=False) for name in CssDelivery._fields[1:]),
    Index(None, "at"),
)


def add_heartbeats(db: Connection, service: Service, sessions: Mapping[datetime, int]) -> None:
    """Record a heartbeat for each of these minutes, with its count of portal sessions."""
    rows = [{"service": service.value, "minute": at, "sessions": n} for at, n in sessions.items()]
    db.execute(backend_of(db).upsert(heartbeats).on_conflict_do_nothing(), rows)


def heartbeats_between(
    db: Connection, service: Service, first: datetime, last: datetime
) -> dict[datetime, int]:
    """Return each minute in a range that has a heartbeat, with its count of portal sessions."""
    name, minute, sessions = heartbeats.c
    query = select(minute, sessions).where(name == service.value, minute.between(first, last))
    return dict(db.execute(query).all())


def last_beat_before(db: Connection, service: Service, instant: datetime) -> datetime | None:
    name, minute, _ = heartbeats.c
    query = select(func.max(minute)).where(name == service.value, minute < instant)
    last: datetime | None = db.scalar(query)
    return last


def add_delivery(db: Connection, delivery: CssDelivery) -> None:
    db.execute(insert(css_deliveries), delivery._asdict())


def deliveries(db: Connection, first: datetime, last: datetime) -> Stream[CssDelivery]:
    """Stream the CSS deliveries in a range of time, oldest first."""
    query = select(css_deliveries).where(css_deliveries.c.at.between(first, last))
    return Stream(db, query.order_by(css_deliveries.c.at), CssDelivery._make)


def enquiry_timings(
    db: Connection, first: datetime, last: datetime
) -> tuple[dict[datetime, Timings], int]:
    """Return each hour's API response times, and the total of parameter sets that were counted."""
    by = hour_of(audit.c.at).label("hour"), func.round(audit.c.milliseconds).label("taken")
    query = select(*by, func.count(), func.sum(audit.c.sets_counted)).group_by(*by)
    timings, all_sets = defaultdict[datetime, Timings](Counter), 0
    query = query.where(audit.c.at.between(first, last), audit.c.key_id != NO_KEY)
    for hour, taken, requests, sets in Stream(db, query, tuple):
        timings[datetime.fromtimestamp(hour * 3600, UTC)][int(taken)] += requests
        all_sets += sets
    return timings, all_sets
