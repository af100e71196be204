"""Searches for metering points by Meter Point Location (MPL) address, MPAN or meter serial.

The values of each `Address` that is returned are those of `item_lists.UTILITY_ADDRESS`.
"""

from collections.abc import Callable, Collection, Sequence
from datetime import date
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Date,
    Select,
    bindparam,
    literal_column,
    select,
)

from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.base.text import LAST_CHARACTER
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.identifiers.postcodes import EVERY_POSTCODE
from ees_soap.domain.identifiers.serials import serial_key
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.data_items import ADDRESS_LINES
from ees_soap.domain.points.search_results import Matches, PointAddress, Scope
from persistence.access import portfolios
from persistence.dialects.by_index import first_value, index_join
from persistence.dialects.constructs import among, named_list
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.enquiry import stale_search
from persistence.points import word_index
from persistence.points.address_readings import words_of
from persistence.points.point_details import not_ended
from persistence.points.portfolio_scope import ScopedQuery
from persistence.points.tables import meters, points

_mpan, _postcode, _words = points.c["mpan_core", "postcode_key", "address_words"]
_day = bindparam("day", type_=Date)
ADDRESSES = select(_mpan.label("found"), _postcode, *points.c[item_lists.UTILITY_ADDRESS.keys])
_LINES = slice(3, 3 + len(ADDRESS_LINES))
"""Where a row of `ADDRESSES` has the address's lines."""


def match_conditions(
    postcode: ColumnElement[str], words: ColumnElement[str]
) -> list[ColumnElement[bool]]:
    """Return the SQL conditions that decide whether an address matches a query.

    `as_parameters` supplies their bind parameters.
    """
    in_range = postcode.between(bindparam("first_postcode"), bindparam("last_postcode"))
    return [in_range, word_index.has_needles(words)]


def as_parameters(query: AddressQuery) -> dict[str, object]:
    """Return the bind parameters that `match_conditions` needs for an address query."""
    lowest, highest = query.postcode.bounds if query.postcode else EVERY_POSTCODE
    return {"first_postcode": lowest, "last_postcode": highest, "needles": query.needles}


def _in_portfolio(
    *conditions: ColumnElement[bool], rows: Select[*tuple[Any, ...]] = ADDRESSES
) -> Select[*tuple[Any, ...]]:
    """Return a query for matching addresses that starts from the caller's portfolio."""
    return rows.select_from(index_join(portfolios.MPANS, _mpan)).where(*conditions)


class AddressSearch:
    """A search for the points whose MPL addresses match, by the index that suits the postcode.

    `rows` selects what to read of each point. Its columns must start with those of `ADDRESSES`.
    """

    def __init__(self, rows: Select[*tuple[Any, ...]]) -> None:
        matching, index = match_conditions(_postcode, _words), word_index.ELECTRICITY
        owned = _in_portfolio(*matching, rows=rows)
        self._in_postcode = ScopedQuery(rows.where(*matching), _mpan)
        self._in_range, self._anywhere = (
            ScopedQuery(rows.select_from(index_join(mpans, _mpan)), _mpan, from_portfolio=owned)
            for mpans in (index.in_range(), index.anywhere())
        )

    def rows(self, db: Connection, query: AddressQuery, scope: Scope) -> Matches[Sequence[Any]]:
        """Return the rows that match one attempt of a query, in no set order."""
        if query.matches_nothing:
            return Matches([])
        query, sieve = stale_search.adapted(db, points, query, _words_in)
        if query.postcode and query.postcode.is_full:
            return self._in_postcode.matches(db, scope, sieve, **as_parameters(query))
        terms = query.terms
        search = self._anywhere if terms and not query.postcode else self._in_range
        return search.matches(db, scope, sieve, terms=terms, **as_parameters(query))


def _words_in(row: Sequence[Any]) -> str:
    return words_of((row[1], *row[_LINES]))


