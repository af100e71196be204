"""The switches that a sandbox simulates, each stored as one JSON record."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple, TypeAlias

from sqlalchemy import Column, Index, MetaData, Table, delete, func, select

from persistence.dialects import backend_of
from persistence.dialects.constructs import among, text_list
from persistence.engine import schema
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, Json

Record: TypeAlias = Mapping[str, Any]

_metadata = MetaData(naming_convention=schema.metadata.naming_convention)
_switches = Table(
    "sandbox_switches",
    _metadata,
    Column("id", Code, primary_key=True),
    Column("due_at", Instant),
    Column("record", Json, nullable=False),
    Index(None, "due_at", "id"),
)
_points = Table(
    "sandbox_switch_points",
    _metadata,
    Column("number", Code, primary_key=True),
    Column("switch_id", Code, primary_key=True),
    Index(None, "switch_id"),
)
_c = _switches.c


class SwitchRow(NamedTuple):
    """A switch's record, with the values by which it is found."""

    id: str
    due_at: datetime | None
    """When its next step is due, or None if it has ended."""
    record: Record


def create_tables(db: Connection) -> None:
    """Create the tables of switches, unless they exist."""
    _metadata.create_all(db)


def lock(db: Connection) -> None:
    """Lock the switches until the transaction ends, so that no step is taken twice."""
    backend_of(db).lock_until_commit(db, "sandbox switches")


def save(db: Connection, rows: Sequence[SwitchRow]) -> None:
    """Insert or replace switches."""
    if rows:
        upsert = backend_of(db).upsert(_switches)
        changed = {name: upsert.excluded[name] for name in ("due_at", "record")}
        statement = upsert.on_conflict_do_update(index_elements=[_c.id], set_=changed)
        db.execute(statement, [row._asdict() for row in rows])


def add_points(db: Connection, numbers: Mapping[str, Sequence[str]]) -> None:
    """Record the MPANs or the MPRN that each new switch moves, given by the switch's id."""
    if rows := [{"number": each, "switch_id": id_} for id_ in numbers for each in numbers[id_]]:
        db.execute(_points.insert(), rows)


def remove(db: Connection, ids: Collection[str]) -> None:
    db.execute(delete(_points).where(among(_points.c.switch_id, text_list(ids))))
    db.execute(delete(_switches).where(among(_c.id, text_list(ids))))


def with_id(db: Connection, switch_id: str) -> Record | None:
    record: Record | None = db.scalar(select(_c.record).where(_c.id == switch_id))
    return record


def of_points(db: Connection, numbers: Collection[str]) -> list[Record]:
    """Return every switch that has any of these MPANs or MPRNs, in order of id."""
    ids = select(_points.c.switch_id).where(among(_points.c.number, text_list(numbers)))
    return list(db.scalars(select(_c.record).where(_c.id.in_(ids)).order_by(_c.id)))


def next_due_at(db: Connection) -> datetime | None:
    """Return when the next step of any switch is due, or None if all have ended."""
    due_at: datetime | None = db.scalar(select(func.min(_c.due_at)))
    return due_at


def due_at(db: Connection, instant: datetime, *, most: int) -> list[Record]:
    """Return up to `most` of the switches whose next step is due at exactly this instant."""
    query = select(_c.record).where(_c.due_at == instant).order_by(_c.id).limit(most)
    return list(db.scalars(query))
