"""The tables of the lists of addresses that were uploaded to be matched, with their results."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    delete,
    insert,
    select,
    update,
)

from ees_soap.domain.accounts.users import User
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.matching.lists.records import ListLayout, StoredList
from persistence.access.organisations import organisations
from persistence.accounts.users import users
from persistence.dialects import backend_of
from persistence.engine.database import Connection
from persistence.engine.schema import Instant, Json, metadata

address_lists = Table(
    "address_lists",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("organisation_id", ForeignKey(organisations.c.id), nullable=False),
    Column("user_id", ForeignKey(users.c.id), nullable=False),
    Column("name", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("for_switching", Boolean, nullable=False),
    Column("layout", Json, nullable=False),
    Column("rows_done", Integer, nullable=False),
    Column("counts", Json, nullable=False),
    Column("stopped_by", Text),
    Index(None, "organisation_id", "created_at"),
    sqlite_autoincrement=True,
)
address_list_parts = Table(
    "address_list_parts",
    metadata,
    Column("list_id", ForeignKey(address_lists.c.id, ondelete="CASCADE"), primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("packed_rows", LargeBinary, nullable=False),
    Column("packed_results", LargeBinary),
)
_c, _part = address_lists.c, address_list_parts.c
_LISTS = select(address_lists, users.c.username).join(users)


def _from_row(row: Mapping[Any, Any]) -> StoredList:
    return StoredList(**{**row, "layout": ListLayout(**row["layout"])})


def lock(db: Connection, owner: Organisation) -> None:
    """Lock an organisation's lists until the commit, so that a check of their number holds."""
    backend_of(db).lock_until_commit(db, f"address-lists {owner.id}")


def add(
    db: Connection, user: User, layout: ListLayout, parts: Sequence[bytes], **about: object
) -> int:
    """Store a list that has no results yet, and return its id. `about` has the other columns."""
    owner = {"organisation_id": user.organisation.id, "user_id": user.id}
    values = owner | about | {"layout": layout._asdict(), "rows_done": 0, "counts": {}}
    list_id = int(db.execute(insert(address_lists).returning(_c.id), values).scalar_one())
    rows = [{"list_id": list_id, "number": n, "packed_rows": each} for n, each in enumerate(parts)]
    db.execute(insert(address_list_parts), rows)
    return list_id


def with_id(db: Connection, list_id: int) -> StoredList | None:
    row = db.execute(_LISTS.where(_c.id == list_id)).mappings().first()
    return _from_row(row) if row else None


def uploaded_after(db: Connection, owner: Organisation, instant: datetime) -> list[StoredList]:
    """Return an organisation's lists that were uploaded after an instant, newest first."""
    query = _LISTS.where(_c.organisation_id == owner.id, _c.created_at > instant)
    newest_first = query.order_by(_c.created_at.desc(), _c.id.desc())
    return list(map(_from_row, db.execute(newest_first).mappings()))


def ids_uploaded_by(db: Connection, instant: datetime) -> list[int]:
    """Return the ids of everyone's lists that were uploaded at or before an instant."""
    return list(db.scalars(select(_c.id).where(_c.created_at <= instant)))


def part(db: Connection, stored: StoredList, number: int) -> tuple[bytes, bytes | None]:
    """Return the packed rows of one of a list's parts, and their results so far."""
    query = select(_part.packed_rows, _part.packed_results)
    rows, results = db.execute(
        query.where(_part.list_id == stored.id, _part.number == number)
    ).one()
    return rows, results


def parts(db: Connection, stored: StoredList) -> list[tuple[bytes, bytes | None]]:
    """Return every part of a list, in order."""
    query = select(_part.packed_rows, _part.packed_results).where(_part.list_id == stored.id)
    return [(rows, results) for rows, results in db.execute(query.order_by(_part.number))]


def save_progress(db: Connection, before: StoredList, after: StoredList) -> bool:
    """Update how far a list has got. Return False if it has been deleted, or has moved on."""
    unchanged = _c.id == before.id, _c.rows_done == before.rows_done
    statement = update(address_lists).where(*unchanged)
    values = {"rows_done": after.rows_done, "counts": after.counts, "stopped_by": after.stopped_by}
    return bool(db.execute(statement.values(values)).rowcount)


def save_results(db: Connection, stored: StoredList, number: int, packed: bytes) -> None:
    statement = update(address_list_parts).values(packed_results=packed)
    db.execute(statement.where(_part.list_id == stored.id, _part.number == number))


def remove(db: Connection, list_id: int) -> None:
    db.execute(delete(address_lists).where(_c.id == list_id))
