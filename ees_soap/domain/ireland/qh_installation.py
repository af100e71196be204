"""The procedure for installing Quarter Hourly metering, after a 010 is rejected for lack of it."""

from dataclasses import replace

from ees_soap.domain.desk.cases import OPEN, Move, Party
from ees_soap.domain.desk.deadlines import Deadline
from ees_soap.domain.desk.procedures import Action, Breach, Procedure
from ees_soap.domain.ireland import items, messages, notices, progress
from ees_soap.domain.ireland.market import DSO, NEW, NEW_SUPPLIER, OPERATORS, amend_point
from ees_soap.domain.ireland.works import NOTES

NAME, REQUESTED = "qh-installation", "requested"

_SUBMIT_AGAIN = Breach("RSB", "QH metering is now installed. Submit the registration again, as QH")
_INSTALLED = {items.METERING.name: items.QH, items.HAS_COMMUNICATIONS.name: True}


def _install(move: Move) -> None:
    """Record the new metering, close the point's other such cases, and notify each supplier."""
    amend_point(move, _INSTALLED | {items.SERIAL.name: move[items.SERIAL]})
    _invite_resubmission(move)
    for other in move.records.cases(NAME, subject=move.case.subject, state=REQUESTED):
        move.records.record(other, "installed", move.answers)
        _invite_resubmission(replace(move, case=other))


def _invite_resubmission(move: Move) -> None:
    """Send the new supplier a rejection (102R) that invites it to register again (010).

    Send nothing if it has since begun another change at this meter point.
    """
    case, supplier = move.case, move.case.mpid_of(NEW)
    changes = move.records.cases(
        progress.CHANGE_OF_SUPPLIER,
        subject=case.subject,
        since=case.opening.day,
        with_party=supplier,
    )
    if not any(each.id > case.id and each.mpid_of(NEW) == supplier for each in changes):
        notices.notify(move, NEW, messages.REJECTION, notices.with_reasons([_SUBMIT_AGAIN]))


PROCEDURE = Procedure(
    name=NAME,
    title="QH Installation",
    paragraph="MPD 02",
    summary="Install the metering without which a meter point may not change supplier",
    subject=items.MPRN,
    parties=lambda move: [Party(move[items.SENDER], NEW), *OPERATORS],
    opening=Action(
        OPEN,
        "Ask for QH metering as a priority",
        "validation",
        NEW_SUPPLIER,
        to=REQUESTED,
        asks=(items.REFERENCE, items.SENDER, items.MPRN),
    ),
    open_states={REQUESTED: "The DSO has been asked"},
    closed_states={"installed": "It is installed"},
    own_actions=(
        Action(
            "installed",
            "Record that QH metering and communications are installed",
            "validation",
            DSO,
            at=REQUESTED,
            to="installed",
            asks=(items.SERIAL, NOTES),
            then=_install,
        ),
    ),
    own_deadlines=(
        Deadline("Install QH metering, as a priority", "validation", DSO, at=REQUESTED),
    ),
    has_messages=False,
)
