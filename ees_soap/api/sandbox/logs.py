"""The control API's routes that list what came in and what went out."""

from flask import Response
from pydantic import RootModel

from ees_soap.api.json_api.documents import JsonOperation
from ees_soap.api.json_api.responses import json_response
from ees_soap.api.sandbox.blueprint import api, settled
from ees_soap.services.sandbox.control import outbox, request_log
from ees_soap.web.flask_base import shared_app


class Requests(RootModel[list[request_log.LoggedRequest]]):
    """The latest 1,000 requests, oldest first."""


class Mails(RootModel[list[outbox.Mail]]):
    """The latest 1,000 emails, oldest first."""


class Pushes(RootModel[list[outbox.Push]]):
    """The latest 1,000 pushes, oldest first."""


@api.operation(JsonOperation("GET", "/requests", "list-requests", "List API requests", Requests))
def list_requests() -> Response:
    return json_response(Requests(request_log.latest(shared_app().settings)))


@api.operation(JsonOperation("GET", "/mail", "list-mail", "List the mail that was sent", Mails))
def list_mail() -> Response:
    with settled() as app:
        return json_response(Mails(outbox.latest_mail(app.settings)))


@api.operation(JsonOperation("GET", "/pushes", "list-pushes", "List signed pushes", Pushes))
def list_pushes() -> Response:
    with settled() as app:
        return json_response(Pushes(outbox.latest_pushes(app)))
