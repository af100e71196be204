"""Storing metering points whole, and reading them back as they were stored."""

from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Table, delete, select, update

from ees_soap.market.addresses import address_words
from ees_soap.market.data_items import INSTALLED_AT, POINT_FIELDS, REMOVED_AT, SERIAL_AT
from ees_soap.market.dates import from_compact
from ees_soap.market.item_lists import Values
from ees_soap.market.metering_points import Group, MeteringPoint
from ees_soap.market.mpans import Mpan
from ees_soap.market.postcodes import postcode_key
from ees_soap.market.serials import serial_key
from persistence import word_index
from persistence.database import Connection
from persistence.dialects import backend_of
from persistence.dialects.backend import Rows, Write
from persistence.dialects.constructs import among, text_list
from persistence.metering_points import GROUP_TABLES, points

_TWINS: dict[Group, Callable[[Values], tuple[object, ...]]] = {
    Group.METER: lambda meter: (
        serial_key(meter[SERIAL_AT]),
        from_compact(meter[INSTALLED_AT]),
        from_compact(meter[REMOVED_AT]),
    ),
    Group.REGISTRATION: lambda registration: (from_compact(registration[1]),),
    Group.GREEN_DEAL_PLAN: lambda plan: (from_compact(plan[1]), from_compact(plan[2])),
    Group.RELATIONSHIP: lambda _: (),
    Group.ASSOCIATION: lambda _: (),
}
"""The values of the columns that follow a group's own fields."""


class Holding(NamedTuple):
    distributor: str
    content_hash: int | None


def holdings(db: Connection, mpans: Collection[Mpan]) -> dict[Mpan, Holding]:
    query = select(points.c.mpan_core, points.c.distributor_mpid, points.c.content_hash).where(
        among(points.c.mpan_core, text_list(mpans))
    )
    return {mpan: Holding(*holding) for mpan, *holding in db.execute(query)}


def read(db: Connection, mpans: Collection[Mpan]) -> dict[Mpan, MeteringPoint]:
    query = select(points.c.distributor_mpid, *points.c[POINT_FIELDS]).where(
        among(points.c.mpan_core, text_list(mpans))
    )
    found = {
        values[0]: MeteringPoint(mpan=values[0], distributor=distributor, values=tuple(values))
        for distributor, *values in db.execute(query)
    }
    for group, table in GROUP_TABLES.items():
        rows = (
            select(table.c.mpan, *table.c[group.fields])
            .where(among(table.c.mpan, text_list(found)))
            .order_by(table.c.mpan, table.c.position)
        )
        for mpan, *values in db.execute(rows):
            found[mpan].groups.setdefault(group, []).append(tuple(values))
    return found


def prepare(
    db: Connection, batch: Sequence[MeteringPoint], *, replacing: Collection[Mpan], now: datetime
) -> Write:
    """Make ready to store these points, of which those in `replacing` are stored already."""
    addresses = [
        (postcode_key(point["postcode"], point.mpan), address_words(point.address_lines))
        for point in batch
    ]
    rows: dict[Table, Rows] = {
        points: [_row(*each, now) for each in zip(batch, addresses, strict=True)]
    }
    for group, table in GROUP_TABLES.items():
        rows[table] = [
            (point.mpan, position, *values, *_TWINS[group](values))
            for point in batch
            for position, values in enumerate(point.groups.get(group, ()))
        ]
    writes = [backend_of(db).bulk_insert(table, new) for table, new in rows.items() if new]
    writes.append(word_index.prepare(db, addresses))

    def write(db: Connection) -> None:
        _delete(db, replacing)
        for each in writes:
            each(db)

    return write


def _row(point: MeteringPoint, address: tuple[str, str], now: datetime) -> tuple[object, ...]:
    twins = from_compact(point["supplier_efd"]), point.disconnected_on
    return (*point.values, point.distributor, *twins, *address, point.content_hash, now)


def _delete(db: Connection, mpans: Collection[Mpan]) -> None:
    if mpans:
        for key in (points.c.mpan_core, *(table.c.mpan for table in GROUP_TABLES.values())):
            db.execute(delete(key.table).where(among(key, text_list(mpans))))


def move(db: Connection, mpans: Collection[Mpan], distributor: str, now: datetime) -> None:
    db.execute(
        update(points)
        .where(among(points.c.mpan_core, text_list(mpans)))
        .values(distributor_mpid=distributor, updated_at=now)
    )
