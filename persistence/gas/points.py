"""The table of gas Supply Meter Points, and the queries that store and find them."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from functools import cache, partial
from operator import itemgetter
from typing import Any

from sqlalchemy import (
    Column,
    Index,
    Table,
    Text,
    bindparam,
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
from persistence.dialects.by_index import index_join
from persistence.dialects.constructs import among, named_list
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.engine.schema import Code, Json, metadata
from persistence.engine.sifting import LimitedQuery
from persistence.engine.streams import Stream
from persistence.enquiry import stale_search
from persistence.enquiry.address_search import as_parameters, match_conditions
from persistence.points.address_readings import AddressReading
from persistence.points.stale_addresses import is_stale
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
POINTS = select(*_c[_POINT_COLUMNS])
_BY_MPRNS = Prepared(POINTS.where(among(_c.mprn, named_list("mprns"))))
_BY_UPRN = Prepared(POINTS.where(_c.uprn == bindparam("uprn")).limit(bindparam("limit")))
_loaded_uprn = func.ltrim(_c["items"]["uprn"].as_string(), "0")
_BY_LOADED_UPRN = Prepared(
    POINTS.where(_loaded_uprn == bindparam("uprn")).limit(bindparam("limit"))
)
"""A scan, for use until the worker has filled the `uprn` column after an upgrade."""
_WORD_INDEX = WordIndex(_c.mprn, prefix="gas_")
INDEXER = Indexer(_WORD_INDEX)
"""The updater of the word index through which gas addresses are searched."""


def by_mprns(db: Connection, mprns: Collection[Mprn]) -> dict[Mprn, SupplyPoint]:
    """Return the stored points, keyed by the MPRNs as given. Leading zeros need not match."""
    found = {row[0]: from_row(row) for row in _BY_MPRNS.rows(db, mprns=mprns)}
    if lacking := [mprn for mprn in mprns if mprn not in found]:
        rows = _BY_MPRNS.rows(db, mprns=[each for mprn in lacking for each in spellings(mprn)])
        by_number = {
            without_zeros(row[0]): from_row(row) for row in sorted(rows, key=itemgetter(0))
        }
        found |= {mprn: point for mprn in lacking if (point := by_number.get(without_zeros(mprn)))}
    return found


def by_uprn(db: Connection, uprn: str, most: int) -> list[SupplyPoint]:
    """Return the points that have a UPRN, in address order. Leading zeros need not match.

    At most `most` + 1 are returned, so that the caller can tell when there are too many.
    """
    query = _BY_LOADED_UPRN if is_stale(db, gas_points) else _BY_UPRN
    rows = query.rows(db, uprn=_uprn_key(uprn), limit=most + 1)
    return sorted(map(from_row, rows), key=SupplyPoint.sort_key)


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
            from_row(row)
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
    sieve = None
    if place:
        place, sieve = stale_search.adapted(db, gas_points, place, words_in)
    exact = {"mprn": search.mprn, "serial_key": search.serial_key}
    exact["address_key"] = search.address_key
    found_with = partial(
        _search_statement(tuple(filter(exact.get, exact)), place and _scope_of(place)).rows,
        db,
        most + 1,
        sieve,
        **exact,
        **(as_parameters(place) | {"terms": place.terms} if place else {}),
    )
    rows = found_with()
    if not rows and search.mprn and (stored := stored_mprn(db, search.mprn)) != search.mprn:
        rows = found_with(mprn=stored)
    return list(map(from_row, rows))


def _scope_of(place: AddressQuery) -> str:
    if place.postcode and place.postcode.is_full:
        return "postcode"
    return "anywhere" if place.terms and not place.postcode else "range"


@cache
def _search_statement(exact: tuple[str, ...], scope: str | None) -> LimitedQuery:
    """Return the prepared statement that matches these columns exactly, and any address."""
    query = POINTS.where(*(_c[name] == bindparam(name) for name in exact))
    if scope and (exact or scope == "postcode"):
        query = query.where(*match_conditions(_c.postcode_key, _c.address_words))
    elif scope:
        through = _WORD_INDEX.in_range() if scope == "range" else _WORD_INDEX.anywhere()
        query = query.select_from(index_join(through, _c.mprn))
    return LimitedQuery(query)


def every(db: Connection) -> Stream[SupplyPoint]:
    """Stream all the supply points, in MPRN order."""
    return Stream(db, POINTS.order_by(_c.mprn), from_row)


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


def from_row(row: Sequence[Any]) -> SupplyPoint:
    mprn, items, listed = row
    switches = (
        SupplierSwitch(*each[:2], *(d and date.fromisoformat(d) for d in each[2:]))
        for each in listed
    )
    return SupplyPoint(mprn, items, tuple(switches))


def words_in(row: Sequence[Any]) -> str:
    """Reduce the address in a row that starts with a point's MPRN and items."""
    return SupplyPoint(row[0], row[1]).address_words


READING = AddressReading(
    INDEXER,
    ("mprn", "items"),
    lambda row: (words_in(row), _uprn_key(row[1].get("uprn", ""))),
    also_derived=["uprn"],
    lock=lock,
)
