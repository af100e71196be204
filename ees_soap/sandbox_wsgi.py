"""The sandbox as one WSGI application: the whole service, with its controls around it."""

from collections.abc import Iterable
from dataclasses import replace
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from ees_soap.api.application import JSON_APIS
from ees_soap.api.sandbox import calls, endpoints
from ees_soap.api.sandbox.application import ControlApplication
from ees_soap.api.sandbox.blueprint import TOKEN
from ees_soap.api.sandbox.blueprint import api as control_api
from ees_soap.portal.sandbox import pages
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.settings import Settings
from ees_soap.services.sandbox.control import gates
from ees_soap.web.cors import allow_any_origin
from ees_soap.web.middleware import merged_path
from ees_soap.worker import fast_forward
from ees_soap.wsgi import Application


class SandboxApplication(Application):
    """The application that `ees demo` serves, and that nothing else may."""

    def __init__(self, app: AppContext, for_jobs: Settings | None = None) -> None:
        """Make the application. `for_jobs` is the worker's settings, since it runs jobs too."""
        assert app.settings.is_sandbox, "the controls must never reach real data"
        super().__init__(app)
        as_worker = replace(app, settings=for_jobs or app.settings)
        self._control = ControlApplication(as_worker, fast_forward.run_until)
        shown = pages.Sandbox(endpoints.PATHS, endpoints.READABLE, endpoints.EXPLORED, TOKEN)
        pages.add_to(self._portal, shown)
        self._stack = allow_any_origin(calls.watch_calls(self._stack, app), self._is_enquiry_api)

    def _is_enquiry_api(self, path: str) -> bool:
        """Return whether a path is of an API that takes a licence key, which any page may call."""
        return self._services.owns(path) or any(api.owns(path) for api in JSON_APIS)

    def _route(self, environ: WSGIEnvironment) -> tuple[WSGIApplication, int]:
        if control_api.owns(path := merged_path(environ).rstrip("/")):
            environ["PATH_INFO"] = control_api.canonical_path(path)
            return self._control, control_api.largest_body
        mounted, largest_body = super()._route(environ)
        if mounted is not self._portal:
            mounted = calls.log_calls(mounted)

        def between_resets(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
            with gates.REQUESTS.passing(self.settings):
                return mounted(environ, start)

        return between_resets, largest_body
