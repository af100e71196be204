"""Access that was withdrawn in one database, and withdrawing it in an earlier copy of that.

Only columns of the first format are read, since the database may be of any. A row is known by what
makes it unique in any service, so that another service's database changes nothing.
"""

from collections import Counter
from datetime import datetime
from typing import Any, Self

from pydantic import BaseModel
from sqlalchemy import delete, insert, select, update

from ees_soap.market.users import UserKind, UserState
from persistence.database import Connection
from persistence.licence_keys import licence_keys
from persistence.organisations import organisation_mpids, organisations
from persistence.own_keys import own_keys
from persistence.password_links import password_links
from persistence.sessions import sessions
from persistence.trusted_keys import trusted_keys
from persistence.users import users

_KEYS = licence_keys.c.key_hash, trusted_keys.c.fingerprint
_LEAST_ACCESS_FIRST = [UserState.DELETED, UserState.DISABLED, UserState.ENABLED]


class Organisation(BaseModel):
    is_enabled: bool
    mpids: set[str]


class Account(BaseModel):
    """The columns of `users` that decide who can sign in, and to do what."""

    kind: UserKind
    state: UserState
    granted: set[str]
    email: str | None
    is_proxy: bool
    is_verified: bool
    password_hash: str | None
    password_expires_at: datetime | None
    totp_secret: str | None
    totp_step: int | None
    active_at: datetime

    def restricted_by(self, later: Self) -> Self:
        """Return the later account, without any access that it has gained since this one."""
        if self.state is UserState.DELETED:
            return self
        state = min(self.state, later.state, key=_LEAST_ACCESS_FIRST.index)
        return later.model_copy(update={"state": state, "granted": self.granted & later.granted})


class OwnKey(BaseModel):
    id: int
    purpose: str
    pem: str
    created_at: datetime


class Access(BaseModel):
    """Who and what a database lets in."""

    revoked_keys: dict[str, datetime] = {}
    organisations: dict[str, Organisation] = {}
    accounts: dict[str, Account] = {}
    own_keys: list[OwnKey] = []

    def updated_with(self, later: "Access") -> "Access":
        return Access(
            revoked_keys=self.revoked_keys | later.revoked_keys,
            organisations=self.organisations | later.organisations,
            accounts=self.accounts | later.accounts,
            own_keys=later.own_keys,
        )

    def not_in(self, other: "Access") -> "Access":
        """Return the keys, organisations and accounts that the other has no record of."""

        def lacking(name: str) -> dict[str, Any]:
            return {k: v for k, v in getattr(self, name).items() if k not in getattr(other, name)}

        return Access(**{n: lacking(n) for n in ("revoked_keys", "organisations", "accounts")})


def read(db: Connection) -> Access:
    revoked = (select(key, at := key.table.c.revoked_at).where(at.is_not(None)) for key in _KEYS)
    return Access(
        revoked_keys={key: at for query in revoked for key, at in db.execute(query)},
        organisations={name: each for name, _, each in _organisations(db)},
        accounts={name: each for name, _, each in _accounts(db)},
        own_keys=_own_keys(db),
    )


def is_of_same_service(db: Connection, access: Access) -> bool:
    """Return whether they share an organisation, or this database is from before it had any."""
    names = {name for name, *_ in _organisations(db)}
    return not names or not names.isdisjoint(access.organisations)


def end_sessions_and_links(db: Connection) -> None:
    db.execute(delete(sessions))
    db.execute(delete(password_links))


def apply(db: Connection, later: Access) -> Counter[str]:
    """Withdraw here what is withdrawn there. Return how many of each kind of thing changed."""
    return +Counter(
        {
            "key": _revoke_keys(db, later) + _retire_own_keys(db, later),
            "organisation": _restrict_organisations(db, later),
            "account": _restrict_accounts(db, later),
        }
    )


def _organisations(db: Connection) -> list[tuple[str, int, Organisation]]:
    mpids: dict[int, set[str]] = {}
    for owner, mpid in db.execute(select(*organisation_mpids.c["organisation_id", "mpid"])):
        mpids.setdefault(owner, set()).add(mpid)
    rows = db.execute(select(*organisations.c["id", "name", "created_at", "is_enabled"]))
    return [
        (f"{name} {created}", id_, Organisation(is_enabled=enabled, mpids=mpids.get(id_, set())))
        for id_, name, created, enabled in rows
    ]


def _accounts(db: Connection) -> list[tuple[str, int, Account]]:
    rows = db.execute(select(*users.c[("id", "username", "created_at", *Account.model_fields)]))
    return [
        (f"{row.id} {row.username} {row.created_at}", row.id, Account(**row._mapping))
        for row in rows
    ]


def _own_keys(db: Connection) -> list[OwnKey]:
    query = select(*own_keys.c[tuple(OwnKey.model_fields)]).order_by(own_keys.c.id)
    return [OwnKey(**row) for row in db.execute(query).mappings()]


def _revoke_keys(db: Connection, later: Access) -> int:
    revoked = 0
    for column in _KEYS:
        for key in db.scalars(select(column).where(column.table.c.revoked_at.is_(None))).all():
            if at := later.revoked_keys.get(key):
                db.execute(update(column.table).where(column == key).values(revoked_at=at))
                revoked += 1
    return revoked


def _retire_own_keys(db: Connection, later: Access) -> int:
    """Take the later keys of each purpose, since others trust those, but none that was revoked."""
    retired, held = 0, _own_keys(db)
    for purpose in {key.purpose for key in later.own_keys}:
        here = [key for key in held if key.purpose == purpose]
        there = [key for key in later.own_keys if key.purpose == purpose]
        newest = max((key.id for key in here), default=0)
        if kept := [key for key in there if key in here or key.id > newest]:
            db.execute(delete(own_keys).where(own_keys.c.purpose == purpose))
            db.execute(insert(own_keys), [key.model_dump() for key in kept])
            retired += sum(key not in kept for key in here)
    return retired


def _restrict_organisations(db: Connection, later: Access) -> int:
    changed, (owner, mpid) = 0, organisation_mpids.c["organisation_id", "mpid"]
    for name, id_, here in _organisations(db):
        there = later.organisations.get(name, here)
        if is_disabled := here.is_enabled and not there.is_enabled:
            db.execute(update(organisations).filter_by(id=id_).values(is_enabled=False))
        if taken_away := here.mpids - there.mpids:
            db.execute(delete(organisation_mpids).where(owner == id_, mpid.in_(taken_away)))
        changed += bool(is_disabled or taken_away)
    return changed


def _restrict_accounts(db: Connection, later: Access) -> int:
    changed = 0
    for name, id_, here in _accounts(db):
        if (kept := here.restricted_by(later.accounts.get(name, here))) != here:
            row = kept.model_dump() | {"granted": sorted(kept.granted)}
            db.execute(update(users).filter_by(id=id_).values(row))
            changed += 1
    return changed
