"""The use cases by which a consumer lists, adds to and empties its own portfolio."""

from collections.abc import Collection, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

from ees_soap.domain.accounts.users import User
from ees_soap.domain.base.errors import Forbidden
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.portfolios.requests import (
    PortfolioAction,
    PortfolioChange,
    PortfolioEntry,
    RequestOutcome,
    RequestStatus,
)
from ees_soap.services.access import organisations
from ees_soap.services.access.portfolios import in_batches, remove_listed, remove_points
from ees_soap.services.accounts.viewers import Viewer
from ees_soap.services.core.context import AppContext
from ees_soap.services.jobs.alerts import alert_operator
from ees_soap.services.portal_search import daily_limit
from ees_soap.services.portfolios.mpan_lists import ListedMpan
from persistence.access import portfolios
from persistence.engine.database import Connection
from persistence.enquiry import address_search
from persistence.points import point_details
from persistence.portfolios import changes as portfolio_changes
from persistence.portfolios import listing as portfolio_listing
from persistence.portfolios import requests as portfolio_requests


class PortfolioListing(NamedTuple):
    """One page of a consumer's approved, pending or blocked points, with each list's size."""

    entries: Sequence[PortfolioEntry]
    addresses: dict[Mpan, Items]
    """The addresses of approved points only, and none once the user is at the daily limit."""
    counts: dict[RequestStatus, int]


def listing(
    app: AppContext, viewer: Viewer, status: RequestStatus, part: slice
) -> PortfolioListing:
    """Return one page of the consumer's metering points that have this status."""
    view = viewer.access.view(item_lists.MPL_ADDRESS)
    with app.database.snapshot() as db:
        entries = portfolio_listing.page(db, viewer.organisation, status, part)
        may_view = daily_limit.is_under_limit(db, viewer.user, app.clock.today())
        known = [entry.mpan for entry in entries if may_view and status is RequestStatus.APPROVED]
        addresses = {each.mpan: view(each.values) for each in address_search.of_points(db, known)}
        return PortfolioListing(
            entries, addresses, portfolio_listing.counts(db, viewer.organisation)
        )


def request(
    app: AppContext, user: User, listed: Sequence[ListedMpan], *, file_name: str | None
) -> list[tuple[ListedMpan, RequestOutcome]]:
    """Ask the suppliers to approve the listed points, and return the outcome for each entry.

    The requests are stored in batches. If that is interrupted, the same list can be sent again.
    """
    consumer, now = user.organisation, app.clock.now()
    answers: dict[Mpan, RequestOutcome] = {}

    def request_batch(db: Connection, mpans: list[Mpan]) -> None:
        _require_enabled(db, consumer)
        answers.update(_outcomes(db, consumer, mpans, app.clock.today()))
        new = [mpan for mpan in mpans if answers[mpan] is RequestOutcome.REQUESTED]
        portfolio_requests.add(db, consumer, new, now)
        portfolio_changes.add(
            db, consumer, new, PortfolioAction.REQUESTED, now, by=user, file_name=file_name
        )

    in_batches(app, dict.fromkeys(each.mpan for each in listed if each.mpan), request_batch)
    return [
        (
            each,
            answers.pop(each.mpan, RequestOutcome.REPEATED)
            if each.mpan
            else RequestOutcome.UNREADABLE,
        )
        for each in listed
    ]


def remove(app: AppContext, user: User, mpans: Collection[Mpan]) -> None:
    """Remove metering points from the user's portfolio, or withdraw the requests for them."""
    remove_listed(app, user.organisation, mpans, by=user)


def changes(app: AppContext, user: User, *, before: int | None, most: int) -> list[PortfolioChange]:
    """Return a page of the portfolio's history, newest first, with ids below `before`."""
    with app.database.snapshot() as db:
        return portfolio_changes.latest(db, user.organisation, before=before, most=most)


def end_agreement(app: AppContext, user: User) -> None:
    """End a consumer's Access Agreement: empty its portfolio, and disable the organisation.

    Its points become free for other consumers, and its users and API keys are refused. It is
    disabled last, so that if the work is interrupted, the user can ask again.
    """
    consumer, now = user.organisation, app.clock.now()
    remove_batch = partial(remove_points, consumer=consumer, now=now, by=user)
    with app.database.snapshot() as db:
        mpans = _approved_and_pending(db, consumer)
    in_batches(app, mpans, remove_batch)
    with app.database.transaction() as db:
        portfolios.lock(db)
        remove_batch(db, _approved_and_pending(db, consumer))  # Any that were added meanwhile.
        organisations.disable(db, consumer)
        alert_operator(
            db,
            now,
            f"{consumer.name} has ended its Access Agreement",
            f"{user.username} ended it in the portal. Its portfolio is empty, and it is disabled.",
        )


def _approved_and_pending(db: Connection, consumer: Organisation) -> list[Mpan]:
    pending = portfolio_requests.with_status(db, consumer, RequestStatus.PENDING)
    return [*portfolios.of(db, consumer), *(each.mpan for each in pending)]


def _require_enabled(db: Connection, consumer: Organisation) -> None:
    """Raise `Forbidden` if a colleague has ended the Access Agreement since the request began."""
    if not organisations.require(db, consumer.name).is_enabled:
        raise Forbidden("your organisation's Access Agreement has ended")


def _outcomes(
    db: Connection, consumer: Organisation, mpans: Collection[Mpan], today: date
) -> dict[Mpan, RequestOutcome]:
    """Work out the outcome of requesting each point. Each step overrides the steps before it."""
    histories = point_details.supply_histories(db, mpans)
    answers = dict.fromkeys(mpans, RequestOutcome.UNKNOWN)
    for mpan in (address.mpan for address in address_search.of_points(db, mpans)):
        is_supplied = histories[mpan].registered_supplier(today) is not None
        answers[mpan] = RequestOutcome.REQUESTED if is_supplied else RequestOutcome.UNSUPPLIED
    requests = portfolio_requests.for_points(db, mpans)
    answers |= {
        each.mpan: RequestOutcome.TAKEN for each in requests if each.status is RequestStatus.PENDING
    }
    for mpan, owner in portfolios.owners(db, mpans).items():
        answers[mpan] = RequestOutcome.APPROVED if owner == consumer.name else RequestOutcome.TAKEN
    own = (each for each in requests if each.consumer.id == consumer.id)
    return answers | {each.mpan: RequestOutcome[each.status.name] for each in own}
