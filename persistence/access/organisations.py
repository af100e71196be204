"""The organisations that use the service, and their Market Participant Identifiers (MPIDs)."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    ForeignKey,
    Integer,
    Table,
    Text,
    delete,
    func,
    select,
    update,
)

from ees_soap.domain.access.roles import ROLES, Role
from ees_soap.domain.enquiry.subscriptions import Organisation
from persistence.dialects import backend_of
from persistence.dialects.constructs import comma_joined
from persistence.engine.database import Connection
from persistence.engine.paging import page_of
from persistence.engine.schema import Code, Instant, metadata

organisations = Table(
    "organisations",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Code, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("is_enabled", Boolean, nullable=False),
    Column("created_at", Instant, nullable=False),
)

organisation_mpids = Table(
    "organisation_mpids",
    metadata,
    Column("organisation_id", ForeignKey(organisations.c.id), primary_key=True),
    Column("mpid", Code, primary_key=True),
)
_c = organisations.c


def from_row(row: Mapping[Any, Any]) -> Organisation:
    return Organisation(
        id=row[_c.id], name=row[_c.name], role=ROLES[row[_c.role]], is_enabled=row[_c.is_enabled]
    )


def add(db: Connection, name: str, role: Role, now: datetime) -> Organisation | None:
    """Store and return a new, enabled organisation. Return None if the name is taken."""
    statement = backend_of(db).upsert(organisations).on_conflict_do_nothing()
    values = {"name": name, "role": role.name, "is_enabled": True, "created_at": now}
    row = db.execute(statement.values(values).returning(organisations)).mappings().first()
    return from_row(row) if row else None


def named(db: Connection, name: str) -> Organisation | None:
    """Return the organisation with this name, or None."""
    row = db.execute(select(organisations).where(_c.name == name)).mappings().first()
    return from_row(row) if row else None


def with_id(db: Connection, organisation_id: int) -> Organisation:
    """Return the organisation with this id, which must exist."""
    return with_ids(db, [organisation_id])[organisation_id]


def with_ids(db: Connection, ids: Collection[int]) -> dict[int, Organisation]:
    """Return the organisations that have these ids, by id."""
    rows = db.execute(select(organisations).where(_c.id.in_(ids))).mappings()
    return {row[_c.id]: from_row(row) for row in rows}


def every(db: Connection) -> list[Organisation]:
    """Return every organisation, including disabled ones, in order of name."""
    return list(map(from_row, db.execute(select(organisations).order_by(_c.name)).mappings()))


def with_mpids(db: Connection, part: slice) -> list[tuple[Organisation, list[str]]]:
    """Return a page of the organisations, in order of name, each with its MPIDs."""
    owner, mpid = organisation_mpids.c
    joined = select(comma_joined(mpid)).where(owner == _c.id).scalar_subquery().label("mpids")

    def read(row: Mapping[Any, Any]) -> tuple[Organisation, list[str]]:
        return from_row(row), sorted(row["mpids"].split(",")) if row["mpids"] else []

    return page_of(db, select(organisations, joined).order_by(_c.name), part, read)


def enabled_in_role(db: Connection, role: str) -> list[Organisation]:
    """Return the enabled organisations that have this role, in order of name."""
    query = select(organisations).where(_c.role == role, _c.is_enabled).order_by(_c.name)
    return list(map(from_row, db.execute(query).mappings()))


def mpids_in_role(db: Connection, role: str) -> list[str]:
    """Return the MPIDs of the enabled organisations that have this role."""
    query = select(organisation_mpids.c.mpid).join(organisations)
    return list(db.scalars(query.where(_c.role == role, _c.is_enabled)))


def enabled_and_added_by(db: Connection, instant: datetime) -> list[Organisation]:
    """Return the organisations that are enabled now and had been added by the given time."""
    query = select(organisations).where(_c.is_enabled, _c.created_at <= instant)
    return list(map(from_row, db.execute(query.order_by(_c.name)).mappings()))


def set_enabled(db: Connection, organisation: Organisation, is_enabled: bool) -> None:
    db.execute(update(organisations).where(_c.id == organisation.id).values(is_enabled=is_enabled))


def set_mpids(db: Connection, organisation: Organisation, mpids: Collection[str]) -> None:
    """Replace all of an organisation's MPIDs."""
    own = organisation_mpids.c.organisation_id == organisation.id
    db.execute(delete(organisation_mpids).where(own))
    for mpid in mpids:
        db.execute(organisation_mpids.insert().values(organisation_id=organisation.id, mpid=mpid))


def mpids_of(db: Connection, organisation: Organisation) -> list[str]:
    owner, mpid = organisation_mpids.c
    return list(db.scalars(select(mpid).where(owner == organisation.id).order_by(mpid)))


def holders_of(db: Connection, mpids: Collection[str], *, role: str) -> dict[str, int]:
    """Map each MPID to the id of the enabled organisation of this role that has it, if one does."""
    owner, mpid = organisation_mpids.c
    query = select(mpid, owner).join(organisations).where(_c.role == role, _c.is_enabled)
    return dict(db.execute(query.where(mpid.in_(mpids))).all())


def shared_mpid(db: Connection, *, role: str) -> tuple[str, str, str] | None:
    """Return an MPID that enabled organisations of this role share, and two of their names.

    Return None if no MPID is shared.
    """
    mpid = organisation_mpids.c.mpid
    query = (
        select(mpid, func.min(_c.name), func.max(_c.name))
        .join_from(organisation_mpids, organisations)
        .where(_c.role == role, _c.is_enabled)
        .group_by(mpid)
        .having(func.count() > 1)
    )
    row = db.execute(query).first()
    return (row[0], row[1], row[2]) if row else None
