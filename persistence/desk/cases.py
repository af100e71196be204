"""The tables and queries for cases, their parties and their events.

The database refuses any change to an event. A case's state and next wake-up, and each party's task,
are copies derived from the events, so that lists and the worker can find cases by index.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields
from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import (
    Boolean,
    Column,
    ColumnElement,
    Date,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    cast,
    column,
    func,
    insert,
    select,
    true,
    update,
)

from ees_soap.domain.desk.cases import Case, Event, Party
from ees_soap.domain.desk.duties import Duty
from ees_soap.domain.enquiry.subscriptions import Organisation
from persistence.access.organisations import organisations
from persistence.dialects import backend_of
from persistence.dialects.by_index import first_value
from persistence.dialects.constructs import contains
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, Json, metadata


def _list_index(holder: str, where: ColumnElement[bool]) -> Index:
    """Return an index that leads to one holder's open or closed cases, and to no others."""
    return Index(None, holder, "is_open", "case_id", postgresql_where=where, sqlite_where=where)


cases = Table(
    "cases",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("procedure", Code, nullable=False),
    Column("subject", Code, nullable=False),
    Column("state", Text, nullable=False),
    Column("is_open", Boolean, nullable=False),
    Column("opened_at", Instant, nullable=False),
    Column("next_look", Instant),
    Index(None, "subject"),
    Index(None, "next_look"),
)
case_parties = Table(
    "case_parties",
    metadata,
    Column("case_id", ForeignKey(cases.c.id), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("organisation_id", ForeignKey(organisations.c.id)),
    Column("mpid", Text, nullable=False),
    Column("side", Text, nullable=False),
    Column("task", Text),
    Column("due", Date),
    Column("is_open", Boolean, nullable=False, server_default=true()),
    _list_index("organisation_id", column("organisation_id").is_not(None)),
    _list_index("side", column("organisation_id").is_(None)),
)
case_events = Table(
    "case_events",
    metadata,
    Column("case_id", ForeignKey(cases.c.id), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("at", Instant, nullable=False),
    Column("action", Text, nullable=False),
    *(Column(name, Text) for name in ("mpid", "author", "state")),
    *(Column(name, Json, nullable=False) for name in ("answers", "notes")),
    Column("request_key", Code),
    Column("digest", Text),
    Column("file", LargeBinary),
    Index(None, "request_key", unique=True),
    Index(None, "digest"),
)
_case, _party, _event = cases.c, case_parties.c, case_events.c
_EVENT_FIELDS = tuple(each.name for each in fields(Event))


class CaseSummary(NamedTuple):
    """One row of a party's list of cases, with that party's most urgent task."""

    id: int
    procedure: str
    subject: str
    state: str
    mpid: str
    task: str | None
    due: date | None
    others: Sequence[str] = ()
    """The MPIDs of the case's other parties."""


def lock(db: Connection) -> None:
    """Lock all cases until the transaction ends.

    There is one lock for all, because a rule may read other cases and an action may change them.
    """
    backend_of(db).lock_until_commit(db, "cases")


def add(db: Connection, case: Case) -> int:
    """Insert a case and its parties, but not its events, and return its id."""
    facts = {"procedure": case.procedure, "subject": case.subject, "state": case.state}
    statement = insert(cases).values(**facts, is_open=True, opened_at=case.opening.at)
    case_id: int = db.execute(statement.returning(_case.id)).scalar_one()
    rows = [p._asdict() | {"case_id": case_id, "position": n} for n, p in enumerate(case.parties)]
    db.execute(insert(case_parties), rows)
    return case_id


def append_event(
    db: Connection, case: Case, event: Event, *, request_key: str | None, file: bytes | None
) -> None:
    """Insert one event of a case, with its request's idempotency key and any attached file."""
    row = {name: getattr(event, name) for name in _EVENT_FIELDS}
    row |= {"case_id": case.id, "request_key": request_key, "file": file}
    db.execute(insert(case_events), row)


def update_derived_columns(
    db: Connection, case: Case, duties: list[Duty], *, is_open: bool, next_look: datetime | None
) -> None:
    """Store a case's state, whether it is open, its next wake-up and each party's first duty."""
    standing = {"state": case.state, "is_open": is_open, "next_look": next_look}
    db.execute(update(cases).where(_case.id == case.id).values(standing))
    for position, party in enumerate(case.parties):
        first = next((duty for duty in duties if duty.party == party), None)
        row = update(case_parties).where(_party.case_id == case.id, _party.position == position)
        db.execute(
            row.values(is_open=is_open, task=first and first.deadline.task, due=first and first.due)
        )


def numbered(db: Connection, case_id: int) -> Case | None:
    """Return the case with that id, or None."""
    return next(iter(_load_cases(db, _case.id == case_id)), None)


def with_ids(db: Connection, ids: Sequence[int]) -> list[Case]:
    """Return the cases with these ids, which must exist, in the same order."""
    found = {case.id: case for case in _load_cases(db, _case.id.in_(ids))}
    return [found[case_id] for case_id in ids]


def find(
    db: Connection,
    party: Organisation | None,
    procedure: str,
    *,
    subject: str | None = None,
    state: str | None = None,
    since: datetime | None = None,
    with_party: str | None = None,
) -> list[Case]:
    """Return a procedure's cases that match all the given filters, oldest first.

    `party` is an organisation, `with_party` is an MPID, and `since` is the earliest opening time.
    `state` may list several states, with spaces between.
    """
    conditions = [_case.procedure == procedure]
    if party:
        conditions.append(is_seen_by(party))
    if subject is not None:
        conditions.append(_case.subject == subject)
    if state:
        conditions.append(_case.state.in_(state.split()))
    if since:
        conditions.append(_case.opened_at >= since)
    if with_party:
        conditions.append(_has_party(_party.mpid == with_party))
    return _load_cases(db, *conditions)


def latest_id(
    db: Connection, procedure: str, subject: str, *, state: str = "", party: Party | None = None
) -> int | None:
    """Return the id of a procedure's latest case about a subject, or None if it has none.

    If they are given, the case must be in one of the space-separated states, and have that party.
    """
    query = select(_case.id).where(_case.subject == subject, _case.procedure == procedure)
    if state:
        query = query.where(_case.state.in_(state.split()))
    if party:
        query = query.where(_has_party((_party.mpid == party.mpid) & (_party.side == party.side)))
    latest: int | None = db.scalar(query.order_by(_case.id.desc()).limit(1))
    return latest


def count_opened_by(db: Connection, opener: Organisation, procedure: str, subject: str) -> int:
    """Return how many of a procedure's cases an organisation has opened about a subject."""
    first_party = first_value(
        _party.organisation_id, _party.case_id == _case.id, _party.position == 0
    )
    about = _case.subject == subject, _case.procedure == procedure
    return db.execute(select(func.count()).where(*about, first_party == opener.id)).scalar_one()


def opened_with_text(db: Connection, procedures: Collection[str], text: str) -> list[Case]:
    """Return these procedures' cases that have a text anywhere in their opening's answers."""
    opening = _event.case_id == _case.id, _event.number == 1
    answers = select(cast(_event.answers, Text)).where(*opening).correlate(cases).scalar_subquery()
    found = db.scalars(
        select(_case.id).where(_case.procedure.in_(procedures), contains(answers, text))
    )
    return with_ids(db, sorted(found))


def open_subjects(db: Connection, procedure: str, among: Collection[str]) -> set[str]:
    """Return those of the given subjects that have an open case of the procedure."""
    query = select(_case.subject).where(_case.procedure == procedure, _case.is_open)
    return set(db.scalars(query.where(_case.subject.in_(among))))


def earlier_request(db: Connection, request_key: str) -> tuple[int, str] | None:
    """Return the case id and request digest stored under an idempotency key, or None."""
    query = select(_event.case_id, _event.digest).where(_event.request_key == request_key)
    return db.execute(query).first()


def last_changed_by(db: Connection, digest: str, *, since: datetime) -> int | None:
    """Return the id of a case whose latest event has this digest and is no older than `since`."""
    later = case_events.alias().c
    following = first_value(
        later.number, later.case_id == _event.case_id, later.number > _event.number
    )
    query = select(_event.case_id).where(_event.digest == digest, _event.at >= since)
    case_id: int | None = db.scalar(query.where(following.is_(None)).limit(1))
    return case_id


def file_of(db: Connection, case: Case, event: Event) -> bytes:
    """Return the content of the file attached to an event."""
    query = select(_event.file).where(_event.case_id == case.id, _event.number == event.number)
    return bytes(db.execute(query).scalar_one())


def due_ids(
    db: Connection, procedures: Collection[str], by: datetime, *, most: int | None = None
) -> list[int]:
    """Return the ids of cases with an escalation, lapse or trigger due by `by`, soonest first."""
    query = select(_case.id).where(_case.next_look <= by, _case.procedure.in_(procedures))
    return list(db.scalars(query.order_by(_case.next_look, _case.id).limit(most)))


def listing(
    db: Connection,
    party: Organisation,
    part: slice,
    *,
    by_role: bool,
    is_open: bool,
    subject: str | None,
) -> tuple[list[CaseSummary], int]:
    """Return one page of an organisation's cases, and the total number of rows.

    With `by_role` they are the cases in which its role is a party, and otherwise those in which it
    is one itself. Rows with a due date come first, soonest first; then those with an undated task;
    then the rest. Ties go to the newest case.
    """
    is_own = _is_role_of(party) if by_role else _party.organisation_id == party.id
    own = select(case_parties).where(is_own, _party.is_open == is_open)
    if subject:
        own = own.where(_party.case_id.in_(select(_case.id).where(_case.subject == subject)))
    # A closed case has no task, so its list is in the order of the index.
    urgency = (_party.due.nulls_last(), _party.task.is_(None)) if is_open else ()
    in_order = own.order_by(*urgency, _party.case_id.desc(), _party.position)
    rows = db.execute(in_order.slice(part.start, part.stop)).all()
    ids = [row.case_id for row in rows]
    query = select(*_case[CaseSummary._fields[:4]]).where(_case.id.in_(ids))
    heads = {head.id: head._asdict() for head in db.execute(query)}
    parties = _parties_by_case(db, _party.case_id.in_(ids))
    lines = [
        CaseSummary(
            **heads[row.case_id],
            mpid=row.mpid,
            task=row.task,
            due=row.due,
            others=[each.mpid for each in parties[row.case_id] if each.mpid != row.mpid],
        )
        for row in rows
    ]
    return lines, db.execute(own.with_only_columns(func.count())).scalar_one()


def is_seen_by(organisation: Organisation) -> ColumnElement[bool]:
    """Return the condition that an organisation is a party to a case, by its id or its role."""
    return _has_party((_party.organisation_id == organisation.id) | _is_role_of(organisation))


def _is_role_of(organisation: Organisation) -> ColumnElement[bool]:
    return _party.organisation_id.is_(None) & (_party.side == organisation.role.name)


def _has_party(condition: ColumnElement[bool]) -> ColumnElement[bool]:
    return select(1).where(_party.case_id == _case.id, condition).correlate(cases).exists()


def _load_cases(db: Connection, *conditions: ColumnElement[bool]) -> list[Case]:
    """Return the cases that meet the conditions, with their parties and events, oldest first."""
    chosen = select(_case.id).where(*conditions)
    parties, events = _parties_by_case(db, _party.case_id.in_(chosen)), defaultdict(list)
    history = select(_event.case_id, *_event[_EVENT_FIELDS]).order_by(_event.number)
    for row in db.execute(history.where(_event.case_id.in_(chosen))).mappings():
        events[row["case_id"]].append(_event_from(row))
    heads = db.execute(chosen.add_columns(_case.procedure, _case.subject).order_by(_case.id))
    return [
        Case(**head, parties=tuple(parties[head["id"]]), events=tuple(events[head["id"]]))
        for head in heads.mappings()
    ]


def _parties_by_case(db: Connection, condition: ColumnElement[bool]) -> Mapping[int, list[Party]]:
    found = defaultdict(list)
    query = select(_party.case_id, *_party[Party._fields]).where(condition)
    for case_id, *party in db.execute(query.order_by(_party.position)):
        found[case_id].append(Party(*party))
    return found


def _event_from(row: Mapping[Any, Any]) -> Event:
    stored = {name: row[name] for name in _EVENT_FIELDS}
    return Event(notes=tuple(stored.pop("notes")), **stored)
