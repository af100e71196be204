"""Which format a database has, and bringing it up to date."""

from pathlib import Path

from sqlalchemy import column, inspect, select, table

from ees_soap.market.problems import Problem, quoted
from persistence.database import SCAN_SECONDS, Connection, Database
from persistence.dialects.backend import NoDatabase

_MIGRATIONS = Path(__file__).parent / "migrations"
_version = table("alembic_version", column("version_num"))

CURRENT = max(path.name[:4] for path in (_MIGRATIONS / "versions").glob("[0-9]*.py"))
"""Revisions are numbered, so that a check need not import Alembic, which is slow."""


class WrongVersion(Problem):
    pass


class SomeoneElses(WrongVersion):
    def __init__(self, where: str) -> None:
        super().__init__(f"the database at {where} holds tables that are not the EES's")


def format_of(database: Database) -> str:
    """Raises `NoDatabase` if it is empty."""
    with database.snapshot() as db:
        if found := _version_of(db, database.backend.where):
            return found
    raise NoDatabase(database.backend.where)


def require_current(database: Database) -> None:
    found, where = format_of(database), database.backend.where
    _refuse_newer(found, where)
    if found < CURRENT:
        raise WrongVersion(
            f"the database at {where} is older than this release (format {quoted(found)}, "
            f"not {CURRENT!r}). Back it up, then upgrade it with `ees init`"
        )


def upgrade(database: Database) -> str | None:
    """Create or upgrade, wholly or not at all. Gives the version that was found."""
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    backend = database.backend
    database.create()
    with database.transaction(commit_seconds=SCAN_SECONDS) as db:
        backend.limit_time(db, SCAN_SECONDS)
        backend.lock_until_commit(db, "migrations")
        if found := _version_of(db, backend.where):
            _refuse_newer(found, backend.where)
        config = Config(attributes={"connection": db})
        config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        try:
            command.upgrade(config, "head")
        except CommandError as error:
            raise WrongVersion(f"cannot upgrade the database at {backend.where}: {error}") from None
    return found


def _version_of(db: Connection, where: str) -> str | None:
    if inspect(db).has_table(_version.name):
        found = str(db.scalar(select(_version.c.version_num)))
        if len(found) == len(CURRENT) and found.isdigit():
            return found
    elif not inspect(db).get_table_names():
        return None
    raise SomeoneElses(where)


def _refuse_newer(found: str, where: str) -> None:
    if found > CURRENT:
        raise WrongVersion(
            f"the database at {where} is newer than this release (format {quoted(found)}, "
            f"not {CURRENT!r}). Install a later release"
        )
