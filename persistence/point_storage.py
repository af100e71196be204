"""Storing metering points whole, and reading them back as they were stored."""

from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from functools import lru_cache
from typing import TypeAlias

from sqlalchemy import ColumnElement, Table, delete, func, literal_column, select, update

from ees_soap.market.addresses import address_words
from ees_soap.market.data_items import INSTALLED_AT, POINT_FIELDS, REMOVED_AT, SERIAL_AT
from ees_soap.market.dates import from_compact
from ees_soap.market.metering_points import Fields, Group, MeteringPoint
from ees_soap.market.mpans import Mpan
from ees_soap.market.postcodes import postcode_key
from ees_soap.market.serials import serial_key
from persistence import word_index
from persistence.database import Connection
from persistence.dialects.backend import Backend, Write
from persistence.dialects.constructs import among, named_list, text_list
from persistence.metering_points import GROUP_TABLES, points
from persistence.prepared import Prepared
from persistence.schema import as_text

Holding: TypeAlias = tuple[str, int | None]
"""A point's distributor and content hash."""

_mpans = named_list("mpans")
_IS_NAMED = among(points.c.mpan_core, _mpans)
_HOLDINGS = Prepared(
    select(*points.c["mpan_core", "distributor_mpid", "content_hash"]).where(_IS_NAMED)
)
_DELETE = Prepared(
    delete(points).where(_IS_NAMED).returning(*points.c["postcode_key", "address_words"])
)
_DELETE_GROUPS = [Prepared(delete(t).where(among(t.c.mpan, _mpans))) for t in GROUP_TABLES.values()]


def holdings(db: Connection, mpans: Collection[Mpan]) -> dict[Mpan, Holding]:
    return {mpan: (holder, hash_) for mpan, holder, hash_ in _HOLDINGS.rows(db, mpans=mpans)}


def read(db: Connection, mpans: Collection[Mpan]) -> dict[Mpan, MeteringPoint]:
    query = select(points.c.distributor_mpid, *_as_fields(points, POINT_FIELDS)).where(_IS_NAMED)
    found = {
        values[0]: MeteringPoint(values[0], distributor, tuple(values), {})
        for distributor, *values in db.execute(query, {"mpans": mpans})
    }
    for group, table in GROUP_TABLES.items():
        rows = (
            select(table.c.mpan, *_as_fields(table, group.fields))
            .where(among(table.c.mpan, text_list(found)))
            .order_by(table.c.mpan, table.c.position)
        )
        for mpan, *values in db.execute(rows):
            found[mpan].groups.setdefault(group, []).append(tuple(values))
    return found


def _as_fields(table: Table, names: Sequence[str]) -> list[ColumnElement[str]]:
    return [func.coalesce(table.c[name], literal_column("''")) for name in names]


def prepare(
    backend: Backend, batch: Sequence[MeteringPoint], *, replacing: Collection[Mpan], now: datetime
) -> Write:
    """Make ready to store these points, of which those in `replacing` are stored already."""
    addresses = [
        (postcode_key(point.item("postcode"), point.mpan), address_words(point.address_lines))
        for point in batch
    ]
    updated_at = as_text(now)
    rows = [_row(*each, updated_at) for each in zip(batch, addresses, strict=True)]
    tables = {points: rows, **_group_rows(batch)}
    inserts = [backend.bulk_insert(table, new) for table, new in tables.items() if new]

    def write(db: Connection) -> None:
        new_addresses = set(addresses) - _delete(db, replacing)
        for each in inserts:
            each(db)
        word_index.withdraw(db, {key for key, _ in new_addresses})

    return write


def _row(point: MeteringPoint, address: tuple[str, str], updated_at: str) -> Fields:
    disconnected, content_hash = point.disconnected_on, point.content_hash
    return (
        *point.values,
        point.distributor,
        _day(point.item("supplier_efd")),
        "" if disconnected is None else disconnected.isoformat(),
        *address,
        "" if content_hash is None else str(content_hash),
        updated_at,
    )


def _day(text: str) -> str:
    """The parsed twin of a field. Only short ones are remembered, to keep memory flat."""
    return _short_day(text) if len(text) == 8 else ""


@lru_cache(maxsize=1 << 15)
def _short_day(text: str) -> str:
    return as_text(from_compact(text))


_TWINS: dict[Group, Callable[[Fields], Fields]] = {
    Group.METER: lambda meter: (
        serial_key(meter[SERIAL_AT]) or "",
        _day(meter[INSTALLED_AT]),
        _day(meter[REMOVED_AT]),
    ),
    Group.REGISTRATION: lambda registration: (_day(registration[1]),),
    Group.GREEN_DEAL_PLAN: lambda plan: (_day(plan[1]), _day(plan[2])),
    Group.RELATIONSHIP: lambda _: (),
    Group.ASSOCIATION: lambda _: (),
}
"""The values of the columns that follow a group's own fields."""


def _group_rows(batch: Sequence[MeteringPoint]) -> dict[Table, list[Fields]]:
    by_group: dict[Group, list[Fields]] = {group: [] for group in Group}
    for point in batch:
        for group, records in point.groups.items():
            rows, twins = by_group[group], _TWINS[group]
            for position, values in enumerate(records):
                rows.append((point.mpan, str(position), *values, *twins(values)))
    return {GROUP_TABLES[group]: rows for group, rows in by_group.items()}


def _delete(db: Connection, mpans: Collection[Mpan]) -> set[tuple[str, ...]]:
    """Gives the addresses that they had, which the word index knows."""
    if not mpans:
        return set()
    for statement in _DELETE_GROUPS:
        statement.rows(db, mpans=mpans)
    return set(map(tuple, _DELETE.rows(db, mpans=mpans)))


def move(db: Connection, mpans: Collection[Mpan], distributor: str, now: datetime) -> None:
    db.execute(
        update(points)
        .where(among(points.c.mpan_core, text_list(mpans)))
        .values(distributor_mpid=distributor, updated_at=now)
    )
