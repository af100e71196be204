"""Editing and reading Switching Operation Data.

Each change is stored with its author, and most are sent to the Central Switching Service (CSS).
"""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime

from pydantic.alias_generators import to_camel, to_pascal

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.base.text import counted, read_text
from ees_soap.domain.identifiers.contact_details import LONGEST_USERNAME
from ees_soap.domain.operations.jobs import Job
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.kinds import KINDS, SwitchingKind
from ees_soap.domain.switching.records import Change, PastChange, SwitchingRecord
from ees_soap.services.core.context import AppContext
from ees_soap.services.jobs.pushes import TO_CSS
from ees_soap.services.jobs.queue import job_kind
from persistence import switching
from persistence.engine.batches import Batches
from persistence.engine.database import Connection


@contextmanager
def editing(app: AppContext, *, by: str) -> Iterator[SwitchingData]:
    """Yield all the data to be edited, under a lock that admits one editor at a time.

    The steps are stored when the block ends. A step is never split between transactions.
    """
    author = read_text(by, longest=LONGEST_USERNAME)
    with app.database.exclusive("operation-data", on_wait=lambda: None) as database:
        with database.scan() as db:
            records = switching.of_kinds(db, *KINDS.values())
            data = SwitchingData(records, next_id=switching.next_id(db))
        yield data
        batches = Batches(database)
        for steps in batches.split(data.steps):
            with batches.transaction(len(steps)) as db:
                for change in (change for step in steps for change in step):
                    _store(db, change, author, app.clock.now())


def edit(
    app: AppContext,
    step: Callable[[SwitchingData], None],
    *,
    by: str,
    named: SwitchingKind | None = None,
) -> list[Change]:
    """Run a function as one editing step, store it, and return the changes that it made.

    If the editor `named` a kind that follows another, the step may change only one of its records.
    """
    with editing(app, by=by) as data:
        with data.step():
            step(data)
        made = data.steps[0] if data.steps else []
        altered = [each for each in made if each.before and each.record.kind is named]
        if named and (cause := named.follows) and len(altered) > 1:
            raise Problem(f"that would change several {named.name}s. Change the {cause.name}")
    return made


@job_kind("sanctions")
def apply_sanctions(app: AppContext, job: Job) -> str:
    """End each permission that overlaps a sanction, and tell the CSS. An upgrade queues this."""
    made = edit(app, SwitchingData.derive_permissions, by="upgrade")
    return f"made {counted(len(made), 'change')}"


def read(db: Connection, *kinds: SwitchingKind) -> SwitchingData:
    """Load the records of these kinds, for querying."""
    return SwitchingData(switching.of_kinds(db, *kinds))


def records(app: AppContext, kind: SwitchingKind, *, on: date | None) -> list[SwitchingRecord]:
    """Return one kind's records, sorted. With `on`, return only those in force on that day."""
    found = app.database.single_read(lambda db: switching.of_kinds(db, kind))
    chosen = (record for record in found if on is None or record.period.has(on))
    return sorted(chosen, key=lambda record: (record.subject.identity, record.period))


def history(app: AppContext) -> list[PastChange]:
    """Return every change that has been made, oldest first."""
    with app.database.scan() as db:
        return switching.history(db)


def event_type(kind: SwitchingKind) -> str:
    """Return the `eventType` of the message that announces a change to this kind of record."""
    return f"{to_pascal(kind.name.replace('-', '_'))}Update"


def _store(db: Connection, change: Change, author: str, now: datetime) -> None:
    """Store a change, and queue any message about it to the Central Switching Service."""
    record, sequence = change.record, switching.apply(db, change, author, now)
    if not record.kind.is_sent:
        return
    message = {
        "version": "1.0",
        "eventId": str(uuid.uuid4()),
        "eventType": event_type(record.kind),
        "eventDate": now.isoformat(),
        "sequence": sequence,
        "action": change.action,
        "data": dict(zip(map(to_camel, record.kind.items.keys), record.values, strict=True)),
    }
    # One lane keeps the order: a company must arrive before its role, and that before an alliance.
    TO_CSS.add(db, now, f"change {sequence} of {record.subject}", message, lane="all")
