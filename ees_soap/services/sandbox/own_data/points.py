"""Adding or replacing electricity metering points."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from ees_soap.domain.base.dates import compact
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.data_items import POINT_FIELDS
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.points.metering_points import CONSUMER_FIELDS, Group, MeteringPoint
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds import css, rel_index
from ees_soap.services.feeds.point_loads import sole_loader
from ees_soap.services.feeds.progress import NullReporter
from ees_soap.services.green_deal import notices
from ees_soap.services.sandbox.market import builders
from ees_soap.services.sandbox.own_data import css_events
from ees_soap.services.sandbox.own_data.records import DEFAULT_START, SentRecord, require_distinct
from ees_soap.services.sandbox.switches import progress, requests
from persistence import green_deal
from persistence.engine.database import Connection
from persistence.points import displaced_suppliers, point_details, point_storage, word_index_updates

LISTS = {
    "meters": Group.METER,
    "related_mpans": Group.RELATIONSHIP,
    "export_mpans": Group.ASSOCIATION,
    "green_deal_plans": Group.GREEN_DEAL_PLAN,
    "earlier_registrations": Group.REGISTRATION,
}
"""The kind of record in each of a point's lists that a distributor would send."""

_DISTRIBUTORS = {each.mpan_prefix: each.mpid for each in builders.DISTRIBUTORS}
_SOURCES = {
    "green_deal_in_effect": "green_deal_plans",
    "consumer_type": ", ".join((*CONSUMER_FIELDS, "domestic_consumer_indicator")),
}
"""What each of a point's derived items follows from."""


class Stored(NamedTuple):
    """The identifiers of the points that a request added, and of those that it replaced."""

    added: list[str]
    replaced: list[str]


def replace(app: AppContext, objects: Sequence[Mapping[str, Any]]) -> Stored:
    """Store these points in place of any with the same MPANs: all of them, or none.

    Raise `BadField` for a member that could not be answered as it was sent.
    """
    sent, now = [_with_defaults(each) for each in SentRecord.each_of(objects)], app.clock.now()
    require_distinct(sent, "mpan_core")
    events = [event for each in sent for event in css_events.of_point(each, now)]
    points = [_point(each).packed() for each in sent]
    mpans = [each.mpan for each in points]
    with sole_loader(app, NullReporter()) as app:
        with progress.changing(app) as work:
            old = point_storage.summaries(db := work.db, mpans)
            requests.end_before_replacing(work, Fuel.ELECTRICITY, old.keys())
            point_storage.prepare(app.database.backend, points, replacing=list(old), now=now)(db)
            _forget_history(db, mpans)
            notices.detect_switches(app, db, mpans, is_first_extract=True)
            css.store(app, db, events, is_history=True)
            _require_derived_items(db, sent, app.clock.today())
        word_index_updates.ELECTRICITY.catch_up(app.database)
        rel_index.catch_up(app)
    return Stored([m for m in mpans if m not in old], [m for m in mpans if m in old])


def _with_defaults(point: SentRecord) -> SentRecord:
    start = compact(DEFAULT_START)
    if point["supplier_mpid"]:
        point = point.with_defaults(supplier_efd=start)
    if point["green_deal_in_effect"] == "1":
        point = point.with_defaults(green_deal_plans=[{}])
    return point


def _point(sent: SentRecord) -> MeteringPoint:
    mpan = sent["mpan_core"]
    records = {group: sent.listed(name) for name, group in LISTS.items()}
    records[Group.GREEN_DEAL_PLAN] = [
        plan.with_defaults(plan_id=f"GD{mpan}-{number}", start_date=compact(DEFAULT_START))
        for number, plan in enumerate(records[Group.GREEN_DEAL_PLAN], 1)
    ]
    return MeteringPoint(
        mpan=mpan,
        distributor=sent["distributor_mpid"] or _DISTRIBUTORS.get(mpan[:2], builders.NORTH.mpid),
        values=tuple(sent[name] for name in POINT_FIELDS),
        groups={
            group: [tuple(record[name] for name in group.fields) for record in listed]
            for group, listed in records.items()
        },
    )


def _forget_history(db: Connection, mpans: Sequence[Mpan]) -> None:
    """Delete what is left of the points' earlier selves, so that replacing one is not a switch."""
    css.forget(db, mpans)
    displaced_suppliers.forget(db, mpans, before=date.max)
    for switches in green_deal.switches_of(db, mpans).values():
        for switch in switches:
            green_deal.remove_switch(db, switch)


def _require_derived_items(db: Connection, sent: Sequence[SentRecord], today: date) -> None:
    """Refuse a derived item that differs from the answer, now that the points are written."""
    secondaries = {link["secondary_mpan"] for each in sent for link in each.listed("related_mpans")}
    found = point_details.look_up(db, {each["mpan_core"] for each in sent} | secondaries, today)
    answers = {mpan: each.details.items for mpan, each in found.items() if each.details}
    for point in sent:
        mpan = point["mpan_core"]
        for name, source in _SOURCES.items():
            point.require_derived(name, answers[mpan].get(name), source)
        _require_own_mpan(point.listed("meters"), "mpancore", mpan)
        _require_own_mpan(point.listed("export_mpans"), "import_mpan_core", mpan)
        _require_own_mpan(point.listed("related_mpans"), "primary_mpan", mpan)
        _require_own_mpan(point.listed("rel_addresses"), "mpan_core", mpan)
        for link in point.listed("related_mpans"):
            _require_side(link, "primary", answers[mpan])
            _require_side(link, "secondary", answers.get(link["secondary_mpan"], Items((), ())))


def _require_own_mpan(records: Iterable[SentRecord], name: str, mpan: Mpan) -> None:
    for record in records:
        record.require_derived(name, mpan, "the mpan_core of the point that lists it")


def _require_side(link: SentRecord, side: str, point: Items) -> None:
    """Check the items of a relationship that come from the point on one side of it."""
    link.require_derived(f"{side}_type", side.upper(), "the relationship")
    link.require_derived(
        f"{side}_supplier", point.get("supplier_mpid"), f"the {side}'s supplier_mpid"
    )
    if own := point.get("mhhs_indicator"):
        link.require_derived(f"{side}_mpan_mhhs_indicator", own, f"the {side}'s mhhs_indicator")
