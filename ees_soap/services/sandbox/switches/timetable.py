"""When each step of a switch is due."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from ees_soap.domain.base.dates import start_of, uk_date
from ees_soap.domain.base.errors import BadField
from ees_soap.domain.base.working_days import BRITAIN, add_working_days, next_working_day
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.kinds import PARAMETER
from ees_soap.domain.switching.records import Subject
from ees_soap.services.sandbox.switches.model import Stage, Step

FURTHEST_AHEAD = timedelta(days=28)
"""How far in the future a switch may start."""
TICK = timedelta(milliseconds=1)
"""The least time between two messages that GetCSSMessages can show."""

_DAY = timedelta(days=1)
_GATE_CLOSURE, _FILE_ARRIVES = time(17), time(6)
_WINDOW = Subject(PARAMETER, ("objection-window-working-days",))


def start_date(earlier_starts: Iterable[date], wanted: date | None, today: date) -> date:
    """Return a switch's start date: the one wanted, or else the earliest that is possible.

    It must be after every start so far, or the switch would replace an earlier one and not follow
    it.
    """
    last, latest = today + FURTHEST_AHEAD, max(earlier_starts, default=date.min)
    if latest >= last:
        cause = f"a supply starts here on {latest}, and a switch can start no later than {last}"
        raise BadField("on", cause)
    first = max(today, latest + _DAY)
    if not first <= (day := wanted or first) <= last:
        cause = f"this point's next switch can start from {first}, and no later than {last}"
        raise BadField("on", cause)
    return day


def objection_days(data: SwitchingData, day: date, *, is_domestic: bool | None) -> int:
    """Return the Working Days in the objection window. A business has one more than a home.

    A home's is the market's parameter if that is from 1 to 99, and otherwise 1.
    """
    record = data.record_on(_WINDOW, day)
    value = record.details["value"] if record else ""
    days = int(value) if re.fullmatch("[1-9][0-9]?", value) else 1
    return days + 1 if is_domestic is False else days


def gate_closure(starts_on: date) -> datetime:
    """Return when a switch is secured: 17:00 on the day before its supply starts."""
    return BRITAIN.instant(starts_on - _DAY, _GATE_CLOSURE)


def in_due_course(asked_at: datetime, window: int, secured_at: datetime) -> list[Step]:
    """Return a switch's CSS steps. Securing it cuts short an objection window that is open."""
    closes = BRITAIN.instant(add_working_days(uk_date(asked_at), window), _GATE_CLOSURE)
    return [
        Step(Stage.PENDING, asked_at),
        Step(Stage.CONFIRMED, min(closes, secured_at)),
        Step(Stage.SECURED, secured_at),
        Step(Stage.OLD_SUPPLIER_ENDED, secured_at),
    ]


def at_once(asked_at: datetime, pause: timedelta, *, is_cancelled: bool) -> list[Step]:
    """Return the CSS steps of a switch that waits for nothing but the pause between them."""
    last = Stage.CANCELLED if is_cancelled else Stage.OLD_SUPPLIER_ENDED
    stages = Stage.PENDING, Stage.CONFIRMED, Stage.SECURED, last
    return [Step(stage, asked_at + n * max(pause, TICK)) for n, stage in enumerate(stages)]


def completed(
    steps: list[Step], fuel: Fuel, starts_on: date, *, filed_after: date
) -> tuple[Step, ...]:
    """Return the CSS steps, followed by the start of supply and any distributor's update.

    The update comes on the first Working Day after both the start and `filed_after`.
    """
    if steps[-1].stage is Stage.CANCELLED:
        return tuple(steps)
    started = Step(Stage.SUPPLY_STARTED, max(start_of(starts_on), steps[-1].at))
    if fuel is Fuel.GAS:
        return *steps, started
    arrives = BRITAIN.instant(next_working_day(max(starts_on, filed_after)), _FILE_ARRIVES)
    return *steps, started, Step(Stage.DISTRIBUTOR_UPDATED, max(arrives, started.at))
