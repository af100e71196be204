"""The append-only history of each supply point's meters, data loggers and correctors."""

import hashlib
from collections.abc import Iterable, Sequence
from datetime import date

import orjson
from sqlalchemy import Column, Date, Table, delete, exists, or_, select

from ees_soap.domain.gas.supply_points import AssetRecord, Mprn, spellings
from persistence.dialects import backend_of
from persistence.dialects.constructs import among, text_list
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Json, metadata
from persistence.gas.points import gas_points

gas_assets = Table(
    "gas_assets",
    metadata,
    Column("mprn", Code, primary_key=True),
    Column("digest", Code, primary_key=True),  # Hash of the items, so repeats are ignored.
    Column("day", Date, nullable=False),
    Column("items", Json, nullable=False),
)
_c = gas_assets.c
_RECORDS = select(*_c["mprn", "day", "items"])


def add(db: Connection, records: Sequence[AssetRecord]) -> int:
    """Insert the records that are not already stored, and return how many were new."""
    rows = [
        {"mprn": each.mprn, "digest": _digest(each), "day": each.day, "items": each.values}
        for each in records
    ]
    statement = backend_of(db).upsert(gas_assets).on_conflict_do_nothing().returning(_c.mprn)
    return len(db.execute(statement, rows).all()) if rows else 0


def delete_for_points(db: Connection, mprns: Iterable[Mprn]) -> None:
    """Delete these points' records, with any leading zeros. Only the sandbox does this."""
    spelt = text_list([each for mprn in mprns for each in spellings(mprn)])
    db.execute(delete(gas_assets).where(among(_c.mprn, spelt)))


def possible_repeats(db: Connection, records: Sequence[AssetRecord]) -> list[AssetRecord]:
    """Return the stored records that these might repeat: those with any of their MPRNs and days."""
    mprns, days = {each.mprn for each in records}, {each.day for each in records}
    query = _RECORDS.where(among(_c.mprn, text_list(mprns)), _c.day.in_(days))
    return [AssetRecord(*row) for row in db.execute(query)]


def since(db: Connection, mprn: Mprn, first: date, most: int) -> list[AssetRecord]:
    """Return up to `most` of a point's records dated `first` or later, newest first.

    Records loaded before the point itself may have other leading zeros, and are included.
    """
    is_its_own = or_(_c.mprn == mprn, ~exists().where(gas_points.c.mprn == _c.mprn))
    query = _RECORDS.where(_c.mprn.in_(spellings(mprn)), is_its_own, _c.day >= first)
    rows = db.execute(query.order_by(_c.day.desc(), _c.digest).limit(most))
    return [AssetRecord(*row) for row in rows]


def _digest(record: AssetRecord) -> str:
    return hashlib.sha256(orjson.dumps(record.values, option=orjson.OPT_SORT_KEYS)).hexdigest()[:32]
