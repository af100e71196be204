"""The Irish service's operations. Each checks the key, and then the request against the schema."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any, TypedDict

from spyne import MethodContext, rpc

from ees_soap.api.ireland import models
from ees_soap.api.keyed_service import KeyedService, key_of
from ees_soap.api.wcf.codecs.xml_reader import is_true
from ees_soap.api.wcf.contracts import Contract
from ees_soap.api.wcf.faults import REST_FAILURES, Failure, ServiceFault
from ees_soap.api.wcf.validation import SchemaValidator
from ees_soap.domain.access.matrix import IRISH_DESK, IRISH_MESSAGES
from ees_soap.domain.base.errors import BadField, Forbidden, Missing, Problem
from ees_soap.domain.base.working_days import IRELAND
from ees_soap.domain.desk.engine import ActionRefused
from ees_soap.domain.desk.questions import Answers, Question, Shape, read_answers
from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.methods import Method
from ees_soap.domain.ireland import items, messages
from ees_soap.domain.ireland.messages import DeliveredMessage
from ees_soap.services.desk.actions import KeyReused
from ees_soap.services.desk.queries import OwnCase
from ees_soap.services.ireland import inboxes, steps, submissions
from ees_soap.services.ireland.callers import IrishCaller
from ees_soap.services.ireland.desk import DESK
from ees_soap.web.environ_keys import REQUEST_ID

_OF_PROBLEMS: dict[type[Problem], tuple[Failure, str]] = {
    Forbidden: (Failure.FORBIDDEN, "The key's role may not call it, or send under that id"),
    Missing: (Failure.NOT_FOUND, "There is no case at that MPRN"),
    ActionRefused: (Failure.REFUSED, "The step is out of turn, or against a rule"),
    KeyReused: (Failure.REFERENCE_REUSED, "The reference has been used with other content"),
    Problem: (Failure.INVALID, "The request does not fit the schema, or a value is unusable"),
}
"""The fault and documented cause of each kind of problem. A subclass comes before its base."""
_DATE = slice(len("2027-01-31"))
"""The day in an xs:date, which may go on to give a time zone."""


class IrishMarketAPI(KeyedService):
    @classmethod
    def call_wrapper(cls, ctx: MethodContext, args: object = None) -> Any:
        try:
            return super().call_wrapper(ctx, args)
        except Problem as problem:
            failure = next(f for kind, (f, _) in _OF_PROBLEMS.items() if isinstance(problem, kind))
            where = f"{problem.field}: " if isinstance(problem, BadField) else ""
            text = f"{where}{problem}."
            raise ServiceFault(failure, text[0].upper() + text[1:]) from None

    @rpc(models.SubmitMessageRequest, _returns=models.Acknowledgement)
    def SubmitMessage(ctx: MethodContext, request: Any) -> models.Acknowledgement:
        """Submit one market message. What follows from it goes to the inboxes."""
        caller = _caller(ctx, request, methods.SUBMIT_MESSAGE, IRISH_MESSAGES)
        if len(sent := [m for m in messages.INBOUND if getattr(request, m.name)]) != 1:
            raise Problem(f"send exactly one of {', '.join(m.name for m in messages.INBOUND)}")
        asked = sent[0].items
        content = read_answers(asked, _given(asked, getattr(request, sent[0].name)))
        kept, is_repeat = submissions.submit(caller, sent[0], content)
        return models.Acknowledgement(
            **_audit(ctx, caller, [content[items.MPRN.name]]),
            TransactionReference=kept.reference,
            ReceivedAt=_time(kept.at),
            IsRepeat=is_repeat,
            IsRefused=bool(kept.refusal),
            Reasons=kept.refusal,
        )

    @rpc(models.GetMessagesRequest, _returns=models.Inbox)
    def GetMessages(ctx: MethodContext, request: Any) -> models.Inbox:
        """The caller's own messages after a cursor, oldest first. Reading removes nothing."""
        caller = _caller(ctx, request, methods.GET_MESSAGES, IRISH_MESSAGES)
        after, most = int(request.After or 0), int(request.Limit or inboxes.MOST_MESSAGES)
        found = inboxes.poll(caller, after=after, most=most)
        return models.Inbox(
            **_audit(ctx, caller, [each.content[items.MPRN.name] for each in found]),
            Cursor=found[-1].cursor if found else after,
            Messages=list(map(_delivery, found)),
        )

    @rpc(models.GetCasesRequest, _returns=models.CaseList)
    def GetCases(ctx: MethodContext, request: Any) -> models.CaseList:
        """For the DSO and MRSO: the cases by due date, with the steps that each awaits."""
        caller = _caller(ctx, request, methods.GET_CASES, IRISH_DESK)
        page, is_open = int(request.Page or 1), not is_true(request.Closed)
        found, total = steps.cases(caller, page, is_open=is_open, mprn=request.MPRN)
        common = _audit(ctx, caller, [each.case.subject for each in found])
        return models.CaseList(**common, Total=total, Cases=list(map(_case, found)))

    @rpc(models.RecordStepRequest, _returns=models.RecordedStep)
    def RecordStep(ctx: MethodContext, request: Any) -> models.RecordedStep:
        """For the DSO and MRSO: record a step in a meter point's latest case."""
        caller = _caller(ctx, request, methods.RECORD_STEP, IRISH_DESK)
        shown = steps.record(caller, _given(steps.ITEMS, request))
        return models.RecordedStep(**_audit(ctx, caller, [shown.case.subject]), Case=_case(shown))


