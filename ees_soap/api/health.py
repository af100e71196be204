"""The health checks that a load balancer or a supervisor calls."""

import logging
import threading
import time
from http import HTTPStatus

from flask import Blueprint, Response, current_app, request

from ees_soap.api.wcf.rest import RestJson
from ees_soap.services.core.context import UNAVAILABLE
from ees_soap.web.environ_keys import CLOSED
from ees_soap.web.flask_base import shared_app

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
    if current_app.extensions.setdefault(__name__, _SharedCheck()).passes():
        return _status("ok")
    return _status("unavailable", HTTPStatus.SERVICE_UNAVAILABLE)


class _SharedCheck:
    """A check of the database, whose result serves all who asked while it was running.

    So no number of callers can make a queue of checks, or use more than one connection.
    """

    def __init__(self) -> None:
        self._lock, self._ended_at, self._passed = threading.Lock(), 0.0, False

    def passes(self) -> bool:
        asked_at = time.monotonic()
        with self._lock:
            if self._ended_at <= asked_at:
                try:
                    shared_app().check()
                    self._passed = True
                except UNAVAILABLE as problem:
                    _log.error("%s", problem)
                    self._passed = False
                self._ended_at = time.monotonic()
            return self._passed


def _status(word: str, status: HTTPStatus = HTTPStatus.OK) -> Response:
    return Response(f'{{"status":"{word}"}}', status, content_type=RestJson.content_type)
