"""Running a job under a lease, so that only one worker at a time can commit its work.

Every commit of a job's work first renews the lease, in the same transaction. So a worker that has
lost its lease cannot commit, and no worker can take a lease while its holder is committing.
"""

import logging
from dataclasses import replace
from datetime import timedelta

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.base.text import printable
from ees_soap.domain.operations.jobs import (
    LONGEST_DEFERRAL,
    MOST_DEFERRALS,
    SHORTEST_DEFERRAL,
    Job,
    JobRun,
    JobState,
    RunOutcome,
)
from ees_soap.services.core import trusted_clock
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.tracebacks import without_messages
from ees_soap.services.jobs import alerts
from ees_soap.services.jobs.queue import JobKind, SkipJob, TryLater
from persistence.engine.database import Connection
from persistence.operations import jobs

_LONGEST_DETAIL = 1000
_WAIT_FOR_CLOCK = timedelta(minutes=5)
_LOG_LEVELS = {RunOutcome.DONE: logging.INFO, RunOutcome.SKIPPED: logging.DEBUG}
_FINAL_STATES = {RunOutcome.DONE: JobState.DONE, RunOutcome.SKIPPED: JobState.SKIPPED}

_log = logging.getLogger(__name__)


class LeaseLost(Exception):
    """This worker no longer holds the job's lease, and must stop working on it."""


class Lease:
    """One worker's exclusive, time-limited claim on a job."""

    def __init__(self, app: AppContext, kind: JobKind, job: Job) -> None:
        self._app, self._kind, self.job = app, kind, job
        self._began = app.clock.monotonic()

    def run(self, *, needs_trusted_clock: bool = False) -> None:
        """Do the job's work and record the outcome, scheduling a retry if it failed."""
        app = replace(self._app, database=self._app.database.guarded_by(self._renew_in))
        try:
            if needs_trusted_clock:
                app = trusted_clock.with_trusted_clock(app)
            detail = self._kind.work(app, self.job)
        except trusted_clock.ClockInDoubt as cause:
            self._end(RunOutcome.INTERRUPTED, str(cause), asked_wait=_WAIT_FOR_CLOCK)
        except LeaseLost:
            self._log_event(logging.WARNING, "stopped, since this worker no longer has its lease")
        except SkipJob as cause:
            self._end(RunOutcome.SKIPPED, str(cause))
        except TryLater as cause:
            self._end(RunOutcome.FAILED, str(cause), asked_wait=cause.after)
        except (Problem, OSError) as cause:
            self._end(RunOutcome.FAILED, str(cause))
        except Exception as bug:
            _log.error("job %d met a bug\n%s", self.job.id, without_messages(bug))
            self._end(RunOutcome.FAILED, f"a bug ({type(bug).__name__}): see the worker's log")
        else:
            self._end(RunOutcome.DONE, detail)

    def renew(self) -> None:
        """Extend the lease, or raise `LeaseLost`."""
        with self._app.database.transaction() as db:
            self._renew_in(db)

    def release(self) -> None:
        """Return the job to the queue without using up a retry, because the worker is stopping."""
        self._end(RunOutcome.INTERRUPTED, "its worker was told to stop")

    def declare_lost(self) -> None:
        """Mark the run as lost. Called by the worker that finds the lease expired."""
        self._end(RunOutcome.LOST, "its worker died, or stalled for longer than its lease")

    def _renew_in(self, db: Connection) -> None:
        """Extend the lease within a transaction, or raise `LeaseLost`."""
        if not jobs.compare_and_set(db, self.job, _leased(self._app, self.job)):
            raise LeaseLost

    def _end(self, outcome: RunOutcome, detail: str, asked_wait: timedelta | None = None) -> None:
        """Record the run's outcome, and alert the operator if the job has no retries left.

        Do nothing if another worker has changed the job.
        """
        job, clock, is_lost = self.job, self._app.clock, outcome is RunOutcome.LOST
        detail, after = printable(detail)[:_LONGEST_DETAIL], self._job_after(outcome, asked_wait)
        milliseconds = None if is_lost else (clock.monotonic() - self._began) * 1000
        with self._app.database.transaction() as db:
            if not jobs.compare_and_set(db, job, after, if_due_by=clock.now() if is_lost else None):
                return
            jobs.end_run(db, job, outcome, detail, milliseconds)
            if job.lane:
                jobs.yield_turn(db, job.lane, clock.now())
            if after.state is JobState.FAILED and self._kind.on_failed:
                self._kind.on_failed(db, job)
            if after.state is JobState.FAILED and self._kind is not alerts.ALERT:
                alerts.alert_operator(
                    db,
                    clock.now(),
                    f"Abandoned: {job.kind} {job.subject}",
                    f"It was tried {after.failures} times. The last failure: {detail}",
                    f"To try again: ees job retry {job.id}",
                )
        self._log_event(_LOG_LEVELS.get(outcome, logging.WARNING), f"{outcome}: {detail}")

    def _job_after(self, outcome: RunOutcome, asked_wait: timedelta | None) -> Job:
        """Return the job as it should be after this outcome, with its new state and due time."""
        job, now = self.job, self._app.clock.now()
        if outcome in _FINAL_STATES:
            return replace(job, state=_FINAL_STATES[outcome], due_at=None)
        if outcome is RunOutcome.INTERRUPTED:
            return replace(job, state=JobState.WAITING, due_at=now + (asked_wait or timedelta()))
        # A lost run counts as a failure, or a job that kills its worker would kill them all.
        job = replace(job, state=JobState.WAITING, failures=job.failures + 1)
        if job.failures > len(self._kind.retries):
            return replace(job, state=JobState.FAILED, due_at=None)
        if outcome is RunOutcome.LOST:
            return replace(job, due_at=now)
        if asked_wait is not None and job.deferrals < MOST_DEFERRALS:
            wait = min(max(asked_wait, SHORTEST_DEFERRAL), LONGEST_DEFERRAL)
            return replace(job, due_at=now + wait, deferrals=job.deferrals + 1)
        return replace(job, due_at=now + timedelta(seconds=self._kind.retries[job.failures - 1]))

    def _log_event(self, level: int, what: str) -> None:
        job, facts = self.job, {"facts": {"job_id": self.job.id, "kind": self.job.kind}}
        _log.log(level, "job %d, %s %s, %s", job.id, job.kind, job.subject, what, extra=facts)


def next_due(app: AppContext, kind: JobKind) -> Job | None:
    """Return the next job of a kind that is due, without claiming it."""
    now = app.clock.now()
    return app.database.single_read(lambda db: jobs.next_due(db, kind.name, now))


def claim(app: AppContext, kind: JobKind, worker: str) -> Lease | None:
    """Claim the next due job of a kind, or return None. If workers race for a job, one wins.

    A run whose lease has expired is first marked as lost.
    """
    while job := next_due(app, kind):
        if job.state is JobState.RUNNING:
            Lease(app, kind, job).declare_lost()
            continue
        taken, now = replace(_leased(app, job), runs=job.runs + 1), app.clock.now()
        with app.database.transaction() as db:
            if not jobs.compare_and_set(db, job, taken):
                continue
            jobs.start_run(
                db, JobRun(job_id=job.id, number=taken.runs, worker=worker, started_at=now)
            )
        return Lease(app, kind, taken)
    return None


def _leased(app: AppContext, job: Job) -> Job:
    """Return the job as running, with a full lease from now."""
    until = app.clock.now() + timedelta(seconds=app.settings.lease_seconds)
    return replace(job, state=JobState.RUNNING, due_at=until)
