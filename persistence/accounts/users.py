"""The portal's accounts, and each organisation's rules for them."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any, TypedDict, Unpack

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    ForeignKey,
    Index,
    Integer,
    RowMapping,
    Table,
    Text,
    func,
    insert,
    or_,
    select,
    text,
    update,
)

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.accounts.users import AccountRules, Mailbox, Profile, User, UserKind, UserState
from ees_soap.domain.base.text import has_every_word
from ees_soap.domain.enquiry.subscriptions import Organisation
from persistence.access import organisations
from persistence.dialects import backend_of, upsert_row
from persistence.engine.database import Connection
from persistence.engine.paging import page_of
from persistence.engine.schema import Code, Instant, Json, metadata

_organisation_id = organisations.organisations.c.id
_NOT_DELETED = text("state <> 'deleted'")

users = Table(
    "users",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("organisation_id", ForeignKey(_organisation_id), nullable=False),
    Column("username", Code, nullable=False),
    *(Column(name, Text, nullable=False) for name in ("kind", "state", *Profile._fields)),
    Column("email", Code),
    Column("is_proxy", Boolean, nullable=False),
    Column("is_verified", Boolean, nullable=False),
    Column("granted", Json, nullable=False),
    Column("daily_limit", Integer, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("active_at", Instant, nullable=False),
    Column("password_hash", Text),
    Column("password_expires_at", Instant),
    Column("totp_secret", Text),
    Column("totp_step", BigInteger),
    Index(None, "username", unique=True, postgresql_where=_NOT_DELETED, sqlite_where=_NOT_DELETED),
    Index(None, "organisation_id", "username"),
    Index(None, "email"),
)
account_rules = Table(
    "account_rules",
    metadata,
    Column("organisation_id", ForeignKey(_organisation_id), primary_key=True),
    Column("emails_as_usernames", Boolean, nullable=False),
    Column("domains", Json, nullable=False),
)
_c = users.c
_SEARCHED = "username", "email", *Profile._fields
IS_VISIBLE = _c.state != UserState.DELETED.value
"""The condition that an account is not deleted.

§4.5(c) hides deleted accounts from portal users, and from the reports that they run.
"""
USERS = select(users, organisations.organisations).join_from(users, organisations.organisations)
"""The query for accounts, each joined to its organisation."""


class UserFields(TypedDict, total=False):
    """The fields of a `User` that can be set when it is added or changed."""

    kind: UserKind
    state: UserState
    profile: Profile
    mailbox: Mailbox | None
    is_verified: bool
    granted: frozenset[Privilege]
    daily_limit: int
    active_at: datetime
    password_hash: str | None
    password_expires_at: datetime | None
    totp_secret: str | None


def _columns(changes: UserFields) -> dict[str, Any]:
    row: dict[str, Any] = dict(changes)
    if "profile" in row:
        row |= row.pop("profile")._asdict()
    if "mailbox" in row:
        row["email"], row["is_proxy"] = row.pop("mailbox") or (None, False)
    if "granted" in row:
        row["granted"] = sorted(row["granted"])
    return row


def from_row(row: Mapping[Any, Any]) -> User:
    """Build a `User` from a row of the `USERS` query."""
    as_stored = "id username is_verified daily_limit active_at totp_secret"
    return User(
        organisation=organisations.from_row(row),
        kind=UserKind(row[_c.kind]),
        state=UserState(row[_c.state]),
        profile=Profile(*(row[_c[name]] for name in Profile._fields)),
        mailbox=Mailbox(row[_c.email], row[_c.is_proxy]) if row[_c.email] else None,
        granted=frozenset(map(Privilege, row[_c.granted])),
        password_hash=row[_c.password_hash],
        password_expires_at=row[_c.password_expires_at],
        **{name: row[_c[name]] for name in as_stored.split()},
    )


def lock(db: Connection) -> None:
    """Take the lock on all accounts, until the transaction ends.

    Some rules span accounts: an organisation has one Master Admin User, and an address one owner.
    """
    backend_of(db).lock_until_commit(db, "users")


def add(db: Connection, of: Organisation, username: str, **values: Unpack[UserFields]) -> User:
    row = {"organisation_id": of.id, "username": username, "created_at": values["active_at"]}
    user_id = db.execute(insert(users).returning(_c.id), row | _columns(values)).scalar_one()
    return _where(db, _c.id == user_id)[0]


def change(db: Connection, user: User, **changes: Unpack[UserFields]) -> User:
    """Update the given fields of an account, and return the updated account."""
    db.execute(update(users).where(_c.id == user.id).values(_columns(changes)))
    return _where(db, _c.id == user.id)[0]


def use_totp_step(db: Connection, user: User, step: int) -> bool:
    """Record that a user's one-time code for this time step has been used.

    Return False if a code for this step or a later one was used already.
    """
    is_new = or_(_c.totp_step.is_(None), _c.totp_step < step)
    used = db.execute(update(users).where(_c.id == user.id, is_new).values(totp_step=step))
    return used.rowcount == 1


def _where(db: Connection, *conditions: ColumnElement[bool] | Any) -> list[User]:
    query = USERS.where(*conditions).order_by(_c.username, _c.id)
    return list(map(from_row, db.execute(query).mappings()))


def with_id(db: Connection, user_id: int) -> User | None:
    """Return the account with this id, even if it is deleted, or None."""
    return next(iter(_where(db, _c.id == user_id)), None)


def named(db: Connection, username: str) -> User | None:
    """Return the account with this username, or None. Deleted accounts are ignored."""
    return next(iter(_where(db, _c.username == username, _NOT_DELETED)), None)


def id_named(db: Connection, username: str) -> int | None:
    """Return the id of the account with this username, or None. Deleted accounts are ignored."""
    user_id: int | None = db.scalar(select(_c.id).where(_c.username == username, _NOT_DELETED))
    return user_id


def owner_of(db: Connection, address: str) -> User | None:
    """Return the account that has this email address as its own, not as a proxy, or None."""
    return next(iter(_where(db, _c.email == address, ~_c.is_proxy, _NOT_DELETED)), None)


def master_of(db: Connection, organisation: Organisation) -> User | None:
    """Return an organisation's Master Admin User, or None."""
    is_master = (_c.organisation_id == organisation.id) & (_c.kind == UserKind.MASTER.value)
    return next(iter(_where(db, is_master, _NOT_DELETED)), None)


