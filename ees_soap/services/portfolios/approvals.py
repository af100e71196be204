"""A supplier's queue of consumers' portfolio requests, and its decisions on them.

A request waits for whoever is its metering point's Registered Supplier today.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, datetime
from typing import NamedTuple

from ees_soap.domain.base.errors import Missing
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.portfolios.requests import PortfolioAction, PortfolioRequest
from ees_soap.services.access.portfolios import add_points, in_batches
from ees_soap.services.accounts.viewers import Viewer
from ees_soap.services.core.context import AppContext
from persistence.access import portfolios
from persistence.engine.database import Connection
from persistence.enquiry import address_search
from persistence.points import point_details
from persistence.portfolios import changes
from persistence.portfolios import requests as portfolio_requests


class ApprovalQueue(NamedTuple):
    """One page of the requests that are waiting for a supplier, with totals for all pages."""

    requests: Sequence[PortfolioRequest]
    addresses: dict[Mpan, Items]
    length: int
    """How many requests are waiting, on all pages."""
    by_consumer: dict[Organisation, list[int]]
    """The ids of all the waiting requests, by consumer."""


def queue(app: AppContext, viewer: Viewer, part: slice) -> ApprovalQueue:
    """Return one page of the requests that are waiting for the viewer's organisation."""
    view = viewer.access.view(item_lists.MPL_ADDRESS)
    with app.database.snapshot() as db:
        waiting = _waiting(db, viewer, app.clock.today())
        found = address_search.of_points(db, [each.mpan for each in waiting[part]])
    by_consumer = defaultdict(list)
    for each in waiting:
        by_consumer[each.consumer].append(each.id)
    addresses = {each.mpan: view(each.values) for each in found}
    return ApprovalQueue(waiting[part], addresses, len(waiting), by_consumer)


def approve_all(app: AppContext, viewer: Viewer, consumer_id: int, *, up_to: int) -> int:
    """Approve one consumer's waiting requests and return how many, or raise `Missing` if none.

    `up_to` is the newest id that the page showed, so a request that came later is left out. They
    are approved in batches. If that is interrupted, the rest are still waiting.
    """
    with app.database.snapshot() as db:
        ids = portfolio_requests.pending_ids(db, viewer.mpids, consumer_id, up_to=up_to)

    def approve(db: Connection, batch: list[int]) -> int:
        requests = _waiting_among(db, viewer, batch, app.clock.today())
        _record(db, viewer, requests, app.clock.now(), is_approved=True)
        return len(requests)

    if approved := sum(in_batches(app, ids, approve)):
        return approved
    raise Missing("no request of that consumer is waiting for you")


def decide(app: AppContext, viewer: Viewer, ids: Collection[int], *, is_approved: bool) -> None:
    """Approve or refuse a page of requests, or none if any is no longer waiting for the viewer."""
    with app.database.transaction() as db:
        portfolios.lock(db)
        requests = _waiting_among(db, viewer, ids, app.clock.today())
        if len(requests) != len(set(ids)):
            raise Missing("some of those requests are no longer waiting for you. Choose again")
        _record(db, viewer, requests, app.clock.now(), is_approved=is_approved)


def _record(
    db: Connection,
    viewer: Viewer,
    requests: list[PortfolioRequest],
    now: datetime,
    *,
    is_approved: bool,
) -> None:
    """Store the viewer's decision on these requests. The caller holds the lock on portfolios."""
    by_consumer = defaultdict[Organisation, list[Mpan]](list)
    for request in requests:
        by_consumer[request.consumer].append(request.mpan)
    for consumer, mpans in by_consumer.items():
        if is_approved:
            add_points(db, consumer, mpans, PortfolioAction.APPROVED, now, by=viewer.user)
        else:
            portfolio_requests.block(db, consumer, mpans, now)
            changes.add(db, consumer, mpans, PortfolioAction.REFUSED, now, by=viewer.user)


def _waiting(db: Connection, viewer: Viewer, day: date) -> list[PortfolioRequest]:
    return _supplied_by_viewer(
        db, viewer, portfolio_requests.pending_ever_supplied_by(db, viewer.mpids), day
    )


def _waiting_among(
    db: Connection, viewer: Viewer, ids: Collection[int], day: date
) -> list[PortfolioRequest]:
    return _supplied_by_viewer(db, viewer, portfolio_requests.pending_among(db, ids), day)


def _supplied_by_viewer(
    db: Connection, viewer: Viewer, requests: list[PortfolioRequest], day: date
) -> list[PortfolioRequest]:
    """Keep the requests for points whose Registered Supplier on this day is the viewer."""
    histories = point_details.supply_histories(db, {each.mpan for each in requests})
    return [
        each
        for each in requests
        if (registered := histories[each.mpan].registered_supplier(day))
        and registered.supplier in viewer.mpids
    ]
