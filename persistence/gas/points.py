"""The table of gas Supply Meter Points, and the queries that store and find them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from functools import cache, partial
from itertools import product
from operator import itemgetter
from typing import Any

from sqlalchemy import (
    Column,
    ColumnElement,
    Index,
    Select,
    Table,
    Text,
    bindparam,
    case,
    func,
    select,
    text,
    union,
)

from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.gas.searches import SupplyPointSearch
from ees_soap.domain.gas.supply_points import (
    Mprn,
    SupplierSwitch,
    SupplyPoint,
    address_key,
    spellings,
    without_zeros,
)
from ees_soap.domain.identifiers.serials import serial_key
from persistence.dialects import backend_of
from persistence.dialects.by_index import distinct_values, index_join
from persistence.dialects.constructs import among, comma_joined, each_of, named_list, text_list
from persistence.engine.batches import chunks
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.engine.schema import Code, Json, metadata
from persistence.engine.streams import Stream
from persistence.enquiry.address_search import as_parameters, match_conditions
from persistence.points.word_index import WordIndex
from persistence.points.word_index_updates import Indexer

_HAS_ADDRESS_ID = text("address_key IS NOT NULL")
_HAS_UPRN = text("uprn IS NOT NULL")

gas_points = Table(
    "gas_points",
    metadata,
    Column("mprn", Code, primary_key=True),
    Column("items", Json, nullable=False),
    Column("switches", Json, nullable=False),
    Column("supplier", Text),
    Column("serial_key", Code),
    Column("postcode_key", Code, nullable=False),
    Column("address_words", Text, nullable=False),
    Column("address_key", Code),
    Column("uprn", Code),
    Index(None, "postcode_key"),
    Index(None, "serial_key"),
    Index(None, "address_key", postgresql_where=_HAS_ADDRESS_ID, sqlite_where=_HAS_ADDRESS_ID),
    Index(None, "uprn", postgresql_where=_HAS_UPRN, sqlite_where=_HAS_UPRN),
)
_c = gas_points.c
_POINT_COLUMNS = "mprn", "items", "switches"
_POINTS = select(*_c[_POINT_COLUMNS])
_BY_MPRNS = Prepared(_POINTS.where(among(_c.mprn, named_list("mprns"))))
_BY_UPRN = Prepared(_POINTS.where(_c.uprn == bindparam("uprn")).limit(bindparam("limit")))
_WORD_INDEX = WordIndex(_c.mprn, prefix="gas_")
INDEXER = Indexer(_WORD_INDEX)
"""The updater of the word index through which gas addresses are searched."""
_MOST_ALIKE = 10
"""The most points that can share a serial number or address and still count as duplicates.

