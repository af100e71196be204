"""The tables of Irish market messages: those that suppliers submitted, and the inboxes."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import BigInteger, Column, Table, Text, insert, select, union_all

from ees_soap.domain.desk.procedures import Breach
from ees_soap.domain.desk.questions import Answers
from ees_soap.domain.ireland.messages import DeliveredMessage, InboundMessage
from ees_soap.domain.ireland.participants import Participant
from persistence.engine import counters
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, Json, metadata

irish_submissions = Table(
    "irish_submissions",
    metadata,
    *(Column(name, Code, primary_key=True) for name in ("sender", "reference")),
    Column("at", Instant, nullable=False),
    Column("kind", Text, nullable=False),
    *(Column(name, Json, nullable=False) for name in ("content", "refusal")),
)
irish_messages = Table(
    "irish_messages",
    metadata,
    Column("inbox", Code, primary_key=True),
    Column("cursor", BigInteger, primary_key=True, autoincrement=False),
    Column("at", Instant, nullable=False),
    *(Column(name, Text, nullable=False) for name in ("recipient", "kind")),
    Column("content", Json, nullable=False),
)
_in, _out = irish_submissions.c, irish_messages.c


def find_submission(db: Connection, sender: str, reference: str) -> InboundMessage | None:
    """Return the message that a supplier has already submitted under this reference, or None."""
    query = select(*_in[InboundMessage._fields]).where(
        _in.sender == sender, _in.reference == reference
    )
    if not (row := db.execute(query).mappings().first()):
        return None
    return InboundMessage(**row)._replace(refusal=[Breach(*each) for each in row["refusal"]])


def add_submission(db: Connection, submission: InboundMessage) -> None:
    row = submission._asdict() | {"refusal": list(map(list, submission.refusal))}
    db.execute(insert(irish_submissions), row)


def deliver(db: Connection, to: Participant, kind: str, content: Answers, at: datetime) -> None:
    """Add a message to a participant's inbox, under the next cursor."""
    cursor = counters.next_number(db, counters.Counter.IRISH_MESSAGES)
    row = {"inbox": _inbox_key(to), "cursor": cursor, "at": at}
    db.execute(insert(irish_messages), row | {"recipient": to.id, "kind": kind, "content": content})


def after(
    db: Connection, cursor: int, of: Collection[Participant], most: int
) -> list[DeliveredMessage]:
    """Return up to `most` messages for these participants after a cursor, oldest first."""
    if not of:
        return []
    # Limit each inbox by itself. With IN, PostgreSQL would sort every unread message of them all.
    unread = select(*_out[DeliveredMessage._fields]).where(_out.cursor > cursor)
    oldest = unread.order_by(_out.cursor).limit(most)
    each = (select(oldest.where(_out.inbox == _inbox_key(to)).subquery()) for to in of)
    rows = db.execute(union_all(*each).order_by("cursor").limit(most))
    return [DeliveredMessage(*row) for row in rows]


def _inbox_key(participant: Participant) -> str:
    return " ".join(participant)
