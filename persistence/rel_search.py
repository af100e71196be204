"""Finding Retail Energy Location addresses. Every search has a postcode, so a B-tree serves."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import ColumnElement, Select, false, select

from ees_soap.market.addresses import AddressQuery
from ees_soap.market.item_lists import REL_IN_SEARCH, ItemList
from ees_soap.market.matches import Address, Matches, Scope
from ees_soap.market.mpans import Mpan
from persistence import portfolios
from persistence.address_search import addresses_within, as_address, exact_rule
from persistence.css_state import rel_addresses
from persistence.database import Connection
from persistence.dialects.constructs import among, text_list

_c = rel_addresses.c


def of_points(db: Connection, mpans: Collection[Mpan], items: ItemList) -> list[Address]:
    """Each point's addresses are in the order that CSS gave them."""
    query = _addresses(items).where(among(_c.mpan_core, text_list(mpans)))
    return list(map(as_address, db.execute(query.order_by(_c.mpan_core, _c.position))))


def by_address(db: Connection, query: AddressQuery, scope: Scope) -> Matches[Address]:
    """Values are those of `item_lists.REL_IN_SEARCH`."""
    statement = _addresses(REL_IN_SEARCH).where(*_matching(query))
    return addresses_within(db, statement, _c.mpan_core, scope)


def points_at(db: Connection, query: AddressQuery, scope: Scope) -> Matches[Mpan]:
    """The points with a matching address, and every other point with the same UPRN."""
    matched = select(_c.mpan_core).where(*_matching(query)).distinct()
    uprns = select(_c.uprn).where(*_matching(query))
    sibling = rel_addresses.alias().c
    siblings = select(sibling.mpan_core).where(sibling.uprn.in_(uprns)).distinct()
    # The first finds the points whose location has no UPRN.
    parts = [
        portfolios.within(db, matched, [_c.mpan_core], scope),
        portfolios.within(db, siblings, [sibling.mpan_core], scope),
    ]
    return Matches(
        list({mpan for part in parts for (mpan,) in part.found}),
        any(part.any_outside_portfolio for part in parts),
    )


def _addresses(items: ItemList) -> Select[*tuple[Any, ...]]:
    values = (_c[row.removeprefix("rel.")] for row in items.rows)
    return select(_c.mpan_core.label("mpan"), _c.postcode_key, _c.address_words, *values)


def _matching(query: AddressQuery) -> list[ColumnElement[bool]]:
    if query.postcode is None or query.is_hopeless:
        return [false()]
    return [_c.postcode_key.between(*query.postcode.bounds), *exact_rule(_c.address_words, query)]
