"""The Data Enquiry Service for portal users. Everything is audited before it is shown (§11.58)."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from ees_soap.domain.access.audit import PortalView, ViewKind
from ees_soap.domain.base.errors import Missing, Problem
from ees_soap.domain.feeds.last_deliveries import Feed
from ees_soap.domain.gas.searches import SupplyPointSearch
from ees_soap.domain.gas.supply_points import SUPPLIER, Mprn, SupplyPoint
from ees_soap.domain.points.item_lists import Items
from ees_soap.services.accounts.viewers import Viewer
from ees_soap.services.core.context import AppContext
from ees_soap.services.gas import duplicates
from ees_soap.services.gas.candidates import GasSource
from ees_soap.services.gas.views import NOT_FOUND, AssetHistory, Enquirer, SupplyPointView
from ees_soap.services.portal_search import daily_limit, near_matches
from ees_soap.services.portal_search.search import MOST_RESULTS, count_search
from persistence.accounts import portal_audit
from persistence.dialects.backend import QueryTimeout
from persistence.engine.database import Connection
from persistence.feeds import last_deliveries
from persistence.gas import points


class SupplyPointMatches(NamedTuple):
    """The summaries of the points that a portal search found, and whether more matched."""

    found: list[tuple[Items, bool]]
    """Each point's summary, and whether it is only a near match."""
    are_more: bool


class SupplyPointPage(NamedTuple):
    """Everything on one supply point's page, reduced to what the viewer may see."""

    items: Items
    is_full: bool
    """Whether the viewer has the full view, as one of the site's own parties."""
    is_on_small_network: bool
    are_suppliers_withheld: bool
    """Whether the consumer's permission would reveal the point's suppliers."""
    history: AssetHistory | None
    suspects: list[tuple[Items, str]]
    """The point's likely duplicates, each with the reason. Only its supplier is shown them."""


def last_refreshed(app: AppContext) -> datetime | None:
    """Return when gas data was last loaded, or None if it never was."""
    last = app.database.single_read(last_deliveries.by_feed).get(Feed.GAS)
    return last.at if last else None


def stored_mprn(app: AppContext, mprn: Mprn) -> Mprn:
    """Return an MPRN with the leading zeros under which its point is stored and audited."""
    with app.database.snapshot() as db:
        return points.stored_mprn(db, mprn)


def search(app: AppContext, viewer: Viewer, terms: SupplyPointSearch) -> SupplyPointMatches:
    """Search the supply points within a portal user's limits, and audit the results."""
    enquirer, now = _enquirer(viewer), app.clock.now()
    count_search(app, viewer)
    try:
        with app.database.snapshot() as db:
            daily_limit.require_under_limit(db, viewer.user, app.clock.today())
            exact = enquirer.find(db, terms, MOST_RESULTS)
            found = _ranked(db, terms, exact)
    except QueryTimeout:
        raise Problem("that search took too long. Add a postcode, or search for less") from None
    if shown := found[:MOST_RESULTS]:
        with app.database.transaction() as db:
            _audit_list(db, viewer, now, [point.mprn for point, _ in shown])
    summaries = [(enquirer.summary(point), is_near) for point, is_near in shown]
    return SupplyPointMatches(summaries, max(len(exact), len(found)) > MOST_RESULTS)


def _ranked(
    db: Connection, terms: SupplyPointSearch, exact: list[SupplyPoint]
) -> list[tuple[SupplyPoint, bool]]:
    """Rank the matches of an address and add near ones, each with whether it is one of those.

    A search that has an MPRN or a serial is left as it is. So is a consumer's, which must have one.
    """
    if not (terms.place and terms.address) or terms.mprn or terms.serial_key:
        return [(point, False) for point in exact]
    source, place = GasSource(db), (terms.place.postcode, terms.address)
    candidates, is_cut = list(map(source.as_candidate, exact)), len(exact) > MOST_RESULTS
    ranked = near_matches.ranked(place, candidates, None if is_cut else source, MOST_RESULTS)
    ranked.sort(key=lambda each: (each.distance, each.record.sort_key()))
    return [(each.record, each.is_near) for each in ranked]


def open_point(
    app: AppContext, viewer: Viewer, mprn: Mprn, *, has_permission: bool
) -> SupplyPointPage:
    """Return a supply point's page, after auditing the view against the user's daily limit."""
    enquirer, now, today = _enquirer(viewer), app.clock.now(), app.clock.today()
    with app.database.snapshot() as db:
        daily_limit.require_under_limit(db, viewer.user, today)
        if not (found := enquirer.find(db, SupplyPointSearch.read({"mprn": mprn}), 1)):
            raise Missing(NOT_FOUND)
        shown = enquirer.view(point := found[0], today, has_permission=has_permission)
        history = enquirer.history(db, shown, today)
        is_supplier = viewer.organisation.role.name == SUPPLIER
        supplies_it = is_supplier and point.has_party(SUPPLIER, viewer.mpids)
        suspects = duplicates.of_point(db, point) if supplies_it else []
    view = PortalView(
        at=now,
        user_id=viewer.user.id,
        kind=_view_kind(shown, has_permission),
        mpans=[point.mprn],
        supplier=shown.items.get("current_supplier"),
        address=", ".join(shown.items.address),
    )
    with app.database.transaction() as db:
        daily_limit.count_and_audit(db, viewer.user, today, [view])
        if suspects:
            _audit_list(db, viewer, now, [each.other.mprn for each in suspects])
    return SupplyPointPage(
        shown.items,
        shown.is_full,
        point.is_on_small_network,
        shown.are_suppliers_withheld,
        history,
        [(enquirer.summary(each.other), each.reason) for each in suspects],
    )


def _enquirer(viewer: Viewer) -> Enquirer:
    return Enquirer(viewer.organisation, viewer.access, viewer.mpids)


def _view_kind(shown: SupplyPointView, has_permission: bool) -> ViewKind:
    if shown.is_full:
        return ViewKind.GAS_FULL
    return ViewKind.GAS_WITH_PERMISSION if has_permission else ViewKind.GAS_TRIANGULATION


def _audit_list(db: Connection, viewer: Viewer, now: datetime, mprns: Sequence[Mprn]) -> None:
    """Record in the audit that the viewer was shown these points' summaries."""
    view = PortalView(at=now, user_id=viewer.user.id, kind=ViewKind.GAS_LIST, mpans=mprns)
    portal_audit.add(db, view)
