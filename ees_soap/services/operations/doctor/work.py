"""The doctor's checks that data is arriving, and that jobs are being done."""

from datetime import timedelta

from ees_soap.domain.base.text import counted
from ees_soap.domain.feeds.erds_sequence import FileState
from ees_soap.domain.feeds.last_deliveries import Feed
from ees_soap.domain.operations.jobs import JobState, QueueSummary
from ees_soap.services.core import trusted_clock
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds.erds_alerts import how_to_decide
from ees_soap.services.operations import archive, maintenance, stale_addresses, status
from ees_soap.services.operations.doctor.findings import Findings, failure, ok, roughly, warning
from ees_soap.services.operations.overview import SenderStatus

_CSS_LATE_AFTER = timedelta(hours=25)  # The CSS sends messages at Gate Closure each day.
_STALLED_AFTER = timedelta(minutes=10)
_LONGEST_RUN = timedelta(hours=4)


def check_feeds(app: AppContext) -> Findings:
    """Check that no ERDS sender is late or stuck, and that CSS messages are arriving."""
    senders, others = status.feeds(app)
    production = app.settings.production
    found = [each for sender in senders for each in _check_sender(sender, production=production)]
    if (last := others[Feed.CSS]) and (age := app.clock.now() - last.at) > _CSS_LATE_AFTER:
        remedy = "Ask the Switching Operator, and check `ees css-key list` and the proxy's log"
        found.append(failure(f"no CSS message has come for {roughly(age)}", remedy))
    yield from found or [ok(f"no feed is late, of {len(senders) + bool(last)} that are in use")]


def _check_sender(sender: SenderStatus, *, production: bool) -> Findings:
    ask = f"Ask {sender.mpid}'s service desk"
    if sender.silent_days:
        silence = counted(sender.silent_days, "Working Day")
        remedy = f"{ask}, and look for rejections with `ees job list --kind upload`"
        yield failure(f"{sender.mpid} has sent no ERDS file for {silence}", remedy)
    for gap in sender.missing:
        remedy = f"{ask} for it, or for a full extract"
        yield failure(f"{sender.mpid}'s file {gap[0]} is missing, and later ones are held", remedy)
    for file in sender.waiting:
        if file.state is FileState.UNFINISHED:
            yield warning(f"{file.title} is unfinished", "If no load is running, load it again")
        elif file.doubt:
            yield failure(f"{file.title} is quarantined: {file.doubt}", how_to_decide(file))
    if production and (last := sender.last_applied) and last.is_test:
        remedy = f"Run `ees ingest set-next {last.sender} NUMBER`, and load its real full extract"
        yield warning(f"{last.title}, the last that was applied, is a test file", remedy)
    if not (sender.last_applied or sender.waiting):
        yield warning(f"{sender.mpid} has yet to send a file", f"{ask} for a full extract")


def check_addresses(app: AppContext) -> Findings:
    """Report how far the worker has got in reading stored addresses again after an upgrade."""
    if not (backlog := stale_addresses.backlog(app)):
        yield ok("all are stored as this release reads them")
        return
    progress = ", ".join(f"{each.done:,} of {each.total:,} {each.name}" for each in backlog)
    yield warning(
        f"an upgrade's reading of stored addresses is unfinished: {progress}",
        "Keep `ees worker` running. Until it has finished, searches are right but slower",
    )


def check_jobs(app: AppContext) -> Findings:
    """Check that no job has failed or stalled, and that every recent upload has a job."""
    queues = status.queues(app)
    busy = {each.kind for each in queues if each.state is JobState.RUNNING}
    is_held = bool(
        maintenance.WindowCache(app).current_window() or trusted_clock.current_doubt(app)
    )
    found = [
        finding
        for queue in queues
        for finding in _check_queue(app, queue, may_wait=is_held or queue.kind in busy)
    ]
    if forgotten := archive.uploads_without_jobs(app, app.clock.now()):
        text = f"the database knows nothing of {counted(len(forgotten), 'archived upload')}"
        found.append(failure(text, "See `ees job replay --list`, then run `ees job replay`"))
    in_hand = sum(each.jobs for each in queues)
    yield from found or [ok(f"none is stalled, of {in_hand:,} waiting or running")]


def _check_queue(app: AppContext, queue: QueueSummary, *, may_wait: bool) -> Findings:
    """Check the jobs of one kind and state. With `may_wait`, waiting is not a stall."""
    now, named = app.clock.now(), counted(queue.jobs, f"{queue.kind} job")
    see = f"See `ees job list --kind {queue.kind} --state {queue.state}` and `ees job show ID`"
    is_waiting, overdue = queue.state is JobState.WAITING, queue.overdue(now)
    if queue.state is JobState.FAILED:
        again = f"`ees job retry --all failed --kind {queue.kind}`"
        yield failure(f"{named} failed for good", f"{see}. Mend the cause, then {again}")
    elif overdue > _STALLED_AFTER and not (is_waiting and may_wait):
        text = f"{named} stalled: no worker has touched one for {roughly(overdue)}"
        yield failure(text, "Start `ees worker`, or restart one that is frozen")
    elif queue.started_at and now - queue.started_at > _LONGEST_RUN:
        text = f"a {queue.kind} job has run for {roughly(now - queue.started_at)}"
        yield failure(text, f"{see}. It may be waiting for a frozen load: end that process")
    elif is_waiting and queue.retrying:
        yield warning(f"{counted(queue.retrying, f'{queue.kind} job')} will be tried again", see)


def check_maintenance(app: AppContext) -> Findings:
    """Report the next maintenance window, as a warning if it is in progress."""
    watch = maintenance.WindowCache(app)
    if window := watch.next_window():
        text = window.in_words(app.clock.now())
        yield (
            warning(text, "To open it: ees maintenance off") if watch.current_window() else ok(text)
        )
