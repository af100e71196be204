"""Acting on a supplier's market message. It is stored with all its effects in one transaction."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias, cast

from ees_soap.domain.desk import engine
from ees_soap.domain.desk.cases import Case, Move, Party
from ees_soap.domain.desk.engine import ActionRefused, EventStamp
from ees_soap.domain.desk.procedures import Breach, Procedure
from ees_soap.domain.desk.questions import Answers, Question
from ees_soap.domain.ireland import items, messages, pay_as_you_go, progress, qh_installation
from ees_soap.domain.ireland.change_of_supplier import PROCEDURE
from ees_soap.domain.ireland.market import NEW, OLD
from ees_soap.domain.ireland.messages import InboundMessage, Message
from ees_soap.domain.ireland.notices import with_reasons
from ees_soap.domain.ireland.participants import SUPPLIER, Participant
from ees_soap.domain.ireland.rejections import calls_for_metering
from ees_soap.services.desk.actions import KeyReused
from ees_soap.services.ireland.callers import IrishCaller
from ees_soap.services.ireland.desk import DESK, IrishTransaction
from persistence.desk import cases
from persistence.ireland import messages as irish_messages

NO_CHANGE = Breach("NCP", "the sender must be a party to a change that it can still act on")
"""The refusal of a 011 or 012 whose sender has no change of supplier that it can apply to."""


class SubmissionResult(NamedTuple):
    """The outcome of submitting a message: the stored message, and whether it was a retry."""

    submission: InboundMessage
    is_repeat: bool


def submit(caller: IrishCaller, message: Message, content: Answers) -> SubmissionResult:
    """Store a supplier's message and act on it.

    A retry under the same reference returns the first result, or raises `KeyReused` if its content
    differs.
    """
    sender, reference = content[items.SENDER.name], content[items.REFERENCE.name]
    if Participant(SUPPLIER, sender) not in caller.participants:
        raise caller.forbidden(f"this key may not send as the supplier {sender}")
    with DESK.locked(caller.app) as transaction:
        if earlier := irish_messages.find_submission(transaction.db, sender, reference):
            if (earlier.kind, earlier.content) != (message.name, content):
                raise KeyReused
            return SubmissionResult(earlier, is_repeat=True)
        received = _MessageContext(cast(IrishTransaction, transaction), content, caller.actor.name)
        refusal = _HANDLERS[message.name](received)
        submission = InboundMessage(
            sender, reference, transaction.now, message.name, content, refusal
        )
        irish_messages.add_submission(transaction.db, submission)
    return SubmissionResult(submission, is_repeat=False)


class _MessageContext:
    """A message being handled, with its transaction and its meter point's changes of supplier."""

    def __init__(self, transaction: IrishTransaction, content: Answers, author: str) -> None:
        self.transaction, self._content = transaction, content
        self._stamp = EventStamp(transaction.now, author)
        self.sender, self.mprn = content[items.SENDER.name], content[items.MPRN.name]
        changes = transaction.cases(PROCEDURE.name, subject=self.mprn, state=progress.STANDING)
        self.changes = list(map(transaction.fire_due_triggers, changes))

    def move(self, case: Case, side: str, content: Answers | None = None) -> Move:
        """Return a move by the sender on this side, whose answers default to the whole message."""
        return self.transaction.move(case, Party(self.sender, side), content or self._content)

    def open(self, procedure: Procedure) -> None:
        """Open a case with the sender as its New Supplier, or raise `ActionRefused`."""
        asked = self._answers_to(procedure.opening_asks)
        move = self.move(Case.blank(procedure.name, self.mprn), NEW, asked)
        move = engine.with_parties(procedure, move)
        case = engine.open_case(procedure, move, self._stamp)
        self.transaction.apply(procedure.opening, case, move)

    def act(self, case: Case, side: str, name: str) -> None:
        """Take the named action in a change of supplier, as the sender."""
        action = PROCEDURE.actions[name]
        move = self.move(case, side, self._answers_to(action.asks))
        self.transaction.apply(action, engine.act(PROCEDURE, action, move, self._stamp), move)

    def reject(self, rejection: Message, reasons: Sequence[Breach]) -> None:
        """Send the sender a rejection message with these reasons."""
        reply = {items.MPRN.name: self.mprn, **with_reasons(reasons)}
        reply[items.IN_REPLY_TO.name] = self._content[items.REFERENCE.name]
        self.transaction.send(rejection, Participant(SUPPLIER, self.sender), reply)

    def _answers_to(self, asked: Sequence[Question[Any]]) -> Answers:
        return {each.name: self._content[each.name] for each in asked if each.name in self._content}


_Handler: TypeAlias = Callable[[_MessageContext], Sequence[Breach]]
"""A function that acts on one type of message.

It returns the reasons for refusing the message, unless a rejection message has carried them.
"""


def _register(received: _MessageContext) -> Sequence[Breach]:
    """Handle a 010: open a change of supplier, or reject the request with a 102R."""
    try:
        received.open(PROCEDURE)
    except ActionRefused as refused:
        received.reject(messages.REJECTION, refused.breaches)
        if calls_for_metering(refused.breaches):
            _ask_for_metering(received)
    return ()


def _ask_for_metering(received: _MessageContext) -> None:
    """Open a case to install QH metering, unless the sender already has one open for the point."""
    own = {"subject": received.mprn, "with_party": received.sender}
    if not received.transaction.cases(qh_installation.NAME, state=qh_installation.REQUESTED, **own):
        received.open(qh_installation.PROCEDURE)


def _change_status(received: _MessageContext) -> Sequence[Breach]:
    """Handle a 017: de-energise or re-energise the site, or reject the request with a 117R."""
    change = next(filter(progress.is_in_progress, received.changes), None)
    move = received.move(change or Case.blank(PROCEDURE.name, received.mprn), OLD)
    broken = engine.breaches(pay_as_you_go.SENDER_RULES, move)
    if broken := broken or engine.breaches(pay_as_you_go.RULES, move):
        received.reject(messages.STATUS_REJECTION, broken)
        return ()
    pay_as_you_go.set_status(move)
    if change:
        received.act(change, OLD, pay_as_you_go.ACTION_FOR[move[items.STATUS_REQUEST]])
    return ()


def _action_handler(side: str, name: str) -> _Handler:
    """Return a handler that takes the named action in the sender's latest change on that side."""

    def handle(received: _MessageContext) -> Sequence[Breach]:
        db, sender = received.transaction.db, Party(received.sender, side)
        latest = cases.latest_id(db, PROCEDURE.name, received.mprn, party=sender)
        own = next((case for case in received.changes if case.id == latest), None)
        if not (own and PROCEDURE.actions[name].applies_to(own)):
            return [NO_CHANGE]
        try:
            received.act(own, side, name)
        except ActionRefused as refused:
            return refused.breaches
        return ()

    return handle


_HANDLERS: dict[str, _Handler] = {
    messages.REGISTRATION.name: _register,
    messages.CANCELLATION.name: _action_handler(NEW, "withdraw"),
    messages.DEBT_FLAG.name: _action_handler(OLD, "flag-debt"),
    messages.STATUS_REQUEST.name: _change_status,
}
