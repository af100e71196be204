"""The types in which a procedure is declared: its states, actions, rules and documents."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple, Self

from ees_soap.domain.base.text import cited
from ees_soap.domain.desk import cases
from ees_soap.domain.desk import questions as ask
from ees_soap.domain.desk.cases import (
    ANY_PARTY,
    ASSOCIATED,
    THE_DESK,
    Case,
    Event,
    Move,
    Party,
    PartySelector,
)
from ees_soap.domain.desk.contacts import Level
from ees_soap.domain.desk.deadlines import Deadline, EscalationLadder, TimeLimit
from ees_soap.domain.desk.questions import AttachedTable, Question
from ees_soap.domain.files.sheets import Sheet

_MOST_FAULTS_LISTED = 10


class Enforcement(Enum):
    """What happens when a rule is broken."""

    BINDING = auto()
    """A breach refuses the action."""
    WAIVABLE = auto()
    """A breach refuses an opening, unless the opener asks the other parties for an exception."""
    ADVISORY = auto()
    """A breach is only noted in the history, since refusing would make the consumer wait longer."""


class Rule(NamedTuple):
    """A condition that a move must meet, with the text and citation to show if it does not."""

    paragraph: str
    """The paragraph of the industry's document that sets the rule, or an Irish rejection code."""
    text: str
    holds: Callable[[Move], object]
    """A function whose result is truthy if the move meets the rule."""
    force: Enforcement = Enforcement.BINDING
    faults: Callable[[Move], Sequence[str]] = lambda _: ()
    """A function that lists where the move breaks the rule, such as the lines of a file."""

    @classmethod
    def for_each(
        cls,
        paragraph: str,
        text: str,
        faults: Callable[[Move], Sequence[str]],
        force: Enforcement = Enforcement.BINDING,
    ) -> Self:
        """Return a rule on many things, such as rows, whose breach lists those at fault."""
        return cls(paragraph, text, lambda move: not faults(move), force, faults)

    def breach(self, move: Move) -> "Breach | None":
        """Return the move's breach of this rule, or None if the move meets it."""
        if self.holds(move):
            return None
        faults = self.faults(move)
        more = ", …" if len(faults) > _MOST_FAULTS_LISTED else ""
        where = ", ".join(faults[:_MOST_FAULTS_LISTED]) + more
        return Breach(self.paragraph, f"{self.text}: see {where}" if where else self.text)


class Breach(NamedTuple):
    """A broken rule or other reason, as shown to a user: its citation or code, and its text."""

    paragraph: str
    text: str

    def __str__(self) -> str:
        return f"{self.text} ({cited(self.paragraph)})"


class StateChoice(NamedTuple):
    """A choice of next state that depends on the move."""

    states: str
    """The space-separated states that `choose` can return, for the manual's diagrams."""
    choose: Callable[[Move], str]


@dataclass(frozen=True, slots=True)
class Action:
    """Something that a party or the desk can do in a case: who may, when, and with what result."""

    name: str
    """The name that URLs and stored events use for the action, so it must never change."""
    title: str
    paragraph: str
    by: PartySelector
    """The parties that may take the action."""
    _: KW_ONLY
    at: str = ""
    """The space-separated states in which the action may be taken. Empty means every state."""
    when: Callable[[Case], object] = lambda _: True
    """A further condition that the case must meet for the action to be available."""
    to: str | StateChoice | None = None
    """The state that the action moves the case to. None leaves the state as it is."""
    stays_at: str = ""
    """The space-separated states in which `to` is ignored, so that the case stays where it is."""
    asks: Sequence[Question[Any]] = ()
    """The questions that the acting party answers."""
    reads: Sequence[Question[Any]] = ()
    """The questions whose defaults read the attached file, before the rules are checked."""
    rules: Sequence[Rule] = ()
    derives: Sequence[Question[Any]] = ()
    """The questions whose defaults compute further answers to record, after the rules pass."""
    jointly: Sequence[Question[Any]] | None = None
    """The questions on which the parties must agree, or None if this is not a joint action.

    A joint action takes effect once every party in `by` has taken it with the same answers to these
    questions. With `()`, they need only all take it.
    """
    once: bool = False
    """Whether each party may take the action only once in a case."""
    then: Callable[[Move], None] | None = None
    """A function for the action's effects outside the case, called after its event is stored."""
    facts: Callable[[Case], Mapping[str, str]] = lambda _: {}
    """A function that returns the `Fact`s to store with the action's event, as values by name.

    The names are stored, so they must never change.
    """

    @property
    def all_questions(self) -> Sequence[Question[Any]]:
        """Every question that an event of this action can have an answer to."""
        return (*self.asks, *self.reads, *self.derives)

    def is_at(self, state: str) -> bool:
        """Return whether the action may be taken in that state."""
        return not self.at or state in self.at.split()

    def applies_to(self, case: Case) -> bool:
        """Return whether the case's state and the `when` condition allow the action now."""
        return self.is_at(case.state) and bool(self.when(case))


