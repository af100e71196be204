"""Running a search: an operation that takes parameter sets, and gives a result for each."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any, TypedDict, TypeVar

from spyne import MethodContext

from ees_soap.api.call_watchers import watcher_of
from ees_soap.api.ees.messages import Error, Header, Parameter, ParameterSet
from ees_soap.api.keyed_service import key_of, sets_of
from ees_soap.api.wcf.faults import unreadable
from ees_soap.domain.base.dates import UK
from ees_soap.services.core.context import AppContext
from ees_soap.services.enquiry.calls import AuditReceipt
from ees_soap.services.enquiry.context import UseCase
from ees_soap.services.enquiry.requests import (
    NoParameterSets,
    SetResult,
    TooManyParameters,
    answer_request,
)
from ees_soap.web.environ_keys import REQUEST_ID

T = TypeVar("T")

SPECIFICATION_VERSION = "3.1.5.0"


class Common(TypedDict):
    """The members that the results of every search have."""

    Errors: Sequence[Error]
    ParameterSet: ParameterSet


def search(
    ctx: MethodContext, request: Any, use_case: UseCase[T]
) -> tuple[Header, list[tuple[Common, Sequence[T]]]]:
    """Run a use case. Return the answer's header, and each set's common members and matches."""
    app: AppContext = ctx.app.config
    if watcher := watcher_of(ctx.transport.environ):
        use_case = watcher.use_case(use_case)
    try:
        answered = answer_request(app, use_case, key_of(request), sets_of(request))
    except NoParameterSets:
        raise unreadable("The request has no ParameterSets.") from None
    except TooManyParameters:
        raise unreadable("The request has more Parameters than an answer can repeat.") from None
    if watcher:
        watcher.end(error.code for result in answered.results for error in result.errors)
    ctx.transport.environ[REQUEST_ID] = answered.receipt.request_id
    results = [(_common(result), result.matches) for result in answered.results]
    return _header(app, answered.receipt), results


def _common(result: SetResult[T]) -> Common:
    echoed = [Parameter(Key=key, Value=value) for key, value in result.parameters]
    return {
        "Errors": [Error(Code=each.code, Description=each.description) for each in result.errors],
        "ParameterSet": ParameterSet(Parameters=echoed),
    }


def _header(app: AppContext, receipt: AuditReceipt) -> Header:
    return Header(
        RequestDate=_request_date(receipt.received_at.replace(microsecond=0)),
        RequestId=receipt.request_id,
        ResponseTime=f"{receipt.milliseconds:.4f}",
        VersionNumber=f"{SPECIFICATION_VERSION};Instance={app.settings.instance}",
    )


@lru_cache(maxsize=2)  # Formatting is slow, and the requests of one second share the result.
def _request_date(second: datetime) -> str:
    local = second.astimezone(UK)
    return f"{local:%Y%m%d %I:%M:%S}.{'AM' if local.hour < 12 else 'PM'}"
