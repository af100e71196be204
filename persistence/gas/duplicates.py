"""Finding the gas supply points that share a meter serial number or an address."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from itertools import chain, groupby, product
from operator import itemgetter
from typing import TypeAlias

from sqlalchemy import Column, ColumnElement, case, func, select

from ees_soap.domain.gas.supply_points import Mprn, SupplyPoint
from persistence.dialects import backend_of
from persistence.dialects.by_index import distinct_values, index_join
from persistence.dialects.constructs import among, comma_joined, each_of, text_list
from persistence.engine.batches import chunks
from persistence.engine.database import Connection
from persistence.gas.points import POINTS, from_row, gas_points, words_in
from persistence.points.stale_addresses import is_stale

_Group: TypeAlias = tuple[list[Mprn], list[Mprn]]
"""The chosen points among some that share a value, and then all of them."""

_c = gas_points.c
_NO_ADDRESS = "/"
_MOST_ALIKE = 10
"""The most points that can share a serial number or address and still count as duplicates.

A value shared by more is taken for a placeholder, such as UNKNOWN.
"""


def alike(db: Connection, mprn: Mprn) -> list[SupplyPoint]:
    """Return the other points that have this one's meter serial number or address."""
    # A placeholder may be on millions of meters, so stop counting them as soon as it is known.
    crowd = gas_points.alias().c
    one_too_many = select(crowd.mprn).where(crowd.serial_key == _c.serial_key).offset(_MOST_ALIKE)
    is_uncommon = one_too_many.limit(1).correlate(gas_points).scalar_subquery().is_(None)
    is_own = _c.mprn == mprn
    groups = chain(_groups(db, is_own & is_uncommon, _c.serial_key), _sharing_address(db, is_own))
    return [other for _, other in _pairs_in(db, groups)]


def alike_supplied_by(
    db: Connection, mpids: Collection[str]
) -> Iterator[tuple[SupplyPoint, SupplyPoint]]:
    """Yield each of these suppliers' points paired with each point that may duplicate it."""
    backend_of(db).allow_scans(db)
    is_own = among(_c.supplier, text_list(mpids))
    return _pairs_in(db, chain(_groups(db, is_own, _c.serial_key), _sharing_address(db, is_own)))


def _sharing_address(db: Connection, chosen: ColumnElement[bool]) -> Iterator[_Group]:
    if is_stale(db, gas_points):
        return _sharing_fresh_words(db, chosen)
    return _groups(db, chosen, _c.postcode_key, func.nullif(_c.address_words, _NO_ADDRESS))


def _groups(
    db: Connection, chosen: ColumnElement[bool], indexed: Column[str], *others: ColumnElement[str]
) -> Iterator[_Group]:
    """Yield each group of points that share these values, none of them null, with a chosen point.

    Points are grouped and not joined, since a join would compare each point of a postcode with all
    the others.
    """
    owned = comma_joined(case((chosen, _c.mprn)))
    query = (
        select(owned, comma_joined(_c.mprn))
        .select_from(index_join(distinct_values(indexed).where(chosen), indexed))
        .where(*(each.is_not(None) for each in others))
        .group_by(indexed, *others)
        .having(func.count().between(2, _MOST_ALIKE), owned.is_not(None))
    )
    return ((own.split(","), members.split(",")) for own, members in db.execute(query))


def _sharing_fresh_words(db: Connection, chosen: ColumnElement[bool]) -> Iterator[_Group]:
    """Group points by address when an upgrade has left their stored words stale."""
    postcodes = index_join(distinct_values(_c.postcode_key).where(chosen), _c.postcode_key)
    query = select(_c.mprn, _c["items"], _c.postcode_key, case((chosen, 1))).select_from(postcodes)
    with closing(backend_of(db).rows_on_demand(db, query.order_by(_c.postcode_key), {})) as rows:
        for _, neighbours in groupby(rows, key=itemgetter(2)):
            groups = defaultdict[str, _Group](lambda: ([], []))
            for row in neighbours:
                own, members = groups[words_in(row)]
                own += [row[0]] if row[3] else []
                members.append(row[0])
            groups.pop(_NO_ADDRESS, None)
            yield from (each for each in groups.values() if len(each[1]) <= _MOST_ALIKE)


def _pairs_in(
    db: Connection, groups: Iterable[_Group]
) -> Iterator[tuple[SupplyPoint, SupplyPoint]]:
    """Yield each chosen point of the groups with each of its fellows, in order of MPRN."""
    pairs = {(own, other) for group in groups for own, other in product(*group) if own != other}
    for chunk in chunks(sorted(pairs), size_of=lambda _: 0):
        named = select(each_of(text_list({mprn for pair in chunk for mprn in pair})))
        rows = db.execute(POINTS.select_from(index_join(named, _c.mprn)))
        points = {row[0]: from_row(row) for row in rows}
        yield from ((points[own], points[other]) for own, other in chunk)
