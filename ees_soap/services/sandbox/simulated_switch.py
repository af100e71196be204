"""A simulated change of supplier: the messages that the Central Switching Service would send."""

import json
import uuid
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from ees_soap.domain.base.dates import start_of, uk_date
from ees_soap.domain.base.errors import Problem
from ees_soap.domain.crypto import KeyPurpose
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.identifiers.mpids import require_mpid
from ees_soap.domain.points.css_events import CssEvent, EventType, RegistrationUpdate
from ees_soap.domain.points.registrations import Registration, SupplyHistory
from ees_soap.domain.switching.kinds import KINDS
from ees_soap.domain.switching.queries import bar_to_registering
from ees_soap.services.access import trusted_keys
from ees_soap.services.core.context import AppContext
from ees_soap.services.crypto import signatures
from ees_soap.services.feeds import css_posts
from ees_soap.services.feeds.points import UnknownPoint
from ees_soap.services.files.atomic_writes import write_whole
from ees_soap.services.sandbox.market import builders
from ees_soap.services.switching import changes
from persistence import green_deal
from persistence.points import css_messages, point_details

FURTHEST_AHEAD = timedelta(days=28)
"""How far in the future a switch may start."""


class SwitchStep(NamedTuple):
    """One message of a simulated switch, with a summary to show the user."""

    type: EventType
    status: str
    summary: str
    data: Mapping[str, object]


def make_keys(app: AppContext) -> None:
    """Create the signing keys of the simulated switching service and of this service, if new.

    Integrators may sign their own messages with the switching service's key too.
    """
    if not (path := _key_file(app)).exists():
        write_whole(path, signatures.new_private_key().encode())
    key = signatures.public_key_of(path.read_text())
    if all(each.text != key.text for each in trusted_keys.every(app, KeyPurpose.MESSAGES)):
        trusted_keys.add(app, KeyPurpose.MESSAGES, key)
    signatures.SIGNING_KEYS.keys(app)


def _key_file(app: AppContext) -> Path:
    return app.settings.folder("files") / "css-key.pem"


def plan(
    app: AppContext, mpan: Mpan, to: str, day: date | None, *, is_cancelled: bool
) -> list[SwitchStep]:
    """Return the messages that would switch a point to a supplier, without sending them.

    Raise `Problem` if the Central Switching Service would refuse the switch.
    """
    supplier, today = require_mpid(to), app.clock.today()
    with app.database.snapshot() as db:
        if (point := point_details.on_day(db, mpan, today)) is None:
            raise UnknownPoint(mpan)
        history = point_details.supply_history(db, mpan)
        plans = green_deal.plans_of(db, [mpan]).get(mpan, [])
        events, data = css_messages.of_points(db, [mpan]), changes.read(db, *KINDS.values())
    day = _start_date(history, day, today)
    losing = history.registered_supplier(day)
    if losing is None:
        raise Problem(f"{mpan} has no Registered Supplier to switch from on {day}")
    if losing.supplier == supplier:
        raise Problem(f"{supplier} is already the Registered Supplier of {mpan} on {day}")
    has_plan = any(not each.has_ended_by(day) for each in plans)
    for on in (today, day):
        if bar := bar_to_registering(
            data, supplier, point.distributor, on, has_green_deal=has_plan
        ):
            raise Problem(f"on {on}, {supplier} {bar}")
    gaining, starts = {"registrationId": str(uuid.uuid4())}, start_of(day).isoformat()
    terms = {"supplierMpid": supplier, "supplierRole": "X", "supplyStartDate": starts}
    request = {**gaining, **terms, "domesticPremisesInd": point.is_domestic}
    active = gaining | {"registrationActiveDate": starts}
    inactive = {
        "registrationId": _registration_id(losing, events),
        "registrationInactiveDate": starts,
    }
    return [
        SwitchStep(EventType.PENDING, "Pending", f"{supplier} asks for {mpan} from {day}", request),
        SwitchStep(EventType.CHANGED, "Confirmed", f"{losing.supplier} does not object", gaining),
        SwitchStep(EventType.SECURED_ACTIVE, "SecuredActive", f"{supplier} is secured", active),
        SwitchStep(
            EventType.CANCELLED, "Cancelled", f"{losing.supplier} keeps it after all", gaining
        )
        if is_cancelled
        else SwitchStep(
            EventType.SECURED_INACTIVE, "SecuredInactive", f"{losing.supplier} ends", inactive
        ),
    ]


def _start_date(history: SupplyHistory, wanted: date | None, today: date) -> date:
    """Return the switch's start date: the one wanted, or else the earliest that is possible.

    It must be after every start so far, or the switch would replace an earlier one and not follow
    it.
    """
    last = today + FURTHEST_AHEAD
    starts = (min(each.starts_on, last) + timedelta(days=1) for each in history.registrations)
    first = max([today, *starts])
    if not first <= (day := wanted or first) <= last:
        raise Problem(f"this point's next switch can start from {first}, and no later than {last}")
    return day


def _registration_id(registration: Registration, events: list[CssEvent]) -> str:
    """Return a registration's id from its messages, or a new id if it is older than them all."""
    for event in sorted(events, key=CssEvent.order, reverse=True):
        if isinstance(news := event.data, RegistrationUpdate) and news.supply_starts:
            said = news.supplier, uk_date(news.supply_starts)
            if said == (registration.supplier, registration.starts_on):
                return news.id
    return str(uuid.uuid4())


def send(app: AppContext, mpan: Mpan, step: SwitchStep) -> None:
    """Sign one step's message, and put it through the same checks as a message that is posted."""
    at = _next_moment(app, mpan)
    status = {"registrationStatus": step.status, "registrationStatusFromDate": at.isoformat()}
    message = builders.message(step.type, mpan, at, {**step.data, **status})
    payload = json.dumps(message | {"eventId": str(uuid.uuid4())}).encode()
    signed = signatures.sign(payload, _key_file(app).read_text())
    for received in css_posts.receive(app, signed):
        if received.refusal:
            raise Problem(received.refusal)


def _next_moment(app: AppContext, mpan: Mpan) -> datetime:
    """Return a time that is not before now, and is after all of the point's messages.

    It is later by at least a millisecond, which is the precision that GetCSSMessages shows.
    """
    events = app.database.single_read(lambda db: css_messages.of_points(db, [mpan]))
    return max([app.clock.now(), *(e.date + timedelta(milliseconds=1) for e in events)])
