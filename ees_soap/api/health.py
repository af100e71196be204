"""The health checks that a load balancer or a supervisor calls."""

import logging
from http import HTTPStatus

from flask import Blueprint, Response, request

from ees_soap.api.wcf.rest import RestJson
from ees_soap.services.core.context import UNAVAILABLE
from ees_soap.web.admission import Busy, ticket_of
from ees_soap.web.environ_keys import CLOSED
from ees_soap.web.flask_base import shared_app
from ees_soap.web.turns import Work

LIVENESS_PATH = "/health/live"

routes = Blueprint("health", __name__)

_log = logging.getLogger(__name__)


@routes.get(LIVENESS_PATH)
def liveness() -> Response:
    """Report that the process is running. A restart cannot fix the database, so it is not read."""
    return _status("ok")


@routes.get("/health")
@routes.get("/health/ready")
def readiness() -> Response:
    """Report whether this node can serve requests.

    During maintenance it counts as ready, or a balancer would have no node left to give the notice.
    """
    if CLOSED in request.environ:
        return _status("maintenance")
    try:
        ticket_of(request.environ).take(Work.MONITORING, share="health")
        shared_app().check()
    except (*UNAVAILABLE, Busy) as problem:
        _log.error("%s", problem)
        return _status("unavailable", HTTPStatus.SERVICE_UNAVAILABLE)
    return _status("ok")


def _status(word: str, status: HTTPStatus = HTTPStatus.OK) -> Response:
    return Response(f'{{"status":"{word}"}}', status, content_type=RestJson.content_type)
