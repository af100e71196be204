"""Each distributor's sequence of ERDS files, and the content of those that are held."""

import zlib
from collections.abc import Collection, Iterator
from dataclasses import asdict
from datetime import datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Integer,
    LargeBinary,
    MetaData,
    Row,
    Table,
    Text,
    delete,
    exists,
    func,
    insert,
    select,
    update,
)
from sqlalchemy.schema import CreateTable, DropTable

from ees_soap.market.erds_sequence import ErdsFile, FileState
from ees_soap.market.mpans import Mpan
from ees_soap.market.service_records import ErdsTurnround
from persistence.database import Connection
from persistence.dialects import backend_of
from persistence.dialects.constructs import each_of, named_list
from persistence.metering_points import points
from persistence.organisations import organisation_mpids, organisations
from persistence.prepared import Prepared
from persistence.schema import Code, Instant, metadata

erds_files = Table(
    "erds_files",
    metadata,
    Column("sender", Code, primary_key=True),
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    Column("is_full", Boolean, nullable=False),
    Column("digest", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("received_at", Instant, nullable=False),
    Column("is_test", Boolean, nullable=False),
    Column("upload", Text),
    Column("settled_at", Instant),
)

# In the database, not a folder, so that every machine and every backup has them.
held_parts = Table(
    "held_erds_parts",
    metadata,
    Column("sender", Code, primary_key=True),
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    Column("position", Integer, primary_key=True, autoincrement=False),
    Column("content", LargeBinary, nullable=False),
)

_named = Table("named_points", MetaData(), Column("mpan", Code), prefixes=["TEMPORARY"])
_c = erds_files.c


def _is(table: Table, file: ErdsFile) -> ColumnElement[bool]:
    return (table.c.sender == file.sender) & (table.c.number == file.number)


def _file(row: Row[*tuple[Any, ...]]) -> ErdsFile:
    values: dict[str, Any] = {**row._asdict(), "state": FileState(row.state)}
    del values["settled_at"]
    return ErdsFile(**values)


def numbered(db: Connection, sender: str, number: int) -> ErdsFile | None:
    row = db.execute(select(erds_files).where(_c.sender == sender, _c.number == number)).first()
    return _file(row) if row else None


def awaited(db: Connection, sender: str) -> int | None:
    """The number after the last applied, or else that of a first extract that is unfinished."""
    after_last = func.max(_c.number).filter(_c.state == FileState.APPLIED.value) + 1
    query = select(func.coalesce(after_last, func.min(_c.number))).where(_c.sender == sender)
    number: int | None = db.scalar(query)
    return number


def has_applied_any(db: Connection, sender: str) -> bool:
    applied = exists().where(_c.sender == sender, _c.state == FileState.APPLIED.value)
    return bool(db.scalar(select(applied)))


def silent_senders(db: Connection, first: datetime, last: datetime) -> list[str]:
    """Those that sent before this period and not in it, unless they have been disabled."""
    owners = exists().where(
        organisation_mpids.c.mpid == _c.sender,
        organisation_mpids.c.organisation_id == organisations.c.id,
        organisations.c.role == "distributor",
    )
    is_watched = ~owners | owners.where(organisations.c.is_enabled)
    query = select(_c.sender).where(_c.received_at <= last, is_watched).group_by(_c.sender)
    return list(db.scalars(query.having(func.max(_c.received_at) < first).order_by(_c.sender)))


def worth_noting(db: Connection) -> list[ErdsFile]:
    """Each sender's last applied file, and all that follow it."""
    later = erds_files.alias().c
    overtaken = exists().where(
        later.sender == _c.sender, later.number > _c.number, later.state == FileState.APPLIED.value
    )
    query = select(erds_files).where(~overtaken).order_by(_c.sender, _c.number)
    return list(map(_file, db.execute(query)))


def record(db: Connection, file: ErdsFile) -> None:
    state = {"state": file.state.value, "upload": file.upload}
    statement = backend_of(db).upsert(erds_files).values(asdict(file) | state)
    db.execute(statement.on_conflict_do_update(index_elements=["sender", "number"], set_=state))


def turnrounds(db: Connection, first: datetime, last: datetime) -> list[ErdsTurnround]:
    query = select(*_c[ErdsTurnround._fields]).where(_c.received_at.between(first, last))
    return [ErdsTurnround(*row) for row in db.execute(query)]


def mark_applied(db: Connection, file: ErdsFile, now: datetime) -> list[ErdsFile]:
    """Gives the earlier files that now never will be."""
    settle = update(erds_files).values(settled_at=now)
    db.execute(settle.where(_is(erds_files, file)).values(state=FileState.APPLIED.value))
    waiting = _c.state.in_([FileState.HELD.value, FileState.UNFINISHED.value])
    superseded = db.execute(
        settle.where(_c.sender == file.sender, _c.number < file.number, waiting)
        .values(state=FileState.SUPERSEDED.value)
        .returning(erds_files)
    ).all()
    parts = held_parts.c
    db.execute(delete(held_parts).where(parts.sender == file.sender, parts.number <= file.number))
    return sorted(map(_file, superseded), key=lambda each: each.number)


def keep_part(db: Connection, file: ErdsFile, position: int, content: bytes) -> None:
    row = {"sender": file.sender, "number": file.number, "position": position}
    db.execute(insert(held_parts).values(row | {"content": zlib.compress(content, 1)}))


def drop_parts(db: Connection, file: ErdsFile) -> None:
    db.execute(delete(held_parts).where(_is(held_parts, file)))


def parts_of(db: Connection, file: ErdsFile) -> Iterator[bytes]:
    query = select(held_parts.c.content).where(_is(held_parts, file))
    position = 0
    while part := db.scalar(query.where(held_parts.c.position == position)):
        yield zlib.decompress(part)
        position += 1


def holds_any_point(db: Connection, sender: str) -> bool:
    return bool(db.scalar(select(exists().where(points.c.distributor_mpid == sender))))


def start_naming(db: Connection) -> None:
    """Start a list of the MPANs in a full extract: a temporary table, so memory stays flat."""
    db.execute(DropTable(_named, if_exists=True))
    db.execute(CreateTable(_named))


_NAME = Prepared(insert(_named).from_select(["mpan"], select(each_of(named_list("mpans")))))


def name(db: Connection, mpans: Collection[Mpan]) -> None:
    _NAME.rows(db, mpans=mpans)


def count_unnamed(db: Connection, sender: str) -> int:
    held = select(points.c.mpan_core).where(points.c.distributor_mpid == sender)
    unnamed = held.except_(select(_named.c.mpan)).subquery()
    return db.execute(select(func.count()).select_from(unnamed)).scalar_one()
