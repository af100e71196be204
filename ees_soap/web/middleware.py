"""WSGI middleware for every request: common headers, maintenance, and an unread body."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from http import HTTPStatus
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from ees_soap.services.core.context import AppContext
from ees_soap.services.operations.maintenance import WindowCache
from ees_soap.web.environ_keys import CLOSED, ERROR_CODE

_DEFAULT_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
# Werkzeug writes a status's phrase in capitals.
_STATUS_LINES = {str(each.value): f"{each.value} {each.phrase}" for each in HTTPStatus}
_BLOCK_SIZE, _MOST_BLOCKS_DRAINED = 1 << 16, 512


def add_common_headers(application: WSGIApplication) -> WSGIApplication:
    """Wrap an application so that responses have the default headers, and Retry-After if due."""

    def middleware(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def start(status: str, headers: list[tuple[str, str]], *exc_info: Any) -> Any:
            code, missing = status[:3], _DEFAULT_HEADERS.copy()
            # SOAP gives every fault the status 500.
            if code == "503" or environ.get(ERROR_CODE) == "ServiceUnavailable":
                missing["Retry-After"] = "60" if CLOSED in environ else "5"
            for name, _ in headers:
                missing.pop(name, None)
            return start_response(_STATUS_LINES[code], [*headers, *missing.items()], *exc_info)

        return application(environ, start)

    return middleware


def flag_maintenance(
    application: WSGIApplication, app: AppContext, watch: WindowCache, *, exempt_path: str
) -> WSGIApplication:
    """Wrap an application so that `environ[CLOSED]` has the notice during maintenance.

    Each interface refuses in its own format. The check may read the database, so a route that must
    never wait for the database is exempt.
    """

    def middleware(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if merged_path(environ) != exempt_path and (window := watch.current_window()):
            environ[CLOSED] = window.in_words(app.clock.now())
        return application(environ, start_response)

    return middleware


def drain_unread_body(application: WSGIApplication) -> WSGIApplication:
    """Wrap an application so that up to 32 MiB of unread request is discarded after the response.

    If the server closed on a caller that was still sending, the caller would lose the response.
    """

    def send_then_drain(body: Iterable[bytes], sent: WSGIEnvironment) -> Iterator[bytes]:
        try:
            # A response to HEAD has no blocks, and a server sends its headers only with a block.
            yield from [b""] if sent["REQUEST_METHOD"] == "HEAD" else body
        finally:
            if hasattr(body, "close"):
                body.close()
        if sent.get("wsgi.input_terminated"):
            with suppress(Exception):  # The response has gone, so a broken request is harmless.
                for _ in range(_MOST_BLOCKS_DRAINED):
                    if not sent["wsgi.input"].read(_BLOCK_SIZE):
                        break

    def middleware(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        return send_then_drain(application(environ.copy(), start_response), environ)

    return middleware


def merged_path(environ: WSGIEnvironment) -> str:
    """Return the request's path, with each run of slashes made one."""
    path: str = environ.get("PATH_INFO", "")
    while "//" in path:
        path = path.replace("//", "/")
    return path
