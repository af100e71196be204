"""A consumer's three lists of metering points: approved, pending and blocked."""

from typing import Any

from sqlalchemy import Connection, Select, func, select

from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.portfolios.requests import PortfolioEntry, RequestStatus
from persistence.access import portfolios
from persistence.engine.paging import page_of
from persistence.portfolios.requests import portfolio_requests


def page(
    db: Connection, consumer: Organisation, status: RequestStatus, part: slice
) -> list[PortfolioEntry]:
    """Return a page of the consumer's points that have this status, in order of MPAN."""
    query = _entries(consumer, status).order_by("mpan")
    return page_of(db, query, part, lambda row: PortfolioEntry(*row.values()))


def counts(db: Connection, consumer: Organisation) -> dict[RequestStatus, int]:
    """Return how many of the consumer's points have each status."""
    lists = (_entries(consumer, status).subquery() for status in RequestStatus)
    sizes = select(*(select(func.count()).select_from(each).scalar_subquery() for each in lists))
    return dict(zip(RequestStatus, db.execute(sizes).one(), strict=True))


def _entries(consumer: Organisation, status: RequestStatus) -> Select[*tuple[Any, ...]]:
    """Return a query for each MPAN that has this status, and the time since when it has."""
    if status is RequestStatus.APPROVED:
        added_at = portfolios.portfolio_points.c.added_at
        return portfolios.MPANS.add_columns(added_at).params(portfolio_of=consumer.id)
    c = portfolio_requests.c
    return select(c.mpan, c.at).where(c.standing == status.value, c.organisation_id == consumer.id)
