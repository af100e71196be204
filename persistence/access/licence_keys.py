"""The table of licence keys, which stores only their hashes."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import Column, ForeignKey, Index, Integer, Table, bindparam, select, update

from ees_soap.domain.enquiry.subscriptions import (
    Licence,
    LicenceKey,
    Organisation,
    Subscription,
    Usage,
)
from persistence.access import grants, subscriptions
from persistence.access.organisations import organisations
from persistence.access.usage import monthly_usage
from persistence.dialects import backend_of
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, metadata

_subscriptions = subscriptions.subscriptions

licence_keys = Table(
    "licence_keys",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("subscription_id", ForeignKey(_subscriptions.c.id), nullable=False),
    Column("key_hash", Code, nullable=False, unique=True),
    Column("created_at", Instant, nullable=False),
    Column("revoked_at", Instant),
    Index(None, "subscription_id", "revoked_at"),
)
_c = licence_keys.c
_role, _template, _used = grants.loaded_roles.table, grants.templates.table, monthly_usage.c

LICENCE = (
    subscriptions.WITH_TERMS.add_columns(
        _c.id, _role.c.granted, _template.c.granted, _used.metered, _used.by_method
    )
    .join_from(_subscriptions, licence_keys)
    .outerjoin(_role, _role.c.name == organisations.c.role)
    .outerjoin(_template, _template.c.name == _subscriptions.c.template)
    .outerjoin(
        monthly_usage,
        (_used.subscription_id == _subscriptions.c.id) & (_used.month == bindparam("month")),
    )
    .where(_c.key_hash == bindparam("hash"), _c.revoked_at.is_(None), organisations.c.is_enabled)
)
"""The query for the `Licence` of the key whose hash is `:hash`, with its usage in `:month`.

It finds no row if the key is revoked or its organisation is disabled. Every request runs it, so a
change takes effect at once.
"""

_KEYS = (
    select(
        *_c["id", "subscription_id", "created_at", "revoked_at"],
        organisations.c.name.label("organisation"),
    )
    .select_from(licence_keys.join(_subscriptions).join(organisations))
    .order_by(_c.id)
)


def from_row(row: Mapping[Any, Any]) -> Licence:
    """Build a `Licence` from a row of the `LICENCE` query."""
    subscription = subscriptions.from_row(row)
    loaded, template = row[_role.c.granted], row[_template.c.granted]
    return Licence(
        key_id=row[_c.id],
        subscription=subscription,
        loaded_rows=None if loaded is None else frozenset(loaded),
        template_rows=None if template is None else frozenset(template),
        usage=Usage(row[_used.metered] or 0, row[_used.by_method] or {}),
    )


def add(db: Connection, subscription: Subscription, key_hash: str, now: datetime) -> int | None:
    """Store a key's hash and return its id, or None if that key has ever been added before."""
    statement = backend_of(db).upsert(licence_keys).on_conflict_do_nothing()
    values = {"subscription_id": subscription.id, "key_hash": key_hash, "created_at": now}
    key_id: int | None = db.scalar(statement.values(values).returning(_c.id))
    return key_id


def find(
    db: Connection,
    *,
    organisation: Organisation | None = None,
    key_id: int | None = None,
    key_hash: str | None = None,
) -> list[LicenceKey]:
    """Return the keys, including revoked ones, that match all the arguments that are given."""
    wanted = (
        (organisations.c.id, organisation and organisation.id),
        (_c.id, key_id),
        (_c.key_hash, key_hash),
    )
    query = _KEYS.where(*(column == value for column, value in wanted if value is not None))
    return [LicenceKey(**row) for row in db.execute(query).mappings()]


def unrevoked(db: Connection, subscription: Subscription) -> list[LicenceKey]:
    """Return a subscription's keys that have not been revoked, oldest first."""
    query = _KEYS.where(_c.subscription_id == subscription.id, _c.revoked_at.is_(None))
    return [LicenceKey(**row) for row in db.execute(query).mappings()]


def set_revoked(db: Connection, key: LicenceKey, at: datetime) -> None:
    db.execute(update(licence_keys).where(_c.id == key.id).values(revoked_at=at))
