"""Starting, reading and cancelling a switch, for `ees switch` and the control API."""

from collections.abc import Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from ees_soap.domain.base.dates import uk_date, uk_timestamp
from ees_soap.domain.base.errors import BadField, Conflict, Problem, about_field, quoted
from ees_soap.domain.gas.supply_points import require_mprn
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.identifiers.mpans import find_mpan
from ees_soap.domain.identifiers.mpids import require_mpid
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.kinds import KINDS
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds.points import UnknownPoint
from ees_soap.services.sandbox.market.builders import repeatable_uuid
from ees_soap.services.sandbox.switches import electricity, gas, progress, storage, timetable
from ees_soap.services.sandbox.switches.model import Stage, Status, Step, Switch, SwitchedPoint
from ees_soap.services.sandbox.switches.progress import SwitchTransaction
from ees_soap.services.switching import changes
from persistence.engine.database import Connection
from persistence.gas import points as gas_points
from persistence.points import point_storage


@dataclass(frozen=True, slots=True, kw_only=True)
class SwitchRequest:
    """A request to move a metering point or a gas site to another supplier."""

    number: str
    """An MPAN, or else an MPRN."""
    to: str
    on: date | None = None
    """The supply start date. Without one, the switch is played at once for the first free day."""
    is_gas: bool = False
    """Whether the number was given as an MPRN, and so cannot be an MPAN."""
    is_at_once: bool = False
    """Whether to send every message now, however far off the start is."""
    is_cancelled: bool = False
    """Whether to play the switch at once, and cancel it as soon as it is secured."""
    pause: timedelta = timedelta()
    """The time between the messages of a switch that is played at once. See `hurry`."""


def start(app: AppContext, request: SwitchRequest) -> tuple[Switch, int]:
    """Start a switch. Return it, and how many of its steps need not wait for the clock.

    With a pause, only the first of those is taken. Raise `BadField` or `Conflict` if the Central
    Switching Service would refuse the switch.
    """
    _bring_up_to_date(app)
    now = app.clock.now()
    with progress.changing(app) as work:
        data = changes.read(work.db, *KINDS.values())
        switch = _planned(work, data, request, uk_date(now))
        switch, immediate = _dated(work.db, data, switch, request, now)
        storage.add(work.db, [switch])
        for _ in range(1 if request.pause else immediate):
            (switch,) = work.step([switch])
    return switch, immediate


def hurry(app: AppContext, switch_id: str, taken: int) -> Switch:
    """Take a paused switch's steps now, until `taken` have been taken, and return the switch.

    The worker takes them too, if the clock is running, so an interrupted command's switch goes on.
    """
    with progress.changing(app) as work:
        switch = storage.require(work.db, switch_id)
        while switch.taken < taken and (step := switch.next_step):
            at = min(step.at, max(app.clock.now(), switch.last_step.at + timetable.TICK))
            steps = list(switch.steps)
            steps[switch.taken] = step._replace(at=at)
            (switch,) = work.step([replace(switch, steps=tuple(steps))])
    return switch


def find(app: AppContext, switch_id: str) -> Switch:
    """Return a switch as it is now, or raise `Missing`."""
    _bring_up_to_date(app)
    with progress.changing(app) as work:
        return _reviewed(work, storage.require(work.db, switch_id))


def cancel(app: AppContext, switch_id: str, *, is_objection: bool = False) -> Switch:
    """Withdraw a switch or object to it, and return it. Raise `Conflict` if it is too late."""
    _bring_up_to_date(app)
    with progress.changing(app) as work:
        switch = _reviewed(work, storage.require(work.db, switch_id))
        if switch.status is Status.CANCELLED:
            raise Conflict(f"this switch was already cancelled, at {_shown(switch.last_step.at)}")
        if not switch.can_be_cancelled:
            secured = _shown(switch.time_of(Stage.SECURED))
            raise Conflict(f"this switch was secured at {secured}, so it cannot be cancelled")
        if is_objection and switch.status is Status.CONFIRMED:
            closed = _shown(switch.time_of(Stage.CONFIRMED))
            raise Conflict(f"the objection window closed at {closed}. It can still be withdrawn")
        return work.cancel(switch, Stage.OBJECTED if is_objection else Stage.WITHDRAWN)


def withdraw_for_point(app: AppContext, number: str) -> Switch:
    """Withdraw the switch that a point has in progress, and return it."""
    _bring_up_to_date(app)
    with progress.changing(app) as work:
        fuel, number = _identified(work.db, number, is_gas=False)
        for switch in _in_progress(work, fuel, [number]):
            if switch.can_be_cancelled:
                return work.cancel(switch, Stage.WITHDRAWN)
        raise Conflict(f"{number} has no switch that is pending or confirmed")


