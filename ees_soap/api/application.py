"""The Flask application for every API route that is not a Spyne service."""

from http import HTTPStatus

from flask import Request, Response, request
from werkzeug.exceptions import MethodNotAllowed
from werkzeug.routing import IntegerConverter, MapAdapter

from ees_soap.api import health, signed_messages
from ees_soap.api.gas import industry_apis
from ees_soap.api.gas import routes as gas
from ees_soap.api.json_api.responses import json_response
from ees_soap.api.wcf.codecs.bodies import LARGEST_BODY
from ees_soap.services.core.context import AppContext
from ees_soap.web.admission import Busy
from ees_soap.web.environ_keys import ROUTE
from ees_soap.web.flask_base import BaseFlask

JSON_APIS = gas.api, industry_apis.switching_api, industry_apis.enquiry_api


class _AsciiInteger(IntegerConverter):
    regex = "[0-9]+"


class ApiApplication(BaseFlask):
    """The health checks, the routes for signed messages, and the JSON APIs."""

    def __init__(self, app: AppContext) -> None:
        super().__init__(__name__, app, static_folder=None)
        self.url_map.converters["int"] = _AsciiInteger
        self.before_request(_label_by_path)
        self.register_error_handler(MethodNotAllowed, _wrong_verb)
        self.register_error_handler(Busy, _busy)
        self.register_blueprint(health.routes)
        self.register_blueprint(signed_messages.routes)
        self._paths_in_any_case = {rule.rule for rule in self.url_map.iter_rules()}
        for api in JSON_APIS:
            self.register_blueprint(api)

    def canonical_path(self, path: str, verb: str) -> str | None:
        """Return a request's path as the routes spell it, or None if it is not for this app."""
        trimmed = path.rstrip("/")
        for api in JSON_APIS:
            if api.owns(trimmed):
                return api.canonical_path(trimmed)
        if trimmed.lower() in self._paths_in_any_case:
            return trimmed.lower()
        return path if self.url_map.bind("").test(path, verb) else None

    def largest_body(self, path: str) -> int:
        """Return the size of the largest body that any route at a canonical path will read."""
        return next((api.largest_body for api in JSON_APIS if api.owns(path)), LARGEST_BODY)

    def create_url_adapter(self, request: Request | None) -> MapAdapter | None:
        """Route by the path and verb alone, so that a health check works with any Host header."""
        if request is None:
            return None
        return self.url_map.bind("", path_info=request.path, default_method=request.method)


def _label_by_path() -> None:
    """Label a request by its path, which is a fixed one unless a JSON API owns it."""
    if not any(api.owns(request.path) for api in JSON_APIS):
        request.environ[ROUTE] = request.path[1:]


def _busy(refusal: Busy) -> Response:
    return json_response({"error": str(refusal)}, HTTPStatus.SERVICE_UNAVAILABLE)


def _wrong_verb(error: MethodNotAllowed) -> Response:
    verbs = sorted(error.valid_methods or ())
    status, headers = HTTPStatus.METHOD_NOT_ALLOWED, {"Allow": ", ".join(verbs)}
    return Response(f"Use {verbs[0]}.", status, headers, mimetype="text/plain")
