"""The daily jobs that delete expired records, in short batches, and add audit partitions."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

from ees_soap.domain.base.dates import clamp_instant, months_before, start_of, uk_date
from ees_soap.domain.base.text import counted
from ees_soap.domain.feeds.css_retention import KEPT_FOR_YEARS
from ees_soap.domain.operations.jobs import DONE_JOBS_KEPT_FOR, UNDONE_JOBS_KEPT_FOR, Job
from ees_soap.services.core.context import AppContext, prepare_audit
from ees_soap.services.core.trusted_clock import safe_cutoff
from ees_soap.services.exchange import folders
from ees_soap.services.feeds import css
from ees_soap.services.jobs.queue import job_kind
from ees_soap.services.operations import nodes, upload_jobs
from ees_soap.services.operations.archive import unanswered_uploads
from persistence.access import audit_partitions
from persistence.dialects.backend import QueryTimeout
from persistence.engine.batches import Batches
from persistence.operations import milestones, retention
from persistence.operations import nodes as stored_nodes
from persistence.operations.milestones import Milestone
from persistence.operations.retention import AgedRows
from persistence.points import css_messages

_SILENT_NODES_KEPT_FOR = timedelta(days=7)
_RECHECK_AFTER = timedelta(days=60)
"""The delay after which a point's expired CSS messages are checked a second time.

A switch starts some days after its last message, and only then can the previous switch's messages
be deleted.
"""
_ROWS_AT_ONCE = 5000


@job_kind("audit-months")
def make_partitions(app: AppContext, job: Job) -> str:
    """Create the audit's monthly partitions for the coming year."""
    if lacking := prepare_audit(app):
        return f"the audit was too busy to be given {', '.join(f'{m:%Y-%m}' for m in lacking)}"
    return "the audit is ready for the coming year"


@job_kind("retention")
def prune(app: AppContext, job: Job) -> str:
    """Delete every record and archived file that is past its retention period."""
    settings, today, now = app.settings, app.clock.today(), app.clock.now()
    five_years_ago = start_of(months_before(today, 12 * KEPT_FOR_YEARS))
    portfolios_from = start_of(months_before(today, settings.keep_portfolio_months))
    removed = {
        "CSS message": _prune_css(app, five_years_ago),
        "timing": _delete_old_rows(app, retention.TIMINGS, five_years_ago),
        "portfolio change": _delete_old_rows(app, retention.PORTFOLIO_CHANGES, portfolios_from),
        "finished job": _delete_old_rows(app, retention.DONE_JOBS, now - DONE_JOBS_KEPT_FOR),
        "abandoned job": _delete_undone_jobs(app, now - UNDONE_JOBS_KEPT_FOR),
    }
    if months := settings.keep_audit_months:
        first_kept = _first_month_kept(app, months)
        removed["audit partition"] = _drop_partitions(app, first_kept)
        removed["audit record"] = _delete_old_rows(app, retention.AUDIT, start_of(first_kept))
    if months := settings.keep_archive_months:
        removed["archived file"] = _prune_archive(app, _first_month_kept(app, months))
    _delete_silent_nodes(app)
    listed = ", ".join(counted(count, noun) for noun, count in removed.items() if count)
    return f"removed {listed or 'nothing'}"


def _first_month_kept(app: AppContext, months: int) -> date:
    """Return the first day of the oldest month that a retention of `months` keeps."""
    first = months_before(app.clock.today().replace(day=1), months)
    return uk_date(safe_cutoff(app, start_of(first))).replace(day=1)


def _delete_undone_jobs(app: AppContext, before: datetime) -> int:
    """Delete old skipped and failed jobs, except uploads: their senders still await an answer."""
    uploads = [kind.name for kind in upload_jobs.KINDS]
    undone = retention.undone_jobs(last_run_before=safe_cutoff(app, before), but_for=uploads)
    return _delete_old_rows(app, [undone], before)


def _delete_old_rows(app: AppContext, kinds: Iterable[AgedRows], before: datetime) -> int:
    """Delete the rows from before an instant, in batches. Return how many there were."""
    return retention.delete_old(app.database, kinds, safe_cutoff(app, before))


def _prune_css(app: AppContext, before: datetime) -> int:
    """Delete expired CSS messages, and return how many there were.

    Most old messages must be kept, so only the points with a message that has passed the age limit
    since the last run are checked.
    """
    done_to = app.database.single_read(lambda db: milestones.last(db, Milestone.CSS_PRUNED))
    since = done_to or clamp_instant(start_of(date.min))
    removed = sum(
        _prune_points(app, since - lag, before - lag, before)
        for lag in (timedelta(), _RECHECK_AFTER)
    )
    with app.database.transaction() as db:
        milestones.record(db, Milestone.CSS_PRUNED, before - timedelta.resolution)
    return removed


def _prune_points(app: AppContext, after: datetime, until: datetime, before: datetime) -> int:
    """Delete the expired CSS messages of the points that received one in a range of time."""
    removed, batches = 0, Batches(app.database)
    while after < until:
        with app.database.snapshot() as db:
            mpans, after = css_messages.received_between(db, after, until, about=_ROWS_AT_ONCE)
        for batch in batches.split(mpans):
            with batches.transaction(len(batch)) as db:
                removed += css.forget_expired(db, batch, before)
    return removed


def _drop_partitions(app: AppContext, first_kept: date) -> int:
    dropped = 0
    with suppress(QueryTimeout):  # If the table is too busy, the rows are deleted instead.
        for month in app.database.single_read(audit_partitions.existing_months):
            if month < first_kept:
                with app.database.transaction() as db:
                    audit_partitions.drop(db, month)
                dropped += 1
    return dropped


def _prune_archive(app: AppContext, first_kept: date) -> int:
    """Delete the answered uploads from before a month. Return how many there were."""
    unanswered, removed = unanswered_uploads(app), 0
    for path, upload in folders.all_archived(app.settings):
        if upload and upload.month < f"{first_kept:%Y-%m}" and upload.path not in unanswered:
            path.unlink(missing_ok=True)
            removed += 1
            with suppress(OSError):
                path.parent.rmdir()
    return removed


def _delete_silent_nodes(app: AppContext) -> None:
    """Delete the records and marker files of the nodes that have long stopped reporting."""
    with app.database.transaction() as db:
        stored_nodes.delete_before(
            db, app.database.backend.current_time(db) - _SILENT_NODES_KEPT_FOR
        )
    for name in folders.SHARED:
        marks = nodes.all_markers(app.settings, name)
        folders.remove_older(marks, app.clock.now() - _SILENT_NODES_KEPT_FOR)
