"""The metering points that a portfolio-only organisation may see."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import (
    Column,
    ColumnElement,
    ForeignKey,
    Index,
    Integer,
    Row,
    Select,
    Table,
    and_,
    column,
    exists,
    insert,
    select,
    update,
)

from ees_soap.market.matches import Matches, Scope
from ees_soap.market.mpans import Mpan
from ees_soap.market.subscriptions import Organisation
from persistence.database import Connection
from persistence.dialects import backend_of
from persistence.dialects.constructs import among, text_list
from persistence.organisations import organisations
from persistence.schema import Code, Instant, metadata

_STILL_IN = column("removed_at").is_(None)

portfolio_points = Table(
    "portfolio_points",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("organisation_id", ForeignKey(organisations.c.id), nullable=False),
    Column("mpan", Code, nullable=False),
    Column("added_at", Instant, nullable=False),
    Column("removed_at", Instant),
    Index(None, "organisation_id"),
    Index(None, "mpan", unique=True, postgresql_where=_STILL_IN, sqlite_where=_STILL_IN),
)
_c = portfolio_points.c
_current = _c.removed_at.is_(None)


def within(
    db: Connection,
    query: Select[*tuple[Any, ...]],
    mpans: Sequence[ColumnElement[str]],
    scope: Scope,
) -> Matches[Row[*tuple[Any, ...]]]:
    """Run a query, keeping the rows whose MPANs are all in the portfolio, and then limit it."""
    if scope.portfolio_of is None:
        return Matches(list(db.execute(query.limit(scope.most + 1))))
    owned = _c.organisation_id == scope.portfolio_of
    permitted = and_(*(exists().where(_c.mpan == mpan, _current, owned) for mpan in mpans))
    rows = list(db.execute(query.where(permitted).limit(scope.most + 1)))
    return Matches(rows, db.execute(query.where(~permitted).limit(1)).first() is not None)


def lock(db: Connection) -> None:
    backend_of(db).lock_until_commit(db, "portfolios")


def owners(db: Connection, mpans: Collection[Mpan]) -> dict[Mpan, str]:
    """The name of the organisation that has each of these, where one does."""
    query = select(_c.mpan, organisations.c.name).join_from(portfolio_points, organisations)
    return dict(db.execute(query.where(among(_c.mpan, text_list(mpans)), _current)).all())


def add(db: Connection, organisation: Organisation, mpans: Collection[Mpan], now: datetime) -> None:
    if mpans:
        rows = [{"organisation_id": organisation.id, "mpan": m, "added_at": now} for m in mpans]
        db.execute(insert(portfolio_points), rows)


def remove(db: Connection, mpans: Collection[Mpan], now: datetime) -> None:
    """The row stays, as the record of when the point was in the portfolio."""
    statement = update(portfolio_points).where(among(_c.mpan, text_list(mpans)), _current)
    db.execute(statement.values(removed_at=now))


def of(db: Connection, organisation: Organisation) -> list[Mpan]:
    query = select(_c.mpan).where(_c.organisation_id == organisation.id, _current)
    return list(db.scalars(query.order_by(_c.mpan)))
