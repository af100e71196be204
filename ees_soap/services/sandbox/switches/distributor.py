"""The distributor's update of a metering point that has switched.

It changes the stored point directly, and not by a file, so that it uses none of the distributor's
file numbers and can keep values that no file could carry.
"""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ees_soap.domain.base.dates import NO_END, compact, from_compact
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.data_items import POINT_FIELDS
from ees_soap.domain.points.metering_points import Group, MeteringPoint
from ees_soap.domain.points.registrations import SupplyHistory
from ees_soap.domain.switching.kinds import DIP_ID
from ees_soap.services.core.context import AppContext
from ees_soap.services.green_deal import notices
from ees_soap.services.sandbox.switches.model import Switch, SwitchedPoint
from ees_soap.services.switching import changes
from persistence.engine.database import Connection
from persistence.points import point_details, point_reading, point_storage

_APPOINTMENTS = (
    *("meter_operator_efd", "data_collector_efd", "data_aggregator_efd"),
    *("metering_service_efd", "data_service_efd", "assigned_mdr_efd"),
)
"""The start dates of the agents whom a new supplier appoints. It keeps the same companies."""


def fingerprint(point: MeteringPoint | None) -> int | None:
    """Return a hash of all that is stored of a point, or None if there is no point."""
    if point is None:
        return None
    groups = [point.groups.get(group, []) for group in Group]
    return zlib.crc32(ascii((point.distributor, point.values, groups)).encode())


def update(app: AppContext, db: Connection, switches: Sequence[Switch]) -> list[Switch]:
    """Give these switches' points their new supplier. Return the switches, with what changed."""
    mpans = [mpan for switch in switches for mpan in switch.numbers]
    stored, histories = point_reading.read(db, mpans), point_details.supply_histories(db, mpans)
    dip_ids = {
        record.details["mpid"]: record.subject.identity[0]
        for record in changes.read(db, DIP_ID).of_kind(DIP_ID)
        if record.period.has(app.clock.today())
    }
    changed: dict[Mpan, MeteringPoint] = {}

    def updated(switch: Switch, point: SwitchedPoint) -> SwitchedPoint:
        old = changed.get(point.number) or stored.get(point.number)
        if old is None or not _is_behind(old, histories[old.mpan], switch):
            return point
        items = {"supplier_mpid": switch.gaining, "supplier_efd": compact(switch.starts_on)}
        for name in _APPOINTMENTS:
            if (from_compact(old[name]) or NO_END) < switch.starts_on:
                items[name] = items["supplier_efd"]
        if old["supplier_dip_id"]:
            items["supplier_dip_id"] = dip_ids.get(switch.gaining, "")
        earlier = [*old.groups.get(Group.REGISTRATION, ()), _registration(old)]
        new = changed[old.mpan] = _with(old, items, earlier)
        if point.fingerprint != fingerprint(old):
            return point
        replaced = {name: old[name] for name in items}
        return replace(point, fingerprint=fingerprint(new), replaced=replaced)

    # Two switches of one point can be due together, after a weekend.
    done = [
        replace(switch, points=tuple(updated(switch, point) for point in switch.points))
        for switch in sorted(switches, key=lambda each: each.starts_on)
    ]
    notices.detect_switches(app, db, _store(app, db, list(changed.values())))
    return done


def undo(app: AppContext, db: Connection, points: Sequence[SwitchedPoint]) -> None:
    """Reverse the updates of points that have not changed since. The caller sees to notices."""
    replaced = {point.number: point.replaced for point in points if point.replaced}
    as_before = [
        _with(point, replaced[mpan], point.groups[Group.REGISTRATION][:-1])
        for mpan, point in point_reading.read(db, replaced).items()
    ]
    _store(app, db, as_before)


def _is_behind(point: MeteringPoint, history: SupplyHistory, switch: Switch) -> bool:
    """Return whether the switch still stands, and no file has given it or a later supplier."""
    wanted = switch.gaining, switch.starts_on
    since = from_compact(point["supplier_efd"])
    is_later = since is not None and since >= switch.starts_on
    if history.is_disconnected(switch.starts_on):
        return False
    return not is_later and any((r.supplier, r.starts_on) == wanted for r in history.from_css)


def _registration(point: MeteringPoint) -> tuple[str, ...]:
    return point["supplier_mpid"], point["supplier_efd"]


def _with(
    point: MeteringPoint, items: Mapping[str, str], earlier: list[tuple[str, ...]]
) -> MeteringPoint:
    """Return a point with new values for some items, and with these earlier registrations."""
    values = tuple(items.get(name, point[name]) for name in POINT_FIELDS)
    return replace(point, values=values, groups=point.groups | {Group.REGISTRATION: earlier})


def _store(app: AppContext, db: Connection, points: Sequence[MeteringPoint]) -> set[Mpan]:
    """Replace stored points, and return those that may need a Green Deal notice."""
    if not points:
        return set()
    packed, mpans = [point.packed() for point in points], [point.mpan for point in points]
    backend = app.database.backend
    return point_storage.prepare(backend, packed, replacing=mpans, now=app.clock.now())(db)
