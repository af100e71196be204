"""The record of submitted portal forms, which lets any node recognise a repeated submission."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Boolean, Column, Index, LargeBinary, Table, delete, select, update

from persistence.dialects import backend_of
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, metadata

sent_forms = Table(
    "sent_forms",
    metadata,
    Column("digest", Code, primary_key=True),
    Column("token_hash", Code, nullable=False),
    Column("sent_at", Instant, nullable=False),
    Column("is_finished", Boolean, nullable=False),
    Column("encrypted_answer", LargeBinary),
    Index(None, "token_hash"),
)
_c = sent_forms.c


class SentForm(NamedTuple):
    """The stored state of one form submission."""

    sent_at: datetime
    is_finished: bool
    encrypted_answer: bytes | None
    """The response to replay. None until it is finished, or once a later one has erased it."""


def add(db: Connection, digest: str, token_hash: str, now: datetime) -> bool:
    """Record a submission as in progress. Return False if its digest is already recorded."""
    row = {"digest": digest, "token_hash": token_hash, "sent_at": now, "is_finished": False}
    statement = backend_of(db).upsert(sent_forms).values(row).on_conflict_do_nothing()
    return db.execute(statement).rowcount == 1


def with_digest(db: Connection, digest: str) -> SentForm | None:
    row = db.execute(select(*_c[SentForm._fields]).where(_c.digest == digest)).first()
    return SentForm(*row) if row else None


def finish(db: Connection, digest: str, token_hash: str, encrypted_answer: bytes) -> None:
    """Mark a submission as finished, and store its response.

    The responses to earlier submissions of the same form, with other values, are erased.
    """
    earlier = (_c.token_hash == token_hash) & _c.is_finished
    db.execute(update(sent_forms).where(earlier).values(encrypted_answer=None))
    finished = {"is_finished": True, "encrypted_answer": encrypted_answer}
    db.execute(update(sent_forms).where(_c.digest == digest).values(finished))


def remove(db: Connection, digest: str) -> None:
    db.execute(delete(sent_forms).where(_c.digest == digest))


def lock_edits(db: Connection) -> None:
    """Take the lock that serialises forms' checks for stale data, until the transaction ends."""
    backend_of(db).lock_until_commit(db, "form-edits")
