"""The whole web service as one WSGI application: middleware around three mounted applications.

    /WebServices/...                     Spyne's services, in `api.hosting`
    the gas APIs, /health and the like   Flask, in `api.application`
    every other path                     Flask, in `portal.application`

The portal has a Flask application to itself, so that its sessions, headers and error pages cannot
apply to an API.
"""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from ees_soap.api.application import ApiApplication
from ees_soap.api.health import LIVENESS_PATH
from ees_soap.api.hosting import SpyneServices
from ees_soap.api.wcf.codecs.bodies import LARGEST_BODY
from ees_soap.domain.operations.service_records import Service
from ees_soap.portal.application import Portal
from ees_soap.services.core.context import AppContext
from ees_soap.services.operations.heartbeats import Heartbeat
from ees_soap.services.operations.maintenance import WindowCache
from ees_soap.web import request_bodies
from ees_soap.web.admission import Admission
from ees_soap.web.middleware import (
    add_common_headers,
    drain_unread_body,
    flag_maintenance,
    merged_path,
)
from ees_soap.web.origins import trust_proxies
from ees_soap.web.request_log import RequestLog

if TYPE_CHECKING:
    from ees_soap.metrics import Metrics


class Application:
    """The WSGI application that gunicorn serves."""

    def __init__(self, app: AppContext) -> None:
        app = app.for_requests()
        self._app, self.settings = app, app.settings
        self._admission, watch = Admission(app), WindowCache(app)
        self._metrics: Metrics | None = None
        self._services = SpyneServices(app)
        self._api = ApiApplication(app)
        self._portal = Portal(app, watch)

        # From the innermost to the outermost.
        stack = flag_maintenance(self._dispatch, app, watch, exempt_path=LIVENESS_PATH)
        stack = add_common_headers(stack)
        stack = self._request_log = RequestLog(stack)
        stack = self._admission.issue_tickets(stack)
        stack = trust_proxies(stack, app.settings)
        self._stack = drain_unread_body(stack)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        return self._stack(environ, start_response)

    def add_metrics(self, metrics: "Metrics") -> None:
        """Count every request, and serve `/metrics`. Call this before the first request."""
        self._metrics = self._admission.observer = metrics
        self._request_log.observers.append(metrics.count_request)
        self._api.register_blueprint(metrics.routes)

    def start_heartbeat(self) -> None:
        """Start this process's heartbeat. Each worker calls this: a fork keeps no threads."""
        Heartbeat(self._app, Service.WEB).start()

    def forget_process(self, pid: int) -> None:
        """Drop the gauges of a web process that has ended."""
        if self._metrics:
            self._metrics.forget_process(pid)

    def count_jammed(self) -> int:
        """Return how many of this process's requests are stuck."""
        return self._admission.count_jammed()

    def close(self) -> None:
        """Close the database connections. The next request opens new ones."""
        self._app.close()

    def _dispatch(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        mounted, largest_body = self._route(environ)
        with ExitStack() as kept:
            request_bodies.receive(environ, largest_body, self.settings, kept)
            return mounted(environ, start_response)

    def _route(self, environ: WSGIEnvironment) -> tuple[WSGIApplication, int]:
        """Return the application for a request, and the largest body that it will read."""
        path = merged_path(environ)
        if self._services.owns(path):
            environ["PATH_INFO"] = path
            return self._services, LARGEST_BODY
        if api_path := self._api.canonical_path(path, environ["REQUEST_METHOD"]):
            environ["PATH_INFO"] = api_path
            return self._api, self._api.largest_body(api_path)
        return self._portal, self._portal.largest_body(environ)
