"""Each distributor's sequence of ERDS files, and the content of those that wait."""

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
    ScalarSelect,
    Table,
    Text,
    case,
    delete,
    exists,
    false,
    func,
    insert,
    select,
    union_all,
    update,
)
from sqlalchemy.schema import CreateTable, DropTable

from ees_soap.domain.feeds.erds_sequence import ErdsFile, FileState
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.operations.service_records import ErdsTurnround
from persistence.access.organisations import organisation_mpids, organisations
from persistence.dialects import backend_of
from persistence.dialects.constructs import each_of, named_list
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.engine.schema import Code, Instant, metadata
from persistence.points.tables import points


def _file_columns(*, is_key: bool) -> list[Column[Any]]:
    return [
        Column("sender", Code, primary_key=is_key, nullable=False),
        Column("number", BigInteger, primary_key=is_key, nullable=False, autoincrement=False),
        Column("upload", Text),
        Column("is_test", Boolean, nullable=False),
        Column("state", Text, nullable=False),
        Column("received_at", Instant, nullable=False),
        Column("settled_at", Instant),
        Column("made_at", Instant),
    ]


erds_files = Table(
    "erds_files",
    metadata,
    *_file_columns(is_key=True),
    Column("is_full", Boolean, nullable=False),
    Column("digest", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("encoding", Text),
    Column("has_bad_bytes", Boolean, nullable=False, server_default=false()),
    Column("doubt", Text),
)

# Files whose numbers the operator has freed. The service levels still count them.
retired_files = Table("retired_erds_files", metadata, *_file_columns(is_key=False))

restarts = Table(
    "erds_restarts",
    metadata,
    Column("sender", Code, primary_key=True),
    Column("next_number", BigInteger, nullable=False),
)

# The content of waiting files is in the database, so that every node and backup has it.
held_parts = Table(
    "held_erds_parts",
    metadata,
    Column("sender", Code, primary_key=True),
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    Column("position", Integer, primary_key=True, autoincrement=False),
    Column("content", LargeBinary, nullable=False),
)

_listed = Table("named_points", MetaData(), Column("mpan", Code), prefixes=["TEMPORARY"])
_c = erds_files.c


def _is_row_of(table: Table, file: ErdsFile) -> ColumnElement[bool]:
    return (table.c.sender == file.sender) & (table.c.number == file.number)


def _file(row: Row[*tuple[Any, ...]]) -> ErdsFile:
    values: dict[str, Any] = {**row._asdict(), "state": FileState(row.state)}
    del values["settled_at"]
    return ErdsFile(**values)


def numbered(db: Connection, sender: str, number: int) -> ErdsFile | None:
    """Return the record of a sender's file with this number, if there is one."""
    row = db.execute(select(erds_files).where(_c.sender == sender, _c.number == number)).first()
    return _file(row) if row else None


def senders(db: Connection) -> set[str]:
    """Return the MPIDs that have sent a file, or have had their next number set."""
    # Step through the index from each sender to the next. DISTINCT would read every file.
    each = select(func.min(_c.sender).label("sender")).cte(recursive=True)
    following = select(func.min(_c.sender)).where(_c.sender > each.c.sender).scalar_subquery()
    each = each.union_all(select(following).where(each.c.sender.is_not(None)))
    return set(filter(None, db.scalars(select(each.c.sender).union(select(restarts.c.sender)))))


def _last_applied(sender: str) -> ScalarSelect[int]:
    """Return a subquery for the number of a sender's last applied file, or null."""
    applied = select(_c.number).where(_c.sender == sender, _c.state == FileState.APPLIED.value)
    return applied.order_by(_c.number.desc()).limit(1).correlate(None).scalar_subquery()


def awaited(db: Connection, sender: str) -> int | None:
    """Return the number that a sender's next file should have, or None if any will do.

    That is the number after the last applied file, or the one that the operator set if that is
    later. With neither, it is the number of an unfinished first extract.
    """
    chosen = select(restarts.c.next_number).where(restarts.c.sender == sender).scalar_subquery()
    found = db.execute(select(_last_applied(sender) + 1, chosen)).one()
    if numbers := [each for each in found if each is not None]:
        return int(max(numbers))
    is_begun = (_c.sender == sender) & (_c.state == FileState.UNFINISHED.value)
    unfinished: int | None = db.scalar(select(func.min(_c.number)).where(is_begun))
    return unfinished


def has_applied_any(db: Connection, sender: str) -> bool:
    """Say whether a sender has had a file applied, ignoring test files whose numbers were freed."""
    retired, applied = retired_files.c, FileState.APPLIED.value
    current = exists().where(_c.sender == sender, _c.state == applied)
    earlier = exists().where(retired.sender == sender, retired.state == applied, ~retired.is_test)
    return bool(db.scalar(select(current | earlier)))


def latest_header_time(db: Connection, sender: str) -> datetime | None:
    """Return the latest header time of a sender's applied or unfinished files.

    A time after the file's arrival counts as its arrival. Files whose numbers have been freed count
    too, since their points remain, unless they are test files.
    """

    def latest_in(table: Table, *conditions: ColumnElement[bool]) -> datetime | None:
        c = table.c
        made_at = case((c.made_at > c.received_at, c.received_at), else_=c.made_at)
        is_begun = c.state.in_([FileState.APPLIED.value, FileState.UNFINISHED.value])
        query = select(func.max(made_at)).where(c.sender == sender, is_begun, *conditions)
        latest: datetime | None = db.scalar(query)
        return latest

    found = latest_in(erds_files), latest_in(retired_files, ~retired_files.c.is_test)
    return max(filter(None, found), default=None)


def has_quarantined_extract_before(db: Connection, file: ErdsFile) -> bool:
    is_one = _c.is_full & (_c.state == FileState.QUARANTINED.value) & (_c.number < file.number)
    return bool(db.scalar(select(exists().where(_c.sender == file.sender, is_one))))


def points_last_changed(db: Connection, sender: str) -> datetime | None:
    query = select(func.max(points.c.updated_at)).where(points.c.distributor_mpid == sender)
    latest: datetime | None = db.scalar(query)
    return latest


def silent_senders(db: Connection, first: datetime, last: datetime) -> list[str]:
    """Return the senders that sent a file before this period but none in it, unless disabled."""
    owners = exists().where(
        organisation_mpids.c.mpid == _c.sender,
        organisation_mpids.c.organisation_id == organisations.c.id,
        organisations.c.role == "distributor",
    )
    is_watched = ~owners | owners.where(organisations.c.is_enabled)
    query = select(_c.sender).where(_c.received_at <= last, is_watched).group_by(_c.sender)
    return list(db.scalars(query.having(func.max(_c.received_at) < first).order_by(_c.sender)))


def current_files(db: Connection) -> list[ErdsFile]:
    """Return each sender's last applied file, and all its later files."""

    def of(sender: str) -> Iterator[ErdsFile]:
        own = _c.sender == sender, _c.number >= func.coalesce(_last_applied(sender), 0)
        return map(_file, db.execute(select(erds_files).where(*own).order_by(_c.number)))

    return [file for sender in sorted(senders(db)) for file in of(sender)]


def record(db: Connection, file: ErdsFile) -> None:
    """Insert or update a file's record. A repeat keeps its first name and time of arrival."""
    values = asdict(file) | {"state": file.state.value}
    changes = {key: value for key, value in values.items() if key not in ("name", "received_at")}
    statement = backend_of(db).upsert(erds_files).values(values)
    db.execute(statement.on_conflict_do_update(index_elements=["sender", "number"], set_=changes))


def forget(db: Connection, file: ErdsFile) -> None:
    """Delete a file's record and any stored content."""
    db.execute(delete(erds_files).where(_is_row_of(erds_files, file)))
    drop_parts(db, file)


def turnrounds(db: Connection, first: datetime, last: datetime) -> list[ErdsTurnround]:
    """Return the timings of the files received in a period, for the service level report."""
    queries = (
        select(*table.c[ErdsTurnround._fields]).where(table.c.received_at.between(first, last))
        for table in (erds_files, retired_files)
    )
    return [ErdsTurnround(*row) for row in db.execute(union_all(*queries))]


def mark_applied(db: Connection, file: ErdsFile, now: datetime) -> None:
    applied = {"state": FileState.APPLIED.value, "settled_at": now, "doubt": None}
    db.execute(update(erds_files).where(_is_row_of(erds_files, file)).values(applied))
    drop_parts(db, file)


def supersede_before(db: Connection, sender: str, number: int, now: datetime) -> list[ErdsFile]:
    """Mark a sender's earlier unapplied files as superseded, and return them."""
    is_open = _c.state.in_([state.value for state in FileState if not state.is_settled])
    superseded = db.execute(
        update(erds_files)
        .where(_c.sender == sender, _c.number < number, is_open)
        .values(state=FileState.SUPERSEDED.value, settled_at=now, doubt=None)
        .returning(erds_files)
    ).all()
    parts = held_parts.c
    db.execute(delete(held_parts).where(parts.sender == sender, parts.number < number))
    return sorted(map(_file, superseded), key=lambda each: each.number)


def restart_at(db: Connection, sender: str, number: int, now: datetime) -> None:
    """Set a sender's next number. Frees it and all later ones, except those of waiting files."""
    is_used = _c.state.in_([state.value for state in FileState if not state.is_kept])
    freed = delete(erds_files).where(_c.sender == sender, _c.number >= number, is_used)
    parts = held_parts.c
    for row in db.execute(freed.returning(*_c[tuple(retired_files.c.keys())])).mappings().all():
        db.execute(insert(retired_files), {**row, "settled_at": row["settled_at"] or now})
        db.execute(delete(held_parts).where(parts.sender == sender, parts.number == row["number"]))
    statement = backend_of(db).upsert(restarts).values(sender=sender, next_number=number)
    changes = {"next_number": number}
    db.execute(statement.on_conflict_do_update(index_elements=["sender"], set_=changes))


def keep_part(db: Connection, file: ErdsFile, position: int, content: bytes) -> None:
    """Store one block of a waiting file's content, compressed."""
    row = {"sender": file.sender, "number": file.number, "position": position}
    db.execute(insert(held_parts).values(row | {"content": zlib.compress(content, 1)}))


def drop_parts(db: Connection, file: ErdsFile) -> None:
    db.execute(delete(held_parts).where(_is_row_of(held_parts, file)))


def has_parts(db: Connection, file: ErdsFile) -> bool:
    return bool(db.scalar(select(exists().where(_is_row_of(held_parts, file)))))


def parts_of(db: Connection, file: ErdsFile) -> Iterator[bytes]:
    """Yield a waiting file's content, block by block."""
    query = select(held_parts.c.content).where(_is_row_of(held_parts, file))
    position = 0
    while part := db.scalar(query.where(held_parts.c.position == position)):
        yield zlib.decompress(part)
        position += 1


def holds_any_point(db: Connection, sender: str) -> bool:
    return bool(db.scalar(select(exists().where(points.c.distributor_mpid == sender))))


def start_mpan_list(db: Connection) -> None:
    """Start an empty list of the MPANs in a full extract, in a temporary table to save memory."""
    db.execute(DropTable(_listed, if_exists=True))
    db.execute(CreateTable(_listed))


_LIST_MPANS = Prepared(insert(_listed).from_select(["mpan"], select(each_of(named_list("mpans")))))


def list_mpans(db: Connection, mpans: Collection[Mpan]) -> None:
    """Add to the list of the MPANs in the full extract that is being loaded."""
    _LIST_MPANS.rows(db, mpans=mpans)


def count_unlisted(db: Connection, sender: str) -> int:
    """Count a distributor's stored points that the full extract being loaded leaves out."""
    held = select(points.c.mpan_core).where(points.c.distributor_mpid == sender)
    unlisted = held.except_(select(_listed.c.mpan)).subquery()
    return db.execute(select(func.count()).select_from(unlisted)).scalar_one()
