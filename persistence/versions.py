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


def require_current(database: Database) -> None:
    with database.snapshot() as db:
        found = _version_of(db)
    where = database.backend.where
    if found is None:
        raise NoDatabase(where)
    _refuse_unknown(found, where)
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
    try:
        backend.create()
    except Exception as error:
        raise backend.explain(error) or error from None
    with database.transaction() as db:
        backend.limit_time(db, SCAN_SECONDS)
        backend.lock_until_commit(db, "migrations")
        if found := _version_of(db):
            _refuse_unknown(found, backend.where)
        elif inspect(db).get_table_names():
            raise _someone_elses(backend.where)
        config = Config(attributes={"connection": db})
        config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        try:
            command.upgrade(config, "head")
        except CommandError as error:
            raise WrongVersion(f"cannot upgrade the database at {backend.where}: {error}") from None
    return found


def _version_of(db: Connection) -> str | None:
    if not inspect(db).has_table(_version.name):
        return None
    version: str | None = db.scalar(select(_version.c.version_num))
    return version


def _someone_elses(where: str) -> WrongVersion:
    return WrongVersion(f"the database at {where} holds tables that are not the EES's")


def _refuse_unknown(found: str, where: str) -> None:
    if not (len(found) == len(CURRENT) and found.isdigit()):
        raise _someone_elses(where)
    if found > CURRENT:
        raise WrongVersion(
            f"the database at {where} is newer than this release (format {quoted(found)}, "
            f"not {CURRENT!r}). Install a later release"
        )
