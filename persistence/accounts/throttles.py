"""The counters behind rate limits. They are in the database so that every process shares them."""

from datetime import datetime

from sqlalchemy import Column, Integer, Table, bindparam, case, delete, update

from ees_soap.domain.base.text import LAST_CHARACTER
from persistence.dialects import backend_of
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, metadata

throttles = Table(
    "throttles",
    metadata,
    Column("name", Code, primary_key=True),
    Column("tries", Integer, nullable=False),
    Column("ends_at", Instant, nullable=False),
)
_c = throttles.c


def increment(db: Connection, name: str, now: datetime, ends_at: datetime) -> int:
    """Add one attempt to a counter, and return its new total.

    A counter that is new or has expired starts again from one, and expires at `ends_at`.
    """
    first = backend_of(db).upsert(throttles).values(name=name, tries=1, ends_at=ends_at)
    is_over = _c.ends_at <= bindparam("now", now, type_=Instant)
    again = {
        "tries": case((is_over, 1), else_=_c.tries + 1),
        "ends_at": case((is_over, first.excluded.ends_at), else_=_c.ends_at),
    }
    statement = first.on_conflict_do_update(index_elements=["name"], set_=again)
    return int(db.execute(statement.returning(_c.tries)).scalar_one())


def decrement(db: Connection, name: str) -> None:
    """Subtract one attempt from a counter, unless it is at zero."""
    db.execute(update(throttles).where(_c.name == name, _c.tries > 0).values(tries=_c.tries - 1))


def delete_with_prefix(db: Connection, prefix: str) -> None:
    """Delete every counter whose name starts with the prefix."""
    db.execute(delete(throttles).where(_c.name.between(prefix, prefix + LAST_CHARACTER)))
