"""Instants that the service's own upkeep has to remember."""

from datetime import datetime
from enum import StrEnum

from sqlalchemy import Column, Table, select

from persistence.database import Connection
from persistence.dialects import put
from persistence.schema import Code, Instant, metadata


class Milestone(StrEnum):
    BACKED_UP = "backed up"
    CSS_PRUNED = "css pruned"


milestones = Table(
    "milestones",
    metadata,
    Column("name", Code, primary_key=True),
    Column("at", Instant, nullable=False),
)
_c = milestones.c


def note(db: Connection, milestone: Milestone, at: datetime) -> None:
    put(db, milestones, name=milestone.value, at=at)


def last(db: Connection, milestone: Milestone) -> datetime | None:
    at: datetime | None = db.scalar(select(_c.at).where(_c.name == milestone.value))
    return at