class Trigger(NamedTuple):
    """An action that the desk takes by itself, once the action applies and its time has come."""

    action: Action
    words: str = "At once"
    """A description of when the trigger fires, for the manual."""
    instant: Callable[[Case], datetime] = lambda case: case.opening.at
    """A function that returns the earliest time at which the trigger may fire."""


class PdfContent(NamedTuple):
    """The text of a letter or invoice, ready to be laid out as a PDF."""

    sender: str
    to: Sequence[str]
    """The lines of the recipient's name and address."""
    paragraphs: Sequence[str]


class DocumentSources(NamedTuple):
    """The lookups that a document can use for facts that are not in the case itself."""

    name_of: Callable[[str], str]
    """A function that returns a party's name, given its MPID."""
    table_sent_with: Callable[[Event], AttachedTable]
    """A function that returns the spreadsheet that was attached to an event."""


class Document(NamedTuple):
    """A letter or spreadsheet that is generated from a case when a party downloads it."""

    file_name: str
    title: str
    readers: PartySelector
    """The parties that may download the document."""
    make: Callable[[Case, DocumentSources], PdfContent | Sheet]


COMMENTS = ask.lines("comments", "Comments").optional
EVIDENCE = ask.file("Evidence").optional
MESSAGE = Action(
    cases.MESSAGE, "Send a message", "1.5", ANY_PARTY, asks=(ask.lines("text", "Message"), EVIDENCE)
)
"""The built-in action by which a party writes to the others. It cites the gas schedule."""
TASK, OWED_BY = ask.text("task", "Task"), ask.text("owed_by", "Owed by")
LEVEL = ask.choice("level", "Told", {level.value: level.label for level in Level})
ESCALATE = Action(cases.ESCALATE, "Escalation", "", THE_DESK, derives=(TASK, OWED_BY, LEVEL))
"""The built-in action by which the desk records an escalation."""

