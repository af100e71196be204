"""The job queue that all workers share, and the record of each run."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, fields
from datetime import datetime
from typing import Any

from sqlalchemy import (
    Column,
    ColumnElement,
    Float,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
    Update,
    bindparam,
    func,
    insert,
    null,
    or_,
    select,
    update,
)

from ees_soap.domain.operations.jobs import QUEUED, Job, JobRun, JobState, QueueSummary, RunOutcome
from persistence.dialects import backend_of
from persistence.dialects.by_index import first_value
from persistence.dialects.constructs import among, text_list
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, Json, LongId, metadata

jobs = Table(
    "jobs",
    metadata,
    Column("id", LongId, primary_key=True),
    Column("kind", Code, nullable=False),
    Column("subject", Text, nullable=False),
    Column("payload", Json, nullable=False),
    Column("key", Code, unique=True),
    Column("lane", Code),
    Column("state", Code, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("due_at", Instant),
    *(Column(name, Integer, nullable=False) for name in ("runs", "failures", "deferrals")),
    Index(None, "kind", "due_at", "id"),
    Index(None, "lane", "due_at"),
    Index(None, "lane", "state", "id"),
    Index(None, "state"),
)

job_runs = Table(
    "job_runs",
    metadata,
    Column("job_id", ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("worker", Text, nullable=False),
    Column("started_at", Instant, nullable=False),
    Column("milliseconds", Float),
    Column("outcome", Text),
    Column("detail", Text, nullable=False),
)
_c, _run = jobs.c, job_runs.c
_JOBS = select(*(_c[field.name] for field in fields(Job)))
_UNTRIED = {"state": JobState.WAITING.value, "failures": 0, "deferrals": 0}


def _job(row: Mapping[Any, Any]) -> Job:
    return Job(**{**row, "state": JobState(row["state"])})


def add(db: Connection, now: datetime, due_at: datetime, **values: object) -> None:
    """Queue a job. Do nothing if a job with the same key exists."""
    row = values | _UNTRIED | {"created_at": now, "due_at": due_at, "runs": 0}
    db.execute(backend_of(db).upsert(jobs).on_conflict_do_nothing(), row)


def used_keys(db: Connection, keys: Collection[str]) -> set[str]:
    """Return those of the keys that a job already has."""
    return set(db.scalars(select(_c.key).where(among(_c.key, text_list(keys)))))


def _is_first_in_lane() -> ColumnElement[bool]:
    """Return the condition that a job is running, or has no job ahead of it in its lane."""
    other = jobs.alias().c

    def has_none(state: JobState, *conditions: ColumnElement[bool]) -> ColumnElement[bool]:
        in_lane = other.lane == _c.lane, other.state == state.value
        return first_value(other.id, *in_lane, *conditions).is_(None)

    is_next = has_none(JobState.WAITING, other.id < _c.id) & has_none(JobState.RUNNING)
    return or_(_c.state == JobState.RUNNING.value, is_next)


# Built once: a worker runs it for every kind each second, and building costs more than running.
_NEXT_DUE = (
    _JOBS.where(_c.kind == bindparam("kind"), _c.due_at <= bindparam("now"), _is_first_in_lane())
    .order_by(_c.due_at, _c.id)
    .limit(1)
)


def next_due(db: Connection, kind: str, now: datetime) -> Job | None:
    """Return the next job of a kind to run, which may be one whose lease has expired."""
    row = db.execute(_NEXT_DUE, {"kind": kind, "now": now}).mappings().first()
    return _job(row) if row else None


_IS_UNFINISHED = _c.state.in_([JobState.WAITING.value, JobState.RUNNING.value])
_FIRST_DUE_KIND = (
    select(_c.kind)
    .where(_c.kind.in_(bindparam("kinds", expanding=True)), _c.due_at <= bindparam("now"))
    .where(_is_first_in_lane())
    .order_by(_c.due_at, _c.id)
    .limit(1)
)


def first_due_kind(db: Connection, kinds: Collection[str], now: datetime) -> str | None:
    """Return the kind of the job that `next_due` would give first, of all these kinds."""
    return db.scalars(_FIRST_DUE_KIND, {"kinds": list(kinds), "now": now}).first()


def first_due_time_after(db: Connection, now: datetime) -> datetime | None:
    return db.scalars(select(func.min(_c.due_at)).where(_IS_UNFINISHED, _c.due_at > now)).first()


def skip_waiting(db: Connection, kinds: Collection[str]) -> None:
    """Mark the waiting jobs of these kinds as skipped."""
    waiting = update(jobs).where(_c.state == JobState.WAITING.value, _c.kind.in_(list(kinds)))
    db.execute(waiting.values(state=JobState.SKIPPED.value, due_at=None))


def expire_leases(db: Connection, now: datetime) -> None:
    """End every running job's lease, so that the next worker finds it lost and runs it again."""
    db.execute(update(jobs).where(_c.state == JobState.RUNNING.value).values(due_at=now))


