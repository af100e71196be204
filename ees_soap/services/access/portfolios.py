"""Adding to and removing from portfolios: the only metering points that a consumer may see.

The operator's commands change a portfolio directly. `services.portfolios` has the consumers'
requests and the suppliers' approvals.
"""

from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from functools import partial
from typing import TypeVar

from ees_soap.domain.accounts.users import User
from ees_soap.domain.base.errors import Missing, Problem
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.portfolios.requests import PortfolioAction, RequestStatus
from ees_soap.services.access import organisations
from ees_soap.services.core.context import AppContext
from persistence.access import portfolios
from persistence.engine.batches import Batches
from persistence.engine.database import Connection
from persistence.portfolios import changes, requests

T = TypeVar("T")
R = TypeVar("R")


def in_batches(
    app: AppContext, items: Iterable[T], change: Callable[[Connection, list[T]], R]
) -> list[R]:
    """Change portfolios in short transactions, each under their lock, and return the results.

    Others can act between two batches, so `change` must check its own batch.
    """
    batches, results = Batches(app.database), []
    for batch in batches.split(items):
        with batches.transaction(len(batch)) as db:
            portfolios.lock(db)
            results.append(change(db, batch))
    return results


def add(app: AppContext, name: str, mpans: Collection[Mpan]) -> int:
    """Add MPANs to the named organisation's portfolio, and return how many were new to it.

    A point has one consumer. So if another organisation has, or has requested, any of the MPANs,
    raise `Problem` and add none.
    """
    with app.database.snapshot() as db:
        consumer = _require_consumer(db, name)
        wanted = _require_free(db, consumer, mpans)

    def add_batch(db: Connection, batch: list[Mpan]) -> int:
        new = _require_free(db, consumer, batch)
        add_points(db, consumer, new, PortfolioAction.ADDED, app.clock.now(), by=None)
        return len(new)

    return sum(in_batches(app, wanted, add_batch))


def _require_free(db: Connection, consumer: Organisation, mpans: Collection[Mpan]) -> list[Mpan]:
    """Return the MPANs that a consumer lacks. Raise `Problem` if another has or wants any."""
    owners = portfolios.owners(db, mpans)
    for mpan, owner in owners.items():
        if owner != consumer.name:
            raise Problem(f"{mpan} is in the portfolio of {owner}: remove it from there first")
    for _, requester, mpan, status, _ in requests.for_points(db, mpans):
        if status is RequestStatus.PENDING and requester.id != consumer.id:
            raise Problem(f"{requester.name} has asked for {mpan}: remove it from there first")
    return sorted(set(mpans) - owners.keys())


def add_points(
    db: Connection,
    consumer: Organisation,
    mpans: Collection[Mpan],
    change: PortfolioAction,
    now: datetime,
    *,
    by: User | None,
) -> None:
    """Put MPANs in a portfolio, delete the consumer's requests for them, and record the change.

    The caller must hold the lock on portfolios. `by` is None for the operator's command.
    """
    requests.remove(db, consumer, mpans)
    portfolios.add(db, consumer, mpans, now)
    changes.add(db, consumer, mpans, change, now, by=by)


def remove(app: AppContext, name: str, mpans: Collection[Mpan]) -> int:
    """Remove MPANs from the named organisation's portfolio, or withdraw its requests for them.

    Return how many. Those that it has lost already are skipped, unless that is all of them, so an
    interrupted removal can be repeated.
    """
    with app.database.snapshot() as db:
        consumer = _require_consumer(db, name)
        lacking = set(mpans).difference(*_own(db, consumer, mpans))
        lost = changes.ever_changed(db, consumer, lacking) if lacking else set()
    left = [mpan for mpan in mpans if mpan not in lost]
    remove_listed(app, consumer, left or mpans, by=None)
    return len(set(left))


def remove_listed(
    app: AppContext, consumer: Organisation, mpans: Collection[Mpan], *, by: User | None
) -> None:
    """Remove MPANs from a portfolio, or withdraw pending requests for them, in batches.

    If any is neither in the portfolio nor pending, raise `Missing` and remove none.
    """
    with app.database.snapshot() as db:
        current, pending = _own(db, consumer, mpans)
    for mpan in mpans:
        if mpan not in current and mpan not in pending:
            raise Missing(f"{mpan} is not in the portfolio of {consumer.name}")
    remove_batch = partial(remove_points, consumer=consumer, now=app.clock.now(), by=by)
    in_batches(app, sorted(current | pending), remove_batch)


def remove_points(
    db: Connection,
    mpans: Collection[Mpan],
    *,
    consumer: Organisation,
    now: datetime,
    by: User | None,
) -> None:
    """Remove those of the MPANs that a consumer has or has requested, and record the change.

    The caller must hold the lock on portfolios.
    """
    current, pending = _own(db, consumer, mpans)
    portfolios.remove(db, current, now)
    requests.remove(db, consumer, pending)
    for change, which in ((PortfolioAction.REMOVED, current), (PortfolioAction.WITHDRAWN, pending)):
        changes.add(db, consumer, sorted(which), change, now, by=by)


def _own(
    db: Connection, consumer: Organisation, mpans: Collection[Mpan]
) -> tuple[set[Mpan], set[Mpan]]:
    """Return those of the MPANs that are in a consumer's portfolio, and those that are pending."""
    current = {
        mpan for mpan, owner in portfolios.owners(db, mpans).items() if owner == consumer.name
    }
    pending = {
        request.mpan
        for request in requests.for_points(db, mpans)
        if request.consumer.id == consumer.id and request.status is RequestStatus.PENDING
    }
    return current, pending


def of(app: AppContext, name: str) -> list[Mpan]:
    """Return the MPANs in the named organisation's portfolio, in order."""
    with app.database.snapshot() as db:
        return portfolios.of(db, _require_consumer(db, name))


def _require_consumer(db: Connection, name: str) -> Organisation:
    """Return the named organisation, or raise `Problem` if its role has no portfolio."""
    organisation = organisations.require(db, name)
    if not organisation.role.portfolio_only:
        raise Problem(f"{name} has the role {organisation.role.name}, which no portfolio limits")
    return organisation
