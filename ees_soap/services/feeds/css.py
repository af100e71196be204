"""Taking in messages from the Central Switching Service, in any order and any number of times."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto

from ees_soap.market.css_events import CssEvent, fold
from ees_soap.market.css_format import BadMessage, read_event, same_content
from ees_soap.market.mpans import Mpan
from ees_soap.market.problems import BadLine, quoted
from ees_soap.services.core.files import PrivateCopy
from ees_soap.services.core.register import Register
from ees_soap.services.feeds.json_files import messages_in
from ees_soap.services.feeds.reporting import Reporter
from persistence import css_messages, css_state
from persistence.batches import Batches
from persistence.database import Connection

_FURTHEST_AHEAD = timedelta(days=1)


class Fate(Enum):
    STORED = auto()
    REPEATED = auto()
    ID_REUSED = auto()


@dataclass(slots=True)
class MessageCounts:
    stored: int = 0
    repeated: int = 0
    refused: int = 0


def ingest(register: Register, copy: PrivateCopy, reporter: Reporter) -> MessageCounts:
    counts, batches = MessageCounts(), Batches(register.database)

    def refuse(line: int, cause: object) -> None:
        counts.refused += 1
        reporter.fault(copy.name, BadLine(line, f"refused: {cause}"))

    def events() -> Iterator[tuple[int, CssEvent]]:
        for line, message in messages_in(copy):
            try:
                yield line, accept(message, register.clock.now())
            except BadMessage as bad:
                refuse(line, bad)

    reporter.progress(copy.name, 0)
    for batch in batches.of(events(), size_of=lambda each: len(each[1].message)):
        with batches.transaction(len(batch)) as db:
            fates = store(db, [event for _, event in batch], register.clock.now())
        counts.stored += fates.count(Fate.STORED)
        counts.repeated += fates.count(Fate.REPEATED)
        for (line, event), fate in zip(batch, fates, strict=True):
            if fate is Fate.ID_REUSED:
                refuse(line, f"eventId {quoted(event.id)} has come before, with other content")
        reporter.progress(copy.name, copy.fraction_read)
    return counts


def accept(message: str, now: datetime) -> CssEvent:
    event = read_event(message)
    if event.date > now + _FURTHEST_AHEAD:
        raise BadMessage("eventDate is more than a day ahead, and would outrank later messages")
    return event


def store(db: Connection, events: Sequence[CssEvent], now: datetime) -> list[Fate]:
    css_messages.lock(db)
    known = css_messages.with_ids(db, [event.id for event in events])
    fates, new = [], []
    for event in events:
        if event.id in known:
            is_repeat = same_content(known[event.id], event.message)
            fates.append(Fate.REPEATED if is_repeat else Fate.ID_REUSED)
        else:
            known[event.id] = event.message
            fates.append(Fate.STORED)
            new.append(event)
    if new:
        earlier = css_messages.of_points(db, {event.mpan for event in new})
        css_messages.add(db, new, now)
        _fold_again(db, {event.mpan for event in new}, [*earlier, *new])
    return fates


def forget(register: Register, mpans: Collection[Mpan]) -> None:
    """For the sandbox, whose messages are dated afresh at each start."""
    with register.database.transaction() as db:
        css_messages.lock(db)
        css_messages.forget(db, mpans)
        _fold_again(db, mpans, [])


def _fold_again(db: Connection, mpans: Collection[Mpan], events: Sequence[CssEvent]) -> None:
    histories: dict[Mpan, list[CssEvent]] = {mpan: [] for mpan in mpans}
    for event in events:
        histories[event.mpan].append(event)
    css_state.replace(db, {mpan: fold(history) for mpan, history in histories.items()})
