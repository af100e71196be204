"""Issuing, revoking and checking the API's licence keys.

Only a key's hash is stored, so the key can be shown only when it is issued.
"""

import hashlib
import secrets
from collections.abc import Collection
from datetime import date, datetime
from typing import NamedTuple

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.base.text import storable
from ees_soap.domain.enquiry.subscriptions import LicenceKey, Subscription
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.services.access import organisations, subscriptions
from ees_soap.services.core.context import AppContext
from persistence.access import licence_keys
from persistence.engine.database import Connection
from persistence.enquiry import first_read
from persistence.enquiry.first_read import LicenceAndPoints

SHORTEST, LONGEST = 8, 200  # The length of a key, in characters.


class InvalidKey(Exception):
    """Raised for a key that is missing, unknown or revoked, or whose organisation is disabled.

    The caller is not told which.
    """


class IssuedKey(NamedTuple):
    """A new licence key, including the secret itself, which cannot be read again later."""

    id: int
    key: str
    subscription: Subscription


def add(
    app: AppContext,
    organisation: str,
    *,
    plan: str | None = None,
    template: str | None = None,
    key: str | None = None,
) -> IssuedKey:
    """Issue a key to the named organisation, on a subscription with this plan and template.

    Pass `key` to register one that clients already use. Otherwise a random key is generated.
    """
    with app.database.transaction() as db:
        owner = organisations.require(db, organisation)
        subscription = subscriptions.for_key(db, owner, plan=plan, template=template)
        return issue(db, subscription, app.clock.now(), key)


def issue(
    db: Connection, subscription: Subscription, now: datetime, key: str | None = None
) -> IssuedKey:
    """Add a licence key to a subscription, generating a random one unless `key` is given."""
    key = secrets.token_hex(20) if key is None else key.strip()
    if not (SHORTEST <= len(key) <= LONGEST and key.isprintable()):
        raise Problem(f"a key is one line of {SHORTEST} to {LONGEST} characters")
    if (key_id := licence_keys.add(db, subscription, _hash(key), now)) is None:
        raise Problem("that key has been added before. A revoked key cannot come back")
    return IssuedKey(key_id, key, subscription)


def revoke(app: AppContext, key_or_id: str | int) -> LicenceKey:
    """Revoke a key, given the key itself or its id, and return its record as it was before."""
    with app.database.transaction() as db:
        if isinstance(key_or_id, int):
            found = licence_keys.find(db, key_id=key_or_id)
        else:
            found = licence_keys.find(db, key_hash=_hash(key_or_id))
        if not found:
            raise Problem("there is no such key. See `ees key list`")
        licence_keys.set_revoked(db, found[0], found[0].revoked_at or app.clock.now())
    return found[0]


def every(app: AppContext, organisation: str | None = None) -> list[LicenceKey]:
    """Return the named organisation's licence keys, or everyone's, including revoked ones."""
    with app.database.snapshot() as db:
        owner = None if organisation is None else organisations.require(db, organisation)
        return licence_keys.find(db, organisation=owner)


def authenticate(
    db: Connection, key: str | None, mpans: Collection[Mpan], today: date
) -> LicenceAndPoints:
    """Return a key's licence and these points, read in one statement, or raise `InvalidKey`."""
    if found := key and first_read.read(db, _hash(key), mpans, today):
        return found
    raise InvalidKey


def subscription_of(app: AppContext, key: str) -> Subscription | None:
    """Return the subscription that a key belongs to, or None if the key is not valid."""
    today = app.clock.today()
    found = app.database.single_read(lambda db: first_read.read(db, _hash(key), (), today))
    return found.licence.subscription if found else None


def _hash(key: str) -> str:
    """Return the SHA-256 hash under which a key is stored.

    Generated keys have 160 random bits, so a slow hash would only add a cost to every request.
    """
    return hashlib.sha256(storable(key).strip().encode()).hexdigest()
