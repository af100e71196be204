"""The portal's search (§3.2 to §3.5). It is rate limited, but neither counted nor audited."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from ees_soap.domain.access.matrix import SearchRow
from ees_soap.domain.base.errors import Problem
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.points.search_results import PointAddress, by_point
from ees_soap.domain.points.search_terms import SearchTerms
from ees_soap.services.access.filter import Access
from ees_soap.services.accounts import rate_limits
from ees_soap.services.accounts.rate_limits import Throttle
from ees_soap.services.accounts.viewers import Viewer
from ees_soap.services.core.context import AppContext
from ees_soap.services.portal_search import daily_limit, participant_names, shared_addresses
from ees_soap.services.portal_search.matches import PointFinder
from ees_soap.services.portal_search.shared_addresses import Supply
from persistence.dialects.backend import QueryTimeout
from persistence.engine.database import Connection
from persistence.enquiry import rel_search

MOST_RESULTS = 200
RATES = Throttle("search", 30, minutes=1), Throttle("searches", 500, minutes=60)
"""The rate limits on each user's searches: one for a minute, and one for an hour."""


class SearchResult(NamedTuple):
    """One metering point in a list of search results."""

    items: Items
    locations: list[Items]
    """The point's Retail Energy Location (REL) addresses, if the search is for switching."""
    is_near: bool
    """Whether the point is only a near match, which lacks something that was typed."""
    supply: Supply | None
    """What tells the point from other results at the same address, if there are any."""

    @property
    def distributor(self) -> str | None:
        """The MPID of the point's distributor, if the viewer may see it."""
        return self.items.get("distributor_mpid")


@dataclass(frozen=True, slots=True, kw_only=True)
class SearchResults:
    """Everything that a page of search results shows."""

    terms: SearchTerms
    """The terms that were searched for, which exclude any that the role may not search by."""
    found: list[SearchResult]
    are_more: bool
    """Whether more points matched than are listed."""
    widened: list[str]
    """The postcodes that are listed in full, because no address there had the words typed."""
    names: dict[str, str]
    """The company name for each distributor's MPID."""


def count_search(app: AppContext, viewer: Viewer) -> None:
    """Count one search against the viewer's rate limits, or raise `OverLimit`."""
    counts = (rate.of(viewer.user.id) for rate in RATES)
    rate_limits.count_attempt(app, "you have searched too often", *counts)


def search(
    app: AppContext, viewer: Viewer, terms: SearchTerms, *, for_switching: bool
) -> SearchResults:
    """Return the points that match any of the terms, as far as the viewer may see them.

    `for_switching` includes Retail Energy Location (REL) addresses, if the role allows them.
    """
    access, today = viewer.access, app.clock.today()
    terms = _permitted_terms(terms, access)
    count_search(app, viewer)
    view, rel_view = access.view(item_lists.UTILITY_ADDRESS), access.view(item_lists.REL_IN_SEARCH)
    with_rel = for_switching and bool(rel_view)
    try:
        with app.database.snapshot() as db:
            daily_limit.require_under_limit(db, viewer.user, today)
            by_rel = with_rel and access.permits(SearchRow.BY_REL_ADDRESS)
            finder = PointFinder(db, today, access.scope(MOST_RESULTS), by_rel)
            hits = finder.gather(terms)
            addresses = [hit.address for hit in hits]
            supplies = shared_addresses.supplies(db, access, addresses, today)
            located = _rel_addresses(db, [each.mpan for each in addresses] if with_rel else [])
            found = [
                SearchResult(
                    view(each.values),
                    [rel_view(rel.values) for rel in located[each.mpan]],
                    is_near,
                    supplies.get(each.mpan),
                )
                for each, _, _, is_near in hits
            ]
            known_as = participant_names.names_of(db, (each.distributor for each in found), today)
    except QueryTimeout:
        raise Problem("that search took too long. Add a postcode, or search for less") from None
    return SearchResults(
        terms=terms, found=found, are_more=finder.are_more, widened=finder.widened, names=known_as
    )


def _permitted_terms(terms: SearchTerms, access: Access) -> SearchTerms:
    """Return the terms that the role may search by, or raise `Problem` if there are none."""
    allowed = SearchTerms(
        terms.mpans if access.permits(SearchRow.BY_MPAN) else [],
        terms.serials if access.permits(SearchRow.BY_SERIAL) else [],
        terms.places if access.permits(SearchRow.BY_ADDRESS) else [],
        terms.shared_words,
    )
    if not allowed:
        way = "MPAN" if terms.mpans else "meter serial number" if terms.serials else "address"
        raise Problem(f"your organisation's role may not search by {way}")
    return allowed


def _rel_addresses(db: Connection, mpans: list[Mpan]) -> defaultdict[Mpan, list[PointAddress]]:
    return by_point(rel_search.of_points(db, mpans, item_lists.REL_IN_SEARCH) if mpans else ())
