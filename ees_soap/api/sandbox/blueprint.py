"""The control API's blueprint, and what its routes share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from http import HTTPStatus
from typing import Self, TypeAlias

from flask import Response, current_app, request
from pydantic import BaseModel, ConfigDict

from ees_soap.api.json_api.blueprint import JsonApi
from ees_soap.api.json_api.refusals import COMMON_REFUSALS, Refusal, RefusalKind, RefusalReason
from ees_soap.api.openapi import Json
from ees_soap.api.wcf.faults import Failure, ServiceFault
from ees_soap.domain.base.errors import Conflict
from ees_soap.services.core.context import AppContext
from ees_soap.services.sandbox.control import gates
from ees_soap.web.flask_base import shared_app

PATH = "/sandbox/v1"
TOKEN = "sandbox-control"
"""The bearer token. It is no secret, but a web page on another origin cannot send it."""

RunUntil: TypeAlias = Callable[[AppContext, datetime], None]
"""A function that moves the clock to an instant, and does the jobs that fall due."""


class Body(BaseModel):
    """The base of every request's model. An unknown member is refused, not ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class ControlRefusal(Refusal):
    """The body of every error response. If a member is at fault, the message names it too."""

    @classmethod
    def of(cls, status: HTTPStatus, reason: RefusalReason) -> Self:
        return cls(error=reason.model_copy(update={"message": reason.naming_field()}))


class ControlApi(JsonApi):
    """A JSON API that takes the control token in place of a licence key.

    It waits for no turn and stays open during maintenance, so a test can always recover.
    """

    def admit_call(self, view: str) -> None:
        sent = request.authorization
        if not sent or (sent.type, sent.token) != ("bearer", TOKEN):
            text = f"The request needs the header 'Authorization: Bearer {TOKEN}'."
            raise ServiceFault(Failure.INVALID_KEY, text)

    def security_schemes(self) -> Json:
        return {"token": {"type": "http", "scheme": "bearer", "description": f"`{TOKEN}`"}}


api = ControlApi(
    "sandbox",
    __name__,
    url_prefix=PATH,
    title="Sandbox control API",
    about="It lets a test suite drive the sandbox, and only `ees demo` serves it.",
    refusals={
        Conflict: RefusalKind(HTTPStatus.CONFLICT, "Conflict", "A switch is in the wrong state"),
        **COMMON_REFUSALS,
    },
    refusal_body=ControlRefusal,
)


@api.after_request
def _name_the_scheme(response: Response) -> Response:
    if response.status_code == HTTPStatus.UNAUTHORIZED:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def run_until(instant: datetime) -> None:
    """Move the clock to an instant, doing all that falls due. `gates.JOBS` must be closed."""
    run: RunUntil = current_app.extensions["run_until"]
    run(shared_app(), instant)


@contextmanager
def settled() -> Iterator[AppContext]:
    """Pause the worker for a block, and do the jobs that are due both before it and after it.

    So the block sees all that has happened by now, and all that it sets off is done on return.
    """
    app = shared_app()
    with gates.JOBS.closed(app.settings):
        run_until(app.clock.now())
        yield app
        run_until(app.clock.now())
