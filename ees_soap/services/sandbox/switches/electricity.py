"""Switching metering points: which move together, whether they may, and each step's effect."""

import json
from collections.abc import Iterable, Sequence
from datetime import date, datetime

from ees_soap.domain.base.dates import NO_END, from_compact
from ees_soap.domain.base.errors import BadField
from ees_soap.domain.feeds.css_format import read_event
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.points.metering_points import PointDetails
from ees_soap.domain.points.registrations import Registration, SupplyHistory
from ees_soap.domain.points.search_results import Scope
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.queries import bar_to_registering
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds import css
from ees_soap.services.sandbox.market.builders import Message
from ees_soap.services.sandbox.switches import distributor, messages, timetable
from ees_soap.services.sandbox.switches.model import CANCELLATIONS, Stage, Switch, SwitchedPoint
from persistence import green_deal
from persistence.engine.database import Connection
from persistence.points import css_messages, point_details, relations

MOST_RELATED = 100
"""The most metering points that can switch together."""


def group_of(db: Connection, mpan: Mpan, day: date) -> list[Mpan]:
    """Return an MPAN and all that are related to it on a day, with the primary first."""
    group, primaries = [mpan], set()
    for member in group:  # The list grows as it is read.
        links = relations.related(db, member, Scope(portfolio_of=None, most=MOST_RELATED)).found
        for (primary, secondary), values in links:
            if _is_in_force(Items(item_lists.RELATIONSHIP.keys, values), day):
                primaries.add(primary)
                group += [each for each in {primary, secondary} if each and each not in group]
        if max(len(group), len(links)) > MOST_RELATED:
            raise BadField("mpan", f"at most {MOST_RELATED} related MPANs can switch together")
    return sorted(group, key=lambda each: (each not in primaries, each))


def _is_in_force(relationship: Items, day: date) -> bool:
    return all(
        (from_compact(relationship.get(f"{end}_efd")) or date.min)
        <= day
        <= (from_compact(relationship.get(f"{end}_etd")) or NO_END)
        for end in ("primary", "secondary")
    )


def plan(
    db: Connection,
    data: SwitchingData,
    mpan: Mpan,
    group: Sequence[Mpan],
    gaining: str,
    wanted: date | None,
    today: date,
) -> tuple[date, list[SwitchedPoint]]:
    """Return a switch's start date and points, or raise `BadField` if the CSS would refuse it.

    A related point stays behind if it is unknown, has no supplier, or already has the new one.
    """
    histories = point_details.supply_histories(db, group)
    found = point_details.look_up(db, group, today)
    known = {each: details for each in group if (details := found[each].details)}
    starts = (each.starts_on for member in known for each in histories[member].registrations)
    day = timetable.start_date(starts, wanted, today)
    losing = {each: _registration(known[each], histories[each], day) for each in known}
    _require_losing(mpan, histories[mpan], losing[mpan], gaining, day)
    plans, points = green_deal.plans_of(db, group), []
    for member, old in losing.items():
        if old is None or old.supplier == gaining:
            continue
        has_plan = any(not each.has_ended_by(day) for each in plans.get(member, ()))
        for on in (today, day):
            network = known[member].distributor
            if bar := bar_to_registering(data, gaining, network, on, has_green_deal=has_plan):
                raise BadField("to", f"on {on}, {gaining} {bar}")
        old_id = messages.registration_id(member, old, css_messages.of_points(db, [member]))
        points.append(
            SwitchedPoint(
                number=member,
                losing=old.supplier,
                is_domestic=known[member].is_domestic,
                losing_registration=old_id,
            )
        )
    return day, points


def _registration(point: PointDetails, history: SupplyHistory, day: date) -> Registration | None:
    """Return the registration that a switch on this day would end.

    A supplier whose start date cannot be read is in no history, but can still lose the point.
    """
    if history.is_disconnected(day) or history.registrations:
        return history.registered_supplier(day)
    supplier = point.items.get("supplier_mpid")
    return Registration(supplier, date.min) if supplier else None


def _require_losing(
    mpan: Mpan, history: SupplyHistory, losing: Registration | None, gaining: str, day: date
) -> None:
    if losing is None:
        why = "is disconnected, so it " if history.is_disconnected(day) else ""
        raise BadField("mpan", f"{mpan} {why}has no Registered Supplier to switch from on {day}")
    if losing.supplier == gaining:
        raise BadField("to", f"{gaining} is already the Registered Supplier of {mpan} on {day}")


def next_moment(db: Connection, mpans: Sequence[Mpan], now: datetime) -> datetime:
    """Return a time that is not before now, and is after all of these points' messages."""
    return max([now, *(e.date + timetable.TICK for e in css_messages.of_points(db, mpans))])


def overtaken(db: Connection, switches: Sequence[Switch]) -> set[str]:
    """Return the ids of the switches with a point since disconnected, or cancelled by a message.

    A secured switch goes on while any of its points can, since their old supplier has been ended.
    """
    mpans = [mpan for switch in switches for mpan in switch.numbers]
    live = messages.live_registrations(css_messages.of_points(db, mpans))
    histories = point_details.supply_histories(db, mpans)

    def is_overtaken(switch: Switch) -> bool:
        lost = (
            point.registration not in live
            or histories[point.number].is_disconnected(switch.starts_on)
            for point in switch.points
        )
        return any(lost) if switch.can_be_cancelled else all(lost)

    return {switch.id for switch in switches if is_overtaken(switch)}


def apply(app: AppContext, db: Connection, switches: Sequence[Switch]) -> list[Switch]:
    """Carry out each switch's latest step, and return the switches."""
    to_send: dict[str, Message] = {}
    for switch in switches:
        of_step = messages.of_step(switch, switch.last_step)
        if switch.last_step.stage in CANCELLATIONS:
            live = messages.live_registrations(css_messages.of_points(db, switch.numbers))
            of_step = {id_: message for id_, message in of_step.items() if id_ in live}
        to_send |= of_step
    send(app, db, to_send.values(), is_history=False)
    filed = [each for each in switches if each.last_step.stage is Stage.DISTRIBUTOR_UPDATED]
    updated = {each.id: each for each in distributor.update(app, db, filed)} if filed else {}
    return [updated.get(each.id, each) for each in switches]


def send(app: AppContext, db: Connection, sent: Iterable[Message], *, is_history: bool) -> None:
    """Parse and store messages, as if the CSS had posted them."""
    if events := [read_event(json.dumps(message), is_arriving=True) for message in sent]:
        css.store(app, db, events, is_history=is_history)
