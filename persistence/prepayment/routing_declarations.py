"""Suppliers' declarations of whether they are responsible for a prepayment meter.

Rows are never updated: a later declaration supersedes an earlier one.
"""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime

from sqlalchemy import Column, Date, ForeignKey, Index, Integer, Table, Text, func, insert, select

from ees_soap.domain.accounts.users import User
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.prepayment.routing import (
    Amendment,
    Declaration,
    RegistrationKey,
    Responsibility,
)
from persistence.accounts.users import IS_VISIBLE, users
from persistence.dialects.by_index import index_join
from persistence.dialects.constructs import among, named_list
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.engine.schema import Code, Instant, metadata

declarations = Table(
    "routing_declarations",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("serial_key", Code, nullable=False),
    Column("mpan", Code, nullable=False),
    Column("supplier", Text, nullable=False),
    Column("registered_from", Date, nullable=False),
    Column("status", Text, nullable=False),
    Column("day", Date),
    Column("user_id", ForeignKey(users.c.id), nullable=False),
    Column("at", Instant, nullable=False),
    Index(None, "serial_key"),
)
_c = declarations.c
_DECLARATION_COLUMNS = _c[*RegistrationKey._fields, "status", "day"]
_latest_ids = (
    select(func.max(_c.id).label("id"))
    .where(among(_c.serial_key, named_list("keys")))
    .group_by(_c.serial_key, *_c[RegistrationKey._fields])
)
_LATEST = Prepared(
    select(_c.serial_key, *_DECLARATION_COLUMNS)
    .select_from(index_join(_latest_ids, _c.id))
    .order_by(_c.id)
)


def _from_columns(
    mpan: Mpan, supplier: str, since: date, status: str, day: date | None
) -> Declaration:
    return Declaration(RegistrationKey(mpan, supplier, since), Responsibility(status), day)


def add(db: Connection, key: str, declaration: Declaration, user: User, now: datetime) -> None:
    claim, status, day = declaration
    row = {"serial_key": key, "status": status.value, "day": day, "user_id": user.id, "at": now}
    db.execute(insert(declarations), row | claim._asdict())


def latest(db: Connection, keys: Collection[str]) -> dict[tuple[str, Mpan], list[Declaration]]:
    """Return the latest declaration for each registration, grouped by serial key and MPAN."""
    found = defaultdict(list)
    for key, *terms in _LATEST.rows(db, keys=keys):
        each = _from_columns(*terms)
        found[key, each.claim.mpan].append(each)
    return dict(found)


def amendments(db: Connection, key: str, *, most: int | None) -> list[Amendment]:
    """Return a serial's declarations with their authors, newest first."""
    who = users.c.organisation_id, users.c.username, ~IS_VISIBLE
    query = select(_c.at, *who, *_DECLARATION_COLUMNS).join(users).where(_c.serial_key == key)
    rows = db.execute(query.order_by(_c.id.desc()).limit(most))
    return [
        Amendment(
            _from_columns(*row[-len(_DECLARATION_COLUMNS) :]), *row[: -len(_DECLARATION_COLUMNS)]
        )
        for row in rows
    ]
