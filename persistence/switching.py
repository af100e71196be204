"""The tables of Switching Operation Data, and of every change that has been made to it."""

import json
import sys
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Date,
    Index,
    Integer,
    Select,
    Table,
    Text,
    bindparam,
    delete,
    exists,
    func,
    insert,
    literal,
    select,
    union_all,
)

from ees_soap.domain.base.dates import NO_END, Period
from ees_soap.domain.switching.kinds import KINDS, SwitchingKind
from ees_soap.domain.switching.queries import RecordFilter
from ees_soap.domain.switching.records import Change, PastChange, Subject, SwitchingRecord
from persistence.dialects.constructs import among, contains, each_of, text_list
from persistence.engine import counters
from persistence.engine.database import Connection
from persistence.engine.paging import page_of
from persistence.engine.schema import Code, Instant, Json, metadata

records = Table(
    "operation_records",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("kind", Code, nullable=False),
    Column("identity", Code, nullable=False),
    Column("details", Json, nullable=False),
    Column("first_day", Date, nullable=False),
    Column("last_day", Date),
    Index(None, "kind", "identity"),
    Index(None, "kind", "id"),
)

changes = Table(
    "operation_changes",
    metadata,
    Column("sequence", Integer, primary_key=True),
    Column("at", Instant, nullable=False),
    Column("author", Text, nullable=False),
    Column("record_id", Integer, nullable=False),
    Column("record", Json, nullable=False),
    Column("before", Json),
    Column("is_removal", Boolean, nullable=False),
)
_c = records.c
_DELETE = delete(records).where(_c.id == bindparam("record_id"))


def _identity_json(identity: Sequence[str]) -> str:
    return json.dumps(list(identity))


def _to_row(record: SwitchingRecord) -> dict[str, Any]:
    first, last = record.period
    return {
        "id": record.id,
        "kind": record.kind.name,
        "identity": _identity_json(record.subject.identity),
        "details": dict(record.details),
        "first_day": first,
        "last_day": None if last == NO_END else last,
    }


def _from_row(row: Mapping[Any, Any]) -> SwitchingRecord:
    """Build a record from a table row, or from the history's JSON, where dates are text."""
    days = (date.fromisoformat(str(row[name] or NO_END)) for name in ("first_day", "last_day"))
    subject = Subject(KINDS[row["kind"]], tuple(json.loads(row["identity"])))
    return SwitchingRecord(
        id=row["id"], subject=subject, details=row["details"], period=Period(*days)
    )


def _as_json(record: SwitchingRecord) -> dict[str, Any]:
    return {name: str(v) if isinstance(v, date) else v for name, v in _to_row(record).items()}


def of_kinds(db: Connection, *kinds: SwitchingKind) -> list[SwitchingRecord]:
    """Return all the records of these kinds, in order of id."""
    query = select(records).where(_c.kind.in_([kind.name for kind in kinds]))
    return list(map(_from_row, db.execute(query.order_by(_c.id)).mappings()))


def of_subjects(db: Connection, *subjects: Subject) -> list[SwitchingRecord]:
    """Return all the records of one or more subjects, in no set order."""
    identities = defaultdict(list)
    for kind, identity in subjects:
        identities[kind.name].append(_identity_json(identity))
    each = (
        select(records).where(_c.kind == name, among(_c.identity, text_list(own)))
        for name, own in identities.items()
    )
    return list(map(_from_row, db.execute(union_all(*each)).mappings()))


def with_id(db: Connection, kind: SwitchingKind, record_id: int) -> SwitchingRecord | None:
    """Return the record of this kind that has this id, or None."""
    query = select(records).where(_c.id == record_id, _c.kind == kind.name)
    return next(map(_from_row, db.execute(query).mappings().all()), None)


def page_by_subject(db: Connection, wanted: RecordFilter, part: slice) -> list[SwitchingRecord]:
    """Return a page of the records that pass a filter, in order of subject and then of date."""
    return _page(db, wanted, select(records).order_by(_c.identity, _c.first_day), part)


def page_by_id(
    db: Connection, wanted: RecordFilter, *, after: int = 0, most: int | None = None
) -> list[SwitchingRecord]:
    """Return up to `most` of the records that pass a filter, from above the id `after`."""
    query = select(records).where(_c.id > literal(after, BigInteger)).order_by(_c.id)
    return _page(db, wanted, query, slice(0, most or sys.maxsize))


def _page(
    db: Connection, wanted: RecordFilter, query: Select[*tuple[Any, ...]], part: slice
) -> list[SwitchingRecord]:
    """Narrow a query to the records that might pass a filter, and let the filter decide."""
    query = query.where(_c.kind == wanted.kind.name)
    if day := wanted.in_force_on:
        query = query.where(_c.first_day <= day, func.coalesce(_c.last_day, NO_END) >= day)
    if wanted.mpid is not None:
        if any(field.name == "mpid" for field in wanted.kind.details):
            query = query.where(_c.details["mpid"].as_string() == wanted.mpid)
        else:
            query = query.where(_names_one_of([wanted.mpid]))
    if wanted.parties is not None:
        query = query.where(_names_one_of({party.mpid for party in wanted.parties}))
    needs_checking = wanted.text or wanted.mpid is not None or wanted.parties is not None
    return page_of(db, query, part, _from_row, keep=wanted.passes if needs_checking else None)


def _names_one_of(mpids: Collection[str]) -> ColumnElement[bool]:
    """Return the condition that one of these MPIDs is among the values of a record's identity."""
    quoted = each_of(text_list(list(map(json.dumps, mpids))))
    return exists(select(quoted).where(contains(_c.identity, quoted)).correlate(records))


def next_id(db: Connection) -> int:
    return last_id(db) + 1


def last_id(db: Connection) -> int:
    """Return the highest record id that has been used, even if that record was removed.

    A recovery of the database may have moved it further on.
    """
    recorded = db.scalar(select(func.max(changes.c.record_id))) or 0
    return max(recorded, counters.value(db, records.name))


def set_last_id(db: Connection, last: int) -> None:
    """Mark every record id up to `last` as used."""
    counters.set_last(db, records.name, last)


def apply(db: Connection, change: Change, author: str, now: datetime) -> int:
    """Store a change to a record, add it to the history, and return its sequence number."""
    record, before, is_removal = change
    if before:
        db.execute(_DELETE, {"record_id": record.id})
    if not is_removal:
        db.execute(insert(records), _to_row(record))
    entry = {"at": now, "author": author, "record_id": record.id, "is_removal": is_removal}
    entry |= {"record": _as_json(record), "before": before and _as_json(before)}
    sequence: int = db.execute(insert(changes).returning(changes.c.sequence), entry).scalar_one()
    return sequence


def history(db: Connection) -> list[PastChange]:
    """Return every change that has been made, oldest first."""
    rows = db.execute(select(changes).order_by(changes.c.sequence)).mappings()
    return list(map(_past_change, rows))


def latest_changes(
    db: Connection, kinds: Collection[SwitchingKind], part: slice
) -> list[PastChange]:
    """Return a page of the changes to records of these kinds, newest first."""
    query = select(changes).order_by(changes.c.sequence.desc())
    if len(kinds) < len(KINDS):
        query = query.where(changes.c.record["kind"].as_string().in_([k.name for k in kinds]))
    return page_of(db, query, part, _past_change)


def _past_change(row: Mapping[Any, Any]) -> PastChange:
    before = row["before"] and _from_row(row["before"])
    change = Change(_from_row(row["record"]), before, row["is_removal"])
    return PastChange(row["sequence"], row["at"], row["author"], change)
