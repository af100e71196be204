"""Uploaded files that are stored while their senders correct a form that the portal refused."""

from datetime import datetime

from sqlalchemy import (
    Column,
    ForeignKey,
    Index,
    LargeBinary,
    Table,
    Text,
    delete,
    insert,
    select,
)

from ees_soap.domain.accounts.users import User
from persistence.accounts.users import users
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, LongId, metadata

kept_files = Table(
    "kept_files",
    metadata,
    Column("id", LongId, primary_key=True),
    Column("token", Code, nullable=False, unique=True),
    Column("user_id", ForeignKey(users.c.id), nullable=False),
    Column("name", Text, nullable=False),
    Column("kept_at", Instant, nullable=False),
    Column("content", LargeBinary, nullable=False),
    Index(None, "user_id"),
)
_c = kept_files.c


def add(db: Connection, owner: User, token: str, name: str, content: bytes, now: datetime) -> None:
    row = {"token": token, "user_id": owner.id, "name": name, "content": content, "kept_at": now}
    db.execute(insert(kept_files).values(row))


def with_token(
    db: Connection, owner: User, token: str, after: datetime
) -> tuple[str, bytes] | None:
    """Return the name and content of the owner's file with this token, if stored after `after`."""
    wanted = _c.token == token, _c.user_id == owner.id, _c.kept_at > after
    row = db.execute(select(_c.name, _c.content).where(*wanted)).first()
    return (row.name, row.content) if row else None


def remove(db: Connection, owner: User, token: str) -> None:
    db.execute(delete(kept_files).where(_c.token == token, _c.user_id == owner.id))


def remove_all_but_latest(db: Connection, owner: User, most: int) -> None:
    """Delete the owner's stored files, except for the newest `most`."""
    own = _c.user_id == owner.id
    latest = select(_c.id).where(own).order_by(_c.id.desc()).limit(most)
    db.execute(delete(kept_files).where(own, _c.id.not_in(latest)))
