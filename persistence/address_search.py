"""Finding metering points by their own (MPL) addresses and by their meters."""

from collections.abc import Collection
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Row, Select, select

from ees_soap.market import item_lists
from ees_soap.market.addresses import AddressQuery
from ees_soap.market.matches import Address, Matches, Scope
from ees_soap.market.mpans import Mpan
from ees_soap.market.serials import serial_key
from persistence import portfolios, word_index
from persistence.database import Connection
from persistence.dialects.constructs import among, contains, text_list
from persistence.metering_points import meters, points
from persistence.point_details import not_ended
from persistence.word_index import postcode_words

_ADDRESSES = select(
    points.c.mpan_core.label("mpan"),
    points.c.postcode_key,
    points.c.address_words,
    *points.c[item_lists.UTILITY_ADDRESS.keys],
)


def by_address(db: Connection, query: AddressQuery, scope: Scope) -> Matches[Address]:
    """Values are those of `item_lists.UTILITY_ADDRESS`."""
    if query.is_hopeless:
        return Matches([])
    if query.postcode and query.postcode.is_full:
        narrowed = points.c.postcode_key == query.postcode.key
    else:
        postcodes = select(postcode_words.c.postcode_key).where(*word_index.candidates(query))
        narrowed = points.c.postcode_key.in_(postcodes)
    statement = _ADDRESSES.where(narrowed, *exact_rule(points.c.address_words, query))
    return addresses_within(db, statement, points.c.mpan_core, scope)


def by_serial(db: Connection, serial: str, day: date, scope: Scope) -> Matches[Address]:
    if (key := serial_key(serial)) is None:
        return Matches([])
    with_meter = select(meters.c.mpan).where(
        meters.c.serial_key == key, not_ended(meters.c.removed_on, day)
    )
    statement = _ADDRESSES.where(points.c.mpan_core.in_(with_meter))
    return addresses_within(db, statement, points.c.mpan_core, scope)


def of_points(db: Connection, mpans: Collection[Mpan]) -> list[Address]:
    rows = db.execute(_ADDRESSES.where(among(points.c.mpan_core, text_list(mpans))))
    return list(map(as_address, rows))


def exact_rule(words: ColumnElement[str], query: AddressQuery) -> list[ColumnElement[bool]]:
    return [contains(words, needle) for needle in sorted(query.needles)]


def as_address(row: Row[*tuple[Any, ...]]) -> Address:
    return Address(row[0], row[1], row[2], row[3:])


def addresses_within(
    db: Connection, statement: Select[*tuple[Any, ...]], mpan: ColumnElement[str], scope: Scope
) -> Matches[Address]:
    """Sorted here, not in SQL, which would have to find every match before it could stop."""
    rows = portfolios.within(db, statement, [mpan], scope)
    addresses = sorted(map(as_address, rows.found), key=Address.sort_key)
    return Matches(addresses, rows.any_outside_portfolio)
