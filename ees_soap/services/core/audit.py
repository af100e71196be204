"""Questions put to the audit."""

from datetime import date
from heapq import merge

from ees_soap.market.audit import Sighting
from ees_soap.market.dates import end_of, start_of, within_reason
from ees_soap.market.mpans import Mpan
from ees_soap.services.core.register import Register
from persistence import audit, portal_audit


def who_saw(
    register: Register, mpan: Mpan, *, first: date | None = None, last: date | None = None
) -> list[Sighting]:
    period = within_reason(start_of(first or date.min)), within_reason(end_of(last or date.max))
    with register.database.scan() as db:
        through = (door.sightings(db, mpan, *period) for door in (audit, portal_audit))
        return list(merge(*through, key=lambda each: each.at))
