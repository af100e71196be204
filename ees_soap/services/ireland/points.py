"""An operator's view of a meter point."""

from ees_soap.market.ireland import records
from ees_soap.market.ireland.records import Record
from ees_soap.market.problems import Missing
from ees_soap.services.core.register import Register
from ees_soap.services.desk import chasing
from ees_soap.services.ireland.desk import DESK
from persistence import irish_records


def named(register: Register, mprn: str) -> Record:
    chasing.keep_up(register, DESK)
    with register.database.snapshot() as db:
        for point in irish_records.of(db, records.POINT, [mprn]).values():
            return point
    raise Missing(f"there is no Irish meter point {mprn}")
