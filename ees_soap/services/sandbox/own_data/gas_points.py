"""Adding or replacing gas supply points."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from ees_soap.domain.base.dates import require_date
from ees_soap.domain.base.errors import Problem
from ees_soap.domain.gas import items
from ees_soap.domain.gas.items import Item
from ees_soap.domain.gas.supply_points import (
    CONFIRMED,
    AssetRecord,
    Mprn,
    SupplyPoint,
    without_zeros,
)
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds.point_loads import sole_loader
from ees_soap.services.feeds.progress import NullReporter
from ees_soap.services.sandbox.market.switching import MPIDS
from ees_soap.services.sandbox.own_data.points import Stored
from ees_soap.services.sandbox.own_data.records import DEFAULT_START, SentRecord, require_distinct
from ees_soap.services.sandbox.switches import progress, requests
from persistence.gas import assets, points


def replace(app: AppContext, objects: Sequence[Mapping[str, Any]]) -> Stored:
    """Store these points and their asset history in place of any with the same MPRNs: all or none.

    A point that is replaced keeps the leading zeros of its MPRN, by which its cases name it.
    """
    sent, today = SentRecord.each_of(objects), app.clock.today()
    require_distinct(sent, "mprn", without_zeros)
    with sole_loader(app, NullReporter(), name="gas load") as app:
        with progress.changing(app) as work:
            points.lock(db := work.db)
            old = points.by_mprns(db, [each["mprn"] for each in sent])
            replaced = {mprn: point.mprn for mprn, point in old.items()}
            known = set(replaced.values())
            requests.end_before_replacing(work, Fuel.GAS, known)
            by_mprn = {replaced.get(each["mprn"], each["mprn"]): each for each in sent}
            points.store(db, [_point(*each, today) for each in by_mprn.items()], old.values())
            assets.delete_for_points(db, by_mprn)
            assets.add(db, [r for each in by_mprn.items() for r in _history(*each, today)])
        points.INDEXER.catch_up(app.database)
    return Stored([m for m in by_mprn if m not in known], [m for m in by_mprn if m in known])


def _point(mprn: Mprn, sent: SentRecord, today: date) -> SupplyPoint:
    sent = sent.with_defaults(transporter=MPIDS["gas-transporter"][0])
    if sent["current_supplier"]:
        sent = sent.with_defaults(**{CONFIRMED: DEFAULT_START.isoformat()})
    values = _values(sent, items.OF_POINT)
    del values["mprn"]
    return SupplyPoint(mprn).updated_with(values, today)


def _history(mprn: Mprn, point: SentRecord, today: date) -> Iterator[AssetRecord]:
    """Yield a point's records of asset history. Refuse one that would not be stored."""
    first: dict[frozenset[tuple[str, str]], SentRecord] = {}
    for sent in point.listed("asset_history"):
        values = _values(sent, items.OF_ASSET)
        if (earlier := first.setdefault(frozenset(values.items()), sent)) is not sent:
            raise sent.refusal(next(iter(values), "date"), f"repeats all of {earlier.path}")
        yield AssetRecord(mprn, _day(sent, values, today), values)


def _day(sent: SentRecord, values: Mapping[str, str], today: date) -> date:
    """Return a record's `date`, or else its items' latest readable date, or else today."""
    with suppress(Problem):
        if not sent["date"]:
            return AssetRecord.of("", values, received=today).day
        if (day := require_date(sent["date"])).isoformat() == sent["date"]:
            return day
    if sent["date"]:
        raise sent.refusal("date", "should be a real date, like 2026-03-27, or be left out")
    return today


def _values(sent: SentRecord, known: Sequence[Item]) -> dict[str, str]:
    return {item.key: sent[item.key] for item in known if sent[item.key]}
