"""The table of portal sessions. Its primary key allows each person one signed-in session."""

from datetime import datetime

from sqlalchemy import (
    Boolean,
    Column,
    ForeignKey,
    Table,
    Text,
    bindparam,
    delete,
    func,
    select,
    update,
)

from ees_soap.domain.accounts.sessions import Session, Stage
from ees_soap.domain.accounts.users import User
from ees_soap.domain.enquiry.subscriptions import Organisation
from persistence.accounts import users
from persistence.dialects import upsert_row
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, metadata

sessions = Table(
    "sessions",
    metadata,
    Column("user_id", ForeignKey(users.users.c.id), primary_key=True),
    # A session that awaits its code has its own row, so a password alone signs nobody out.
    Column("awaits_code", Boolean, primary_key=True),
    Column("token_hash", Code, nullable=False, unique=True),
    Column("stage", Text, nullable=False),
    Column("started_at", Instant, nullable=False),
    Column("seen_at", Instant, nullable=False),
    Column("notice", Text),
)
_c = sessions.c
_WITH_HASH = (
    select(sessions, *users.USERS.selected_columns)
    .select_from(users.USERS.get_final_froms()[0].join(sessions))
    .where(_c.token_hash == bindparam("hash"))
)


def start(db: Connection, user: User, token_hash: str, stage: Stage, now: datetime) -> None:
    """Store a new session, which replaces the user's previous one.

    A session that awaits its second factor replaces only another that does.
    """
    upsert_row(
        db,
        sessions,
        user_id=user.id,
        awaits_code=stage is Stage.CODE,
        token_hash=token_hash,
        stage=stage.value,
        started_at=now,
        seen_at=now,
        notice=None,
    )


def with_hash(db: Connection, token_hash: str) -> Session | None:
    """Return the session whose token has this hash, even if it has expired, or None."""
    if row := db.execute(_WITH_HASH, {"hash": token_hash}).mappings().first():
        return Session(
            token_hash=token_hash,
            user=users.from_row(row),
            stage=Stage(row[_c.stage]),
            started_at=row[_c.started_at],
            seen_at=row[_c.seen_at],
            notice=row[_c.notice],
        )
    return None


def change(db: Connection, token_hash: str, **values: datetime | str | None) -> None:
    """Update the named columns of the session whose token has this hash."""
    db.execute(update(sessions).where(_c.token_hash == token_hash).values(values))


def end(db: Connection, session: Session) -> bool:
    """Delete a session. Return False if it had already been deleted."""
    return db.execute(delete(sessions).where(_c.token_hash == session.token_hash)).rowcount == 1


def end_all(db: Connection, user: User) -> None:
    """Delete all of a user's sessions."""
    db.execute(delete(sessions).where(_c.user_id == user.id))


def end_all_in_organisation(db: Connection, organisation: Organisation) -> None:
    """Delete the sessions of every user in an organisation."""
    people = select(users.users.c.id).where(users.users.c.organisation_id == organisation.id)
    db.execute(delete(sessions).where(_c.user_id.in_(people)))


def count_active_since(db: Connection, instant: datetime) -> int:
    """Return how many fully signed-in sessions have been used since the given time."""
    query = select(func.count()).where(_c.seen_at > instant, _c.stage == Stage.OPEN.value)
    return db.execute(query).scalar_one()
