"""Defining and queuing background jobs, and listing and retrying them for the operator."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any, TypeAlias

from ees_soap.domain.base.errors import Missing, Problem
from ees_soap.domain.operations.jobs import Job, JobRun, JobState
from ees_soap.services.core.context import AppContext
from persistence.engine.batches import Batches
from persistence.engine.database import Connection
from persistence.operations import jobs

Work: TypeAlias = Callable[[AppContext, Job], str]
"""A function that does a job, and returns a note of what it did.

It raises to be retried. It may be run more than once, so it must be safe to repeat.
"""

_USUAL_RETRIES = (10, 60, 300)
RETRYABLE_STATES = (JobState.FAILED, JobState.SKIPPED)
"""The states from which the operator can retry a job."""


class SkipJob(Problem):
    """Raised by a job that has no receiver or subject, so that it is skipped and not retried."""


class TryLater(Problem):
    """Raised by a job to be retried, `after` the delay that its receiver asked for, if any."""

    def __init__(self, cause: str, after: timedelta | None) -> None:
        super().__init__(cause)
        self.after = after


@dataclass(frozen=True, slots=True)
class JobKind:
    """A kind of job: its stored name, the function that does it, and its retry delays."""

    name: str
    work: Work
    retries: Sequence[int]
    """The seconds from each failure to the next run. After the last, the job has failed."""
    on_failed: Callable[[Connection, Job], None] | None = None
    """What else to write in the transaction that records a job's last failure."""

    def add(
        self,
        db: Connection,
        now: datetime,
        subject: str,
        payload: Mapping[str, Any],
        *,
        key: str | None = None,
        lane: str | None = None,
        due_at: datetime | None = None,
    ) -> None:
        """Queue a job of this kind in the caller's transaction.

        Nothing is queued if a job of this kind already has the `key`. Jobs with the same `lane` run
        one at a time, in order, and lanes take turns. Only a sandbox may give a later `due_at`,
        since elsewhere a worker takes that for the work of a wrong clock, and corrects it.
        """
        names = {"key": key and self._qualified(key), "lane": lane and self._qualified(lane)}
        jobs.add(db, now, due_at or now, kind=self.name, subject=subject, payload=payload, **names)

    def unused_keys(self, db: Connection, keys: Sequence[str]) -> list[str]:
        """Return those of the keys that no job of this kind has."""
        used = jobs.used_keys(db, list(map(self._qualified, keys)))
        return [key for key in keys if self._qualified(key) not in used]

    def _qualified(self, name: str) -> str:
        """Prefix a key or lane with this kind's name, so that kinds cannot collide."""
        return f"{self.name} {name}"


def job_kind(
    name: str,
    *,
    retries: Sequence[int] = _USUAL_RETRIES,
    on_failed: Callable[[Connection, Job], None] | None = None,
) -> Callable[[Work], JobKind]:
    """Return a decorator that turns a work function into a `JobKind`.

    Workers run only the kinds that are listed in `ees_soap.worker.catalogue`.
    """
    return partial(JobKind, name, retries=retries, on_failed=on_failed)


def first_due_kind(app: AppContext, kinds: Collection[str]) -> str | None:
    """Return which of these kinds has the job that has been due for longest, if any is due."""
    now = app.clock.now()
    return app.database.single_read(lambda db: jobs.first_due_kind(db, kinds, now))


def next_due_time(app: AppContext) -> datetime | None:
    """Return when the next job falls due that is not due yet."""
    now = app.clock.now()
    return app.database.single_read(lambda db: jobs.first_due_time_after(db, now))


def latest(app: AppContext, *, most: int, kind: str | None, state: JobState | None) -> list[Job]:
    """Return the `most` newest jobs that match, oldest first and without their payloads."""
    with app.database.scan() as db:
        return jobs.latest(db, most=most, kind=kind, state=state, job_id=None)


def with_runs(app: AppContext, job_id: int) -> tuple[Job, list[JobRun]]:
    """Return a job and its runs, or raise `Missing`."""
    with app.database.snapshot() as db:
        job = _require_job(db, job_id)
        return job, jobs.runs_of(db, job)


def retry(app: AppContext, job_ids: Sequence[int]) -> int:
    """Requeue these jobs with their retries reset, and return how many there were.

    If any is not failed or skipped, raise `Problem` and requeue none.
    """
    now = app.clock.now()
    with app.database.transaction() as db:
        chosen = [_require_job(db, job_id) for job_id in dict.fromkeys(job_ids)]
        for job in chosen:
            if job.state not in RETRYABLE_STATES:
                raise Problem(f"job {job.id} is {job.state}, and not failed or skipped")
        return sum(jobs.requeue(db, now, [job.id], state=job.state) for job in chosen)


def retry_all(app: AppContext, state: JobState, kind: str | None) -> int:
    """Requeue every job in a state, optionally of one kind. Return how many there were.

    They are listed first, so a job that returns to the state between two batches is not repeated.
    """
    with app.database.scan() as db:
        ids = jobs.ids_in_state(db, state, kind)
    count, batches = 0, Batches(app.database)
    for batch in batches.split(ids):
        with batches.transaction(len(batch)) as db:
            count += jobs.requeue(db, app.clock.now(), batch, state=state)
    return count


def _require_job(db: Connection, job_id: int) -> Job:
    for job in jobs.latest(db, most=1, kind=None, state=None, job_id=job_id):
        return job
    raise Missing(f"there is no job {job_id}. See `ees job list`")
