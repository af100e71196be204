"""Daily jobs. Each is queued once a day, however many workers see that it is due."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from ees_soap.domain.base.dates import UK, uk_date
from ees_soap.domain.operations.jobs import Job
from ees_soap.services.core import trusted_clock
from ees_soap.services.core.context import AppContext
from ees_soap.services.jobs.queue import JobKind
from persistence.operations import schedules


class DailySchedule(NamedTuple):
    """A kind of job that runs every day at a fixed time."""

    kind: JobKind
    at: time
    """The time of day, in UK local time."""

    def next_after(self, instant: datetime) -> datetime:
        """Return when the job is first due after an instant."""
        days = (uk_date(instant) + timedelta(days=ahead) for ahead in (0, 1))
        times = (datetime.combine(day, self.at, UK).astimezone(UTC) for day in days)
        return next(each for each in times if each > instant)


def day_of(job: Job) -> date:
    """Return the day that a daily job is for. That is not today if a missed run is catching up."""
    return date.fromisoformat(job.subject)


def add_extra_job(app: AppContext, daily: DailySchedule) -> None:
    """Queue a daily job for today, in addition to its scheduled run."""
    with app.database.transaction() as db:
        now = trusted_clock.trusted_now(app, db)
        daily.kind.add(db, now, uk_date(now).isoformat(), {})


def due_times(app: AppContext) -> dict[str, datetime]:
    """Return when each daily job is next due, by the name of its kind."""
    return app.database.single_read(schedules.due_times)


@contextmanager
def in_place_of_jobs(app: AppContext, daily: DailySchedule) -> Iterator[list[date]]:
    """Yield the days whose runs are due, for the block to do at once. No job is queued for them."""
    now, days = app.clock.now(), []
    due = (stored := due_times(app).get(daily.kind.name)) or daily.next_after(now)
    while due <= now:
        days.append(uk_date(due))
        due = daily.next_after(due)
    yield days
    if due != stored:
        with app.database.transaction() as db:
            schedules.advance(db, daily.kind.name, due)


def add_due_jobs(app: AppContext, regular: Sequence[DailySchedule]) -> None:
    """Queue a job for each run that is due, including any missed while no worker was running."""
    now, known = app.clock.now(), due_times(app)
    for daily in regular:
        kind, due = daily.kind, known.get(daily.kind.name)
        while due is None or due <= now:
            with app.database.transaction() as db:
                if due:
                    day = uk_date(due).isoformat()
                    kind.add(db, now, day, {}, key=day)
                schedules.advance(db, kind.name, due := daily.next_after(due or now))
