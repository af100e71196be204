"""Moving a service from SQLite to PostgreSQL."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.base.errors import Problem
from ees_soap.services.core.context import AppContext, initialise, prepare_audit
from ees_soap.services.operations.restores import holds_data
from persistence.engine import tables, versions
from persistence.engine.database import LONG_SECONDS, Database, limit_time
from persistence.operations import database_copy


def copy(app: AppContext, url: str, on_table: Callable[[str, int], None]) -> str:
    """Copy the SQLite database to an empty PostgreSQL one. Return its URL, without the password.

    The copy is one transaction, which commits only after every table has been read back and found
    equal. `on_table` is called with each table's name and row count.
    """
    source = app.database
    if source.backend.is_remote:
        raise Problem("this copies from SQLite, and EES_DATABASE_URL names PostgreSQL")
    if not url.startswith(("postgresql://", "postgres://")):
        raise Problem("the URL should be like postgresql://USER@HOST/NAME")
    with closing(Database(url)) as target:
        if holds_data(target):
            raise Problem(f"the database at {target.backend.where} holds data. Name an empty one")
        versions.require_unused(source)
        initialise(moved := replace(app, database=target))
        if first := source.single_read(database_copy.first_audit):
            prepare_audit(moved, since=uk_date(first))
        # Take the source's write lock too, so that it cannot change during the copy.
        with source.transaction() as old, target.transaction(commit_seconds=LONG_SECONDS) as new:
            limit_time(old, LONG_SECONDS)
            limit_time(new, LONG_SECONDS)
            database_copy.empty_all_tables(new)
            for table in tables.all_tables():
                if (tally := database_copy.copy(old, new, table)) != database_copy.checksum_of(
                    new, table
                ):
                    raise Problem(f"{table.name} did not read back the same, so nothing is copied")
                on_table(table.name, tally.rows)
        return target.backend.where
