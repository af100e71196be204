"""Opening a case and acting in it. Each request is one transaction, and is safe to retry."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ees_soap.domain.base.errors import BadField, Forbidden, Problem
from ees_soap.domain.desk import engine
from ees_soap.domain.desk.cases import Case, Move, Party
from ees_soap.domain.desk.duties import pending_agreements
from ees_soap.domain.desk.engine import EventStamp
from ees_soap.domain.desk.procedures import Action, Procedure
from ees_soap.domain.desk.questions import Attachment, Question, read_answers
from ees_soap.services.core.context import AppContext
from ees_soap.services.desk import attachments, notifications
from ees_soap.services.desk.desks import Actor, CaseTransaction, Desk
from persistence.access import organisations
from persistence.desk import cases

OWN_MPID = "as"
"""The name of the field in which a caller chooses which of its MPIDs to act under."""


class StaleCase(Problem):
    """The error raised when a case has had another step since the caller read it."""

    def __init__(self) -> None:
        super().__init__(
            "the case has changed since you read it, and nothing was done. Read it again"
        )


class KeyReused(Problem):
    """The error for an idempotency key or message reference that is reused with other content."""

    def __init__(self) -> None:
        super().__init__("that request has been sent before with other answers, and was acted on")


@dataclass(frozen=True, slots=True)
class ActionRequest:
    """A caller's request to open a case or to act in one."""

    actor: Actor
    given: Mapping[str, object]
    """The answers as they were sent, by question name, not yet validated."""
    key: str | None = None
    """The caller's idempotency key. An organisation's requests with one key take effect once."""
    version: int | None = None
    """The case's version when the caller read it. If given, a stale request is refused."""
    mpid: str | None = None
    """The MPID to act under, for an organisation that has several."""

    @property
    def scoped_key(self) -> str | None:
        """The idempotency key as stored: prefixed by the organisation's id, to avoid clashes."""
        return self.key and f"{self.actor.organisation.id} {self.key}"


@dataclass(frozen=True, slots=True)
class _ParsedRequest:
    """A request's validated answers and attachment, and the hash that identifies a retry of it."""

    answers: dict[str, Any]
    file: Attachment | None
    digest: str


def open_case(app: AppContext, desk: Desk, procedure: Procedure, request: ActionRequest) -> int:
    """Open a case, email its other parties and return its id. A retry returns the same id."""
    parsed = _parse(app, request, procedure.opening_asks, procedure.name)
    with desk.locked(app, request.actor.organisation) as transaction:
        if repeated := _case_if_repeat(transaction, request, parsed):
            return repeated
        answers = transaction.with_stored_subjects(procedure.opening_asks, parsed.answers)
        subject = answers[procedure.subject.name] if procedure.subject else ""
        blank, opener = Case.blank(procedure.name, subject), Party(_own_mpid(request), "")
        move = transaction.move(blank, opener, answers, parsed.file)
        move = engine.with_parties(procedure, move)
        move = _with_organisations(transaction, move, parsed.answers)
        case = engine.open_case(procedure, move, _stamp(transaction, request, parsed))
        case = transaction.apply(procedure.opening, case, move, request_key=request.scoped_key)
        notifications.notify_opening(transaction, case)
        return case.id


def act(app: AppContext, desk: Desk, case_id: int, name: str, request: ActionRequest) -> None:
    """Take the named action in one of the caller's cases. A retry does nothing."""
    with app.database.snapshot() as db:
        procedure = desk.procedures[desk.case_of(db, request.actor, case_id).procedure]
    action = engine.named_action(procedure, name)
    parsed = _parse(app, request, action.asks, f"{case_id} {name}")
    with desk.locked(app, request.actor.organisation) as transaction:
        case = transaction.fire_due_triggers(desk.case_of(transaction.db, request.actor, case_id))
        if _case_if_repeat(transaction, request, parsed):
            return
        party = party_to_act(procedure, case, action, request.actor, request.mpid)
        if request.version not in (None, case.version):
            raise StaleCase
        answers = transaction.with_stored_subjects(action.asks, parsed.answers)
        move = transaction.move(case, party, answers, parsed.file)
        case = engine.act(procedure, action, move, _stamp(transaction, request, parsed))
        transaction.apply(action, case, move, request_key=request.scoped_key)


