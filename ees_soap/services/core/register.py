"""The register: a database of the right format, with the settings and clock that go with it."""

from dataclasses import dataclass

from ees_soap.market.dates import next_month
from ees_soap.services.core.clock import Clock
from ees_soap.services.core.settings import Settings
from persistence import audit, versions
from persistence.database import Database
from persistence.dialects.backend import DatabaseUnavailable, NoDatabase, OutOfTime

UNAVAILABLE = (DatabaseUnavailable, NoDatabase, OutOfTime, versions.WrongVersion)
"""What a use case raises when the fault is the database's, and not its caller's."""

_AUDIT_MONTHS_AHEAD = 12


@dataclass(frozen=True, slots=True)
class Register:
    settings: Settings
    clock: Clock
    database: Database

    @property
    def where(self) -> str:
        return self.database.backend.where

    def check(self) -> None:
        """Raises unless the database can be reached, and has this release's format."""
        versions.require_current(self.database)

    def close(self) -> None:
        self.database.close()


def connect(settings: Settings, clock: Clock) -> Register:
    """Nothing is opened or checked until it is used."""
    return Register(settings, clock, Database(settings.effective_database_url))


def initialise(register: Register) -> str:
    """Create or upgrade the database, and say which was done."""
    found = versions.upgrade(register.database)
    prepare_audit(register)
    if found is None:
        return "created"
    return "up to date" if found == versions.CURRENT else f"upgraded from format {found}"


def prepare_audit(register: Register) -> None:
    """Give the coming months their partitions. A month without one still has its rows kept."""
    month = register.clock.today().replace(day=1)
    for _ in range(_AUDIT_MONTHS_AHEAD + 1):
        with register.database.transaction() as db:
            audit.add_month(db, month)
        month = next_month(month)
