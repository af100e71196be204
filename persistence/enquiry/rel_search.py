"""Searches of Retail Energy Location (REL) addresses.

Every such search has a postcode, so a B-tree on the postcode is the only index that it needs.
"""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Select, bindparam, select

from ees_soap.domain.identifiers.addresses import AddressQuery
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.item_lists import REL_BY_MPAN, REL_IN_SEARCH, ItemList
from ees_soap.domain.points.search_results import Matches, PointAddress, Scope
from persistence.dialects.by_index import distinct_values, index_join
from persistence.dialects.constructs import among, named_list
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.enquiry.address_search import (
    as_address,
    as_parameters,
    match_conditions,
    sorted_addresses,
)
from persistence.points.css_state import rel_addresses
from persistence.points.portfolio_scope import ScopedQuery

_NO_LIMIT = 2**31
_c, _sibling = rel_addresses.c, rel_addresses.alias().c


def _addresses(items: ItemList) -> Select[*tuple[Any, ...]]:
    values = (_c[row.removeprefix("rel.")] for row in items.rows)
    return select(_c.mpan_core.label("mpan"), _c.postcode_key, _c.address_words, *values)


_OF_POINTS = {
    items: Prepared(
        _addresses(items)
        .where(among(_c.mpan_core, named_list("mpans")))
        .order_by(_c.mpan_core, _c.position)
        .limit(bindparam("limit"))
    )
    for items in (REL_BY_MPAN, REL_IN_SEARCH)
}
_MATCHING = match_conditions(_c.postcode_key, _c.address_words)
_BY_ADDRESS = ScopedQuery(_addresses(REL_IN_SEARCH).where(*_MATCHING), _c.mpan_core)
_POINTS = ScopedQuery(distinct_values(_c.mpan_core).where(*_MATCHING), _c.mpan_core)
_same_uprn = index_join(distinct_values(_c.uprn).where(*_MATCHING), _sibling.uprn)
_SIBLINGS = ScopedQuery(
    select(_sibling.mpan_core).select_from(_same_uprn).distinct(), _sibling.mpan_core
)


def of_points(
    db: Connection, mpans: Collection[Mpan], items: ItemList, *, most: int = _NO_LIMIT
) -> list[PointAddress]:
    """Return these MPANs' REL addresses, each point's in the order that the CSS sent them.

    Reads at most one more than `most`.
    """
    return list(map(as_address, _OF_POINTS[items].rows(db, mpans=mpans, limit=most + 1)))


def by_address(db: Connection, query: AddressQuery, scope: Scope) -> Matches[PointAddress]:
    """Return the REL addresses that match a query, with the values of `REL_IN_SEARCH`."""
    if query.postcode is None or query.matches_nothing:
        return Matches([])
    return sorted_addresses(_BY_ADDRESS.matches(db, scope, **as_parameters(query)))


def points_at(db: Connection, query: AddressQuery, scope: Scope) -> Matches[Mpan]:
    """Return the MPANs that have a matching REL address, and any others at the same properties.

    A property is identified by its Unique Property Reference Number (UPRN).
    """
    if query.postcode is None or query.matches_nothing:
        return Matches([])
    # `_SIBLINGS` alone would miss the points whose location has no UPRN.
    parts = [_POINTS.matches(db, scope, **as_parameters(query))]
    if len(parts[0].found) <= scope.most:
        parts.append(_SIBLINGS.matches(db, scope, **as_parameters(query)))
    return Matches(
        list({mpan for part in parts for (mpan,) in part.found}),
        any(part.any_outside_portfolio for part in parts),
    )
