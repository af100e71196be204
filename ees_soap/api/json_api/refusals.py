"""Turning an exception into a JSON API's error response."""

import logging
from abc import abstractmethod
from collections.abc import Mapping
from http import HTTPStatus
from typing import NamedTuple, Self

from flask import Response, request
from pydantic import BaseModel
from pydantic.json_schema import SkipJsonSchema
from werkzeug.exceptions import MethodNotAllowed, NotFound

from ees_soap.api.json_api.responses import json_response
from ees_soap.api.wcf.faults import Failure, ServiceFault, busy
from ees_soap.domain.base.errors import BadField, Forbidden, Missing, OverLimit, Problem
from ees_soap.services.access.keys import InvalidKey
from ees_soap.services.core.context import UNAVAILABLE
from ees_soap.services.core.tracebacks import without_messages
from ees_soap.services.files.private_copies import CannotCopy
from ees_soap.web.admission import Busy
from ees_soap.web.environ_keys import ERROR_CODE


class RefusalKind(NamedTuple):
    """The status and code with which one class of `Problem` is answered, and its usual cause."""

    status: HTTPStatus
    code: str
    cause: str


COMMON_REFUSALS: Mapping[type[Problem], RefusalKind] = {
    Forbidden: RefusalKind(
        HTTPStatus.FORBIDDEN, "Forbidden", "The key's role or plan does not allow it"
    ),
    Missing: RefusalKind(
        HTTPStatus.NOT_FOUND, "NotFound", "It does not exist, or is not yours to see"
    ),
    OverLimit: RefusalKind(
        HTTPStatus.TOO_MANY_REQUESTS, "OverLimit", "The plan's limit has been reached"
    ),
    Problem: RefusalKind(HTTPStatus.BAD_REQUEST, "BadRequest", "A value is missing, or unusable"),
}
"""How every JSON API answers a `Problem`."""

_LONGEST_FIELD_NAME = 100

_log = logging.getLogger(__name__)


class BrokenRule(BaseModel):
    """A rule that the request breaks, with its paragraph in the industry's document."""

    paragraph: str
    text: str


class RefusalReason(BaseModel):
    """Why a request was refused. `field` names the value at fault, if there is just one."""

    code: str
    message: str
    field: str | SkipJsonSchema[None] = None
    rules: list[BrokenRule] | SkipJsonSchema[None] = None

    def naming_field(self) -> str:
        """Return the message, with the field's name before it unless it has that already."""
        is_named = not self.field or self.field in self.message
        return self.message if is_named else f"{self.field}: {self.message}"


class RefusalBody(BaseModel):
    """The form in which one API writes its error responses."""

    @classmethod
    @abstractmethod
    def of(cls, status: HTTPStatus, reason: RefusalReason) -> Self:
        """Return the body of a response with this status and reason."""


class Refusal(RefusalBody):
    """The body of every error response."""

    error: RefusalReason

    @classmethod
    def of(cls, status: HTTPStatus, reason: RefusalReason) -> Self:
        return cls(error=reason)


def kind_of(problem: Problem, kinds: Mapping[type[Problem], RefusalKind]) -> RefusalKind:
    """Return the kind that is listed for a problem's class, or for its nearest base class."""
    return next(kinds[each] for each in type(problem).__mro__ if each in kinds)


def refusal(body: type[RefusalBody], status: HTTPStatus, reason: RefusalReason) -> Response:
    """Return an error response, and note its code for the log."""
    request.environ[ERROR_CODE] = reason.code
    return json_response(body.of(status, reason), status)


def refusal_for(
    error: Exception,
    kinds: Mapping[type[Problem], RefusalKind],
    body: type[RefusalBody],
    *,
    api_name: str,
) -> Response:
    """Return the error response for any exception. One that is the service's fault is logged."""
    if isinstance(error, NotFound):
        error = Missing("there is nothing at this address")
    if isinstance(error, (*UNAVAILABLE, CannotCopy)):
        _log.error("%s", error)
        return _failure(body, Failure.UNAVAILABLE, "The service is unavailable. Try again later.")
    if isinstance(error, Busy):
        error = busy()
    if isinstance(error, Problem):
        kind = kind_of(error, kinds)
        reason = RefusalReason(code=kind.code, message=str(error))
        if isinstance(error, BadField):
            reason.field = error.field[:_LONGEST_FIELD_NAME]
        return refusal(body, kind.status, reason)
    if isinstance(error, InvalidKey):
        return _failure(
            body,
            Failure.INVALID_KEY,
            "The request has no valid licence key, such as in its APIKey header.",
        )
    if isinstance(error, ServiceFault):
        return _failure(body, error.failure, error.description)
    if isinstance(error, MethodNotAllowed):
        verbs = ", ".join(sorted(error.valid_methods or ()))
        response = _failure(body, Failure.WRONG_VERB, f"Use {verbs}.")
        response.headers["Allow"] = verbs
        return response
    _log.error("Error in the %s API\n%s", api_name, without_messages(error))
    return _failure(body, Failure.INTERNAL, "The service has a fault.")


def _failure(body: type[RefusalBody], failure: Failure, message: str) -> Response:
    return refusal(body, failure.status, RefusalReason(code=failure.code, message=message))
