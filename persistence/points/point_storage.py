"""Storing metering points whole."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from typing import Any, TypeAlias

from sqlalchemy import Table, delete, func, select, update

from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.identifiers.mpans import MPAN_DIGITS, Mpan
from ees_soap.domain.points.data_items import ADDRESS_LINES
from ees_soap.domain.points.item_changes import changed_items
from ees_soap.domain.points.metering_points import MeteringPoint, PackedPoint
from ees_soap.domain.points.newer_items import keep_newer_items
from ees_soap.domain.points.packed_records import Packed
from persistence.dialects.backend import Backend, Write
from persistence.dialects.constructs import among, named_list, text_list
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.points import (
    displaced_suppliers,
    item_times,
    point_reading,
    point_rows,
    word_index_updates,
)
from persistence.points.address_readings import AddressReading
from persistence.points.displaced_suppliers import DisplacedRegistration
from persistence.points.tables import GROUP_TABLES, green_deal_plans, points

PointSummary: TypeAlias = tuple[str, int | None]
"""A stored point's distributor and content hash."""

READING = AddressReading(word_index_updates.ELECTRICITY, ("postcode_key", *ADDRESS_LINES))

_mpans = named_list("mpans")
_IS_NAMED = among(points.c.mpan_core, _mpans)
_SUMMARIES = Prepared(
    select(*points.c["mpan_core", "distributor_mpid", "content_hash"]).where(_IS_NAMED)
)
_DELETE = Prepared(
    delete(points)
    .where(_IS_NAMED)
    .returning(
        *points.c["postcode_key", "mpan_core", "address_words", "supplier_mpid", "supplied_from"]
    )
)
_DELETE_GROUPS = [Prepared(delete(t).where(among(t.c.mpan, _mpans))) for t in GROUP_TABLES.values()]


def summaries(db: Connection, mpans: Collection[Mpan]) -> dict[Mpan, PointSummary]:
    """Return the distributor and content hash of each of these points that is stored."""
    return {mpan: (holder, hash_) for mpan, holder, hash_ in _SUMMARIES.rows(db, mpans=mpans)}


def count(db: Connection) -> int:
    """Count the stored metering points."""
    return db.execute(select(func.count()).select_from(points)).scalar_one()


def prepare(
    backend: Backend, batch: Sequence[PackedPoint], *, replacing: Collection[Mpan], now: datetime
) -> Callable[[Connection], set[Mpan]]:
    """Build the rows for a batch of points, and return a function that writes them.

    The rows are built first so that the transaction is short. `replacing` has the MPANs that are
    already stored. The function returns the MPANs that have a Green Deal Plan or a new supplier.
    """
    rows, listings = point_rows.of(batch, now)
    prepared = _inserts(backend, rows)
    with_plans = {row[:MPAN_DIGITS] for row in rows[green_deal_plans]}
    suppliers = point_rows.suppliers(batch) if replacing else {}

    def write(db: Connection) -> set[Mpan]:
        inserts = prepared
        if replacing:
            stored = point_reading.read(db, replacing)
            merged = [keep_newer_items(point, stored.get(point.mpan)) for point in batch]
            if merged != list(batch):
                inserts = _inserts(backend, point_rows.of(merged, now).by_table)
            _note_changes(db, merged, stored, now)
        old = _delete(db, replacing)
        for each in inserts:
            each(db)
        changed = {tuple(row[:3]) for row in old}.symmetric_difference(listings)
        word_index_updates.ELECTRICITY.withdraw(
            db, {postcode_key for postcode_key, _, _ in changed}
        )
        displaced = [
            DisplacedRegistration(mpan, supplier, starts_on, suppliers[mpan][1] or uk_date(now))
            for _, mpan, _, supplier, starts_on in old
            if supplier and supplier != suppliers[mpan][0]
        ]
        displaced_suppliers.keep(db, [each for each in displaced if not each.is_correction])
        return with_plans | {each.mpan for each in displaced}

    return write


def _inserts(backend: Backend, rows: Mapping[Table, Sequence[Packed]]) -> list[Write]:
    return [backend.bulk_insert(table, each) for table, each in rows.items() if each]


def _note_changes(
    db: Connection,
    batch: Sequence[PackedPoint],
    stored: Mapping[Mpan, MeteringPoint],
    now: datetime,
) -> None:
    today = uk_date(now)
    changed = {
        new.mpan: changed_items(stored[new.mpan], new.unpacked(), today)
        for new in batch
        if new.mpan in stored
    }
    item_times.note(db, changed, now)


def _delete(db: Connection, mpans: Collection[Mpan]) -> list[Any]:
    """Delete the points. Return each one's `Listing`, followed by its supplier and start date."""
    if not mpans:
        return []
    for statement in _DELETE_GROUPS:
        statement.rows(db, mpans=mpans)
    return _DELETE.rows(db, mpans=mpans)


def move(db: Connection, mpans: Collection[Mpan], distributor: str, now: datetime) -> None:
    """Transfer these points to another distributor, without the old one's DIP id."""
    item_times.note(db, dict.fromkeys(mpans, ("distributor_mpid", "distributor_dip_id")), now)
    # Without its hash, a point is stored again even if its next file has not changed it.
    cleared = dict.fromkeys(("distributor_dip_id", "content_hash"))
    db.execute(
        update(points)
        .where(
            among(points.c.mpan_core, text_list(mpans)), points.c.distributor_mpid != distributor
        )
        .values(distributor_mpid=distributor, updated_at=now, **cleared)
    )