A value shared by more is taken for a placeholder, such as UNKNOWN.
"""


def by_mprns(db: Connection, mprns: Collection[Mprn]) -> dict[Mprn, SupplyPoint]:
    """Return the stored points, keyed by the MPRNs as given. Leading zeros need not match."""
    found = {row[0]: _from_row(row) for row in _BY_MPRNS.rows(db, mprns=mprns)}
    if lacking := [mprn for mprn in mprns if mprn not in found]:
        rows = _BY_MPRNS.rows(db, mprns=[each for mprn in lacking for each in spellings(mprn)])
        by_number = {
            without_zeros(row[0]): _from_row(row) for row in sorted(rows, key=itemgetter(0))
        }
        found |= {mprn: point for mprn in lacking if (point := by_number.get(without_zeros(mprn)))}
    return found


def by_uprn(db: Connection, uprn: str, most: int) -> list[SupplyPoint]:
    """Return the points that have a UPRN, in address order. Leading zeros need not match.

    At most `most` + 1 are returned, so that the caller can tell when there are too many.
    """
    rows = _BY_UPRN.rows(db, uprn=_uprn_key(uprn), limit=most + 1)
    return sorted(map(_from_row, rows), key=SupplyPoint.sort_key)


def _uprn_key(uprn: str) -> str | None:
    """Return a UPRN without its leading zeros. One that is all zeros is a placeholder."""
    return uprn.lstrip("0") or None


def stored_mprn(db: Connection, mprn: Mprn) -> Mprn:
    """Return an MPRN with the leading zeros of its stored point, or unchanged if there is none."""
    point = by_mprns(db, [mprn]).get(mprn)
    return point.mprn if point else mprn


def differing_by_zeros(db: Connection) -> list[list[SupplyPoint]]:
    """Return each group of points whose MPRNs differ only in their leading zeros."""
    bare = func.ltrim(_c.mprn, "0")
    padded = select(bare.label("number"), _c.mprn).where(_c.mprn < "1").cte()
    unpadded = select(padded.c.number, _c.mprn).join_from(
        padded, gas_points, _c.mprn == padded.c.number
    )
    every = union(select(padded), unpadded).subquery().c
    shared = db.scalars(select(every.number).group_by(every.number).having(func.count() > 1))
    return [
        [
            _from_row(row)
            for row in sorted(_BY_MPRNS.rows(db, mprns=spellings(number)), key=itemgetter(0))
        ]
        for number in sorted(shared)
    ]


def store(db: Connection, points: Sequence[SupplyPoint], previous: Iterable[SupplyPoint]) -> None:
    """Insert or replace points, and mark the word index stale wherever an address changed.

    `previous` must have the stored version of each point that is replaced.
    """
    before = {point.mprn: point for point in previous}
    if not points:
        return
    statement = backend_of(db).upsert(gas_points)
    changed = {name: statement.excluded[name] for name in _c.keys()[1:]}
    upsert = statement.on_conflict_do_update(index_elements=[_c.mprn], set_=changed)
    # RETURNING makes SQLAlchemy send many rows in one statement.
    db.execute(upsert.returning(_c.mprn), list(map(_as_row, points)))
    moved = _places(points) ^ _places([before[p.mprn] for p in points if p.mprn in before])
    INDEXER.withdraw(db, {postcode for _, postcode, _ in moved})


def lock(db: Connection) -> None:
    """Lock the supply points until the transaction ends.

    A case can change a point too, so a load reads and writes each batch under this lock.
    """
    backend_of(db).lock_until_commit(db, "gas points")


def matching(db: Connection, search: SupplyPointSearch, most: int) -> list[SupplyPoint]:
    """Return the points that match a search, in address order.

    At most `most` + 1 are returned, so that the caller can tell when there are too many.
    """
    for place in search.place.attempts() if search.place else [None]:
        if found := _matching(db, search, place, most):
            break
    return sorted(found, key=SupplyPoint.sort_key)


def at(db: Connection, place: AddressQuery, most: int) -> list[SupplyPoint]:
    """Return at most `most` + 1 of the points that match one address query, in no set order."""
    return _matching(db, SupplyPointSearch(None, None, None, place, frozenset()), place, most)


def _matching(
    db: Connection, search: SupplyPointSearch, place: AddressQuery | None, most: int
) -> list[SupplyPoint]:
    """Return the points that match a search's identifiers, and one attempt at its address."""
    if place and place.matches_nothing:
        return []
    area = place and place.postcode
    scope = place and ("postcode" if area and area.is_full else "outcode" if area else "anywhere")
    exact = {"mprn": search.mprn, "serial_key": search.serial_key}
    exact["address_key"] = search.address_key
    found_with = partial(
        _search_statement(tuple(filter(exact.get, exact)), scope).rows,
        db,
        **exact,
        limit=most + 1,
        **(as_parameters(place) | {"terms": place.terms} if place else {}),
    )
    rows = found_with()
    if not rows and search.mprn and (stored := stored_mprn(db, search.mprn)) != search.mprn:
        rows = found_with(mprn=stored)
    return list(map(_from_row, rows))


@cache
def _search_statement(exact: tuple[str, ...], scope: str | None) -> Prepared:
    """Return the prepared statement that matches these columns exactly, and any address."""
    query = _POINTS.where(*(_c[name] == bindparam(name) for name in exact))
    if scope and (exact or scope == "postcode"):
        query = query.where(*match_conditions(_c.postcode_key, _c.address_words))
    elif scope:
        through = _WORD_INDEX.in_range() if scope == "outcode" else _WORD_INDEX.anywhere()
        query = query.select_from(index_join(through, _c.mprn))
    return Prepared(query.limit(bindparam("limit")))


