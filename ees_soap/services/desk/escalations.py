"""The work that a desk does by itself as time passes: escalations, lapses and triggers."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from functools import partial
from typing import TypeVar

from ees_soap.domain.base.text import counted
from ees_soap.domain.desk import engine
from ees_soap.domain.desk.cases import Case
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.trusted_clock import ClockInDoubt
from ees_soap.services.desk import notifications
from ees_soap.services.desk.desks import CaseTransaction, Desk
from persistence.desk import cases
from persistence.engine.batches import Batches

T = TypeVar("T")

_MOST_CASES_BEFORE_A_READ = 50


def escalate_and_lapse(app: AppContext, desk: Desk, day: date) -> str:
    """Make the escalations and lapses due by `day`, and return a summary for the job's record.

    A second run for the same day finds nothing to do.
    """
    due = due_case_ids(app, desk, desk.calendar.instant(day))
    escalations = sum(_for_each_case(app, desk, due, partial(_escalate_case, day)))
    return f"{counted(escalations, 'escalation')} in {counted(len(due), 'case')}"


def catch_up(app: AppContext, desk: Desk, *, most: int | None = None) -> int:
    """Fire the triggers that are due, in at most `most` cases, and return the number of cases."""
    due = due_case_ids(app, desk, most=most)
    return len(_for_each_case(app, desk, due, CaseTransaction.fire_due_triggers))


def catch_up_before_read(app: AppContext, desk: Desk) -> None:
    """Fire due triggers in a few cases, so that a reader need not wait for the worker.

    A large backlog, such as at midnight, is left to the worker.
    """
    if any(procedure.triggers for procedure in desk.procedures.values()):
        with suppress(ClockInDoubt):  # The cases can still be read as last stored.
            catch_up(app, desk, most=_MOST_CASES_BEFORE_A_READ)


def due_case_ids(
    app: AppContext, desk: Desk, instant: datetime | None = None, *, most: int | None = None
) -> list[int]:
    """Return the ids of the cases that the desk must act in by `instant`, which defaults to now."""
    with app.database.snapshot() as db:
        instant = instant or desk.now(app, db)
        return cases.due_ids(db, list(desk.procedures), instant, most=most)


def _for_each_case(
    app: AppContext, desk: Desk, case_ids: list[int], work: Callable[[CaseTransaction, Case], T]
) -> list[T]:
    """Run `work` on each case in its own transaction, so that nobody waits long for the lock.

    If a case fails, the rest are still tried, and then the first error is raised.
    """
    results, faults, batches = [], [], Batches(app.database)
    for case_id in case_ids:
        try:
            with batches.transaction(1) as db:  # It pauses if others are waiting to write.
                transaction, case = desk.lock(app, db), cases.numbered(db, case_id)
                assert case, "cases are never removed"
                results.append(work(transaction, case))
        except ClockInDoubt:
            raise
        except Exception as fault:  # One bad case must not block the later ones on every run.
            faults.append(fault)
    if faults:
        raise faults[0]
    return results


def _escalate_case(day: date, transaction: CaseTransaction, before: Case) -> int:
    """Store one case's due escalations and lapses, queue the emails, and count the escalations."""
    procedure = transaction.desk.procedures[before.procedure]
    case, escalated = engine.escalate_and_lapse(procedure, before, day, transaction.now)
    transaction.save(case, known=len(before.events))
    for duty in escalated:
        notifications.notify_escalation(transaction, case, duty)
    return len(escalated)
