"""What every use case is given, as its `app` argument: the settings, clock and database."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from ees_soap.domain.access.matrix import Matrix
from ees_soap.domain.base.dates import months_before
from ees_soap.services.core.clock import Clock
from ees_soap.services.core.sandbox_clock import SandboxClock
from ees_soap.services.core.settings import Settings
from persistence.access import audit_partitions
from persistence.dialects.backend import DatabaseUnavailable, NoDatabase, QueryTimeout
from persistence.engine import versions
from persistence.engine.database import Database
from persistence.operations import milestones

UNAVAILABLE = (DatabaseUnavailable, NoDatabase, QueryTimeout, versions.WrongVersion)
"""The exceptions that mean that the database is at fault, and not the caller."""

_AUDIT_MONTHS_BACK = range(120, -13, -1)  # From ten years ago to a year ahead.


@dataclass(frozen=True, slots=True)
class AppContext:
    """The settings, clock, database and default access matrix of one running service."""

    settings: Settings
    clock: Clock
    database: Database
    default_matrix: Matrix

    @property
    def where(self) -> str:
        """The database's URL or path, without any password, for use in messages."""
        return self.database.backend.where

    def check(self) -> None:
        """Raise unless the database is reachable, fully restored, and in this release's format."""
        versions.require_current(self.database)
        if self.database.single_read(milestones.is_restore_unfinished):
            raise DatabaseUnavailable(
                f"a restore of the database at {self.where} has not finished. "
                "If it was interrupted, run `ees restore --replace` again on the same machine"
            )

    def for_requests(self) -> Self:
        """Return this context with the shorter time limits of work that a caller waits for."""
        return replace(self, database=self.database.for_requests())

    def close(self) -> None:
        """Close the database's idle connections."""
        self.database.close()


def connect(settings: Settings, clock: Clock, default_matrix: Matrix) -> AppContext:
    """Build an `AppContext`. The database is not opened or checked until it is used.

    `clock` is the machine's. A sandbox has a clock of its own, which is based on that.
    """
    database = Database(settings.effective_database_url, before_writing=versions.require_unchanged)
    if settings.is_sandbox:
        clock = SandboxClock(settings.home / "files/clock.json", clock)
        database.backend.is_disposable = True
    return AppContext(settings, clock, database, default_matrix)


def initialise(app: AppContext) -> str:
    """Create or upgrade the database. Return a few words that say what was done."""
    found = versions.upgrade(app.database, app.settings.home)
    prepare_audit(app)
    if found is None:
        return "created"
    return "up to date" if found == versions.CURRENT else f"upgraded from format {found}"


def audit_months_ahead(app: AppContext, *, since: date | None = None) -> list[date]:
    """Return the first day of each month from `since`, or this month, to a year ahead."""
    this_month = app.clock.today().replace(day=1)
    months = (months_before(this_month, back) for back in _AUDIT_MONTHS_BACK)
    return [month for month in months if month >= (since or this_month).replace(day=1)]


def prepare_audit(app: AppContext, *, since: date | None = None) -> list[date]:
    """Create the audit's missing monthly partitions, up to a year ahead.

    Return the months that still have none, because the table was too busy to lock.
    """
    wanted, database = audit_months_ahead(app, since=since), app.database
    for month in database.single_read(lambda db: audit_partitions.missing_months(db, wanted)):
        with suppress(QueryTimeout), database.transaction() as db:
            audit_partitions.add(db, month)
    return database.single_read(lambda db: audit_partitions.missing_months(db, wanted))
