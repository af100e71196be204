"""A participant's own messages, in the order in which they were sent."""

from ees_soap.market.ireland.messages import Delivery
from ees_soap.services.ireland import clock
from ees_soap.services.ireland.callers import Caller
from persistence import irish_messages

MOST_MESSAGES = 1000


def poll(caller: Caller, *, after: int, most: int) -> list[Delivery]:
    clock.keep_up(caller.register)
    with caller.register.database.snapshot() as db:
        return irish_messages.after(db, after, caller.participants, most)
