"""Noting that a feed has delivered."""

from pathlib import PurePath

from ees_soap.market.arrivals import Arrival, Feed
from ees_soap.market.service_records import CssDelivery
from ees_soap.services.core.register import Register
from persistence import arrivals, service_records


def note(register: Register, feed: Feed, name: str, timed: CssDelivery | None = None) -> None:
    with register.database.transaction() as db:
        if timed:
            service_records.add_delivery(db, timed)
        arrivals.note(db, feed, Arrival(PurePath(name).name, register.clock.now()))
