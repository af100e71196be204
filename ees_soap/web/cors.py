"""Middleware for cross-origin resource sharing (CORS), so that any page can call some paths."""

import re
from collections.abc import Callable, Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from ees_soap.web.middleware import merged_path

# With "*", a browser refuses a call that carries cookies. An answer is also the same for every
# origin, so it needs no `Vary`.
_ANY_ORIGIN = ("Access-Control-Allow-Origin", "*")
_EXPOSED = (
    "Access-Control-Expose-Headers",
    "Allow, Content-Disposition, Content-Encoding, Data-Refreshed, Date, Location, Retry-After",
)
_VERBS = ("Access-Control-Allow-Methods", "GET, HEAD, POST, PUT, DELETE")
_MAX_AGE = ("Access-Control-Max-Age", "600")
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)


def allow_any_origin(
    application: WSGIApplication, is_open: Callable[[str], bool]
) -> WSGIApplication:
    """Wrap an application so that any page may call the paths for which `is_open` is true.

    A preflight is answered here, and the application never sees it.
    """

    def middleware(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if not is_open(merged_path(environ)):
            return application(environ, start_response)
        if _is_preflight(environ):
            start_response("204 No Content", [_ANY_ORIGIN, _VERBS, _allowed(environ), _MAX_AGE])
            return []

        def start(status: str, headers: list[tuple[str, str]], *exc_info: Any) -> Any:
            return start_response(status, [*headers, _ANY_ORIGIN, _EXPOSED], *exc_info)

        return application(environ, start)

    return middleware


def _is_preflight(environ: WSGIEnvironment) -> bool:
    return (
        environ["REQUEST_METHOD"] == "OPTIONS" and "HTTP_ACCESS_CONTROL_REQUEST_METHOD" in environ
    )


def _allowed(environ: WSGIEnvironment) -> tuple[str, str]:
    """Allow each header that the page asks to send, since clients add their own, as for tracing."""
    asked = environ.get("HTTP_ACCESS_CONTROL_REQUEST_HEADERS", "").split(",")
    names = filter(_HEADER_NAME.fullmatch, map(str.strip, asked))
    return "Access-Control-Allow-Headers", ", ".join(names)
