"""Telling our tables, indexes and triggers from those that the operator has added.

Each migration's objects are recorded in the `own_objects` table, so a release can recognise even
those of a later release. Like Alembic's own table, that table belongs to no database format. The
first release did not have it.
"""

from collections.abc import Callable, Collection, Mapping

from sqlalchemy import Column, MetaData, Table, Text, insert, inspect, select
from sqlalchemy.exc import DBAPIError

from ees_soap.domain.base.errors import Problem
from persistence.dialects import catalogues
from persistence.engine import tables
from persistence.engine.database import SCAN_SECONDS, Connection, Database, limit_time

_listed = Table("own_objects", MetaData(), Column("name", Text, primary_key=True))
_UNDECLARED_TABLES = {"alembic_version", _listed.name} | {
    f"{prefix}postcode_words_fts{part}"
    for prefix in ("", "gas_", "rel_")
    for part in ("", "_config", "_data", "_idx")
}
"""Our tables that are not in SQLAlchemy's metadata, such as those that FTS5 creates."""


def present(db: Connection) -> set[str]:
    """Return the name of every table and attached object, whoever created it."""
    return {*inspect(db).get_table_names(), *catalogues.attached_objects(db)}


def add(db: Connection, names: Collection[str]) -> None:
    """Record these objects as ours."""
    _listed.create(db, checkfirst=True)
    if new := set(names) - listed(db):
        db.execute(insert(_listed), [{"name": name} for name in sorted(new)])


def listed(db: Connection) -> set[str]:
    """Return the names of every object that a migration has created or dropped here."""
    return set(db.scalars(select(_listed))) if inspect(db).has_table(_listed.name) else set()


def known_tables() -> set[str]:
    """Return the names of this release's tables."""
    return {table.name for table in tables.all_tables()} | _UNDECLARED_TABLES


def unlisted_attachments(db: Connection) -> dict[str, str]:
    """Return the SQL, by name, of objects on our tables that may be the operator's."""
    ours = known_tables() | listed(db)
    found = catalogues.attached_objects(db).items()
    return {name: each.sql for name, each in found if each.table in ours and name not in ours}


def reattach(
    database: Database, attachments: Mapping[str, str], warn: Callable[[str], None]
) -> None:
    """Recreate each attached object that is missing, unless a migration dropped it.

    A statement that fails is reported through `warn`, and skipped.
    """
    with database.scan() as db:
        settled = present(db) | listed(db)
    for sql in (sql for name, sql in attachments.items() if name not in settled):
        try:
            with database.transaction(commit_seconds=SCAN_SECONDS) as db:
                limit_time(db, SCAN_SECONDS)
                db.exec_driver_sql(sql, execution_options={"no_parameters": True})
        except (DBAPIError, Problem) as error:
            cause = str(getattr(error, "orig", error)).partition("\n")[0]
            warn(f"this statement of yours does not fit the restored tables ({cause}): {sql}")
