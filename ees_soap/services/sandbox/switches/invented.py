"""The switches that come with the market. Those under way carry on as a user's would."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.kinds import PARAMETER
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds import css
from ees_soap.services.sandbox.market import builders
from ees_soap.services.sandbox.market.builders import Message, PlannedSwitch
from ees_soap.services.sandbox.switches import (
    distributor,
    electricity,
    messages,
    progress,
    storage,
    timetable,
)
from ees_soap.services.sandbox.switches.model import Switch, SwitchedPoint
from ees_soap.services.switching import changes
from persistence.engine.batches import chunks
from persistence.engine.database import Connection
from persistence.points import css_messages, point_reading
from persistence.sandbox import switches as stored_switches

_LATEST = timedelta(hours=1)
"""How long before the sandbox's start its latest message was sent."""
_NOTICE = timedelta(days=5)
"""How long before it is secured a switch is asked for."""


def add(app: AppContext, planned: Iterable[PlannedSwitch], now: datetime) -> None:
    """Add the towns' switches, with every step that came before `now`. It is safe to repeat."""
    progress.prepare(app)
    for batch in chunks(planned, lambda _: 0):
        with progress.changing(app) as work:
            db = work.db
            known = storage.of_points(db, Fuel.ELECTRICITY, [each.mpan for each in batch])
            had = {mpan for switch in known for mpan in switch.numbers}
            data = changes.read(db, PARAMETER)
            new = [_switch(p, data, now, is_documented=False) for p in batch if p.mpan not in had]
            electricity.send(app, db, _sent_so_far(new), is_history=True)
            distributor.update(app, db, [each for each in new if each.next_step is None])
            storage.add(db, new)


def redate(
    app: AppContext,
    planned: Sequence[PlannedSwitch],
    history_of: Callable[[set[Mpan]], Iterable[Message]],
) -> None:
    """Start the documented switches afresh from now, except at points that a user has changed.

    `history_of` gives the points' other messages, which are replaced too.
    """
    progress.prepare(app)
    now = app.clock.now()
    with progress.changing(app) as work:
        db, mpans = work.db, {each.mpan for each in planned}
        earlier = [s for s in storage.of_points(db, Fuel.ELECTRICITY, mpans) if s.is_invented]
        mpans -= _touched(db, mpans, earlier)
        earlier = [each for each in earlier if each.numbers[0] in mpans]
        distributor.undo(app, db, [each.points[0] for each in earlier])
        stored_switches.remove(db, [each.id for each in earlier])
        css.forget(db, mpans)
        data, stored = changes.read(db, PARAMETER), point_reading.read(db, mpans)
        new = []
        for each in (each for each in planned if each.mpan in mpans):
            switch = _switch(each, data, now, is_documented=True)
            fingerprint = distributor.fingerprint(stored.get(each.mpan))
            new.append(
                replace(switch, points=(replace(switch.points[0], fingerprint=fingerprint),))
            )
        # In one call, or a Green Deal's switch would seem to be cancelled and secured again.
        electricity.send(app, db, [*history_of(mpans), *_sent_so_far(new)], is_history=True)
        storage.add(db, new)


def _touched(db: Connection, mpans: set[Mpan], switches: Iterable[Switch]) -> set[Mpan]:
    """Return the MPANs that a user has switched, sent messages about, or loaded."""
    stored = point_reading.read(db, mpans)
    points = (point for switch in switches for point in switch.points)
    loaded = {
        p.number for p in points if p.fingerprint != distributor.fingerprint(stored.get(p.number))
    }
    events = css_messages.of_points(db, mpans)
    return loaded | {each.mpan for each in events if not builders.is_invented(each)}


def _switch(
    planned: PlannedSwitch, data: SwitchingData, now: datetime, *, is_documented: bool
) -> Switch:
    """Date a planned switch from now, with the steps that are past counted as taken.

    A documented one is as the manual says at any hour: one for tomorrow is already secured, a later
    one is still pending, and none has had its distributor's update.
    """
    today, latest = uk_date(now), now - _LATEST
    starts_on = today + timedelta(days=planned.starts_in_days)
    secured_at = timetable.gate_closure(starts_on)
    if is_documented and planned.starts_in_days <= 1:
        secured_at = min(secured_at, latest)
    is_fresh = is_documented and secured_at > now
    asked_at = latest if is_fresh else min(latest, secured_at - _NOTICE)
    window = timetable.objection_days(data, today, is_domestic=planned.is_domestic)
    steps = timetable.completed(
        timetable.in_due_course(asked_at, window, secured_at),
        Fuel.ELECTRICITY,
        starts_on,
        filed_after=today if is_documented else starts_on,
    )
    point = SwitchedPoint(
        number=planned.mpan,
        losing=planned.losing,
        is_domestic=planned.is_domestic,
        registration=builders.registration_id(planned.mpan, planned.gaining),
        losing_registration=builders.registration_id(planned.mpan, planned.losing or ""),
    )
    return Switch(
        id=point.registration,
        fuel=Fuel.ELECTRICITY,
        points=(point,),
        gaining=planned.gaining,
        starts_on=starts_on,
        steps=steps,
        taken=sum(step.at <= now for step in steps),
        is_invented=True,
    )


def _sent_so_far(switches: Iterable[Switch]) -> list[Message]:
    return [
        message
        for switch in switches
        for step in switch.steps[: switch.taken]
        for message in messages.of_step(switch, step).values()
    ]
