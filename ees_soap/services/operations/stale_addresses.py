"""The job that reads stored addresses again, after an upgrade has changed how they are read."""

import time
from contextlib import nullcontext
from typing import NamedTuple

from ees_soap.domain.operations.jobs import QUEUED, Job
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds.point_loads import sole_loader
from ees_soap.services.feeds.progress import NullReporter
from ees_soap.services.jobs.queue import job_kind
from persistence.engine.database import Connection
from persistence.gas import points as gas_points
from persistence.operations import jobs
from persistence.points import css_state, point_storage, stale_addresses
from persistence.points.address_readings import AddressReading
from persistence.points.stale_addresses import Progress

ROWS_A_STEP = 20_000
"""The number of addresses for which a load may have to wait."""
STEPS_A_JOB = 5
"""A job is short and queues the next, so that a worker can stop, or pause for maintenance."""
_REST_SECONDS = 0.25
"""The pause before each step, which is long enough for a waiting load to take its lock."""


class _Addresses(NamedTuple):
    name: str
    reading: AddressReading
    load: str | None
    """The name of the lock that the table's loads hold, if they hold one."""


_IN_ORDER = (
    _Addresses("metering points", point_storage.READING, "load"),
    _Addresses("REL addresses", css_state.READING, None),
    _Addresses("gas points", gas_points.READING, "gas load"),
)


class Backlog(NamedTuple):
    """How many of one kind of address have been read again, and how many there are."""

    name: str
    done: int
    total: int


def backlog(app: AppContext) -> list[Backlog]:
    """Return the progress through each kind of address that is not finished."""
    with app.database.scan() as db:
        return [
            Backlog(each.name, progress.rows_read, max(progress.rows_read, each.reading.size(db)))
            for each, progress in _unfinished(db)
        ]


@job_kind("read-addresses", retries=(10, 60, 300, *[3600] * 12))
def read_again(app: AppContext, job: Job) -> str:
    """Read the next few stored addresses again, and queue another job if any are left."""
    rewritten = 0
    for _ in range(STEPS_A_JOB):
        if not (waiting := app.database.single_read(_unfinished)):
            break
        addresses, progress = waiting[0]
        if progress.last_key:
            time.sleep(_REST_SECONDS)
        name = addresses.load
        with sole_loader(app, NullReporter(), name=name) if name else nullcontext(app) as loader:
            reading = addresses.reading
            rewritten += reading.read_again(app.database, loader.database, progress, ROWS_A_STEP)
    add_job_if_due(app, after=job)
    return f"{rewritten:,} rewritten"


def add_job_if_due(app: AppContext, *, after: Job | None = None) -> None:
    """Queue `read_again` if addresses are stale, unless it is already queued or has failed.

    `after` is the running job that the new one follows.
    """
    if app.database.single_read(lambda db: _subject_of_due_job(db, after)):
        with app.database.transaction() as db:
            stale_addresses.lock(db)
            if subject := _subject_of_due_job(db, after):
                read_again.add(db, app.clock.now(), subject, {}, lane="in turn")


def _subject_of_due_job(db: Connection, after: Job | None) -> str | None:
    for addresses, progress in _unfinished(db):
        queued = {job.id for job in jobs.not_done(db, read_again.name) if job.state in QUEUED}
        if queued - {after and after.id}:
            return None
        return f"{addresses.name} from {progress.rows_read + 1:,}"
    return None


def _unfinished(db: Connection) -> list[tuple[_Addresses, Progress]]:
    stale = stale_addresses.unfinished(db)
    named = ((each, each.reading.table.name) for each in _IN_ORDER)
    return [(each, stale[name]) for each, name in named if name in stale]
