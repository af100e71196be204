"""Searches of Retail Energy Location (REL) addresses.

A search with a postcode, or the start of one, uses a B-tree. One without uses the word index.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import Integer, Select, bindparam, cast, func, literal_column, select

from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.identifiers.mpans import MPAN_DIGITS, Mpan
from ees_soap.domain.points.item_lists import REL_BY_MPAN, REL_IN_SEARCH, REL_SEARCH_LINES, ItemList
from ees_soap.domain.points.search_results import Matches, PointAddress, Scope
from persistence.access import portfolios
from persistence.dialects.by_index import distinct_values, first_value, index_join
from persistence.dialects.constructs import among, each_of, named_list
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.engine.sifting import LimitedQuery, Sieve
from persistence.enquiry import stale_search
from persistence.enquiry.address_search import (
    as_parameters,
    match_conditions,
    sorted_addresses,
)
from persistence.points.address_readings import words_of
from persistence.points.css_state import REL_WORDS, rel_addresses
from persistence.points.portfolio_scope import ScopedQuery
from persistence.points.word_index import has_needles

_NO_LIMIT, _UPRN_DIGITS = 2**31, 12
_ONE, _MPAN_END = literal_column("1", Integer), literal_column(str(MPAN_DIGITS), Integer)
_VALUES_AT = 2 + len(REL_SEARCH_LINES)
_c, _sibling = rel_addresses.c, rel_addresses.alias().c


def _addresses(items: ItemList) -> Select[*tuple[Any, ...]]:
    lines = (_c[name].label(f"line_{name}") for name in REL_SEARCH_LINES)
    values = (_c[row.removeprefix("rel.")] for row in items.rows)
    return select(_c.mpan_core.label("mpan"), _c.postcode_key, *lines, *values)


def _as_address(row: Sequence[Any]) -> PointAddress:
    return PointAddress(row[0], row[1], tuple(row[2:_VALUES_AT]), tuple(row[_VALUES_AT:]))


def _words_in(row: Sequence[Any]) -> str:
    return words_of(row[1:_VALUES_AT])


def _points_with(uprns: Select[Any]) -> ScopedQuery:
    """Return a query for the MPANs that have any of these UPRNs."""
    query = select(_sibling.mpan_core).select_from(index_join(uprns, _sibling.uprn))
    return ScopedQuery(query.distinct(), _sibling.mpan_core)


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
_BY_UPRN = ScopedQuery(
    _addresses(REL_IN_SEARCH).where(among(_c.uprn, named_list("uprns"))), _c.mpan_core
)
_POINTS = ScopedQuery(distinct_values(_c.mpan_core).where(*_MATCHING), _c.mpan_core)
_SIBLINGS = _points_with(distinct_values(_c.uprn).where(*_MATCHING))


def anywhere(query: Select[*tuple[Any, ...]]) -> ScopedQuery:
    """Limit a query of `rel_addresses` to those with the `:needles`, found by their `:terms`."""
    (key,) = REL_WORDS.anywhere().subquery().c
    keys = select(
        func.substr(key, _ONE, _MPAN_END).label("mpan"),
        cast(func.substr(key, _MPAN_END + _ONE), Integer).label("place"),
    )
    owned = query.select_from(index_join(portfolios.MPANS, _c.mpan_core))
    return ScopedQuery(
        query.select_from(index_join(keys, _c.mpan_core, _c.position)),
        _c.mpan_core,
        from_portfolio=owned.where(has_needles(_c.address_words)),
    )


_ANYWHERE = anywhere(_addresses(REL_IN_SEARCH))
# DISTINCT would find every match in the country before any limit applied.
_earlier_match = first_value(
    _sibling.position,
    _sibling.mpan_core == _c.mpan_core,
    _sibling.position < _c.position,
    has_needles(_sibling.address_words),
)
_POINTS_ANYWHERE = anywhere(select(_c.mpan_core).where(_earlier_match.is_(None)))
_SIBLINGS_OF = _points_with(
    distinct_values(_c.uprn).where(among(_c.mpan_core, named_list("mpans")))
)
_UPRNS_WITH_LINES = LimitedQuery(
    select(*_c["uprn", "postcode_key", *REL_SEARCH_LINES]).where(*_MATCHING)
)
_WITH_UPRNS = _points_with(select(each_of(named_list("uprns"))))


def of_points(
    db: Connection, mpans: Collection[Mpan], items: ItemList, *, most: int = _NO_LIMIT
) -> list[PointAddress]:
    """Return these MPANs' REL addresses, each point's in the order that the CSS sent them.

    Reads at most one more than `most`.
    """
    return list(map(_as_address, _OF_POINTS[items].rows(db, mpans=mpans, limit=most + 1)))


def by_address(db: Connection, query: AddressQuery, scope: Scope) -> Matches[PointAddress]:
    """Return the REL addresses that match a query, with the values of `REL_IN_SEARCH`."""
    if query.matches_nothing:
        return Matches([])
    query, sieve = stale_search.adapted(db, rel_addresses, query, _words_in)
    return sorted_addresses(_rows(db, query, scope, sieve), _as_address)


def _rows(
    db: Connection, query: AddressQuery, scope: Scope, sieve: Sieve | None
) -> Matches[Sequence[Any]]:
    if query.postcode is None and (terms := query.terms):
        return _ANYWHERE.matches(db, scope, sieve, terms=terms, needles=query.needles)
    return _BY_ADDRESS.matches(db, scope, sieve, **as_parameters(query))


def by_uprn(db: Connection, uprn: str, scope: Scope) -> Matches[PointAddress]:
    """Return the REL addresses that have a UPRN, which is given without leading zeros."""
    forms = [uprn.zfill(length) for length in range(len(uprn), _UPRN_DIGITS + 1)]
    return sorted_addresses(_BY_UPRN.matches(db, scope, uprns=forms), _as_address)


def points_at(db: Connection, query: AddressQuery, scope: Scope) -> Matches[Mpan]:
    """Return the MPANs that have a matching REL address, and any others at the same properties.

    A property is identified by its Unique Property Reference Number (UPRN).
    """
    if query.matches_nothing:
        return Matches([])
    wider, sieve = stale_search.adapted(db, rel_addresses, query, _words_in)
    if sieve:
        direct = _rows(db, wider, scope, _first_of_each(sieve))
    elif query.postcode:
        direct = _POINTS.matches(db, scope, **as_parameters(query))
    else:
        direct = _POINTS_ANYWHERE.matches(db, scope, terms=query.terms, needles=query.needles)
    # The siblings alone would miss the points whose location has no UPRN.
    mpans = [row[0] for row in direct.found]
    if len(mpans) > scope.most:
        return Matches(mpans, direct.any_outside_portfolio)
    if query.postcode is None:
        siblings = _SIBLINGS_OF.matches(db, scope, mpans=mpans)
    elif sieve:
        rows = _UPRNS_WITH_LINES.rows(db, _NO_LIMIT, _first_of_each(sieve), **as_parameters(wider))
        siblings = _WITH_UPRNS.matches(db, scope, uprns=[row[0] for row in rows if row[0]])
    else:
        siblings = _SIBLINGS.matches(db, scope, **as_parameters(query))
    return Matches(
        list({*mpans, *(mpan for (mpan,) in siblings.found)}),
        direct.any_outside_portfolio or siblings.any_outside_portfolio,
    )


def _first_of_each(sieve: Sieve) -> Sieve:
    """Narrow a sieve, so that it keeps one row for each value of the first column."""

    def narrowed(rows: Iterable[Any]) -> Iterator[Any]:
        seen = set()
        for row in sieve(row for row in rows if row[0] not in seen):
            seen.add(row[0])
            yield row

    return narrowed
