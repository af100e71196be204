"""Noting that a feed has delivered."""

from pathlib import PurePath

from ees_soap.market.arrivals import Arrival, Feed
from ees_soap.services.core.register import Register
from persistence import arrivals


def note(register: Register, feed: Feed, name: str) -> None:
    with register.database.transaction() as db:
        arrivals.note(db, feed, Arrival(PurePath(name).name, register.clock.now()))
