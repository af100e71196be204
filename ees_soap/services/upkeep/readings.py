"""The state of the whole service, as the metrics and the doctor read it."""

from datetime import datetime
from typing import NamedTuple

from ees_soap.market.arrivals import Arrival, Feed
from ees_soap.market.jobs import Queue
from ees_soap.services.administration import oversight
from ees_soap.services.administration.oversight import Sender
from ees_soap.services.core.register import Register
from persistence import jobs, milestones, replication
from persistence.milestones import Milestone
from persistence.replication import Safety


class Feeds(NamedTuple):
    senders: list[Sender]
    others: dict[Feed, Arrival | None]


def feeds(register: Register) -> Feeds:
    return Feeds(oversight.senders(register), oversight.other_feeds(register))


def queues(register: Register) -> list[Queue]:
    return register.database.single_read(jobs.queues)


def last_backup(register: Register) -> datetime | None:
    return register.database.single_read(lambda db: milestones.last(db, Milestone.BACKED_UP))


def safety(register: Register) -> Safety | None:
    return register.database.single_read(replication.safety)
