"""Questions put to the audit."""

from datetime import date

from ees_soap.market.audit import Sighting
from ees_soap.market.dates import end_of, start_of, within_reason
from ees_soap.market.mpans import Mpan
from ees_soap.services.core.register import Register
from persistence import audit


def who_saw(
    register: Register, mpan: Mpan, *, first: date | None = None, last: date | None = None
) -> list[Sighting]:
    period = within_reason(start_of(first or date.min)), within_reason(end_of(last or date.max))
    with register.database.scan() as db:
        return list(audit.sightings(db, mpan, *period))
