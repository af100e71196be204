"""The middleware that logs one line for each request, and passes its figures to the metrics."""

import logging
import time
from collections.abc import Callable, Iterable
from http import HTTPMethod
from typing import Any, TypeAlias
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from ees_soap.web.admission import ticket_of
from ees_soap.web.environ_keys import ERROR_CODE, FIRST_BLOCK_SIZE, REQUEST_ID, ROUTE
from ees_soap.web.origins import caller_address

Observer: TypeAlias = Callable[[str, int, str | None, float], None]
"""A function that is given each request's route, status, error code and seconds."""

_VERBS = frozenset(HTTPMethod.__members__)
_DEFAULT_ERROR_CODES = {500: "InternalError", 503: "ServiceUnavailable"}

_log = logging.getLogger(__name__)


class RequestLog:
    """Middleware that logs a request when its response starts.

    Nothing that the caller wrote is logged, since a key can be put anywhere by mistake.
    """

    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self.observers: list[Observer] = []

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        began = time.perf_counter()

        def start(status: str, headers: list[tuple[str, str]], *exc_info: Any) -> Any:
            write = start_response(status, headers, *exc_info)
            size = environ.get(FIRST_BLOCK_SIZE, dict(headers).get("Content-Length", 0))
            self._record(environ, int(status[:3]), int(size), time.perf_counter() - began)
            return write

        return self._application(environ, start)

    def _record(self, environ: WSGIEnvironment, status: int, size: int, seconds: float) -> None:
        caller, route = caller_address(environ), environ.get(ROUTE, "-")
        verb = environ["REQUEST_METHOD"] if environ["REQUEST_METHOD"] in _VERBS else "-"
        error = environ.get(ERROR_CODE) or _DEFAULT_ERROR_CODES.get(status)
        milliseconds, request_id = round(seconds * 1000, 1), environ.get(REQUEST_ID)
        more = "+" if FIRST_BLOCK_SIZE in environ else ""
        line = f"{caller} {verb} {route} {status} {size}{more} bytes {milliseconds} ms"
        if request_id:
            line += f" RequestId {request_id}"
        ticket = ticket_of(environ)
        organisation, subscription_id = ticket.caller or (None, None)
        if organisation:
            line += f" for {organisation}"
        if subscription_id:
            line += f" subscription {subscription_id}"
        if waited := round(ticket.seconds_waited * 1000, 1):
            line += f" waited {waited} ms"
        facts = {
            "caller": caller,
            "verb": verb,
            "route": route,
            "status": status,
            "bytes": size,
            "milliseconds": milliseconds,
            "error": error,
            "RequestId": request_id,
            "organisation": organisation,
            "subscription": subscription_id,
            "waited_milliseconds": waited,
        }
        _log.info("%s", line, extra={"facts": facts})
        for observe in self.observers:
            observe(route, status, error, seconds)
