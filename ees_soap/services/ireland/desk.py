"""The case desk for Irish changes of supplier. Its lock also guards all the other Irish data."""

from dataclasses import dataclass
from datetime import date, timedelta

from ees_soap.domain.base.working_days import IRELAND
from ees_soap.domain.desk.cases import Case
from ees_soap.domain.desk.questions import Answers
from ees_soap.domain.ireland import change_of_supplier, items, qh_installation
from ees_soap.domain.ireland.market import OPERATORS
from ees_soap.domain.ireland.messages import Message
from ees_soap.domain.ireland.participants import SEMO, Participant
from ees_soap.domain.ireland.records import SUPPLIER, MarketRecord, RecordKind
from ees_soap.services.desk import notifications
from ees_soap.services.desk.desks import CaseTransaction, Desk
from persistence.access import organisations
from persistence.engine import counters
from persistence.engine.database import Connection
from persistence.ireland import messages, records

SECONDS_AHEAD = "irish clock"
"""The name of the counter that stores how many seconds ahead a sandbox's Irish clock is."""


@dataclass
class IrishTransaction(CaseTransaction):
    """A case transaction that implements `MarketRecords`, for Irish data, inboxes and email."""

    def records(self, kind: RecordKind, subject: str) -> list[MarketRecord]:
        return list(records.for_subjects(self.db, kind, [subject]).values())

    def put(self, kind: RecordKind, record: MarketRecord) -> None:
        records.store(self.db, kind, {kind.key_of(record.answers): record})

    def send(self, message: Message, to: Participant, known: Answers) -> None:
        messages.deliver(self.db, to, message.name, message.content(known), self.now)

    def mail_semo(self, subject: str, text: str) -> None:
        semos = organisations.enabled_in_role(self.db, SEMO)
        heads = {notifications.fallback_address(self, each) for each in semos}
        for address in heads or [notifications.fallback_address(self, None)]:
            notifications.queue_email(self, address, subject, text)


def _clock_offset(db: Connection) -> timedelta:
    return timedelta(seconds=counters.value(db, SECONDS_AHEAD))


def _supplier_names(db: Connection, case: Case, _: date) -> dict[str, str]:
    """Return the names of a case's suppliers by Supplier Id. An unknown name is the id."""
    ids = [party.mpid for party in case.parties if party not in OPERATORS]
    stored = records.for_subjects(db, SUPPLIER, ids)
    named = {key[0]: each.get(items.SUPPLIER_NAME) for key, each in stored.items()}
    return {each: named.get(each) or each for each in ids}


DESK = Desk(
    procedures={
        each.name: each for each in (change_of_supplier.PROCEDURE, qh_installation.PROCEDURE)
    },
    names=_supplier_names,
    path="/ireland/cases",
    transaction_class=IrishTransaction,
    read_subject=items.MPRN.read,
    calendar=IRELAND,
    clock_offset=_clock_offset,
)
