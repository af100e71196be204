"""The progress of a change of supplier, derived from its case's events: conditions and dates."""

from datetime import date, datetime, time, timedelta

from ees_soap.domain.base.working_days import IRELAND
from ees_soap.domain.desk import questions as ask
from ees_soap.domain.desk.cases import Case, Event, Move
from ees_soap.domain.ireland import items

CHANGE_OF_SUPPLIER = "change-of-supplier"
IN_PROGRESS = "referred received provisional accepted"
"""The space-separated states of a change that has not yet completed or ended."""
COMPLETED = "completed"
STANDING = f"{IN_PROGRESS} {COMPLETED}"
"""The states of a change that has not been called off. Only such a change can still be acted in."""

ENA, CAA, SIR, SDS = "ENA", "CAA", "SIR", "SDS"
CONDITIONS = {
    ENA: "Re-energisation is required",
    CAA: "A Connection Agreement is awaited",
    SIR: "A site visit is required",
    SDS: "The change to Smart Data Services is outstanding",
}
"""The conditions that can keep an acceptance provisional, by their code in a 102P."""
FIRST_CONDITIONS = ask.text("Conditions", "Conditions of acceptance")
"""The space-separated codes of the conditions that applied when the 010 was received."""
DONE_ON = ask.day("Date", "Date")
"""The day on which the DSO did a piece of work, which may be before it recorded the step."""

WAIT_PERIOD = timedelta(hours=48)
"""The length of each wait period in debt flagging, counting only the hours of Working Days."""
REMOTE_HOURS = time(9), time(17)
"""The start and end of the hours in which a site may be re-energised remotely."""

_CLEARED_BY = {CAA: "agreement-signed", SIR: "visit-done", SDS: "works-done"}
_DAY = timedelta(days=1)


def changes_at(move: Move) -> list[Case]:
    """Return the changes at the move's meter point that have not been called off, oldest first."""
    return move.records.cases(CHANGE_OF_SUPPLIER, subject=move.case.subject, state=STANDING)


def is_in_progress(case: Case) -> bool:
    return bool(case.events) and case.state in IN_PROGRESS.split()


def outstanding_conditions(case: Case) -> list[str]:
    """Return the codes of the conditions that the change is still waiting for."""
    first = (case.opening.get(FIRST_CONDITIONS) or "").split()
    left = {code for code in first if code != ENA and not case.last(_CLEARED_BY[code])}
    if switched := case.last("de-energise", "re-energise", "energised"):
        is_off = switched.action == "de-energise"
    else:
        is_off = ENA in first
    return [code for code in CONDITIONS if code in left or (code == ENA and is_off)]


def is_in_wait_period(case: Case) -> bool:
    """Return whether debt flagging applies to the change, and its wait period has not yet ended."""
    return bool(case.opening.get(items.DEBT_FLAGGING)) and not case.last("end-wait")


def wait_ends(case: Case) -> datetime:
    """Return when debt flagging's current wait period ends.

    A debt flag ends the First Wait Period, and starts the Second.
    """
    return IRELAND.add_working_time((case.last("flag-debt") or case.opening).at, WAIT_PERIOD)


def since_de_energised(case: Case, action: str) -> Event | None:
    """Return the latest event of an action, or None if the site has been de-energised since."""
    latest = case.last("de-energise", action)
    return latest if latest and latest.action == action else None


def is_remote(case: Case) -> bool:
    """Return whether the site is to be re-energised remotely, without a visit."""
    is_dr = case.last("de-energise") or case.opening[items.STATUS] == items.REMOTELY_DE_ENERGISED
    is_smart = case.opening[items.METERING] == items.HH and case.get(items.HAS_COMMUNICATIONS)
    return bool(is_dr and is_smart) and not since_de_energised(case, "remote-attempt-failed")


def re_energisation_starts(case: Case) -> datetime:
    """Return when the desk starts the site's re-energisation.

    A visit is ordered at once. A remote attempt waits for the Required Date and `REMOTE_HOURS`.
    """
    ready = case.events[-1].at
    if not is_remote(case):
        return ready
    opens, closes = REMOTE_HOURS
    day = max(case[items.REQUIRED_DATE], IRELAND.day_of(ready))
    return IRELAND.instant(day if ready < IRELAND.instant(day, closes) else day + _DAY, opens)


def re_energisation_due(case: Case, started: Event) -> date:
    """Return the day by which the DSO must re-energise the site, remotely or by a visit."""
    if failed := since_de_energised(case, "remote-attempt-failed"):
        return IRELAND.next_working_day(failed[DONE_ON])
    day = max(case[items.REQUIRED_DATE], started.day)
    return day if is_remote(case) else IRELAND.working_day_from(day)


def effective_date(case: Case) -> date:
    """Return the day from which the New Supplier has the site.

    This is the Required Date, or the day of a later re-energisation. A meter's reconfiguration, or
    the DSO's energising of a QH site, sets the day even if it is earlier.
    """
    required, ordered = case[items.REQUIRED_DATE], since_de_energised(case, "energised")
    if reconfigured := case.last("works-done"):
        return reconfigured[DONE_ON]
    if ordered and case.opening[items.METERING] == items.QH:
        return ordered[DONE_ON]
    latest = case.last("re-energise", "energised")
    return max(required, day_of(latest)) if latest else required


def day_of(event: Event) -> date:
    """Return the day on which a step was done: the date that the DSO gave, or else the event's."""
    return event.get(DONE_ON) or event.day


def processing_date(case: Case) -> date:
    """Return the day on which the change will complete, if nothing else delays it."""
    planned = effective_date(case)
    return max(planned, IRELAND.day_of(wait_ends(case))) if is_in_wait_period(case) else planned
