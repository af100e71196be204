"""The blueprint of a JSON API."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TypeVar

from flask import Blueprint, Response, request

from ees_soap.api import openapi
from ees_soap.api.call_watchers import watcher_of
from ees_soap.api.json_api import documents
from ees_soap.api.json_api.documents import JsonOperation
from ees_soap.api.json_api.refusals import (
    COMMON_REFUSALS,
    Refusal,
    RefusalBody,
    RefusalKind,
    refusal_for,
)
from ees_soap.api.json_api.requests import KEY_HEADER, licence_key, query_value
from ees_soap.api.json_api.responses import json_response
from ees_soap.api.wcf.codecs.bodies import LARGEST_BODY
from ees_soap.api.wcf.faults import Failure, ServiceFault
from ees_soap.domain.base.errors import Problem
from ees_soap.web.admission import ticket_of
from ees_soap.web.compression import encode_response
from ees_soap.web.environ_keys import CLOSED, ROUTE
from ees_soap.web.origins import root_url
from ees_soap.web.turns import Work

View = TypeVar("View", bound=Callable[..., Response])

_DOCUMENT_VIEW = "published"


class JsonApi(Blueprint):
    """A blueprint that refuses in JSON, closes for maintenance, and serves its OpenAPI.

    Every operation needs a licence key, and is costly work unless it says otherwise. A request's
    label in the log is the blueprint's name and the view's, such as `gas/search`.
    """

    def __init__(
        self,
        name: str,
        import_name: str,
        *,
        url_prefix: str,
        title: str,
        about: str = "The layouts are its own.",
        document_path: str = "/openapi.json",
        refusals: Mapping[type[Problem], RefusalKind] = COMMON_REFUSALS,
        refusal_body: type[RefusalBody] = Refusal,
        key_parameter: str | None = None,
        largest_body: int = LARGEST_BODY,
        more_operations: Callable[[], Iterable[JsonOperation]] = tuple,
    ) -> None:
        """Make an API.

        `key_parameter` names a query parameter that may hold the key in place of the header.
        `more_operations` describes routes that `operation` does not declare.
        """
        super().__init__(name, import_name, url_prefix=url_prefix)
        self._title, self._refusals, self.largest_body = title, refusals, largest_body
        self._about, self._refusal_body, self._key_parameter = about, refusal_body, key_parameter
        self._operations, self._more_operations = list[JsonOperation](), more_operations
        self._quick_with: dict[str, tuple[str, ...]] = {}
        self.add_url_rule(document_path, _DOCUMENT_VIEW, self._serve_document)
        self.before_app_request(self._refuse_if_unrouted)
        self.before_request(self._admit)
        self.after_request(_encode)
        self.register_error_handler(Exception, self._refuse)

    def operation(
        self, operation: JsonOperation, *, quick_with: tuple[str, ...] = ()
    ) -> Callable[[View], View]:
        """Return a decorator that routes an operation to a view, and adds it to the document.

        `quick_with` names the query parameters that each make a request a lookup, and so quick.
        """
        self._operations.append(operation)
        rule = operation.path.replace("{", "<").replace("}", ">")

        def route(view: View) -> View:
            self._quick_with[view.__name__] = quick_with
            return self.route(rule, methods=[operation.verb])(view)

        return route

    def owns(self, path: str) -> bool:
        """Return whether a path is under this API's prefix, in any case."""
        return f"{path.lower()}/".startswith(f"{self.url_prefix}/")

    def canonical_path(self, path: str) -> str:
        """Return a path as an operation spells it, if only its case differs."""
        spelt = (f"{self.url_prefix}{each.path}" for each in self._operations)
        return next((each for each in spelt if each.lower() == path.lower()), path)

    def base_url(self) -> str:
        """Return this API's URL as the current caller knows it."""
        return f"{root_url(request.environ)}{self.url_prefix}"

    def _refuse_if_unrouted(self) -> Response | None:
        """Answer a 404 or 405 under this prefix, which Flask does not pass to any blueprint."""
        if request.routing_exception and self.owns(request.path):
            request.environ[ROUTE] = f"{self.name}/-"
            return _encode(self._refuse(request.routing_exception))
        return None

    def _admit(self) -> None:
        view = str(request.endpoint).rpartition(".")[2]
        request.environ[ROUTE] = f"{self.name}/{view}"
        if root_url(request.environ) is None:
            raise Problem("that is not a host")
        if view == _DOCUMENT_VIEW:
            ticket_of(request.environ).take(Work.QUICK)
        else:
            self.admit_call(view)

    def admit_call(self, view: str) -> None:
        """Check the request's licence key, and wait for its turn. Raise to refuse it."""
        if CLOSED in request.environ:
            raise ServiceFault(Failure.UNAVAILABLE, request.environ[CLOSED])
        ticket, key = ticket_of(request.environ), licence_key(self._key_parameter)
        if watcher := watcher_of(request.environ):
            sent = [each for each in request.args.items() if each[0].lower() != self._key_parameter]
            watcher.begin(self._operation_id() or view, key, [sent] if sent else [])
        ticket.identify_key(key)
        ticket.take(Work.QUICK if self._is_lookup(view) else Work.COSTLY)

    def security_schemes(self) -> openapi.Json:
        """Return OpenAPI's description of each way in which a caller can identify itself."""
        keys = {"key": {"type": "apiKey", "in": "header", "name": KEY_HEADER}}
        if self._key_parameter:
            keys["keyInQuery"] = {"type": "apiKey", "in": "query", "name": self._key_parameter}
        return keys

    @cached_property
    def operations(self) -> list[JsonOperation]:
        return [*self._operations, *self._more_operations()]

    def _operation_id(self) -> str | None:
        """Return the name that the OpenAPI document gives to the request's operation, if any."""
        path = request.path.removeprefix(str(self.url_prefix))
        found = (e for e in self.operations if e.verb == request.method and e.has_path(path))
        return next((each.operation_id for each in found), None)

    def _is_lookup(self, view: str) -> bool:
        """Return whether the request has an identifier. Only spaces or quotes are not one."""
        values = (query_value(name) or "" for name in self._quick_with.get(view, ()))
        return any(map(str.isalnum, "".join(values)))

    def _refuse(self, error: Exception) -> Response:
        return refusal_for(error, self._refusals, self._refusal_body, api_name=self.name)

    def _serve_document(self) -> Response:
        return json_response(
            openapi.document(self._title, self._about, self.base_url(), **self._sections)
        )

    @cached_property
    def _sections(self) -> openapi.Json:
        return documents.sections(
            self.operations, self._refusals, self._refusal_body, self.security_schemes()
        )


def _encode(response: Response) -> Response:
    encode_response(response, request.environ)
    return response
