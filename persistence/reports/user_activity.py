"""Queries of the portal's audit log for the user reports, which leave out deleted accounts."""

from collections.abc import Collection
from datetime import date, datetime
from typing import Any

from sqlalchemy import ColumnElement, Select, case, exists, func, select

from ees_soap.domain.access.audit import DAILY_LIMIT_KINDS, ViewKind
from ees_soap.domain.accounts.users import User
from ees_soap.domain.base.dates import Period
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.reports.user_activity import (
    PointPageView,
    PortfolioDownload,
    ReportedUser,
    UserTotals,
)
from persistence.access.organisations import organisations
from persistence.accounts.portal_audit import daily_views, portal_audit
from persistence.accounts.users import IS_VISIBLE, users
from persistence.engine.database import Connection
from persistence.engine.streams import Stream

_MPAN_AND_SPACE = 14
"""The characters that each MPAN takes in an audit row's space-separated list."""

_c, _u, _daily = portal_audit.c, users.c, daily_views.c
_OWN_EMAIL = case((~_u.is_proxy, _u.email))
_PERSON = _u.username, _u.full_name, _OWN_EMAIL, _u.phone, _u.workplace
_AFTER_PERSON = len(_PERSON)


def _audit_query(
    kinds: Collection[ViewKind],
    period: Period,
    of: Organisation | User | None,
    *columns: ColumnElement[Any],
) -> Select[*tuple[Any, ...]]:
    """Build a query of audit rows, which selects the user's details and then `columns`.

    `of` is one user, one organisation, or None for every enabled organisation.
    """
    if isinstance(of, User):
        whose = _u.id == of.id
    else:
        whose = _u.organisation_id == of.id if of else organisations.c.is_enabled
    is_wanted = _c.kind.in_([kind.value for kind in kinds])
    query = select(*_PERSON, *columns).select_from(portal_audit.join(users).join(organisations))
    return query.where(whose, IS_VISIBLE, is_wanted, _c.at.between(*period.instants))


def _with_user(row: Any) -> tuple[Any, ...]:
    """Return a row with its leading user columns gathered into one `ReportedUser`."""
    return ReportedUser(*row[:_AFTER_PERSON]), *row[_AFTER_PERSON:]


def views(db: Connection, of: Organisation | User, period: Period) -> Stream[PointPageView]:
    """Stream each opening of a metering point by a user or an organisation, oldest first."""
    shown = _c["at", "mpans", "supplier", "address", "for_switching"]
    query = _audit_query(DAILY_LIMIT_KINDS, period, of, *shown).order_by(_c.at, _c.id)
    return Stream(db, query, lambda row: PointPageView(*_with_user(row)))


def totals(db: Connection, of: Organisation | User, period: Period) -> Stream[UserTotals]:
    """Stream each user's counts of views in the period, in order of username."""
    counts = func.count(), func.count(_c.mpans.distinct()), func.count().filter(_c.for_switching)
    query = (
        _audit_query(DAILY_LIMIT_KINDS, period, of, *counts).group_by(_u.id).order_by(_u.username)
    )
    return Stream(db, query, lambda row: UserTotals(*_with_user(row)))


def downloads(db: Connection, of: Organisation | None, period: Period) -> Stream[PortfolioDownload]:
    """Stream one consumer's portfolio downloads, or every enabled consumer's if `of` is None."""
    mpans = (func.length(_c.mpans, type_=_c.id.type) + 1) // _MPAN_AND_SPACE
    query = _audit_query([ViewKind.DOWNLOAD], period, of, _c.at, organisations.c.name, mpans)
    return Stream(db, query.order_by(_c.at, _c.id), lambda row: PortfolioDownload(*_with_user(row)))


def days_at_limit(
    db: Connection, of: Organisation, period: Period
) -> list[tuple[ReportedUser, date]]:
    """Return each user and day on which the daily limit of views was reached, by username."""
    query = (
        select(*_PERSON, _daily.day)
        .join_from(users, daily_views)
        .where(_u.organisation_id == of.id, IS_VISIBLE, _daily.day.between(*period))
        .where(_daily.opened >= _daily.allowed)
    )
    return list(map(_with_user, db.execute(query.order_by(_u.username, _daily.day))))


def organisations_at_limit(db: Connection, day: date) -> set[int]:
    """Return the ids of the organisations with a user who reached the limit of views on a day."""
    # The index starts with the user, so look up each user's day.
    reached = exists().where(
        _daily.user_id == _u.id, _daily.day == day, _daily.opened >= _daily.allowed
    )
    return set(db.scalars(select(_u.organisation_id).where(reached)))


def count_views(db: Connection, first: datetime, last: datetime) -> int:
    """Count everyone's views of metering points between two instants, deleted users included."""
    # The audit's only index starts with the user, so count each user's, to skip other periods.
    own = select(func.count()).where(
        _c.user_id == _u.id, _c.at.between(first, last), _c.kind == ViewKind.POINT.value
    )
    return int(db.scalar(select(func.sum(own.scalar_subquery())).select_from(users)) or 0)