CONTRACT = Contract.of(
    IrishMarketAPI,
    fault=models.ServiceFault,
    failures=REST_FAILURES
    | {Failure.UNREADABLE: "An unknown, unusable or repeated member"}
    | dict(_OF_PROBLEMS.values()),
)
_VALIDATOR = SchemaValidator(CONTRACT)


def _caller(ctx: MethodContext, request: Any, method: Method, needs: str) -> IrishCaller:
    """Check the key and its matrix row `needs`, and then the request against the schema."""
    caller = IrishCaller.of(ctx.app.config, method, key_of(request), needs=needs)
    _VALIDATOR.require_valid(method.name, request)
    return caller


def _given(asked: Sequence[Question[Any]], sent: Any) -> dict[str, str]:
    """Return the text of each item that was sent, by name."""
    return {
        item.name: text.strip()[_DATE] if item.shape is Shape.DATE else text
        for item in asked
        if (text := getattr(sent, item.name)) is not None
    }


class _Common(TypedDict):
    RequestId: int
    MarketTime: str


def _audit(ctx: MethodContext, caller: IrishCaller, mprns: Collection[str]) -> _Common:
    """Record which meter points a call dealt with, and return the members of every answer."""
    ctx.transport.environ[REQUEST_ID] = request_id = caller.audit(mprns)
    return {"RequestId": request_id, "MarketTime": _time(DESK.time(caller.app))}


def _time(instant: datetime) -> str:
    return instant.astimezone(IRELAND.zone).isoformat("T", "seconds")


def _delivery(each: DeliveredMessage) -> models.InboxMessage:
    contents: dict[str, Any] = {
        kind.name: tuple(_value(item, each.content) for item in kind.items)
        if kind.name == each.kind
        else None
        for kind in messages.OUTBOUND
    }
    return models.InboxMessage(
        Cursor=each.cursor,
        SentAt=_time(each.at),
        RecipientId=each.recipient,
        MessageType=each.kind,
        **contents,
    )


def _value(item: Question[Any], content: Answers) -> object:
    if (value := content.get(item.name)) is None:
        return None
    if item.shape is Shape.ROWS:
        return [[row[column] for column in item.columns] for row in value]
    return _time(item.load(value)) if item.shape is Shape.INSTANT else value


def _case(shown: OwnCase) -> models.Case:
    case = shown.case
    return models.Case(
        CaseId=case.id,
        Procedure=case.procedure,
        MPRN=case.subject,
        State=case.state,
        Details=[
            models.Detail(Name=item.name, Value="true" if value is True else value)
            for item, value in shown.procedure.answers_in(case.opening)
        ],
        Tasks=[
            models.CaseTask(Description=duty.deadline.task, Due=duty.due)
            for duty in shown.duties
            if duty.party in shown.own
        ],
        Steps=[
            models.Step(Name=each.name, Title=each.title)
            for each in shown.actions
            if each.name in steps.STEP.choices
        ],
    )
