"""The messages that the Central Switching Service (CSS) sends at each step of a switch."""

from collections.abc import Iterable

from ees_soap.domain.base.dates import start_of, uk_date
from ees_soap.domain.points.css_events import CssEvent, EventType, RegistrationUpdate
from ees_soap.domain.points.registrations import Registration
from ees_soap.services.sandbox.market import builders
from ees_soap.services.sandbox.market.builders import Message, repeatable_uuid
from ees_soap.services.sandbox.switches.model import (
    CANCELLATIONS,
    Stage,
    Step,
    Switch,
    SwitchedPoint,
)

TYPES = {
    Stage.PENDING: EventType.PENDING,
    Stage.CONFIRMED: EventType.CHANGED,
    Stage.SECURED: EventType.SECURED_ACTIVE,
    Stage.OLD_SUPPLIER_ENDED: EventType.SECURED_INACTIVE,
    **dict.fromkeys(CANCELLATIONS, EventType.CANCELLED),
}
"""The type of message that each stage has. The other stages have none."""
STATUSES = {
    EventType.PENDING: "Pending",
    EventType.CHANGED: "Confirmed",
    EventType.SECURED_ACTIVE: "SecuredActive",
    EventType.SECURED_INACTIVE: "SecuredInactive",
    EventType.CANCELLED: "Cancelled",
}
"""The registration's status in each type of message."""


def of_step(switch: Switch, step: Step) -> dict[str, Message]:
    """Return a step's messages, each by the id of its point's new registration."""
    if (kind := TYPES.get(step.stage)) is None:
        return {}
    points = (p for p in switch.points if p.losing or kind is not EventType.SECURED_INACTIVE)
    return {point.registration: _message(switch, point, kind, step) for point in points}


def _message(switch: Switch, point: SwitchedPoint, kind: EventType, step: Step) -> Message:
    starts = start_of(switch.starts_on).isoformat()
    data: Message = {
        "registrationId": point.registration,
        "registrationStatus": STATUSES[kind],
        "registrationStatusFromDate": step.at.isoformat(),
    }
    if kind is EventType.PENDING:
        data |= {"supplierMpid": switch.gaining, "supplierRole": "X", "supplyStartDate": starts}
        data |= {"domesticPremisesInd": point.is_domestic}
    elif kind is EventType.SECURED_ACTIVE:
        data |= {"registrationActiveDate": starts}
    elif kind is EventType.SECURED_INACTIVE:
        data |= {"registrationId": point.losing_registration, "registrationInactiveDate": starts}
    message = builders.message(kind, point.number, step.at, data)
    if switch.is_invented and kind is not EventType.CANCELLED:
        return message
    # An id of another form marks the point as a user's, which a restart leaves alone.
    return message | {"eventId": repeatable_uuid(point.registration, kind)}


def registration_id(mpan: str, registration: Registration, events: Iterable[CssEvent]) -> str:
    """Return a registration's id from its point's messages, or invent one if none has it."""
    for event in sorted(events, key=CssEvent.order, reverse=True):
        if isinstance(news := event.data, RegistrationUpdate) and news.supply_starts:
            said = news.supplier, uk_date(news.supply_starts)
            if said == (registration.supplier, registration.starts_on):
                return news.id
    return repeatable_uuid(mpan, str(registration.supplier), "from", str(registration.starts_on))


def live_registrations(events: Iterable[CssEvent]) -> set[str]:
    """Return the ids of the registrations that have messages and have not been cancelled."""
    said = [
        (e.data.id, e.registration_status) for e in events if isinstance(e.data, RegistrationUpdate)
    ]
    return {id_ for id_, _ in said} - {id_ for id_, status in said if status == "cancelled"}