def every(db: Connection) -> Stream[SupplyPoint]:
    """Stream all the supply points, in MPRN order."""
    return Stream(db, _POINTS.order_by(_c.mprn), _from_row)


def alike(db: Connection, mprn: Mprn) -> list[SupplyPoint]:
    """Return the other points that have this one's meter serial number or address."""
    # A placeholder may be on millions of meters, so stop counting them as soon as it is known.
    crowd = gas_points.alias().c
    one_too_many = select(crowd.mprn).where(crowd.serial_key == _c.serial_key).offset(_MOST_ALIKE)
    is_uncommon = one_too_many.limit(1).correlate(gas_points).scalar_subquery().is_(None)
    is_own = _c.mprn == mprn
    groups = _sharing_serial(is_own & is_uncommon), _sharing_address(is_own)
    return [other for _, other in _pairs_in(db, groups)]


def alike_supplied_by(
    db: Connection, mpids: Collection[str]
) -> Iterator[tuple[SupplyPoint, SupplyPoint]]:
    """Yield each of these suppliers' points paired with each point that may duplicate it."""
    backend_of(db).allow_scans(db)
    is_own = among(_c.supplier, text_list(mpids))
    return _pairs_in(db, (_sharing_serial(is_own), _sharing_address(is_own)))


def _sharing_serial(chosen: ColumnElement[bool]) -> Select[str, str]:
    return _groups(chosen, _c.serial_key)


def _sharing_address(chosen: ColumnElement[bool]) -> Select[str, str]:
    return _groups(chosen, _c.postcode_key, _c.address_words).where(_c.address_words != "/")


def _groups(
    chosen: ColumnElement[bool], indexed: Column[str], *others: Column[str]
) -> Select[str, str]:
    """Return a query for each group of points that share these columns with a chosen point.

    A row lists the group's chosen MPRNs, and then all of them. Points are grouped and not joined,
    since a join would compare each point of a postcode with all the others.
    """
    owned = comma_joined(case((chosen, _c.mprn)))
    return (
        select(owned, comma_joined(_c.mprn))
        .select_from(index_join(distinct_values(indexed).where(chosen), indexed))
        .group_by(indexed, *others)
        .having(func.count().between(2, _MOST_ALIKE), owned.is_not(None))
    )


def _pairs_in(
    db: Connection, groups: Iterable[Select[str, str]]
) -> Iterator[tuple[SupplyPoint, SupplyPoint]]:
    """Yield each chosen point of the groups with each of its fellows, in order of MPRN."""
    pairs = {
        (own, other)
        for query in groups
        for owned, members in db.execute(query)
        for own, other in product(owned.split(","), members.split(","))
        if own != other
    }
    for chunk in chunks(sorted(pairs), size_of=lambda _: 0):
        named = select(each_of(text_list({mprn for pair in chunk for mprn in pair})))
        rows = db.execute(_POINTS.select_from(index_join(named, _c.mprn)))
        points = {row[0]: _from_row(row) for row in rows}
        yield from ((points[own], points[other]) for own, other in chunk)


def _places(points: Sequence[SupplyPoint]) -> set[tuple[Mprn, str, str]]:
    """Return each point's MPRN, postcode and address words, which are what the word index holds."""
    return {(point.mprn, point.postcode_key, point.address_words) for point in points}


def _as_row(point: SupplyPoint) -> dict[str, object]:
    return {
        "mprn": point.mprn,
        "items": point.values,
        "switches": [
            (*each[:2], *(day and str(day) for day in each[2:])) for each in point.switches
        ],
        "supplier": point.supplier,
        "serial_key": serial_key(point["meter_serial_number"]),
        "postcode_key": point.postcode_key,
        "address_words": point.address_words,
        "address_key": address_key(point["address_id"]),
        "uprn": _uprn_key(point["uprn"]),
    }


def _from_row(row: Sequence[Any]) -> SupplyPoint:
    mprn, items, listed = row
    switches = (
        SupplierSwitch(*each[:2], *(d and date.fromisoformat(d) for d in each[2:]))
        for each in listed
    )
    return SupplyPoint(mprn, items, tuple(switches))
