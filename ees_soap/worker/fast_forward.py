"""Moving a sandbox's clock forward, and doing the worker's jobs as each falls due on the way."""

from dataclasses import replace
from datetime import datetime, timedelta

from ees_soap.domain.base.dates import Period
from ees_soap.services.core.clock import StoppedClock
from ees_soap.services.core.context import AppContext
from ees_soap.services.exchange import inboxes
from ees_soap.services.jobs import leases, queue, schedules
from ees_soap.services.operations import maintenance
from ees_soap.services.operations.upload_jobs import job_kind_for
from ees_soap.services.reports import market_shares
from ees_soap.services.reports.schedule import make_report
from ees_soap.services.sandbox.control.resets import clock_of
from ees_soap.worker.catalogue import (
    KINDS,
    MARKET_COUNT,
    RUN_DURING_MAINTENANCE,
    SCHEDULES,
    add_timed_jobs,
)

_DAY = timedelta(days=1)
_WORKER_NAME = "the sandbox's clock"


def run_until(app: AppContext, until: datetime) -> None:
    """Do all that is due by an instant, in order, each thing as of its own time.

    The caller must have paused the worker.
    """
    clock = clock_of(app)
    at = clock.now()
    if (until := max(at, until)) > at:
        inboxes.scan(app, job_kind_for, settled_for=timedelta())
    _count_market(app)
    while True:
        clock.move_to(at)
        _run_due(then := replace(app, clock=StoppedClock(at, clock)))
        if at == until:
            return _count_market(then)
        at = min([until, *_times_of_later_work(then)])


def _run_due(app: AppContext) -> None:
    """Run the jobs that are due, and those that they add, one at a time and oldest first."""
    kinds = [kind.name for kind in RUN_DURING_MAINTENANCE]
    if not maintenance.WindowCache(app).current_window():
        kinds = list(KINDS)
        add_timed_jobs(app, (each for each in SCHEDULES if each is not MARKET_COUNT))
    while name := queue.first_due_kind(app, kinds):
        if KINDS[name] is make_report:
            _count_market(app)
        if lease := leases.claim(app, KINDS[name], _WORKER_NAME):
            lease.run()


def _count_market(app: AppContext) -> None:
    """Make the daily counts that are due, in one pass.

    Each would read every point. Only a report uses them, so they wait for one, or for the end.
    """
    with schedules.in_place_of_jobs(app, MARKET_COUNT) as days:
        if days:
            market_shares.count_days(app, Period(days[0] - _DAY, days[-1] - _DAY))


def _times_of_later_work(app: AppContext) -> list[datetime]:
    """Return when the next job and each schedule fall due, and when maintenance ends."""
    times = [
        queue.next_due_time(app),
        *schedules.due_times(app).values(),
        *(window.ends_at for window in maintenance.current_and_future(app)),
    ]
    return [each for each in times if each and each > app.clock.now()]
