"""The routes for signed messages: receiving the Central Switching Service's (CSS), and our keys."""

import logging
from http import HTTPStatus

import orjson
from flask import Blueprint, Response, request

from ees_soap.api.wcf.codecs.bodies import read_bytes
from ees_soap.api.wcf.faults import ServiceFault
from ees_soap.api.wcf.rest import RestJson
from ees_soap.domain.base.text import storable
from ees_soap.services.core.context import UNAVAILABLE
from ees_soap.services.crypto import signatures
from ees_soap.services.feeds import css, css_posts
from ees_soap.services.files.private_copies import CannotCopy
from ees_soap.web.admission import ticket_of
from ees_soap.web.environ_keys import CLOSED
from ees_soap.web.flask_base import shared_app
from ees_soap.web.request_bodies import is_large
from ees_soap.web.turns import Work

CSS_PATH = "/css/messages"

routes = Blueprint("signed_messages", __name__)

_log = logging.getLogger(__name__)


@routes.post(CSS_PATH)
def css_messages() -> Response:
    """Store the signed messages in the body, and say of each whether it was accepted."""
    if closed := request.environ.get(CLOSED):
        return _error(HTTPStatus.SERVICE_UNAVAILABLE, closed)
    try:
        ticket_of(request.environ).take(Work.COSTLY if is_large(request.environ) else Work.QUICK)
        received = css_posts.receive(shared_app(), read_bytes(request.environ))
    except ServiceFault as fault:
        return _error(fault.failure.status, fault.description)
    except css_posts.NotSigned as problem:
        response = _error(HTTPStatus.UNAUTHORIZED, problem)
        response.headers["WWW-Authenticate"] = "JWS"
        return response
    except css_posts.UnreadablePayload as problem:
        return _error(HTTPStatus.BAD_REQUEST, problem)
    except css_posts.TooManyMessages as problem:
        return _error(HTTPStatus(413), problem)
    except (*UNAVAILABLE, CannotCopy, OSError) as cause:
        return _unavailable(cause)
    are_all_accepted = not any(each.refusal for each in received)
    status = HTTPStatus.OK if are_all_accepted else HTTPStatus.BAD_REQUEST
    return _json({"messages": list(map(_outcome, received))}, status)


@routes.get("/.well-known/jwks.json")
def signing_keys() -> Response:
    """Return the public keys that verify the messages that we sign, as a JSON Web Key Set."""
    try:
        ticket_of(request.environ).take(Work.QUICK)
        return _json(signatures.public_key_set(shared_app()), HTTPStatus.OK)
    except UNAVAILABLE as cause:
        return _unavailable(cause)


def _outcome(message: css.MessageOutcome) -> dict[str, object]:
    """Return one message's outcome. A repeated message has the same outcome as a new one."""
    answer = {"position": message.position, "eventId": message.event_id}
    if message.refusal:
        return answer | {"status": "refused", "error": storable(message.refusal)}
    return answer | {"status": "acknowledged"}


def _unavailable(cause: Exception) -> Response:
    _log.error("%s", cause)
    return _error(HTTPStatus.SERVICE_UNAVAILABLE, "the service is not available: try again later")


def _error(status: HTTPStatus, cause: object) -> Response:
    return _json({"error": str(cause)}, status)


def _json(content: object, status: HTTPStatus) -> Response:
    return Response(orjson.dumps(content), status, content_type=RestJson.content_type)
