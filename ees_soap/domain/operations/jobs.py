"""Background jobs: their states, their runs, and the rules for retrying and keeping them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any, NamedTuple

MESSAGE_RETRIES = (10, 20, 30, *[3600] * 12)
"""The seconds between attempts to send a message (Switching Data Management Schedule, §2.4)."""
MOST_DEFERRALS = 3
"""The number of times that a receiver's `Retry-After` may replace a job's usual retry delay."""
SHORTEST_DEFERRAL, LONGEST_DEFERRAL = timedelta(seconds=1), timedelta(hours=12)
"""The bounds on the delay that a receiver's `Retry-After` can set."""
DONE_JOBS_KEPT_FOR = timedelta(days=90)
UNDONE_JOBS_KEPT_FOR = timedelta(days=365)
"""How long a skipped or failed job is kept after its last run, so that it can be retried."""


class JobState(StrEnum):
    """Where a job is in its life."""

    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    SKIPPED = "skipped"
    """The job had nothing to act on, for example because its receiver's URL is not set."""
    FAILED = "failed"
    """The job has used up its retries."""


QUEUED = (JobState.WAITING, JobState.RUNNING, JobState.FAILED)
"""The states in which a job still needs a worker, or the operator."""


class RunOutcome(StrEnum):
    """How one run of a job ended."""

    DONE = "done"
    SKIPPED = "skipped"
    FAILED = "failed"
    LOST = "lost"
    """The run's lease expired, because its worker died or stalled."""
    INTERRUPTED = "interrupted"
    """The worker was told to stop, or its clock was in doubt. No retry is used up."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Job:
    """One piece of background work in the queue."""

    id: int
    kind: str
    subject: str
    """What the job is about, such as a file's path or a date. It is shown to the operator."""
    payload: Mapping[str, Any]
    lane: str | None
    """The name that the job shares with others that must run one at a time, in order."""
    state: JobState
    created_at: datetime
    due_at: datetime | None
    """When a worker may take the job: while it runs, the end of its lease.

    It is None once the job has ended, and may be None while it waits behind another in its lane.
    """
    runs: int
    """The number of runs so far. It only rises, so it identifies the lease's holder."""
    failures: int
    """The number of failed or lost runs since the job was queued or retried by the operator."""
    deferrals: int
    """The number of retries whose delay the receiver chose with `Retry-After`."""


@dataclass(frozen=True, slots=True, kw_only=True)
class JobRun:
    """One attempt at a job. It has no outcome while it is in progress."""

    job_id: int
    number: int
    worker: str
    started_at: datetime
    milliseconds: float | None = None
    outcome: RunOutcome | None = None
    detail: str = ""
    """What the run did, or why it failed."""


class QueueSummary(NamedTuple):
    """A summary of the jobs of one kind in one state."""

    kind: str
    state: JobState
    jobs: int
    """The number of jobs."""
    retrying: int
    """The number of jobs that have failed at least once."""
    due_at: datetime | None
    """The earliest time at which a worker may take one of the jobs."""
    started_at: datetime | None
    """When the oldest run that is still in progress started."""

    def overdue(self, now: datetime) -> timedelta:
        """Return how long the earliest job has been due, or zero if none is."""
        return max(now - (self.due_at or now), timedelta())
