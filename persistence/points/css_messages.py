"""The stored CSS messages. They have no foreign key to points: either feed may come first."""

from collections.abc import Collection, Sequence
from datetime import UTC, datetime

from sqlalchemy import Column, Index, Table, Text, bindparam, delete, func, select

from ees_soap.domain.feeds.css_format import read_event
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.css_events import CssEvent, EventType
from persistence.dialects import backend_of
from persistence.dialects.constructs import among, named_list, text_list
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.engine.schema import Code, Instant, as_row, metadata

css_messages = Table(
    "css_messages",
    metadata,
    Column("event_id", Code, primary_key=True),
    Column("mpan", Code, nullable=False),
    Column("event_type", Text, nullable=False),
    Column("event_date", Instant, nullable=False),
    Column("received_at", Instant, nullable=False),
    Column("message", Text, nullable=False),
    # When the CSS posted it. It is null for history that was loaded from a file.
    Column("posted_at", Instant),
    Index(None, "mpan", "event_date"),
    Index(None, "received_at"),
)
_c = css_messages.c

_mpans, _type = named_list("mpans"), bindparam("event_type", type_=Text)
_is_recent = func.coalesce(_c.posted_at, _c.event_date) >= bindparam("since", type_=Instant)
_WITH_IDS = Prepared(select(_c.event_id, _c.message).where(among(_c.event_id, named_list("ids"))))
_OF_POINTS = Prepared(select(_c.message).where(among(_c.mpan, _mpans)))
_DATED = Prepared(
    select(_c.message)
    .where(
        _c.mpan == bindparam("mpan"),
        _c.event_date.between(bindparam("first"), bindparam("last")),
        _is_recent,
        _c.event_type == func.coalesce(_type, _c.event_type),
    )
    .limit(bindparam("limit"))
)
_NEWEST = select(_c.received_at, _c.posted_at).order_by(_c.received_at.desc()).limit(1)
_ALWAYS, _NEVER = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)


def lock(db: Connection) -> None:
    """Lock out other writers until commit, so that each state is computed from every message."""
    backend_of(db).lock_until_commit(db, "css")


def with_ids(db: Connection, event_ids: Collection[str]) -> dict[str, str]:
    """Return the text of the stored messages that have these event ids, by id."""
    return dict(_WITH_IDS.rows(db, ids=event_ids))


def add(db: Connection, events: Sequence[CssEvent], now: datetime, *, is_history: bool) -> None:
    """Store messages that have just been posted, or with `is_history` just read from a file."""
    posted = None if is_history else now
    rows = [as_row((e.id, e.mpan, e.type.value, e.date, now, e.message, posted)) for e in events]
    backend_of(db).bulk_insert(css_messages, rows)(db)


def of_points(db: Connection, mpans: Collection[Mpan]) -> list[CssEvent]:
    """Return every stored message about these points, in no set order."""
    return [read_event(message) for (message,) in _OF_POINTS.rows(db, mpans=mpans)]


def in_period(
    db: Connection,
    mpan: Mpan,
    *,
    since: datetime,
    first: datetime | None,
    last: datetime | None,
    event_type: EventType | None,
    most: int,
) -> list[CssEvent]:
    """Return a point's recent messages that are dated in a period, newest first.

    A message is recent if it was posted at `since` or later, or is history that is dated so. At
    most one more than `most` are read.
    """
    kind = event_type.value if event_type else None
    dates = {"since": since, "first": first or _ALWAYS, "last": last or _NEVER}
    rows = _DATED.rows(db, mpan=mpan, event_type=kind, limit=most + 1, **dates)
    return sorted((read_event(message) for (message,) in rows), key=CssEvent.order, reverse=True)


def latest(
    db: Connection, mpan: Mpan, *, since: datetime, first: datetime, most: int
) -> list[CssEvent]:
    """Return the newest `most` of the messages that `in_period` would give from `first` on."""
    query = select(_c.message).where(_c.mpan == mpan, _c.event_date >= first, _is_recent)
    query = query.order_by(_c.event_date.desc(), _c.event_id.desc()).limit(most)
    found = db.scalars(query, {"since": since})
    return sorted(map(read_event, found), key=CssEvent.order, reverse=True)


def last_arrival(db: Connection, mpan: Mpan) -> datetime | None:
    """Return when a message about a point was last received, or None if none is stored."""
    # Without GROUP BY, the planner might walk back through every point's arrivals to this one's.
    query = select(func.max(_c.received_at)).where(_c.mpan == mpan).group_by(_c.mpan)
    last: datetime | None = db.scalar(query)
    return last


def newest_arrival(db: Connection) -> tuple[datetime, bool] | None:
    """Return when the last message of all was received, and whether it came from a file."""
    for at, posted_at in db.execute(_NEWEST):
        return at, posted_at is None
    return None


def delete_for_points(db: Connection, mpans: Collection[Mpan]) -> None:
    """Delete every message about these points."""
    db.execute(delete(css_messages).where(among(_c.mpan, _mpans)), {"mpans": mpans})


def received_between(
    db: Connection, after: datetime, until: datetime, *, about: int
) -> tuple[list[Mpan], datetime]:
    """Return the MPANs of roughly the first `about` messages in a period, and where they end."""
    later = select(_c.received_at).where(_c.received_at > after, _c.received_at <= until)
    until = db.scalar(later.order_by(_c.received_at).offset(about).limit(1)) or until
    query = select(_c.mpan).where(_c.received_at > after, _c.received_at <= until)
    return list(db.scalars(query.distinct())), until


def with_arrivals(db: Connection, mpans: Collection[Mpan]) -> list[tuple[CssEvent, datetime]]:
    """Return every stored message about these points, each with the time it was received."""
    query = select(_c.message, _c.received_at).where(among(_c.mpan, _mpans))
    return [(read_event(message), at) for message, at in db.execute(query, {"mpans": mpans})]


def remove(db: Connection, events: Collection[CssEvent]) -> None:
    db.execute(delete(css_messages).where(among(_c.event_id, text_list([e.id for e in events]))))