def end_before_replacing(work: SwitchTransaction, fuel: Fuel, numbers: Set[str]) -> None:
    """Cancel the switches of points that a user is replacing, unless their supply has started.

    A secured switch goes on for its other points, whose old supplier has already been ended.
    """
    for switch in storage.of_points(work.db, fuel, numbers):
        others = tuple(point for point in switch.points if point.number not in numbers)
        if others and switch.status is Status.SECURED:
            storage.save(work.db, [switch := replace(switch, points=others)])
        elif switch.status not in (Status.COMPLETED, Status.CANCELLED):
            switch = work.cancel(switch, Stage.CANCELLED)
        if switch.is_invented:  # No point matches this, so a restart will not play it again.
            points = tuple(replace(point, fingerprint=None) for point in switch.points)
            storage.save(work.db, [replace(switch, points=points)])


def _bring_up_to_date(app: AppContext) -> None:
    """Take the steps that the worker has yet to, in a sandbox that any release has made."""
    progress.prepare(app)
    progress.catch_up(app)


def _shown(instant: datetime) -> str:
    return uk_timestamp(instant)[:16]


def _reviewed(work: SwitchTransaction, switch: Switch) -> Switch:
    """Return a switch, cancelled if it has been overtaken before its supply started."""
    is_open = switch.status not in (Status.COMPLETED, Status.CANCELLED)
    return work.cancel(switch, Stage.CANCELLED) if is_open and work.overtaken([switch]) else switch


def _in_progress(work: SwitchTransaction, fuel: Fuel, numbers: Sequence[str]) -> list[Switch]:
    """Return these points' switches that no other can yet follow.

    A gas site has room for one incoming supplier, so there even a secured switch is in the way.
    """
    every = (_reviewed(work, each) for each in storage.of_points(work.db, fuel, numbers))
    is_gas = fuel is Fuel.GAS
    return [s for s in every if s.can_be_cancelled or (is_gas and s.status is Status.SECURED)]


def _identified(db: Connection, text: str, *, is_gas: bool) -> tuple[Fuel, str]:
    """Return the fuel and stored number of the point that a user named, or raise `BadField`."""
    mpan = None if is_gas else find_mpan(text)
    if mpan and point_storage.summaries(db, [mpan]):
        return Fuel.ELECTRICITY, mpan
    with suppress(Problem):
        for site in gas_points.by_mprns(db, [require_mprn(text)]).values():
            return Fuel.GAS, site.mprn
    if is_gas:
        raise BadField("mprn", f"no gas site has the MPRN {quoted(text)}")
    neither = f"{quoted(text)} is not an MPAN, which has 13 digits, or the MPRN of a gas site"
    raise BadField("mpan", str(UnknownPoint(mpan)) if mpan else neither)


def _planned(
    work: SwitchTransaction, data: SwitchingData, request: SwitchRequest, today: date
) -> Switch:
    """Check a request, and return its switch with no steps yet."""
    db = work.db
    fuel, number = _identified(db, request.number, is_gas=request.is_gas)
    with about_field("to"):
        gaining = require_mpid(request.to, fuel)
    is_gas = fuel is Fuel.GAS
    group = [number] if is_gas else electricity.group_of(db, number, request.on or today)
    for other in _in_progress(work, fuel, group):
        remedy = "Withdraw it first" if other.can_be_cancelled else "Wait for its supply to start"
        raise Conflict(
            f"{other.numbers[0]} already has a switch in progress, to {other.gaining} from "
            f"{other.starts_on}, with the id {other.id}. {remedy}"
        )
    if is_gas:
        site = gas_points.by_mprns(db, [number])[number]
        member = "mprn" if request.is_gas else "mpan"
        day, points = gas.plan(data, site, gaining, request.on, today, member=member)
    else:
        day, points = electricity.plan(db, data, number, group, gaining, request.on, today)
    # The count tells apart a switch that was cancelled and then asked for again.
    facts = fuel.value, gaining, str(day), str(len(storage.of_points(db, fuel, group)))
    named = tuple(_registered(point, facts) for point in points)
    return Switch(
        id=named[0].registration, fuel=fuel, points=named, gaining=gaining, starts_on=day, steps=()
    )


def _registered(point: SwitchedPoint, facts: Sequence[str]) -> SwitchedPoint:
    return replace(point, registration=repeatable_uuid(point.number, *facts))


def _dated(
    db: Connection, data: SwitchingData, switch: Switch, request: SwitchRequest, now: datetime
) -> tuple[Switch, int]:
    """Return a switch with its steps, and how many of them need not wait for the clock."""
    today, secured_at = uk_date(now), timetable.gate_closure(switch.starts_on)
    is_gas = switch.fuel is Fuel.GAS
    asked_at = now if is_gas else electricity.next_moment(db, switch.numbers, now)
    steps: list[Step]
    if request.on is None or request.is_at_once or request.is_cancelled or secured_at <= asked_at:
        steps = timetable.at_once(asked_at, request.pause, is_cancelled=request.is_cancelled)
        immediate = len(steps) + (switch.starts_on == today and not request.is_cancelled)
    else:
        window = timetable.objection_days(data, today, is_domestic=switch.points[0].is_domestic)
        steps, immediate = timetable.in_due_course(asked_at, window, secured_at), 1
    every = timetable.completed(steps, switch.fuel, switch.starts_on, filed_after=today)
    return replace(switch, steps=every), immediate
