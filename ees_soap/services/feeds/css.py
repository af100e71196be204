"""Loading Central Switching Service (CSS) messages, which may come in any order or repeatedly."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto
from typing import NamedTuple

from ees_soap.domain.base.errors import BadLine, quoted
from ees_soap.domain.feeds.css_format import (
    LONGEST_MESSAGE,
    BadMessage,
    event_id_in,
    read_event,
    same_content,
)
from ees_soap.domain.feeds.css_retention import expired
from ees_soap.domain.feeds.last_deliveries import Feed
from ees_soap.domain.files.read_options import ReadOptions
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.operations.service_records import CssDelivery
from ees_soap.domain.points.css_events import CssEvent, EventType, compute_state
from ees_soap.services.core import trusted_clock
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds import last_deliveries, rel_index
from ees_soap.services.feeds.json_files import messages_in
from ees_soap.services.feeds.progress import Reporter
from ees_soap.services.files.private_copies import PrivateCopy
from ees_soap.services.green_deal import notices
from persistence import green_deal
from persistence.engine.batches import Batches
from persistence.engine.database import Connection
from persistence.points import css_messages, css_state

_FURTHEST_AHEAD = timedelta(days=1)
_MESSAGES_PER_REPORT = 500


class StoreResult(Enum):
    """The result of trying to store one valid message."""

    STORED = auto()
    REPEATED = auto()
    ID_REUSED = auto()
    """Refused, because a stored message has the same `eventId` and different content."""


class MessageOutcome(NamedTuple):
    """The outcome of one message in a file or a post."""

    position: int
    """The message's line in a file, or its number in a post."""
    event_id: str | None
    refusal: str | None = None
    """The reason that the message was refused, if it was."""
    is_repeat: bool = False
    is_new_switch: bool = False


@dataclass(slots=True)
class MessageCounts:
    stored: int = 0
    repeated: int = 0
    refused: int = 0


def ingest(
    app: AppContext, copy: PrivateCopy, reporter: Reporter, *, has_one_a_line: bool = False
) -> MessageCounts:
    """Load a file of CSS messages, and report each refused one to `reporter`.

    `has_one_a_line` saves a pass over a file whose layout is known.
    """
    counts = MessageCounts()
    reporter.progress(copy.name, 0)
    messages = copy.lines(longest=LONGEST_MESSAGE) if has_one_a_line else messages_in(copy)
    each_message = receive(app, messages, copy.saved_as, name=copy.name, is_history=True)
    for number, (line, _, refusal, is_repeat, _) in enumerate(each_message):
        if refusal:
            counts.refused += 1
            reporter.fault(copy.name, BadLine(line, f"refused: {refusal}"))
        elif is_repeat:
            counts.repeated += 1
        else:
            counts.stored += 1
        if number % _MESSAGES_PER_REPORT == 0:
            reporter.progress(copy.name, copy.fraction_read)
    rel_index.catch_up(app)
    return counts


def receive(
    app: AppContext,
    messages: Iterable[tuple[int, str]],
    saved_as: ReadOptions,
    *,
    name: str = "a signed post",
    is_history: bool = False,
) -> Iterator[MessageOutcome]:
    """Store messages, and yield each one's outcome after commit. A refusal affects no other.

    With `is_history`, the messages' age counts from their own dates, and not from today.
    """
    clock, count, switches = app.clock, 0, 0
    at, began = clock.now(), clock.monotonic()
    for received in _store_each(app, messages, saved_as, is_history=is_history):
        count, switches = count + 1, switches + received.is_new_switch
        yield received
    delivery = CssDelivery(at, round((clock.monotonic() - began) * 1000), count, switches)
    last_deliveries.record(app, Feed.CSS, name, delivery)


def _store_each(
    app: AppContext, messages: Iterable[tuple[int, str]], saved_as: ReadOptions, *, is_history: bool
) -> Iterator[MessageOutcome]:
    batches, lag = Batches(app.database), trusted_clock.lag(app)
    for batch in batches.split(messages, size_of=lambda each: len(each[1])):
        events = []
        for position, message in batch:
            try:
                if cause := saved_as.bad_byte_in(message):
                    raise BadMessage(cause)
                events.append((position, accept(message, app.clock.now() + lag)))
            except BadMessage as bad:
                yield MessageOutcome(position, event_id_in(message), str(bad))
        if not events:
            continue
        with batches.transaction(len(events)) as db:
            results = store(app, db, [event for _, event in events], is_history=is_history)
        for (position, event), result in zip(events, results, strict=True):
            if result is StoreResult.ID_REUSED:
                reused = f"eventId {quoted(event.id)} has come before, with other content"
                yield MessageOutcome(position, event.id, reused)
            elif result is StoreResult.REPEATED:
                yield MessageOutcome(position, event.id, is_repeat=True)
            else:
                is_switch = event.type is EventType.SECURED_ACTIVE
                yield MessageOutcome(position, event.id, is_new_switch=is_switch)


def accept(message: str, now: datetime) -> CssEvent:
    """Parse an arriving message. Raises `BadMessage` if it is invalid or dated too far ahead."""
    event = read_event(message, is_arriving=True)
    if event.date > now + _FURTHEST_AHEAD:
        raise BadMessage("eventDate is more than a day ahead, and would outrank later messages")
    return event


def store(
    app: AppContext, db: Connection, events: Sequence[CssEvent], *, is_history: bool
) -> list[StoreResult]:
    """Store the new events, and update their points' state and Green Deal notices."""
    css_messages.lock(db)
    known = css_messages.with_ids(db, [event.id for event in events])
    results, new = [], []
    for event in events:
        if event.id in known:
            is_repeat = same_content(known[event.id], event.message)
            results.append(StoreResult.REPEATED if is_repeat else StoreResult.ID_REUSED)
        else:
            known[event.id] = event.message
            results.append(StoreResult.STORED)
            new.append(event)
    if new:
        earlier = css_messages.of_points(db, mpans := {event.mpan for event in new})
        css_messages.add(db, new, app.clock.now(), is_history=is_history)
        _update_states(db, mpans, [*earlier, *new])
        notices.detect_switches(app, db, mpans)
    return results


def forget_expired(db: Connection, mpans: Collection[Mpan], before: datetime) -> int:
    """Delete these points' expired messages, and return how many.

    A point with a Green Deal notice keeps its switches, which would seem undone without their
    messages.
    """
    css_messages.lock(db)
    held, noticed = defaultdict(list), green_deal.switches_of(db, mpans)
    for event, arrived_at in css_messages.with_arrivals(db, mpans):
        held[event.mpan].append((event, arrived_at))
    gone = [
        event
        for mpan, messages in held.items()
        for event in expired(messages, before, keeps_switches=mpan in noticed)
    ]
    if changed := {event.mpan for event in gone}:
        css_messages.remove(db, gone)
        _update_states(db, changed, css_messages.of_points(db, changed))
    return len(gone)


def forget(db: Connection, mpans: Collection[Mpan]) -> None:
    """Delete all these points' messages, and the state that they led to. The sandbox does this."""
    css_messages.lock(db)
    css_messages.delete_for_points(db, mpans)
    _update_states(db, mpans, [])


def _update_states(db: Connection, mpans: Collection[Mpan], events: Sequence[CssEvent]) -> None:
    """Recompute and store these points' state. `events` must be all of their events."""
    histories: dict[Mpan, list[CssEvent]] = {mpan: [] for mpan in mpans}
    for event in events:
        histories[event.mpan].append(event)
    css_state.replace(db, {mpan: compute_state(history) for mpan, history in histories.items()})
