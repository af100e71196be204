"""The daily job that deletes idle accounts and the portal's expired records."""

from datetime import datetime

from ees_soap.domain.accounts.sessions import LONGEST_IDLE, LONGEST_SESSION
from ees_soap.domain.accounts.users import IDLE_UNTIL_DELETED
from ees_soap.domain.base.text import counted
from ees_soap.domain.operations.jobs import Job
from ees_soap.services.accounts import lifecycle
from ees_soap.services.accounts.kept_files import KEPT_FOR
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.trusted_clock import safe_cutoff
from ees_soap.services.jobs.queue import job_kind
from persistence.accounts import users
from persistence.engine.batches import Batches
from persistence.operations import retention


@job_kind("idle-accounts")
def delete_idle(app: AppContext, job: Job) -> str:
    """Delete idle accounts, and expired sessions, rate limit counters, forms and stored files."""
    now = app.clock.now()
    deleted = _delete_accounts(app, idle_since=safe_cutoff(app, now - IDLE_UNTIL_DELETED))
    for records, before in (
        (retention.SESSIONS, now - LONGEST_IDLE),
        (retention.THROTTLES, now),
        (retention.SENT_FORMS, now - LONGEST_SESSION),
        (retention.KEPT_FILES, now - KEPT_FOR),
    ):
        retention.delete_old(app.database, records, before)
    return f"deleted {counted(deleted, 'idle account')}"


def _delete_accounts(app: AppContext, *, idle_since: datetime) -> int:
    """Delete the idle accounts in batches, and return how many there were."""
    with app.database.scan() as db:
        idle = users.idle_since(db, idle_since)
    deleted, batches = 0, Batches(app.database)
    for batch in batches.split(idle):
        with batches.transaction(len(batch)) as db:
            users.lock(db)
            for user in batch:
                if users.with_id(db, user.id) == user:  # Its owner may have signed in since.
                    lifecycle.delete(db, user)
                    deleted += 1
    return deleted