def of(db: Connection, organisation: Organisation | None) -> list[User]:
    """Return an organisation's users, or everyone's if it is None, including deleted ones."""
    return _where(db, *([_c.organisation_id == organisation.id] if organisation else []))


def page(
    db: Connection, organisation: Organisation, part: slice, *, with_deleted: bool, text: str = ""
) -> list[User]:
    """Return one page of an organisation's accounts, in order of username.

    Each has every word of `text` in its username, email address or profile.
    """

    def has_text(row: RowMapping) -> bool:
        return has_every_word(text, (row[name] or "" for name in _SEARCHED))

    query = select(*_c["id", *_SEARCHED]).where(_c.organisation_id == organisation.id)
    query = query.where(*([] if with_deleted else [IS_VISIBLE])).order_by(_c.username, _c.id)
    rows = page_of(db, query, part, lambda row: row, keep=has_text if text else None)
    return _where(db, _c.id.in_([row["id"] for row in rows]))


def idle_since(db: Connection, instant: datetime) -> list[User]:
    """Return the undeleted accounts not used since the given time, except Master Admin Users."""
    return _where(db, _c.active_at <= instant, _c.kind != UserKind.MASTER.value, _NOT_DELETED)


def count_by_organisation(db: Connection, ids: Collection[int]) -> dict[int, int]:
    """Return how many undeleted accounts each of these organisations has, by its id."""
    query = select(_c.organisation_id, func.count()).where(IS_VISIBLE, _c.organisation_id.in_(ids))
    return dict(db.execute(query.group_by(_c.organisation_id)).all())


def rules_of(db: Connection, organisation: Organisation) -> AccountRules:
    """Return an organisation's rules for new accounts, or the defaults if it has set none."""
    owner, enforced, domains = account_rules.c
    row = db.execute(select(enforced, domains).where(owner == organisation.id)).first()
    return AccountRules(row[0], tuple(row[1])) if row else AccountRules()


def set_rules(db: Connection, organisation: Organisation, rules: AccountRules) -> None:
    upsert_row(db, account_rules, organisation_id=organisation.id, **rules._asdict())
