"""Consumers' pending and refused requests for metering points. An approved one is deleted."""

from collections.abc import Collection
from datetime import datetime
from functools import cache, partial

from sqlalchemy import (
    Column,
    ColumnElement,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
    delete,
    insert,
    or_,
    select,
    update,
)

from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.portfolios.requests import PortfolioRequest, RequestStatus
from persistence.access import organisations
from persistence.dialects.by_index import first_value
from persistence.dialects.constructs import among, text_list
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, metadata
from persistence.points.css_state import secured_registrations
from persistence.points.tables import earlier_registrations, points

_consumers = organisations.organisations

portfolio_requests = Table(
    "portfolio_requests",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("organisation_id", ForeignKey(_consumers.c.id), nullable=False),
    Column("mpan", Code, nullable=False),
    Column("standing", Text, nullable=False),
    Column("at", Instant, nullable=False),
    Index(None, "mpan", "organisation_id", unique=True),
    Index(None, "standing", "organisation_id"),
    # A supplier's open page refers to requests by id, so an id must never be reused.
    sqlite_autoincrement=True,
)
_c = portfolio_requests.c
_is_pending = _c.standing == RequestStatus.PENDING.value


def _select_requests(db: Connection, *conditions: ColumnElement[bool]) -> list[PortfolioRequest]:
    rows = db.execute(select(portfolio_requests).where(*conditions).order_by(_c.id))
    consumer = cache(partial(organisations.with_id, db))
    return [
        PortfolioRequest(request_id, consumer(consumer_id), mpan, RequestStatus(status), at)
        for request_id, consumer_id, mpan, status, at in rows.all()
    ]


def for_points(db: Connection, mpans: Collection[Mpan]) -> list[PortfolioRequest]:
    """Return every consumer's pending and refused requests for these metering points."""
    return _select_requests(db, among(_c.mpan, text_list(mpans)))


def with_status(
    db: Connection, consumer: Organisation, status: RequestStatus
) -> list[PortfolioRequest]:
    """Return a consumer's requests that have this status, oldest first."""
    return _select_requests(db, _c.standing == status.value, _c.organisation_id == consumer.id)


def pending_among(db: Connection, ids: Collection[int]) -> list[PortfolioRequest]:
    """Return the requests with these ids that are still pending, from enabled consumers."""
    # Only the ids are given to the planner, which might otherwise read every pending request.
    found = _select_requests(db, _c.id.in_(ids))
    return [r for r in found if r.status is RequestStatus.PENDING and r.consumer.is_enabled]


def pending_ever_supplied_by(db: Connection, mpids: Collection[str]) -> list[PortfolioRequest]:
    """Return the pending requests for points that these suppliers ever had, oldest first.

    The caller applies the Registered Supplier rule to find which of them they supply today.
    """
    enabled = _c.organisation_id.in_(select(_consumers.c.id).where(_consumers.c.is_enabled))
    return _select_requests(db, _is_pending, enabled, _ever_supplied_by(mpids))


def pending_ids(
    db: Connection, mpids: Collection[str], consumer_id: int, *, up_to: int
) -> list[int]:
    """Return the ids, as far as `up_to`, of one consumer's `pending_ever_supplied_by` requests."""
    own = select(_c.id).where(_is_pending, _c.organisation_id == consumer_id, _c.id <= up_to)
    return list(db.scalars(own.where(_ever_supplied_by(mpids)).order_by(_c.id)))


def _ever_supplied_by(mpids: Collection[str]) -> ColumnElement[bool]:
    mpan_columns = (
        points.c.mpan_core,
        secured_registrations.c.mpan_core,
        earlier_registrations.c.mpan,
    )
    supplied = (
        first_value(mpan, mpan == _c.mpan, mpan.table.c.supplier_mpid.in_(mpids)).is_not(None)
        for mpan in mpan_columns
    )
    return or_(*supplied)


def add(db: Connection, consumer: Organisation, mpans: Collection[Mpan], now: datetime) -> None:
    shared = {"organisation_id": consumer.id, "standing": RequestStatus.PENDING.value, "at": now}
    if mpans:
        db.execute(insert(portfolio_requests), [shared | {"mpan": mpan} for mpan in mpans])


def _own(consumer: Organisation, mpans: Collection[Mpan]) -> ColumnElement[bool]:
    return among(_c.mpan, text_list(mpans)) & (_c.organisation_id == consumer.id)


def block(db: Connection, consumer: Organisation, mpans: Collection[Mpan], now: datetime) -> None:
    """Mark a consumer's requests as refused, so that it cannot ask for those points again."""
    blocked = {"standing": RequestStatus.BLOCKED.value, "at": now}
    db.execute(update(portfolio_requests).where(_own(consumer, mpans)).values(blocked))


def remove(db: Connection, consumer: Organisation, mpans: Collection[Mpan]) -> None:
    db.execute(delete(portfolio_requests).where(_own(consumer, mpans)))
