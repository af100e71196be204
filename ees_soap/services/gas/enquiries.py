"""The Data Enquiry Service for API callers, whose searches are audited and limited by plan."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Generic, NamedTuple, TypeVar

from ees_soap.domain.base.errors import Forbidden, OverLimit, Problem
from ees_soap.domain.enquiry.answer_sizes import largest_answer, size_of_matches
from ees_soap.domain.enquiry.error_codes import Refusal, ResultError
from ees_soap.domain.enquiry.methods import GAS_SUPPLY_POINTS
from ees_soap.domain.gas.searches import SupplyPointSearch
from ees_soap.domain.gas.supply_points import Mprn, SupplyPoint
from ees_soap.domain.points.item_lists import Items
from ees_soap.services.access.filter import Access
from ees_soap.services.core.context import AppContext
from ees_soap.services.enquiry.calls import Call
from ees_soap.services.gas.views import AssetHistory, Enquirer
from persistence.access import organisations
from persistence.engine.database import Connection

Shown = TypeVar("Shown")

WITH_PERMISSION = "with the consumer's permission"
"""The audit's remark on a request whose caller stated that the consumer has agreed."""

_AROUND_A_NULL = len('"": null, ')


class Lookup(NamedTuple):
    """What a search has to work with, once its caller's plan has allowed it."""

    db: Connection
    enquirer: Enquirer
    today: date
    max_results: int

    def find(self, search: SupplyPointSearch) -> list[SupplyPoint]:
        """Return the matching points, or raise if there are more than the plan allows."""
        points = self.enquirer.find(self.db, search, self.max_results)
        if len(points) > self.max_results:
            raise Problem(f"more than {self.max_results:,} supply points match. Narrow the search")
        return points


class Findings(NamedTuple, Generic[Shown]):
    """What a search will show of each point, with what is needed to bound and audit it."""

    by_mprn: dict[Mprn, Shown]
    size: int
    """The most bytes that the answer can take."""
    remark: str
    """What the audit records after the method's name."""


class GasEnquiry:
    """One authenticated API request to search the gas supply points."""

    def __init__(self, app: AppContext, key: str | None) -> None:
        """Authenticate the API key, or raise `InvalidKey`."""
        self._database, self._call = app.database, Call(app, GAS_SUPPLY_POINTS)
        with app.database.snapshot() as db:
            self._licence = self._call.authenticate(db, key).licence
        self._access = Access.for_licence(self._licence, app.default_matrix)

    def answer(self, search: Callable[[Lookup], Findings[Shown]]) -> list[Shown]:
        """Run a search within the caller's plan, count and audit it, and return what it shows."""
        call, licence = self._call, self._licence
        try:
            with self._database.snapshot() as db:
                found = search(self._lookup(db))
            if found.size > (largest := largest_answer(licence.subscription.plan)):
                raise Problem(f"the answer would be over {largest >> 20:,} MiB. Narrow the search")
            call.count_and_audit(licence, 1, list(found.by_mprn), remark=found.remark)
        except Refusal as refusal:
            call.audit_refusal(licence, refusal.error)
            raise OverLimit(refusal.error.description) from None
        except Forbidden as problem:
            call.audit_refusal(licence, ResultError("Forbidden", str(problem)))
            raise
        return list(found.by_mprn.values())

    def _lookup(self, db: Connection) -> Lookup:
        """Check the caller's plan and limits, and return the context of its search."""
        subscription = self._licence.subscription
        if not subscription.plan.includes(GAS_SUPPLY_POINTS):
            raise Forbidden(f"your plan does not include {GAS_SUPPLY_POINTS.name}")
        subscription.allowance(GAS_SUPPLY_POINTS).require_room(self._licence.usage, 1)
        mpids = frozenset(organisations.mpids_of(db, subscription.organisation))
        enquirer = Enquirer(subscription.organisation, self._access, mpids)
        return Lookup(db, enquirer, self._call.today, subscription.plan.max_results)


class SupplyPointResult(NamedTuple):
    """One supply point found by an API search, reduced to what the caller may see."""

    items: Items
    history: AssetHistory | None
    """The point's asset history, or None if the caller may not see it or several points matched."""

    @property
    def size(self) -> int:
        """The most bytes that the point can take in an answer."""
        held = {key: value for key, value in zip(*self.items, strict=True) if value}
        records = [held, *(each.values for each in (self.history.records if self.history else ()))]
        nulls = sum(len(key) + _AROUND_A_NULL for key in self.items.keys if key not in held)
        return nulls + sum(map(size_of, records))


def size_of(record: Mapping[str, object]) -> int:
    """Return the most bytes that one record's names and values can take in an answer."""
    return size_of_matches([Items(tuple(record), tuple(map(str, record.values())))])


def supply_points(
    lookup: Lookup, *, terms: Mapping[str, str], has_permission: bool
) -> Findings[SupplyPointResult]:
    """Search for our own API, which shows every item that the caller may see.

    `has_permission` says that the caller has the consumer's permission. Asset history is included
    only for a single match, which bounds the size of the response.
    """
    db, enquirer, today, _ = lookup
    points = lookup.find(SupplyPointSearch.read(terms))
    if has_permission and len(points) > 1:
        raise Problem("a consumer's permission is for one supply point, and several match")
    views = [enquirer.view(point, today, has_permission=has_permission) for point in points]
    results = {
        shown.point.mprn: SupplyPointResult(
            shown.items, enquirer.history(db, shown, today) if len(views) == 1 else None
        )
        for shown in views
    }
    size = sum(each.size for each in results.values())
    return Findings(results, size, WITH_PERMISSION if has_permission else "")