_BY_ADDRESS = AddressSearch(ADDRESSES)
_other = meters.alias().c
# The concatenation keeps the planner from going by the serial, which may be shared by millions.
_earlier_twin = first_value(
    _other.position,
    _other.mpan == meters.c.mpan,
    _other.position < meters.c.position,
    _other.serial_key.concat(literal_column("''")) == meters.c.serial_key,
    not_ended(_other.removed_on, _day),
)
# DISTINCT would read every meter that has a placeholder for a serial, before any limit applied.
_with_serial = select(meters.c.mpan).where(
    meters.c.serial_key == bindparam("serial"),
    not_ended(meters.c.removed_on, _day),
    _earlier_twin.is_(None),
)
_BY_SERIAL = ScopedQuery(ADDRESSES.select_from(index_join(_with_serial, _mpan)), _mpan)
_OF_POINTS = Prepared(ADDRESSES.where(among(_mpan, named_list("mpans"))))


def _has_prefix(column: ColumnElement[str]) -> ColumnElement[bool]:
    """Return the condition that a column has the prefix whose bounds are `:first` and `:last`."""
    return column.between(bindparam("first"), bindparam("last"))


_BY_MPAN_PREFIX = ScopedQuery(
    ADDRESSES.where(_has_prefix(_mpan)), _mpan, from_portfolio=_in_portfolio(_has_prefix(_mpan))
)
_is_fitted = _has_prefix(meters.c.serial_key), not_ended(meters.c.removed_on, _day)
# DISTINCT would make this query find every meter of a large batch before its limit applied.
_BY_SERIAL_PREFIX = ScopedQuery(
    ADDRESSES.select_from(index_join(select(meters.c.mpan).where(*_is_fitted), _mpan)),
    _mpan,
    from_portfolio=_in_portfolio(
        first_value(meters.c.mpan, meters.c.mpan == _mpan, *_is_fitted).is_not(None)
    ),
)


def by_mpan_prefix(db: Connection, start: str, scope: Scope) -> Matches[PointAddress]:
    """Return the addresses of the points whose MPANs start with these digits."""
    return sorted_addresses(
        _BY_MPAN_PREFIX.matches(db, scope, first=start, last=start + LAST_CHARACTER)
    )


def by_serial_prefix(db: Connection, key: str, day: date, scope: Scope) -> Matches[PointAddress]:
    """Return the addresses of points whose meters' serials start with `key`.

    Only meters in use on `day` count. A point is listed once for each meter that matches.
    """
    bounds = {"first": key, "last": key + LAST_CHARACTER}
    return sorted_addresses(_BY_SERIAL_PREFIX.matches(db, scope, day=day, **bounds))


def by_address(db: Connection, query: AddressQuery, scope: Scope) -> Matches[PointAddress]:
    """Return the MPL addresses that match one attempt of a query."""
    return sorted_addresses(_BY_ADDRESS.rows(db, query, scope))


def by_serial(db: Connection, serial: str, day: date, scope: Scope) -> Matches[PointAddress]:
    """Return the addresses of the points that have a meter with this serial in use on `day`."""
    if (key := serial_key(serial)) is None:
        return Matches([])
    return sorted_addresses(_BY_SERIAL.matches(db, scope, serial=key, day=day))


def of_points(db: Connection, mpans: Collection[Mpan]) -> list[PointAddress]:
    """Return the MPL addresses of these MPANs, in no set order. No portfolio limits this query."""
    return list(map(as_address, _OF_POINTS.rows(db, mpans=mpans)))


def as_address(row: Sequence[Any]) -> PointAddress:
    """Build an MPL address from a row of its MPAN, postcode key and then item values."""
    return PointAddress(row[0], row[1], tuple(row[_LINES]), tuple(row[2:]))


def sorted_addresses(
    rows: Matches[Sequence[Any]], convert: Callable[[Sequence[Any]], PointAddress] = as_address
) -> Matches[PointAddress]:
    """Convert matching rows to addresses, and sort them.

    ORDER BY would make the database find every match before it could apply its limit.
    """
    addresses = sorted(map(convert, rows.found), key=PointAddress.sort_key)
    return Matches(addresses, rows.any_outside_portfolio)
