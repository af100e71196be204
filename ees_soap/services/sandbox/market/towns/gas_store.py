"""Storing the towns' gas sites, without a file: reading one would be a fifth of a first start."""

from collections.abc import Sequence
from datetime import date

from ees_soap.domain.gas.columns import KEYS
from ees_soap.domain.gas.supply_points import AssetRecord, Mprn, SupplyPoint
from ees_soap.services.core.context import AppContext
from ees_soap.services.sandbox.market.tables import Row
from persistence.gas import assets, points


def store(app: AppContext, sites: Sequence[Row], readings: Sequence[Row], today: date) -> None:
    """Store sites and their readings, as the loader would. It is safe to repeat."""
    new = [SupplyPoint(mprn).updated_with(items, today) for mprn, items in map(_split, sites)]
    records = [AssetRecord.of(*_split(row), received=today) for row in readings]
    with app.database.transaction() as db:
        points.store(db, new, ())
        assets.add(db, records)


def finish(app: AppContext) -> None:
    """Index the addresses of the sites that have been stored."""
    points.INDEXER.catch_up(app.database)


def _split(row: Row) -> tuple[Mprn, dict[str, str]]:
    items = {KEYS[heading]: value for heading, value in row.items() if value}
    return items.pop("mprn"), items
