"""CSS messages, each kept whole. Nothing ties them to ERDS: either may know an MPAN first."""

from collections.abc import Collection, Sequence
from datetime import datetime

from sqlalchemy import Column, Index, Table, Text, delete, select

from ees_soap.market.css_events import CssEvent, EventType
from ees_soap.market.css_format import read_event
from ees_soap.market.mpans import Mpan
from persistence.database import Connection
from persistence.dialects import backend_of
from persistence.dialects.constructs import among, text_list
from persistence.schema import Code, Instant, metadata

css_messages = Table(
    "css_messages",
    metadata,
    Column("event_id", Code, primary_key=True),
    Column("mpan", Code, nullable=False),
    Column("event_type", Text, nullable=False),
    Column("event_date", Instant, nullable=False),
    Column("received_at", Instant, nullable=False),
    Column("message", Text, nullable=False),
    Index(None, "mpan", "event_date"),
)
_c = css_messages.c


def lock(db: Connection) -> None:
    """Two writers at once would each fold a point's state without the other's message."""
    backend_of(db).lock_until_commit(db, "css")


def with_ids(db: Connection, event_ids: Collection[str]) -> dict[str, str]:
    query = select(_c.event_id, _c.message).where(among(_c.event_id, text_list(event_ids)))
    return dict(db.execute(query).all())


def add(db: Connection, events: Sequence[CssEvent], now: datetime) -> None:
    rows = [(e.id, e.mpan, e.type.value, e.date, now, e.message) for e in events]
    backend_of(db).bulk_insert(css_messages, rows)(db)


def of_points(db: Connection, mpans: Collection[Mpan]) -> list[CssEvent]:
    query = select(_c.message).where(among(_c.mpan, text_list(mpans)))
    return list(map(read_event, db.scalars(query)))


def dated(
    db: Connection,
    mpan: Mpan,
    *,
    first: datetime,
    last: datetime | None,
    event_type: EventType | None,
    most: int,
) -> list[CssEvent]:
    """Newest first, stopping at one more than `most`."""
    query = select(_c.message).where(_c.mpan == mpan, _c.event_date >= first).limit(most + 1)
    if last:
        query = query.where(_c.event_date <= last)
    if event_type:
        query = query.where(_c.event_type == event_type.value)
    return sorted(map(read_event, db.scalars(query)), key=CssEvent.order, reverse=True)


def forget(db: Connection, mpans: Collection[Mpan]) -> None:
    db.execute(delete(css_messages).where(among(_c.mpan, text_list(mpans))))
