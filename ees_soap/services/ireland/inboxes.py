"""A participant's own messages, in the order in which they were sent."""

from ees_soap.market.ireland.messages import Delivery
from ees_soap.services.desk import chasing
from ees_soap.services.ireland.callers import Caller
from ees_soap.services.ireland.desk import DESK
from persistence import irish_messages

MOST_MESSAGES = 1000


def poll(caller: Caller, *, after: int, most: int) -> list[Delivery]:
    chasing.keep_up(caller.register, DESK)
    with caller.register.database.snapshot() as db:
        return irish_messages.after(db, after, caller.participants, most)
