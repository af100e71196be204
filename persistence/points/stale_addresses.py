"""The record of the tables whose `address_words` may have been made by an earlier release.

A migration lists a table here, and the worker removes it once it has read every address again.
"""

from typing import NamedTuple

from sqlalchemy import BigInteger, Column, Table, delete, select, update

from persistence.dialects import backend_of
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.engine.schema import Code, metadata

stale_addresses = Table(
    "stale_addresses",
    metadata,
    Column("table_name", Code, primary_key=True),
    Column("last_key", Code, nullable=False),
    Column("rows_read", BigInteger, nullable=False),
)
_c = stale_addresses.c
_EVERY = Prepared(select(stale_addresses))
_NONE_STALE = "no stale addresses"


class Progress(NamedTuple):
    """How far the worker has read through one table, which it does in order of postcode."""

    last_key: str
    """The last postcode key that is done, or empty at the start."""
    rows_read: int


def unfinished(db: Connection) -> dict[str, Progress]:
    """Return the progress through each table that is still stale, by the table's name."""
    return {name: Progress(*rest) for name, *rest in _EVERY.rows(db)}


def is_stale(db: Connection, table: Table) -> bool:
    """Return whether any of a table's addresses may be stored in an earlier release's form.

    Only a migration or a restore makes a table stale, and neither runs while another process has
    the database open. So once a connection has found none, it need not ask again.
    """
    if _NONE_STALE in db.info:
        return False
    if not (stale := unfinished(db)):
        db.info[_NONE_STALE] = True
    return table.name in stale


def lock(db: Connection) -> None:
    """Lock until the transaction ends, so that two workers do not both queue the job."""
    backend_of(db).lock_until_commit(db, "stale addresses")


def record(db: Connection, table: Table, progress: Progress | None) -> None:
    """Store the progress through a table. None means that it is finished."""
    is_it = _c.table_name == table.name
    if progress:
        db.execute(update(stale_addresses).where(is_it).values(progress._asdict()))
    else:
        db.execute(delete(stale_addresses).where(is_it))
