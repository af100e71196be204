"""Keeping the word index of Retail Energy Location (REL) addresses up to date.

A message that changes an address only marks its postcode as unindexed, so a post stays quick. A
load of a file ends by indexing such postcodes, and the worker indexes the rest. Searches are right
meanwhile, since they check an unindexed postcode's addresses directly.
"""

from datetime import timedelta

from ees_soap.domain.base.text import counted
from ees_soap.domain.operations.jobs import Job
from ees_soap.services.core.context import AppContext
from ees_soap.services.jobs.queue import job_kind
from persistence.engine.database import Connection
from persistence.points import css_messages
from persistence.points.css_state import REL_INDEXER

_MINUTE = timedelta(minutes=1)


def catch_up(app: AppContext) -> int:
    """Index the postcodes whose REL addresses have changed, and return how many there were."""
    return REL_INDEXER.catch_up_beside_writers(app.database, css_messages.lock)


@job_kind("index-rel-addresses")
def index_addresses(app: AppContext, job: Job) -> str:
    """Run `catch_up` as a job."""
    return f"{counted(catch_up(app), 'postcode')} indexed"


def add_job_if_due(app: AppContext) -> None:
    """Queue `index_addresses` if a postcode is waiting, at most once a minute."""
    if key := app.database.single_read(lambda db: _key_of_due_job(app, db)):
        with app.database.transaction() as db:
            index_addresses.add(db, app.clock.now(), "REL addresses", {}, key=key)


def _key_of_due_job(app: AppContext, db: Connection) -> str | None:
    if not REL_INDEXER.has_backlog(db):
        return None
    now = app.clock.now()
    arrived_at, is_from_file = css_messages.newest_arrival(db) or (now - _MINUTE, False)
    if is_from_file and now - _MINUTE < arrived_at <= now:
        return None  # A load is under way, and may change the same postcodes many times.
    # A postcode that is too large waits for good. So once messages stop, the key changes daily.
    key = f"{now:%F} {min(now, arrived_at + _MINUTE):%F %R}"
    return key if index_addresses.unused_keys(db, [key]) else None