def with_payloads(db: Connection, kinds: Collection[str], *, after: int, most: int) -> list[Job]:
    """Return the `most` newest jobs of these kinds whose ids are above `after`, oldest first."""
    query = _JOBS.where(_c.kind.in_(list(kinds)), _c.id > after).order_by(_c.id.desc()).limit(most)
    return list(map(_job, db.execute(query).mappings()))[::-1]


def queues(db: Connection) -> list[QueueSummary]:
    """Summarise the waiting, running and failed jobs, by kind and state."""
    this_run = (_run.job_id == _c.id) & (_run.number == _c.runs) & _run.outcome.is_(None)
    query = (
        select(
            *_c["kind", "state"],
            func.count(),
            func.count().filter(_c.failures > 0),
            func.min(_c.due_at).filter(_is_first_in_lane()),
            func.min(_run.started_at),
        )
        .outerjoin_from(jobs, job_runs, this_run)
        .where(_c.state.in_([state.value for state in QUEUED]))
    )
    rows = db.execute(query.group_by(*_c["kind", "state"]).order_by(*_c["kind", "state"]))
    return [QueueSummary(kind, JobState(state), *rest) for kind, state, *rest in rows]


def not_done(db: Connection, kind: str) -> list[Job]:
    """Return the jobs of a kind that are in any state but done."""
    query = _JOBS.where(_c.kind == kind, _c.state != JobState.DONE.value)
    return list(map(_job, db.execute(query).mappings()))


_SET_IF_UNCHANGED = update(jobs).where(
    _c.id == bindparam("job"), _c.runs == bindparam("old_runs"), _c.state == bindparam("old_state")
)


def compare_and_set(
    db: Connection, was: Job, to: Job, *, if_due_by: datetime | None = None
) -> bool:
    """Update a job from `was` to `to`. Return False if another worker changed it first.

    On success the row stays locked until the commit. With `if_due_by`, the job must also be due by
    that time.
    """
    statement = _SET_IF_UNCHANGED.where(_c.due_at <= if_due_by) if if_due_by else _SET_IF_UNCHANGED
    old = {"job": was.id, "old_runs": was.runs, "old_state": was.state.value}
    new = {name: getattr(to, name) for name in ("due_at", "runs", "failures", "deferrals")}
    return db.execute(statement, {**old, **new, "state": to.state.value}).rowcount == 1


def _update_if(state: JobState) -> Update:
    """Return an update of those jobs in the parameter `ids` that are in a state."""
    # The state is hidden from the planner, which might otherwise read every job that is in it.
    listed = _c.id.in_(bindparam("ids", expanding=True))
    return update(jobs).where(listed, _c.state.concat("") == state.value)


_IN_LANE, _IS_WAITING = _c.lane == bindparam("lane"), _c.state == JobState.WAITING.value
_FIRST_WAITING = select(_c.id, _c.due_at).where(_IN_LANE, _IS_WAITING).order_by(_c.id).limit(1)
_DUE_IN_LANE = select(_c.id).where(_IN_LANE, _c.due_at <= bindparam("now")).limit(1000)
_SET_DUE = _update_if(JobState.WAITING)


