"""A case, its parties and its events. Its state and answers are derived from the events."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.desk.questions import Answers, Attachment, HasAnswers

OPEN = "open"
"""The name of the action that opens a case, and so of every case's first event."""
MESSAGE, ESCALATE = "message", "escalate"
"""The names of two built-in actions: a message between the parties, and an escalation."""
AGREED = "agreed"
"""The key added to an event's answers when the last party agrees to a joint action."""


class Party(NamedTuple):
    """One participant in a case, identified by its MPID."""

    mpid: str
    side: str
    """The party's part in the procedure, such as "losing" or "gaining"."""
    organisation_id: int | None = None
    """The organisation that acts as this party. If None, any whose role equals `side` may do so."""


NOBODY = Party("", "")
"""The placeholder party of a move that the desk makes by itself."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Event(HasAnswers):
    """One entry in a case's history: an action that was taken, by whom, and with what answers."""

    number: int
    """The event's position in the history, counting from 1."""
    at: datetime
    action: str
    mpid: str | None
    """The MPID of the party that acted, or None if the desk acted by itself."""
    author: str | None
    """The name of the user or API key that acted for the party."""
    state: str | None
    """The state that the event moved the case to, or None if it did not move the case."""
    answers: Answers
    notes: tuple[str, ...] = ()
    """The engine's remarks on the event, such as that it was late or broke an advisory rule."""
    digest: str | None = None
    """A hash of the request that caused the event, used to recognise a retry."""

    @property
    def day(self) -> date:
        """The event's date in UK time, which is also Irish time."""
        return uk_date(self.at)


@dataclass(frozen=True, kw_only=True)
class Case(HasAnswers):
    """One run of a procedure: its parties and its events so far. Acting makes a new `Case`."""

    id: int
    """The case's number, or 0 until it is stored."""
    procedure: str
    subject: str
    """The MPRN (meter point number) that the case is about, or "" if it is not about one point."""
    parties: tuple[Party, ...]
    """The case's parties, starting with the one that opened it."""
    events: tuple[Event, ...]

    @classmethod
    def blank(cls, procedure: str, subject: str) -> Self:
        """Return a case with no parties or events, for a move that has no existing case."""
        return cls(id=0, procedure=procedure, subject=subject, parties=(), events=())

    @cached_property
    def answers(self) -> Answers:  # type: ignore[override]
        """The latest answer to each question, across all of the case's events."""
        return {name: value for event in self.events for name, value in event.answers.items()}

    @property
    def opening(self) -> Event:
        """The event that opened the case."""
        return self.events[0]

    @property
    def last_transition(self) -> Event:
        """The event that moved the case into its current state."""
        return next(event for event in reversed(self.events) if event.state)

    @property
    def state(self) -> str:
        return str(self.last_transition.state)

    @property
    def steps(self) -> list[Event]:
        """The events that could change a party's plans: all but messages and escalations."""
        return [each for each in self.events if each.action not in (MESSAGE, ESCALATE)]

    @property
    def version(self) -> int:
        """The number of the latest step, used to refuse a request based on a stale read."""
        return self.steps[-1].number

    def every(self, *actions: str) -> list[Event]:
        """Return the events of any of the named actions, oldest first."""
        return [event for event in self.events if event.action in actions]

    def last(self, *actions: str) -> Event | None:
        """Return the latest event of any of the named actions, or None."""
        return next(reversed(self.every(*actions)), None)

    def agreed(self, action: str) -> Event | None:
        """Return the latest event that completed the named joint action, or None.

        That event's answers are the terms that the parties agreed.
        """
        return next((e for e in reversed(self.every(action)) if AGREED in e.answers), None)

    def mpid_of(self, side: str) -> str:
        """Return the MPID of the first party on the given side."""
        return next(party.mpid for party in self.parties if party.side == side)


class Fact(NamedTuple):
    """A value that an event recorded under a name, for the rules of other cases to look up."""

    value: str
    at: datetime
    case_state: str
    """The present state of the event's case."""


class CaseRecords(Protocol):
    """The interface through which rules and actions read and change other cases.

    While an organisation is acting, only the cases to which it is a party are visible.
    """

    def cases(
        self,
        procedure: str,
        *,
        subject: str | None = None,
        state: str | None = None,
        since: date | None = None,
        with_party: str | None = None,
    ) -> list[Case]:
        """Return a procedure's cases that match all the given filters, oldest first.

        `since` is the earliest opening day, and `with_party` is an MPID.
        """

    def facts(self, name: str, *, since: date) -> list[Fact]:
        """Return the facts with a name in the cases opened since a day, oldest case first."""

    def known_facts(self, names: Collection[str], *, since: date | None = None) -> set[str]:
        """Return those of the names that have a fact, in any case or one opened since a day."""

    def record(self, case: Case, action: str, answers: Mapping[str, Any]) -> None:
        """Take the named action in another case, as the desk itself."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Move(HasAnswers):
    """One attempt at an action: everything that its rules, defaults and effects can look at.

    When a case is being opened, `case` has no events yet.
    """

    case: Case
    party: Party
    today: date
    records: CaseRecords
    answers: Answers = field(default_factory=dict)
    file: Attachment | None = None


class PartySelector(NamedTuple):
    """A test that picks some of a case's parties, such as those allowed to take an action.

    Selectors combine with `&` and `|`.
    """

    words: str
    """The selected parties as messages name them, such as "Losing Supplier"."""
    includes: Callable[[Case, Party], bool]

    def __and__(self, other: "PartySelector") -> "PartySelector":
        words = f"{self.words}, if it is the {other.words}"
        return PartySelector(words, lambda c, p: self.includes(c, p) and other.includes(c, p))

    def __or__(self, other: "PartySelector") -> "PartySelector":
        words = f"{self.words} or {other.words}"
        return PartySelector(words, lambda c, p: self.includes(c, p) or other.includes(c, p))

    def among(self, case: Case) -> list[Party]:
        """Return the case's parties that this selector picks."""
        return [party for party in case.parties if self.includes(case, party)]


def on_side(side: str, words: str) -> PartySelector:
    """Return a selector for the parties on one side of a case."""
    return PartySelector(words, lambda _, party: party.side == side)


def answerer_of(words: str, *actions: str) -> PartySelector:
    """Return a selector for all parties but the one that last took any of the named actions.

    It picks nobody until one of those actions has been taken.
    """

    def includes(case: Case, party: Party) -> bool:
        return (event := case.last(*actions)) is not None and event.mpid != party.mpid

    return PartySelector(words, includes)


def yet_to_finish(words: str, start: str, *ends: str) -> PartySelector:
    """Return a selector for each party that has taken `start`, and none of `ends` since."""

    def includes(case: Case, party: Party) -> bool:
        own = [event.action for event in case.every(start, *ends) if event.mpid == party.mpid]
        return own[-1:] == [start]

    return PartySelector(words, includes)


ANY_PARTY = PartySelector("parties", lambda case, party: True)
THE_DESK = PartySelector("desk", lambda case, party: False)
"""The selector for actions that only the desk takes. It picks no party."""
INITIATING = PartySelector("Initiating Supplier", lambda case, party: party == case.parties[0])
"""The selector for the party that opened the case."""
ASSOCIATED = PartySelector("Associated Supplier", lambda case, party: party != case.parties[0])
"""The selector for every party but the one that opened the case."""
