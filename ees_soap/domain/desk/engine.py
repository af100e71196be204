"""The functions that run a procedure: opening a case, acting in it, and the desk's own actions.

None of them stores anything. Those that act return a new case with more events, or raise.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any, NamedTuple

from ees_soap.domain.base.dates import in_words, start_of
from ees_soap.domain.base.errors import Missing, Problem, quoted
from ees_soap.domain.desk.cases import AGREED, Case, Event, Move, Party
from ees_soap.domain.desk.duties import Duty, duties_of, pending_agreements, terms_of
from ees_soap.domain.desk.procedures import (
    ESCALATE,
    EXCEPTION,
    EXCEPTION_ASKED,
    LEVEL,
    OWED_BY,
    TASK,
    Action,
    Breach,
    Enforcement,
    Procedure,
    Rule,
    StateChoice,
)
from ees_soap.domain.desk.questions import Answers, Question, as_stored, unanswered_error

MOST_EVENTS = 1000
"""The length of history at which a case starts to refuse actions that have no next state."""


class ActionRefused(Problem):
    """The error raised when an action breaks its procedure's rules. It lists every breach."""

    def __init__(self, *breaches: Breach) -> None:
        super().__init__("; ".join(map(str, breaches)))
        self.breaches = breaches


class OutOfTurn(ActionRefused):
    """The error raised when an action is not open to this party at this point in the case."""


class EventStamp(NamedTuple):
    """The time, author and request digest to record on a new event."""

    at: datetime
    author: str | None = None
    digest: str | None = None


def available_actions(procedure: Procedure, case: Case, party: Party) -> list[Action]:
    """Return the actions that the party may take in the case now."""
    return [
        action
        for action in procedure.actions.values()
        if action.applies_to(case)
        and action.by.includes(case, party)
        and not (action.once and any(e.mpid == party.mpid for e in case.every(action.name)))
    ]


def named_action(procedure: Procedure, name: str) -> Action:
    """Return the procedure's action of that name, or raise if it is unknown or barred."""
    if barred := (procedure.barred or {}).get(name):
        raise ActionRefused(barred)
    if name not in procedure.actions:
        raise Missing(f"{procedure.title} has no action {quoted(name)}")
    return procedure.actions[name]


def require_turn(procedure: Procedure, case: Case, party: Party, action: Action) -> None:
    """Raise `OutOfTurn`, with the reason, unless the party may take the action now."""
    if action in available_actions(procedure, case, party):
        return
    if not action.is_at(case.state):
        fault = f"“{action.title}” cannot be done now: {_lower_first(procedure.states[case.state])}"
    elif not action.by.includes(case, party):
        fault = f"“{action.title}” is for the {action.by.words}"
    elif not action.when(case):
        fault = f"“{action.title}” is not awaited"
    else:
        fault = f"“{action.title}” has been done already"
    raise OutOfTurn(Breach(action.paragraph or procedure.paragraph, fault))


def with_parties(procedure: Procedure, move: Move) -> Move:
    """Return an opening move with its default answers and the case's parties filled in.

    Call this before `open_case`.
    """
    move = _with_defaults(move, procedure.opening_asks)
    parties = tuple(procedure.parties(move))
    return replace(move, party=parties[0], case=replace(move.case, parties=parties))


def open_case(procedure: Procedure, move: Move, stamp: EventStamp) -> Case:
    """Check an opening move against the rules, and return the case with its first event.

    If the move breaks a waivable rule and asks for an exception, the case starts by waiting for the
    other parties to agree that exception.
    """
    move = _with_defaults(move, (action := procedure.opening).reads)
    waived = breaches(action.rules, move, Enforcement.WAIVABLE)
    more = ", unless the suppliers agree an exception"
    unasked = [each._replace(text=each.text + more) for each in waived if not move.get(EXCEPTION)]
    move, notes = _check_and_derive(action, move, *unasked)
    notes += [f"Exception asked for: {each}" for each in waived]
    state = EXCEPTION_ASKED if waived else _destination(action, move)
    return _with_event(move.case, action, stamp, move.party.mpid, state, move.answers, notes)