EXCEPTION = ask.lines(
    "exception",
    "Why an exception should be agreed",
    "Only if a rule that suppliers may waive is in the way.",
).optional
"""The question added to an opening that has waivable rules, to ask for them to be waived."""
EXCEPTION_ASKED, EXCEPTION_REFUSED = "exception-asked", "exception-refused"
"""The two states added to a procedure whose opening has waivable rules."""
_EXCEPTION_ESCALATIONS = (0, Level.OPERATIONAL), (5, Level.SUPERVISOR), (10, Level.CONTRACT_MANAGER)


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """The whole declaration of one process between organisations, which `engine` runs as cases."""

    name: str
    title: str
    paragraph: str
    summary: str
    subject: Question[str] | None
    """The opening question whose answer is the case's MPRN, or None if cases have no one point."""
    parties: Callable[[Move], Sequence[Party]]
    """A function that returns a new case's parties, opener first, from the opening move."""
    opening: Action
    """The action that opens a case."""
    open_states: Mapping[str, str]
    """The states of a case in progress, each with the description that users see."""
    closed_states: Mapping[str, str]
    """The states of a finished case, each with the description that users see."""
    own_actions: Sequence[Action]
    """The actions that the procedure declares. `actions` adds triggers' and built-in ones."""
    own_deadlines: Sequence[Deadline]
    """The deadlines that the procedure declares. `deadlines` adds the one for an exception."""
    triggers: Sequence[Trigger] = ()
    barred: Mapping[str, Breach] | None = None
    """Actions that users may look for but the industry's document forbids, each with the reason."""
    documents: Callable[[Case], Iterable[Document]] = lambda _: ()
    """A function that returns the documents that a case offers at present."""
    quoted_in_mail: Sequence[Question[Any]] = ()
    """The questions whose answers are repeated in emails. They must hold no personal data."""
    has_messages: bool = True
    """Whether the parties can write to one another in a case."""

    @cached_property
    def waivable(self) -> list[Rule]:
        """The opening's rules that the parties can agree to waive."""
        return [rule for rule in self.opening.rules if rule.force is Enforcement.WAIVABLE]

    @cached_property
    def opening_asks(self) -> Sequence[Question[Any]]:
        """The opening's questions, with the request for an exception if a rule is waivable."""
        return (*self.opening.asks, *([EXCEPTION] if self.waivable else []))

    @cached_property
    def closed(self) -> Mapping[str, str]:
        """Every closed state with its description, including that of a refused exception."""
        refused = {EXCEPTION_REFUSED: "The exception was not agreed"} if self.waivable else {}
        return {**self.closed_states, **refused}

    @cached_property
    def states(self) -> Mapping[str, str]:
        """Every state with its description, including those for an exception."""
        asked = {EXCEPTION_ASKED: "An exception has been asked for"} if self.waivable else {}
        return {**asked, **self.open_states, **self.closed}

    @cached_property
    def actions(self) -> Mapping[str, Action]:
        """Every action that can follow the opening, by name, except the desk's escalation."""
        own = (*self.own_actions, *(trigger.action for trigger in self.triggers))
        message = [MESSAGE] if self.has_messages else []
        return {each.name: each for each in (*self._exception_actions(), *own, *message)}

    @cached_property
    def deadlines(self) -> Sequence[Deadline]:
        """Every deadline, including the one for answering a request for an exception."""
        if not self.waivable:
            return self.own_deadlines
        answer = Deadline(
            "Agree or refuse the exception",
            self.waivable[0].paragraph,
            ASSOCIATED,
            TimeLimit(5),
            at=EXCEPTION_ASKED,
            until="agree-exception",
            ladder=EscalationLadder(self.waivable[0].paragraph, _EXCEPTION_ESCALATIONS),
        )
        return (answer, *self.own_deadlines)

    def action_of(self, name: str) -> Action:
        """Return the action that an event names, which may be the opening or an escalation."""
        return self.actions.get(name) or {cases.OPEN: self.opening, ESCALATE.name: ESCALATE}[name]

    def questions_of(self, action: Action) -> Sequence[Question[Any]]:
        """Return the questions that a party is asked when it takes the action."""
        return self.opening_asks if action is self.opening else action.asks

    def answers_in(self, event: Event) -> list[tuple[Question[Any], Any]]:
        """Return an event's questions with their answers as stored, in the order they are asked."""
        known = (*self.action_of(event.action).all_questions, EXCEPTION)
        return [(each, event.answers[each.name]) for each in known if each.name in event.answers]

    def _exception_actions(self) -> Iterable[Action]:
        """Yield the actions that agree and refuse an exception, if any rule is waivable."""
        if self.waivable:
            terms: dict[str, Any] = {"at": EXCEPTION_ASKED, "asks": (COMMENTS,)}
            who = self.waivable[0].paragraph, ASSOCIATED
            to = self.opening.to
            yield Action("agree-exception", "Agree the exception", *who, to=to, jointly=(), **terms)
            who = self.waivable[0].paragraph, ANY_PARTY
            title = "Close without an exception"
            yield Action("refuse-exception", title, *who, to=EXCEPTION_REFUSED, **terms)
