"""Taking the steps of switches as they fall due.

One job takes every step that is due at an instant, and queues the job for the next instant. A step
is recorded in the transaction that takes it, so a job can be repeated, or run late.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

from ees_soap.domain.base.dates import uk_timestamp
from ees_soap.domain.base.text import counted
from ees_soap.domain.feeds.last_deliveries import Feed
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.operations.jobs import Job, JobState
from ees_soap.domain.operations.service_records import CssDelivery
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds import last_deliveries
from ees_soap.services.jobs.queue import job_kind
from ees_soap.services.sandbox.switches import electricity, gas, messages, storage
from ees_soap.services.sandbox.switches.model import Stage, Step, Switch
from persistence.engine.database import Connection
from persistence.operations import jobs
from persistence.sandbox import switches as stored_switches

_SWITCHES_PER_TRANSACTION = 200
_CHECKED_BEFORE = Stage.CONFIRMED, Stage.SECURED, Stage.SUPPLY_STARTED
"""The stages that a switch reaches only if nothing has overtaken it."""


@job_kind("sandbox-switches")
def take_due_steps(app: AppContext, job: Job) -> str:
    """Run the job that takes every due step of the sandbox's switches."""
    return f"{counted(catch_up(app), 'step')} taken"


def prepare(app: AppContext) -> None:
    """Create the tables of switches, which are not in the service's own schema."""
    with app.database.transaction() as db:
        stored_switches.create_tables(db)


def catch_up(app: AppContext) -> int:
    """Take every step that is due, oldest first, and return how many there were."""
    now, count = app.clock.now(), 0
    while True:
        with changing(app) as work:
            if (at := stored_switches.next_due_at(work.db)) and at <= now:
                due = stored_switches.due_at(work.db, at, most=_SWITCHES_PER_TRANSACTION)
                batch = storage.read(due)
                while batch:
                    count += len(batch)
                    batch = [each for each in work.step(batch) if _is_due(each, at)]
            if (at := stored_switches.next_due_at(work.db)) is None or at > now:
                return count


def _is_due(switch: Switch, at: datetime) -> bool:
    return switch.next_step is not None and switch.next_step.at <= at


class SwitchTransaction:
    """A transaction that has the switches' lock, and counts the CSS messages that it sends."""

    def __init__(self, app: AppContext, db: Connection) -> None:
        self._app, self.db = app, db
        self.sent = self.secured = 0

    def step(self, switches: Sequence[Switch]) -> list[Switch]:
        """Take each switch's next step, or cancel one that has been overtaken. Return them all."""
        checked = [s for s in switches if s.next_step and s.next_step.stage in _CHECKED_BEFORE]
        lost = self.overtaken(checked)
        stepped = []
        for switch in switches:
            if switch.id in lost and switch.next_step:
                switch = switch.ending_with(Step(Stage.CANCELLED, switch.next_step.at))
            stepped.append(replace(switch, taken=switch.taken + 1))
        of_electricity, of_gas = _by_fuel(stepped)
        done = electricity.apply(self._app, self.db, of_electricity)
        done += gas.apply(self._app, self.db, of_gas) if of_gas else []
        storage.save(self.db, done)
        for switch in of_electricity:
            self.sent += len(switch.points) * (switch.last_step.stage in messages.TYPES)
            self.secured += len(switch.points) * (switch.last_step.stage is Stage.SECURED)
        return done

    def cancel(self, switch: Switch, stage: Stage) -> Switch:
        """End a switch now, and return it."""
        at = max(self._app.clock.now(), switch.last_step.at)
        if switch.fuel is Fuel.ELECTRICITY:
            at = electricity.next_moment(self.db, switch.numbers, at)
        (cancelled,) = self.step([switch.ending_with(Step(stage, at))])
        return cancelled

    def overtaken(self, switches: Sequence[Switch]) -> set[str]:
        """Return the ids of the switches that a user's own data or messages have put an end to."""
        of_electricity, of_gas = _by_fuel(switches)
        lost = electricity.overtaken(self.db, of_electricity) if of_electricity else set()
        return lost | gas.overtaken(self.db, of_gas) if of_gas else lost


def _by_fuel(switches: Sequence[Switch]) -> tuple[list[Switch], list[Switch]]:
    return (
        [each for each in switches if each.fuel is Fuel.ELECTRICITY],
        [each for each in switches if each.fuel is Fuel.GAS],
    )


@contextmanager
def changing(app: AppContext) -> Iterator[SwitchTransaction]:
    """Yield a transaction on the switches, which ends by queuing the job for the next step."""
    at, began = app.clock.now(), app.clock.monotonic()
    with app.database.transaction() as db:
        stored_switches.lock(db)
        yield (work := SwitchTransaction(app, db))
        _queue_next_job(app, db)
    if work.sent:
        milliseconds = round((app.clock.monotonic() - began) * 1000)
        delivery = CssDelivery(at, milliseconds, work.sent, work.secured)
        last_deliveries.record(app, Feed.CSS, "a simulated switch", delivery)


def _queue_next_job(app: AppContext, db: Connection) -> None:
    """Queue a job for when the next step is due, unless one is waiting that will be in time."""
    if due_at := stored_switches.next_due_at(db):
        queued = jobs.not_done(db, take_due_steps.name)
        waiting = (job.due_at for job in queued if job.state is JobState.WAITING)
        if not any(at and at <= due_at for at in waiting):
            take_due_steps.add(db, app.clock.now(), uk_timestamp(due_at)[:-4], {}, due_at=due_at)