def party_to_act(
    procedure: Procedure, case: Case, action: Action, actor: Actor, mpid: str | None = None
) -> Party:
    """Return the party that the actor takes this action as, or raise if it is not its turn.

    An organisation may be several parties to one case. Unless `mpid` chooses, this is the first
    that may act, preferring one that has not yet agreed to a joint action.
    """
    if not (own := [party for party in actor.parties_in(case) if mpid in (None, party.mpid)]):
        raise BadField(OWN_MPID, "your organisation is no party under that MPID")
    pending = pending_agreements(case, action) if action.jointly is not None else []
    waiting = {event.mpid for event in pending}
    able = [party for party in own if action in engine.available_actions(procedure, case, party)]
    party = min(able or own, key=lambda each: each.mpid in waiting)
    engine.require_turn(procedure, case, party, action)
    return party


def _parse(
    app: AppContext, request: ActionRequest, asked: Sequence[Question[Any]], what: str
) -> _ParsedRequest:
    """Validate a request's answers and attachment, and hash them.

    This is done before the lock is taken, because a spreadsheet is slow to read.
    """
    answers, file = read_answers(asked, request.given), None
    for question in asked:
        if isinstance(sent := request.given.get(question.name), Attachment):
            file = attachments.validate(app.settings, sent, question.table)
    whole = json.dumps([request.actor.organisation.id, request.mpid, what, answers], sort_keys=True)
    return _ParsedRequest(answers, file, hashlib.sha256(whole.encode()).hexdigest())


def _case_if_repeat(
    transaction: CaseTransaction, request: ActionRequest, parsed: _ParsedRequest
) -> int | None:
    """Return the id of the case in which this request has already taken effect, or None.

    Without an idempotency key, a request counts as a repeat if an identical one made the latest
    event of a case today.
    """
    if (key := request.scoped_key) and (earlier := cases.earlier_request(transaction.db, key)):
        if earlier[1] != parsed.digest:
            raise KeyReused
        return earlier[0]
    if request.key:
        return None
    midnight = transaction.desk.calendar.instant(transaction.today)
    return cases.last_changed_by(transaction.db, parsed.digest, since=midnight)


def _own_mpid(request: ActionRequest) -> str:
    """Return the MPID under which a case is opened: the chosen one, or the actor's only one."""
    if not (own := request.actor.mpids):
        raise Forbidden("your organisation has no MPID yet. Ask the operator to add one")
    if len(chosen := own & {request.mpid} if request.mpid else own) != 1:
        raise BadField(OWN_MPID, f"say which you are acting as: {', '.join(sorted(own))}")
    return min(chosen)


def _with_organisations(
    transaction: CaseTransaction, move: Move, typed: Mapping[str, object]
) -> Move:
    """Return an opening move with each party linked to the organisation that has its MPID.

    The opening is refused if a party has no such organisation, or if all have the same one.
    """
    mpids, role = [party.mpid for party in move.case.parties], transaction.desk.role
    assert role
    assert transaction.acting
    holders = organisations.holders_of(transaction.db, mpids, role=role)
    if holders.get(mpids[0]) != transaction.acting.id:
        raise Forbidden(f"only a {role} can open a case")
    if strangers := [mpid for mpid in mpids if mpid not in holders]:
        # Name only an MPID that the caller typed, so as not to reveal who supplies a site.
        whose = f"the MPID {strangers[0]}" if strangers[0] in typed.values() else "the other's MPID"
        raise Problem(f"no {role} at this desk has {whose}")
    if len(set(holders.values())) == 1:
        raise Problem(f"{mpids[-1]} is your own organisation, so there is nobody to agree with")
    parties = tuple(p._replace(organisation_id=holders[p.mpid]) for p in move.case.parties)
    return replace(move, party=parties[0], case=replace(move.case, parties=parties))


def _stamp(
    transaction: CaseTransaction, request: ActionRequest, parsed: _ParsedRequest
) -> EventStamp:
    return EventStamp(transaction.now, request.actor.name, parsed.digest)
