"""Storing metering points whole."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import TypeAlias

from sqlalchemy import delete, select, update

from ees_soap.market.metering_points import PackedPoint
from ees_soap.market.mpans import Mpan
from persistence import point_rows, word_indexing
from persistence.database import Connection
from persistence.dialects.backend import Backend, Write
from persistence.dialects.constructs import among, named_list, text_list
from persistence.metering_points import GROUP_TABLES, points
from persistence.prepared import Prepared

Holding: TypeAlias = tuple[str, int | None]
"""A point's distributor and content hash."""

_mpans = named_list("mpans")
_IS_NAMED = among(points.c.mpan_core, _mpans)
_HOLDINGS = Prepared(
    select(*points.c["mpan_core", "distributor_mpid", "content_hash"]).where(_IS_NAMED)
)
_DELETE = Prepared(
    delete(points)
    .where(_IS_NAMED)
    .returning(*points.c["postcode_key", "mpan_core", "address_words"])
)
_DELETE_GROUPS = [Prepared(delete(t).where(among(t.c.mpan, _mpans))) for t in GROUP_TABLES.values()]


def holdings(db: Connection, mpans: Collection[Mpan]) -> dict[Mpan, Holding]:
    return {mpan: (holder, hash_) for mpan, holder, hash_ in _HOLDINGS.rows(db, mpans=mpans)}


def prepare(
    backend: Backend, batch: Sequence[PackedPoint], *, replacing: Collection[Mpan], now: datetime
) -> Write:
    """Make ready to store these points, of which those in `replacing` are stored already."""
    rows, listings = point_rows.of(batch, now)
    inserts = [backend.bulk_insert(table, each) for table, each in rows.items() if each]

    def write(db: Connection) -> None:
        changed = _delete(db, replacing).symmetric_difference(listings)
        for each in inserts:
            each(db)
        word_indexing.withdraw(db, {postcode_key for postcode_key, _, _ in changed})

    return write


def _delete(db: Connection, mpans: Collection[Mpan]) -> set[point_rows.Listing]:
    """Gives what the word index knows of them."""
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
