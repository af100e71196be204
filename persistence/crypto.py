"""The table of the service's own private keys.

They are stored in the database so that every machine and every backup has them.
"""

from datetime import datetime

from sqlalchemy import Column, Integer, Table, Text, delete, insert, select

from ees_soap.domain.crypto import KeyPurpose, OwnKey
from persistence.dialects import backend_of
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, metadata

own_keys = Table(
    "own_keys",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("purpose", Code, nullable=False),
    Column("pem", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
    sqlite_autoincrement=True,
)
_c = own_keys.c


def lock(db: Connection) -> None:
    """Block other changes to the keys until this transaction ends."""
    backend_of(db).lock_until_commit(db, "own keys")


def keys_for(db: Connection, purpose: KeyPurpose) -> list[OwnKey]:
    """Return the keys that have this purpose, oldest first."""
    query = select(_c.id, _c.pem, _c.created_at).where(_c.purpose == purpose.value)
    return [OwnKey(*row) for row in db.execute(query.order_by(_c.id))]


def add(db: Connection, purpose: KeyPurpose, pem: str, now: datetime) -> None:
    db.execute(insert(own_keys).values(purpose=purpose.value, pem=pem, created_at=now))


def remove(db: Connection, key_id: int) -> None:
    db.execute(delete(own_keys).where(_c.id == key_id))


def every_row(db: Connection) -> list[dict[str, object]]:
    return [dict(row) for row in db.execute(select(own_keys)).mappings()]


def replace_all(db: Connection, rows: list[dict[str, object]]) -> None:
    """Put back the keys that `every_row` read, in place of those that are stored."""
    db.execute(delete(own_keys))
    for row in rows:
        db.execute(insert(own_keys), row)
