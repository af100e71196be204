"""Queries that delete records because of their age."""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import Column, ColumnElement, Date, Select, delete, exists, select

from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.operations.jobs import JobState
from ees_soap.domain.operations.service_records import Service
from persistence.access.api_audit import audit
from persistence.accounts.kept_files import kept_files
from persistence.accounts.portal_audit import daily_views, portal_audit
from persistence.accounts.sent_forms import sent_forms
from persistence.accounts.sessions import sessions
from persistence.accounts.throttles import throttles
from persistence.engine.batches import Batches
from persistence.engine.database import Database
from persistence.letters import letters
from persistence.operations.jobs import job_runs, jobs
from persistence.operations.service_records import css_deliveries, heartbeats
from persistence.portfolios.changes import portfolio_changes

_KEYS_AT_ONCE = 50_000


class AgedRows(NamedTuple):
    """The rows of one table that are deleted once they are old enough."""

    key: Column[Any]
    """A column whose ranges make the batches. With `only`, it must lead one of the indexes."""
    at: Column[Any]
    """The column that holds a row's date or time."""
    only: tuple[ColumnElement[bool], ...] = ()
    """Further conditions that a row must meet to be deleted."""

    def older(self, than: datetime) -> list[ColumnElement[bool]]:
        """Return the conditions that select the rows from before an instant."""
        limit: date = uk_date(than) if isinstance(self.at.type, Date) else than
        return [self.at < limit, *self.only]


AUDIT = (
    AgedRows(audit.c.id, audit.c.at),
    AgedRows(portal_audit.c.id, portal_audit.c.at),
    AgedRows(daily_views.c.user_id, daily_views.c.day),
)
PORTFOLIO_CHANGES = (AgedRows(portfolio_changes.c.id, portfolio_changes.c.at),)
TIMINGS = (
    AgedRows(css_deliveries.c.at, css_deliveries.c.at),
    *(
        AgedRows(heartbeats.c.minute, heartbeats.c.minute, (heartbeats.c.service == each.value,))
        for each in Service
    ),
)
DONE_JOBS = (AgedRows(jobs.c.id, jobs.c.created_at, (jobs.c.state == JobState.DONE.value,)),)
SESSIONS = (AgedRows(sessions.c.user_id, sessions.c.seen_at),)
THROTTLES = (AgedRows(throttles.c.name, throttles.c.ends_at),)
SENT_FORMS = (AgedRows(sent_forms.c.digest, sent_forms.c.sent_at),)
KEPT_FILES = (AgedRows(kept_files.c.id, kept_files.c.kept_at),)
LETTERS = (AgedRows(letters.c.id, letters.c.created_at),)


def undone_jobs(*, last_run_before: datetime, but_for: Collection[str]) -> AgedRows:
    """Describe the skipped and failed jobs that have not run lately, except the kinds `but_for`."""
    has_ended = jobs.c.state.in_([JobState.SKIPPED.value, JobState.FAILED.value])
    has_run = exists().where(
        job_runs.c.job_id == jobs.c.id, job_runs.c.started_at >= last_run_before
    )
    return AgedRows(
        jobs.c.id, jobs.c.created_at, (has_ended, ~has_run, jobs.c.kind.not_in(but_for))
    )


def delete_old(database: Database, kinds: Iterable[AgedRows], before: datetime) -> int:
    """Delete the rows from before an instant, in short transactions. Return how many there were."""
    removed, batches = 0, Batches(database)
    for records in kinds:
        key, is_old = records.key, records.older(before)
        rest = first = select(key).where(*is_old).order_by(key).limit(_KEYS_AT_ONCE)
        while keys := _scan(database, rest):
            for batch in batches.split(keys):
                within = delete(key.table).where(key.between(batch[0], batch[-1]), *is_old)
                with batches.transaction(len(batch)) as db:
                    removed += db.execute(within).rowcount
            rest = first.where(key > keys[-1])
    return removed


def _scan(database: Database, query: Select[Any]) -> list[Any]:
    with database.scan() as db:
        return list(db.scalars(query))