def yield_turn(db: Connection, lane: str, now: datetime) -> None:
    """Send a lane to the back of the queue. Call this in the transaction that ends one of its runs.

    Its first waiting job becomes due no earlier than now, so lanes take turns. The jobs behind that
    are parked, a batch at each call: they have no due time until they are first, so `next_due` need
    not step over them.
    """
    if first := db.execute(_FIRST_WAITING, {"lane": lane}).first():
        due = db.scalars(_DUE_IN_LANE, {"lane": lane, "now": now})
        if behind := [job_id for job_id in due if job_id > first.id]:
            db.execute(_SET_DUE, {"ids": behind, "due_at": None})
        if first.due_at is None or first.due_at < now:
            db.execute(_SET_DUE, {"ids": [first.id], "due_at": now})


_SET_RUN = update(job_runs).where(_run.job_id == bindparam("job"), _run.number == bindparam("run"))


def start_run(db: Connection, run: JobRun) -> None:
    db.execute(insert(job_runs), asdict(run))


def end_run(
    db: Connection, job: Job, outcome: RunOutcome, detail: str, milliseconds: float | None
) -> None:
    """Record the outcome of a job's latest run."""
    ending = {"outcome": outcome.value, "detail": detail, "milliseconds": milliseconds}
    db.execute(_SET_RUN, {"job": job.id, "run": job.runs, **ending})


def _filters(**wanted: object) -> list[ColumnElement[bool]]:
    """Return an equality condition for each argument that is not None."""
    return [_c[name] == value for name, value in wanted.items() if value is not None]


def latest(
    db: Connection, *, most: int, kind: str | None, state: JobState | None, job_id: int | None
) -> list[Job]:
    """Return the `most` newest jobs that match, oldest first and without their payloads."""
    return _newest(db, most, *_filters(kind=kind, state=state and state.value, id=job_id))[::-1]


def page(
    db: Connection,
    kinds: Collection[str],
    *,
    among_them: bool,
    state: JobState | None,
    before: int | None,
    most: int,
) -> list[Job]:
    """Return one page of jobs, newest first and without their payloads.

    The jobs are of `kinds` if `among_them`, and otherwise of every other kind. `before` is a job
    id.
    """
    of_kind = _c.kind.in_(kinds) if among_them else _c.kind.not_in(kinds)
    earlier = [_c.id < before] if before else []
    return _newest(db, most, of_kind, *earlier, *_filters(state=state and state.value))


def _newest(db: Connection, most: int, *conditions: ColumnElement[bool]) -> list[Job]:
    columns = (null().label(c.name) if c is _c.payload else c for c in _JOBS.selected_columns)
    query = select(*columns).where(*conditions).order_by(_c.id.desc()).limit(most)
    return [_job({**row, "payload": {}}) for row in db.execute(query).mappings()]


def runs_of(db: Connection, job: Job) -> list[JobRun]:
    query = select(job_runs).where(_run.job_id == job.id).order_by(_run.number)
    return [
        JobRun(**{**row, "outcome": row["outcome"] and RunOutcome(row["outcome"])})
        for row in db.execute(query).mappings()
    ]


def ids_in_state(db: Connection, state: JobState, kind: str | None) -> list[int]:
    """Return the ids of the jobs in a state, optionally of one kind, oldest first."""
    query = select(_c.id).where(*_filters(state=state.value, kind=kind))
    return list(db.scalars(query.order_by(_c.id)))


def requeue(db: Connection, now: datetime, ids: Collection[int], *, state: JobState) -> int:
    """Make those of the jobs still in a state due now, with their retries reset. Count them."""
    return db.execute(_update_if(state).values(due_at=now, **_UNTRIED), {"ids": list(ids)}).rowcount