def act(procedure: Procedure, action: Action, move: Move, stamp: EventStamp) -> Case:
    """Check a party's move against its turn and the rules, and return the case with a new event.

    A joint action changes the state only when the last party takes it. The event notes any task
    that it completes late.
    """
    case, party = move.case, move.party
    require_turn(procedure, case, party, action)
    _require_room(case, party, action)
    move = _with_defaults(move, (*action.asks, *action.reads))
    move, notes = _check_and_derive(action, move)
    answers, state = move.answers, _destination(action, move)
    if action.jointly is not None:
        alone = _with_event(case, action, stamp, party.mpid, None, answers, notes)
        if waiting := _waiting_note(alone, action):
            state = None
            notes += [*_disagreement_notes(case, alone.events[-1], action), waiting]
        else:
            answers = {**answers, AGREED: True}
    after = _with_event(case, action, stamp, party.mpid, state, answers, notes)
    notes += _lateness_notes(duties_of(procedure, case), duties_of(procedure, after), move)
    return _with_event(case, action, stamp, party.mpid, state, answers, notes)


def _require_room(case: Case, party: Party, action: Action) -> None:
    """Raise `Problem` if a case is full, unless the action helps to finish it.

    A party may take each action that has a next state once more. Without that limit, two actions
    that undo each other could lengthen the history for ever.
    """
    if len(case.events) >= MOST_EVENTS:
        since_full = ((each.action, each.mpid) for each in case.events[MOST_EVENTS:])
        if not action.to or (action.name, party.mpid) in since_full:
            raise Problem(f"a case holds {MOST_EVENTS:,} entries, and this one is full")


def has_effect(action: Action, event: Event) -> bool:
    """Return whether an event puts its action into effect. A joint action needs every party."""
    return action.jointly is None or AGREED in event.answers


def act_as_desk(action: Action, case: Case, answers: Answers, at: datetime) -> Case:
    """Return the case with an event for an action that the desk takes. No rule is checked."""
    assert not isinstance(action.to, StateChoice), "only a party's answers choose a way"
    kept = {name: as_stored(value) for name, value in answers.items()}
    return _with_event(case, action, EventStamp(at), None, action.to, kept, ())


def next_trigger(procedure: Procedure, case: Case) -> tuple[datetime, Action] | None:
    """Return the time and action of the case's next trigger, or None if none applies.

    The time is never before the case's last event. In a tie, the trigger listed first wins.
    """
    armed = (
        (max(trigger.instant(case), case.events[-1].at), trigger.action)
        for trigger in procedure.triggers
        if trigger.action.applies_to(case)
    )
    return min(armed, key=lambda each: each[0], default=None)


def fire_trigger(action: Action, move: Move, at: datetime) -> Case:
    """Return the case after a trigger's action, with its rules checked and its answers derived."""
    return act_as_desk(action, move.case, _check_and_derive(action, move)[0].answers, at)


def next_wake_up(procedure: Procedure, case: Case, duties: list[Duty]) -> datetime | None:
    """Return when the case's next escalation, lapse or trigger is due, or None if it has none."""
    days = [duty.next_escalation.day for duty in duties if duty.next_escalation]
    instants = [start_of(day) for day in (*days, *(duty.lapses_on for duty in duties)) if day]
    trigger = next_trigger(procedure, case)
    return min(instants + ([trigger[0]] if trigger else []), default=None)


