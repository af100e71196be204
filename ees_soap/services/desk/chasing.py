"""What the desk does by itself as days pass: escalations, and lapses."""

from datetime import date

from ees_soap.market.desk import engine
from ees_soap.market.text import counted
from ees_soap.services.core.register import Register
from ees_soap.services.desk import telling
from ees_soap.services.desk.desks import Desk
from persistence import cases


def chase(register: Register, desk: Desk, day: date) -> str:
    """A transaction for each case, so that nobody waits long. A second run finds nothing to do."""
    due = register.database.single_read(lambda db: cases.to_look_at(db, list(desk.procedures), day))
    escalations, faults = 0, []
    for case_id in due:
        try:
            escalations += _chase_one(register, desk, case_id, day)
        except Exception as fault:  # One case must not hold up every later one, each evening.
            faults.append(fault)
    if faults:
        raise faults[0]
    return f"{counted(escalations, 'escalation')} in {counted(len(due), 'case')}"


def _chase_one(register: Register, desk: Desk, case_id: int, day: date) -> int:
    with register.database.transaction() as db:
        cases.lock(db)
        filing, before = (
            desk.filing(desk, register, db, register.clock.now()),
            cases.numbered(db, case_id),
        )
        assert before, "cases are never removed"
        case, escalated = engine.chase(desk.procedures[before.procedure], before, day, filing.now)
        filing.save(case, known=len(before.events))
        for duty in escalated:
            telling.of_escalation(filing, case, duty)
    return len(escalated)
