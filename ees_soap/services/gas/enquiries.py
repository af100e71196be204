"""The Data Enquiry Service for API callers, whose searches are audited and limited by plan."""

from collections.abc import Mapping
from typing import NamedTuple

from ees_soap.domain.base.errors import Forbidden, OverLimit, Problem
from ees_soap.domain.enquiry.answer_sizes import largest_answer, size_of_matches
from ees_soap.domain.enquiry.error_codes import Refusal, ResultError
from ees_soap.domain.enquiry.methods import GAS_SUPPLY_POINTS
from ees_soap.domain.enquiry.subscriptions import Licence
from ees_soap.domain.gas.searches import SupplyPointSearch
from ees_soap.domain.points.item_lists import Items
from ees_soap.services.access.filter import Access
from ees_soap.services.core.context import AppContext
from ees_soap.services.enquiry.calls import Call
from ees_soap.services.gas.views import AssetHistory, Enquirer
from persistence.access import organisations
from persistence.engine.database import Connection


class SupplyPointResult(NamedTuple):
    """One supply point found by an API search, reduced to what the caller may see."""

    items: Items
    history: AssetHistory | None
    """The point's asset history, or None if the caller may not see it or several points matched."""

    @property
    def size(self) -> int:
        """The most bytes that the point can take in an answer."""
        records = self.history.records if self.history else ()
        of_history = [Items(tuple(each.values), tuple(each.values.values())) for each in records]
        return size_of_matches([self.items, of_history])


class GasEnquiry:
    """One authenticated API request to search the gas supply points."""

    def __init__(self, app: AppContext, key: str | None) -> None:
        """Authenticate the API key, or raise `InvalidKey`."""
        self._database, self._call = app.database, Call(app, GAS_SUPPLY_POINTS)
        with app.database.snapshot() as db:
            self._licence = self._call.authenticate(db, key).licence
        self._access = Access.for_licence(self._licence, app.default_matrix)

    def supply_points(
        self, terms: Mapping[str, str], *, has_permission: bool
    ) -> list[SupplyPointResult]:
        """Return the points that match the terms, and count and audit the request.

        `has_permission` says that the caller has the consumer's permission. Asset history is
        included only for a single match, which bounds the size of the response.
        """
        call, licence = self._call, self._licence
        try:
            with self._database.snapshot() as db:
                found = _results_by_mprn(
                    db, call, licence, self._access, SupplyPointSearch.read(terms), has_permission
                )
            remark = "with the consumer's permission" if has_permission else ""
            call.count_and_audit(licence, 1, list(found), remark=remark)
        except Refusal as refusal:
            call.audit_refusal(licence, refusal.error)
            raise OverLimit(refusal.error.description) from None
        except Forbidden as problem:
            call.audit_refusal(licence, ResultError("Forbidden", str(problem)))
            raise
        return list(found.values())


def _results_by_mprn(
    db: Connection,
    call: Call,
    licence: Licence,
    access: Access,
    search: SupplyPointSearch,
    has_permission: bool,
) -> dict[str, SupplyPointResult]:
    """Check the caller's plan and limits, search, and return what it may see of each match."""
    subscription = licence.subscription
    if not subscription.plan.includes(GAS_SUPPLY_POINTS):
        raise Forbidden(f"your plan does not include {GAS_SUPPLY_POINTS.name}")
    subscription.allowance(GAS_SUPPLY_POINTS).require_room(licence.usage, 1)
    mpids = frozenset(organisations.mpids_of(db, subscription.organisation))
    enquirer = Enquirer(subscription.organisation, access, mpids)
    points = enquirer.find(db, search, most := subscription.plan.max_results)
    if len(points) > most:
        raise Problem(f"more than {most:,} supply points match. Narrow the search")
    if has_permission and len(points) > 1:
        raise Problem("a consumer's permission is for one supply point, and several match")
    views = [enquirer.view(point, call.today, has_permission=has_permission) for point in points]
    results = {
        shown.point.mprn: SupplyPointResult(
            shown.items, enquirer.history(db, shown, call.today) if len(views) == 1 else None
        )
        for shown in views
    }
    if sum(each.size for each in results.values()) > (largest := largest_answer(subscription.plan)):
        raise Problem(f"the answer would be over {largest >> 20:,} MiB. Narrow the search")
    return results
