"""The audit of what people viewed in the portal, and each person's daily count of points opened."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date, datetime

from sqlalchemy import (
    Boolean,
    Column,
    Date,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
    case,
    func,
    insert,
    select,
)

from ees_soap.domain.access.audit import AuditHit, PortalView, ViewKind, ViewSummary
from ees_soap.domain.accounts.users import User
from ees_soap.domain.identifiers.mpans import Mpan
from persistence.access.organisations import organisations
from persistence.accounts.users import users
from persistence.dialects import backend_of
from persistence.dialects.constructs import contains, has_word
from persistence.engine.database import Connection
from persistence.engine.schema import Instant, LongId, metadata

portal_audit = Table(
    "portal_audit",
    metadata,
    Column("id", LongId, primary_key=True),
    Column("at", Instant, nullable=False),
    Column("user_id", ForeignKey(users.c.id), nullable=False),
    Column("kind", Text, nullable=False),
    Column("mpans", Text, nullable=False),
    Column("for_switching", Boolean, nullable=False),
    Column("supplier", Text),
    Column("address", Text),
    Index(None, "user_id", "at"),
)
daily_views = Table(
    "daily_views",
    metadata,
    Column("user_id", ForeignKey(users.c.id), primary_key=True),
    Column("day", Date, primary_key=True),
    Column("opened", Integer, nullable=False),
    Column("allowed", Integer, nullable=False),
)
_c, _daily = portal_audit.c, daily_views.c


def add(db: Connection, view: PortalView) -> None:
    db.execute(insert(portal_audit), asdict(view) | {"mpans": " ".join(view.mpans)})


def add_to_daily_count(db: Connection, user: User, day: date, points: int) -> int:
    """Add to a user's count of points opened on a day, and return the new total.

    The row stays locked until the commit, so concurrent requests cannot exceed the daily limit.
    """
    key = {"user_id": user.id, "day": day}
    first = (
        backend_of(db).upsert(daily_views).values(**key, opened=points, allowed=user.daily_limit)
    )
    # Once a limit is reached, the row keeps it for the reports, even if it is raised that day.
    allowed = case((_daily.opened >= _daily.allowed, _daily.allowed), else_=user.daily_limit)
    again = {"opened": _daily.opened + points, "allowed": allowed}
    statement = first.on_conflict_do_update(index_elements=list(key), set_=again)
    return int(db.execute(statement.returning(_daily.opened)).scalar_one())


def opened_on(db: Connection, user: User, day: date) -> int:
    """Return how many metering points a user opened on a day."""
    return db.scalar(select(_daily.opened).where(_daily.user_id == user.id, _daily.day == day)) or 0


def latest(db: Connection, user: User, most: int) -> list[ViewSummary]:
    """Return a user's most recent views, newest first."""
    newest = select(portal_audit).where(_c.user_id == user.id).order_by(_c.at.desc(), _c.id.desc())
    view = newest.limit(most).subquery().c
    spaces = func.length(view.mpans) - func.length(func.replace(view.mpans, " ", ""))
    query = select(
        *view["at", "kind", "for_switching"],
        case((view.mpans == "", 0), else_=spaces + 1).label("points"),
        case((~contains(view.mpans, " "), func.nullif(view.mpans, ""))).label("only_point"),
    )
    rows = db.execute(query.order_by(view.at.desc(), view.id.desc())).mappings()
    return [ViewSummary(**{**row, "kind": ViewKind(row["kind"])}) for row in rows]


def hits(db: Connection, mpan: Mpan, first: datetime, last: datetime) -> Iterator[AuditHit]:
    """Yield the portal views that showed an MPAN between two times, oldest first."""
    who = organisations.c.name.label("organisation"), users.c.username
    query = (
        select(_c.at, _c.kind.label("method"), *who)
        .select_from(portal_audit.join(users).join(organisations))
        .where(_c.at.between(first, last), has_word(_c.mpans, mpan))
        .order_by(_c.id)
    )
    return (AuditHit(**row) for row in db.execute(query).mappings())
