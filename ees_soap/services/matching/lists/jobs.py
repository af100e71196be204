"""The worker's jobs for uploaded lists: matching them a turn at a time, and deleting old ones.

A batch's results, its count and its audit are one transaction, so a job can be killed or repeated.
"""

from collections import Counter
from dataclasses import replace
from datetime import datetime

from ees_soap.domain.base.errors import Conflict, OverLimit
from ees_soap.domain.base.text import counted
from ees_soap.domain.matching.lists.records import KEPT_FOR, ROWS_A_BATCH, RowResult, StoredList
from ees_soap.domain.operations.jobs import Job
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.trusted_clock import safe_cutoff
from ees_soap.services.jobs.queue import job_kind
from ees_soap.services.matching.lists import parts
from ees_soap.services.matching.lists.batches import match_batch
from ees_soap.services.matching.lists.terms import ListTerms
from persistence import matching
from persistence.accounts import users
from persistence.engine.database import Connection

_BATCHES_A_TURN = 4
_FAILED = "the service met a fault, and its operator has been alerted"


class _ListChanged(Exception):
    """The list was deleted while a batch of it was being matched."""


def queue(db: Connection, now: datetime, list_id: int, organisation_id: int) -> None:
    """Queue a list's next turn. Each organisation has a lane, so organisations take turns too."""
    match_rows.add(db, now, f"list {list_id}", {"list": list_id}, lane=str(organisation_id))


def _stop(db: Connection, job: Job) -> None:
    """Stop a list whose job has no retries left, so that it can be downloaded or carried on."""
    if (stored := matching.with_id(db, job.payload["list"])) and stored.is_running:
        matching.save_progress(db, stored, replace(stored, stopped_by=_FAILED))


def _resume(app: AppContext, list_id: int) -> None:
    """Undo `_stop`, for a job that the operator has retried."""
    stored = app.database.single_read(lambda db: matching.with_id(db, list_id))
    if stored and stored.stopped_by == _FAILED:
        with app.database.transaction() as db:
            matching.save_progress(db, stored, replace(stored, stopped_by=None))


@job_kind("match-list", on_failed=_stop)
def match_rows(app: AppContext, job: Job) -> str:
    """Match a list's next few batches, and queue another turn if rows remain."""
    _resume(app, list_id := job.payload["list"])
    for batch in range(1, _BATCHES_A_TURN + 1):
        with app.database.snapshot() as db:
            if not ((stored := matching.with_id(db, list_id)) and stored.is_running):
                break
            part = matching.part(db, stored, stored.rows_done // ROWS_A_BATCH)
        try:
            _match_part(app, stored, *part, ends_turn=batch == _BATCHES_A_TURN)
        except (Conflict, OverLimit) as problem:
            with app.database.transaction() as db:
                matching.save_progress(db, stored, replace(stored, stopped_by=str(problem)))
        except _ListChanged:
            break
    if not (stored := app.database.single_read(lambda db: matching.with_id(db, list_id))):
        return "the list was deleted"
    done = f"{stored.rows_done:,} of {counted(stored.layout.rows, 'row')} done"
    return f"{done}. Stopped: {stored.stopped_by}" if stored.stopped_by else done


def _match_part(
    app: AppContext, stored: StoredList, rows: bytes, done: bytes | None, *, ends_turn: bool
) -> None:
    """Match the rows of the list's current part that have no result yet, as one batch."""
    earlier = parts.results_in(done)

    def read_terms(db: Connection) -> ListTerms:
        sender = users.with_id(db, stored.user_id)
        assert sender
        return ListTerms.of(app, db, sender.organisation, sender)

    def save(db: Connection, results: list[RowResult]) -> None:
        counts = Counter(stored.counts) + Counter(each.outcome.value for each in results)
        after = replace(stored, rows_done=stored.rows_done + len(results), counts=counts)
        if not matching.save_progress(db, stored, after):
            raise _ListChanged
        packed = parts.pack(earlier + results)
        matching.save_results(db, stored, stored.rows_done // ROWS_A_BATCH, packed)
        if ends_turn and not after.is_finished:
            queue(db, app.clock.now(), stored.id, stored.organisation_id)

    remaining = parts.rows_in(rows)[len(earlier) :]
    match_batch(app, remaining, read_terms, for_switching=stored.for_switching, save=save)


@job_kind("old-lists")
def delete_old(app: AppContext, job: Job) -> str:
    """Delete the lists that have expired, each in a transaction of its own."""
    cutoff = safe_cutoff(app, app.clock.now() - KEPT_FOR)
    with app.database.scan() as db:
        expired = matching.ids_uploaded_by(db, cutoff)
    for list_id in expired:
        with app.database.transaction() as db:
            matching.remove(db, list_id)
    return f"deleted {counted(len(expired), 'list')}"
