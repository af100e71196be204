"""Switching a gas site: whether it may, and each step's effect on its items.

The gas APIs show no CSS messages. A site has an incoming supplier until its supply starts.
"""

import zlib
from collections.abc import Sequence
from datetime import date

from ees_soap.domain.base.errors import BadField, Conflict
from ees_soap.domain.gas.procedures import objection
from ees_soap.domain.gas.supply_points import CONFIRMED, SupplyPoint, date_or_none
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.kinds import KINDS
from ees_soap.domain.switching.queries import bar_to_registering_gas, shippers_for
from ees_soap.services.core.context import AppContext
from ees_soap.services.sandbox.switches import timetable
from ees_soap.services.sandbox.switches.model import CANCELLATIONS, Stage, Switch, SwitchedPoint
from ees_soap.services.switching import changes
from persistence.desk import cases
from persistence.engine.database import Connection
from persistence.gas import points

_INCOMING, _INCOMING_ON = "incoming_supplier", "incoming_supplier_effective_date"
_REFERENCE = "confirmation_reference_number"


def plan(
    data: SwitchingData,
    site: SupplyPoint,
    gaining: str,
    wanted: date | None,
    today: date,
    *,
    member: str,
) -> tuple[date, list[SwitchedPoint]]:
    """Return a switch's start date and its site, or raise `Problem` if the CSS would refuse it.

    `member` is the part of the request that named the site.
    """
    if site.is_dead or site.is_extinct:
        state = "dead" if site.is_dead else "extinct"
        raise BadField(member, f"{site.mprn} is {state}, so it is disconnected and cannot switch")
    if site.supplier is None:
        raise BadField(member, f"{site.mprn} has no supplier to switch from")
    comes_on = date_or_none(site.values, _INCOMING_ON)
    if site[_INCOMING] and comes_on and comes_on >= today:
        raise Conflict(
            f"{site.mprn} is already going to {site[_INCOMING]}, on {comes_on}. That is in its "
            "data, and is no switch that can be withdrawn: wait for that day, or replace the site"
        )
    if site.supplier == gaining:
        raise BadField("to", f"{gaining} is already the supplier of {site.mprn}")
    day = timetable.start_date(filter(None, [site.supplied_since]), wanted, today)
    for on in (today, day):
        if bar := bar_to_registering_gas(data, gaining, _transporter(site), on):
            raise BadField("to", f"on {on}, {gaining} {bar}")
    point = SwitchedPoint(number=site.mprn, losing=site.supplier, is_domestic=site.is_domestic)
    return day, [point]


def _transporter(site: SupplyPoint) -> str:
    return site["transporter"].upper()


def overtaken(db: Connection, switches: Sequence[Switch]) -> set[str]:
    """Return the ids of the switches that were objected to, or whose site has died or changed."""
    sites = points.by_mprns(db, [each.numbers[0] for each in switches])
    return {
        each.id
        for each in switches
        if not _awaits(sites.get(each.numbers[0]), each) or _is_objected_to(db, each)
    }


def _is_objected_to(db: Connection, switch: Switch) -> bool:
    """Return whether the case desk has upheld an objection that was raised against the switch."""
    name, mprn, asked_at = objection.PROCEDURE.name, switch.numbers[0], switch.steps[0].at
    return bool(cases.find(db, None, name, subject=mprn, state="upheld", since=asked_at))


def _awaits(site: SupplyPoint | None, switch: Switch) -> bool:
    return (
        site is not None
        and not (site.is_dead or site.is_extinct)
        and site.pending_switch[:2] == (switch.points[0].losing, switch.gaining)
        and (site.supplied_since or date.min) < switch.starts_on
    )


def apply(app: AppContext, db: Connection, switches: Sequence[Switch]) -> list[Switch]:
    """Carry out each switch's latest step, and return the switches."""
    points.lock(db)
    sites, changed = points.by_mprns(db, [each.numbers[0] for each in switches]), []
    for switch in switches:
        if (site := sites.get(switch.numbers[0])) and (items := _new_items(db, site, switch)):
            changed.append(site.updated_with(items, app.clock.today()))
    points.store(db, changed, sites.values())
    return list(switches)


def _new_items(db: Connection, site: SupplyPoint, switch: Switch) -> dict[str, str]:
    """Return the items that a switch's latest step changes. An empty value clears its item."""
    stage, day = switch.last_step.stage, switch.starts_on
    if stage is Stage.PENDING:
        return {_INCOMING: switch.gaining, _INCOMING_ON: day.isoformat()}
    if stage in CANCELLATIONS and site.pending_switch.gaining == switch.gaining:
        return {_INCOMING: "", _INCOMING_ON: ""}
    if stage is not Stage.SUPPLY_STARTED:
        return {}
    items = {"current_supplier": switch.gaining, CONFIRMED: day.isoformat()}
    if site[_REFERENCE]:
        items[_REFERENCE] = f"CR{zlib.crc32(switch.id.encode()) % 10**7:07}"
    data = changes.read(db, *KINDS.values())
    shippers = shippers_for(data, switch.gaining, _transporter(site), day)
    if shippers and site["shipper"] and site["shipper"].upper() not in shippers:
        items["shipper"] = shippers[0]
    return items
