"""The portal's Flask application: its blueprints, request hooks and security headers."""

from collections.abc import Iterable
from datetime import timedelta
from http import HTTPStatus
from urllib.parse import unquote, urlsplit
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Response, request
from flask_bootstrap import Bootstrap5
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException
from werkzeug.routing import BaseConverter, IntegerConverter
from werkzeug.wsgi import get_path_info

from ees_soap.portal import guide, matching, operations, prepayment, reports, switching
from ees_soap.portal.accounts import account_actions, own_account, passwords, people, sign_in
from ees_soap.portal.administration import api_access, phone_numbers
from ees_soap.portal.desk import cases, contacts
from ees_soap.portal.framework import (
    cookies,
    error_pages,
    guard,
    jinja_filters,
    maintenance,
    repeats,
    turns,
)
from ees_soap.portal.gas import points as gas_points
from ees_soap.portal.gas import portfolio as gas_portfolio
from ees_soap.portal.letters import letters, templates
from ees_soap.portal.points import details, item_labels, search
from ees_soap.portal.portfolios import approvals, portfolio, scripted_download
from ees_soap.services.core.context import AppContext
from ees_soap.services.operations.maintenance import WindowCache
from ees_soap.web.environ_keys import ROUTE
from ees_soap.web.flask_base import BaseFlask
from ees_soap.web.origins import root_url

_TOPICS = (
    *(sign_in, scripted_download, passwords, own_account, guide, search, details),
    *(matching, people, account_actions),
    *(portfolio, approvals, letters, templates, prepayment, reports),
    *(api_access, phone_numbers, operations, switching),
    *(gas_points, gas_portfolio, cases, contacts),
)
_POLICY = "Content-Security-Policy"
_SECURITY_HEADERS = {
    # Bootstrap draws its checkboxes and arrows with `data:` images.
    _POLICY: "default-src 'none'; style-src 'self'; font-src 'self'; "
    "img-src 'self' data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Frame-Options": "DENY",
    "X-Robots-Tag": "noindex",
}
_HSTS = "max-age=31536000"


class _Id(IntegerConverter):
    regex = "[0-9]{1,9}"


class _Mpan(BaseConverter):
    regex = "[0-9]{13}"


class Portal(BaseFlask):
    """The portal, as a WSGI application."""

    def __init__(self, app: AppContext, watch: WindowCache) -> None:
        super().__init__("ees_soap.portal", app)
        self._own_url = app.settings.portal_url
        self.extensions["maintenance"] = watch
        self.config.update(
            SEND_FILE_MAX_AGE_DEFAULT=timedelta(hours=1), MAX_CONTENT_LENGTH=guard.LARGEST_FORM
        )
        self.url_map.converters |= {"id": _Id, "mpan": _Mpan}
        self.url_map.merge_slashes = self.url_map.strict_slashes = False
        self.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True}
        Bootstrap5(self)
        jinja_filters.add_to(self.jinja_env)
        self.jinja_env.globals["words"] = item_labels
        for pages in (*(topic.pages for topic in _TOPICS), cases.irish_pages):
            self.register_blueprint(pages)
        self.before_request(_label_route)
        self.before_request(maintenance.close_or_warn)
        self.before_request(guard.identify)
        self.before_request(turns.take)
        self.before_request(repeats.answer_across_sessions)
        self.before_request(guard.admit)
        self.before_request(repeats.answer_or_begin)
        self.after_request(_add_headers)
        self.after_request(repeats.record)
        self.register_error_handler(Exception, error_pages.as_page)

    def largest_body(self, environ: WSGIEnvironment) -> int:
        """Return the size of the largest body that a request's route takes."""
        try:
            endpoint, _ = self.url_map.bind("").match(get_path_info(environ), "POST")
        except HTTPException:
            return guard.LARGEST_FORM
        return guard.largest_body(self.view_functions[endpoint])

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        """Answer a request as if it had come straight to the public URL, which links then use."""
        scheme, host, prefix, _, _ = urlsplit(self._own_url or root_url(environ) or "")
        if not _is_host(host):
            refusal = Response("That is not a host.", HTTPStatus.BAD_REQUEST, mimetype="text/plain")
            return refusal(environ, start_response)
        environ.update(HTTP_HOST=host, SCRIPT_NAME=unquote(prefix, "latin-1"))
        if scheme == "https":
            environ["wsgi.url_scheme"] = scheme
        return super().__call__(environ, start_response)


def _is_host(host: str) -> bool:
    """Return whether Werkzeug can build URLs on a host: no label may be empty or too long."""
    try:
        return bool(host.partition(":")[0].encode("idna"))
    except UnicodeError:
        return False


def _label_route() -> None:
    if request.endpoint:
        request.environ[ROUTE] = f"portal/{request.endpoint}"


def _add_headers(response: Response) -> Response:
    added = response.headers.get(_POLICY)  # A view may allow itself more.
    response.headers.update(_SECURITY_HEADERS)
    if added:
        response.headers[_POLICY] += f"; {added}"
    # On localhost, HSTS would force HTTPS on every other port too.
    if request.is_secure and request.host.partition(":")[0] != "localhost":
        response.headers["Strict-Transport-Security"] = _HSTS
    cookies.save(response)
    return response