def escalate_and_lapse(
    procedure: Procedure, case: Case, day: date, at: datetime
) -> tuple[Case, list[Duty]]:
    """Add the lapses and escalations that are due by `day`.

    Return the new case, and each escalated duty as it was just before its escalation.
    """
    escalated: list[Duty] = []
    while True:
        duties = duties_of(procedure, case)
        if lapsed := next((d for d in duties if d.lapses_on and d.lapses_on <= day), None):
            case = act_as_desk(procedure.action_of(str(lapsed.deadline.lapse)), case, {}, at)
            continue
        steps = [(d.next_escalation, d) for d in duties if d.next_escalation]
        step, duty = min(steps, key=lambda each: each[0].day, default=(None, None))
        if not step or not duty or step.day > day:
            return case, escalated
        answers = {TASK.name: duty.deadline.task, OWED_BY.name: duty.party.mpid}
        case = act_as_desk(ESCALATE, case, answers | {LEVEL.name: step.level.value}, at)
        escalated.append(duty)


def _with_defaults(move: Move, questions: Iterable[Question[Any]]) -> Move:
    """Return the move with defaults for its unanswered questions, or raise if one is still needed.

    The questions are taken in order, so a default can use an earlier answer.
    """
    for question in questions:
        if question.default and question.name not in move.answers:
            if answer := as_stored(question.default(move)):
                move = replace(move, answers={**move.answers, question.name: answer})
            elif question.is_required:
                raise unanswered_error(question)
    return move


def breaches(
    rules: Iterable[Rule], move: Move, force: Enforcement = Enforcement.BINDING
) -> list[Breach]:
    """Return the move's breaches of those rules that have the given enforcement."""
    return list(filter(None, (rule.breach(move) for rule in rules if rule.force is force)))


def _check_and_derive(action: Action, move: Move, *also_broken: Breach) -> tuple[Move, list[str]]:
    """Enforce the binding rules, and return the move with derived answers, and advisory notes."""
    if broken := [*breaches(action.rules, move), *also_broken]:
        raise ActionRefused(*broken)
    notes = [f"Noted: {each}" for each in breaches(action.rules, move, Enforcement.ADVISORY)]
    return _with_defaults(move, (each.optional for each in action.derives)), notes


def _destination(action: Action, move: Move) -> str | None:
    """Return the state that the move leads to, or None if the case stays where it is."""
    if action.stays_at and move.case.state in action.stays_at.split():
        return None
    return action.to.choose(move) if isinstance(action.to, StateChoice) else action.to


def _waiting_note(case: Case, action: Action) -> str | None:
    """Return a note naming the parties yet to take a joint action, or None if all have."""
    have = {event.mpid for event in pending_agreements(case, action)}
    lacking = [party.mpid for party in action.by.among(case) if party.mpid not in have]
    return f"Waiting for {', '.join(lacking)}" if lacking else None


def _disagreement_notes(case: Case, event: Event, action: Action) -> Iterator[str]:
    """Yield a note for each other party that is waiting on different terms from this event's."""
    for earlier in pending_agreements(case, action):
        if earlier.mpid != event.mpid and terms_of(earlier, action) != terms_of(event, action):
            yield f"This differs from what {earlier.mpid} recorded"


def _lateness_notes(before: list[Duty], after: list[Duty], move: Move) -> Iterator[str]:
    """Yield a note for each of the acting party's duties that the move completed late."""
    remaining = [(duty.deadline, duty.party) for duty in after]
    for duty in before:
        is_met = duty.party == move.party and (duty.deadline, duty.party) not in remaining
        if is_met and duty.due and duty.due < move.today:
            late = f"Late: “{duty.deadline.task}” was due on {in_words(duty.due)}"
            yield str(Breach(duty.deadline.paragraph, late))


def _with_event(
    case: Case,
    action: Action,
    stamp: EventStamp,
    mpid: str | None,
    state: str | None,
    answers: Answers,
    notes: Sequence[str],
) -> Case:
    """Return the case with one more event."""
    event = Event(
        number=len(case.events) + 1,
        at=stamp.at,
        action=action.name,
        mpid=mpid,
        author=stamp.author,
        state=state,
        answers=answers,
        notes=tuple(notes),
        digest=stamp.digest,
    )
    return replace(case, events=(*case.events, event))


def _lower_first(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]
