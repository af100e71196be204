"""The table of URLs under one service's address."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from http import HTTPStatus
from typing import TypeAlias
from wsgiref.types import WSGIApplication, WSGIEnvironment

from werkzeug import Response

from ees_soap.api.wcf.contracts import Contract
from ees_soap.api.wcf.endpoints import Endpoint
from ees_soap.api.wcf.faults import Failure, ServiceFault, busy, malformed
from ees_soap.api.wcf.metadata.documents import Documents
from ees_soap.api.wcf.metadata.guides import Guide
from ees_soap.api.wcf.metadata.openapi import OpenApi
from ees_soap.api.wcf.metadata.pages import Pages
from ees_soap.api.wcf.metadata.queries import Metadata
from ees_soap.api.wcf.protocols import set_operation
from ees_soap.api.wcf.rest import RestJson, RestXml
from ees_soap.api.wcf.soap import Soap
from ees_soap.domain.base.errors import quoted
from ees_soap.web.admission import Busy, ticket_of
from ees_soap.web.compression import encode_response
from ees_soap.web.environ_keys import ROUTE
from ees_soap.web.origins import root_url
from ees_soap.web.turns import Work

_Document: TypeAlias = Callable[[str], Response]
"""A function that makes a document, given the service's URL as the caller knows it."""

_REST_PATH = re.compile(r"/restful/(json|xml)(?:/(.*))?", re.IGNORECASE | re.DOTALL | re.ASCII)
_READ_VERBS = ("GET", "HEAD")


class ServiceHost:
    """One service's endpoints and documents, by path.

    (the service's path)                POST: SOAP. GET: the landing page, or `?wsdl` and the like
    /RESTful/JSON/NAME                  POST: an operation. `/RESTful/XML` has the same
    /RESTful/JSON/Help                  GET, as is `Help/operations/NAME`. XML has both too
    /RESTful/JSON/openapi.json          GET

    Paths match in any case, which those of a Werkzeug `Map` do not.
    """

    def __init__(
        self, contract: Contract, documents: Documents, guides: Mapping[str, Guide], config: object
    ) -> None:
        self._metadata, self._pages = Metadata(documents), Pages(contract, guides)
        self._names = ", ".join(each.wire_name for each in contract.operations)
        self._operations = {
            name.lower(): each
            for each in contract.operations
            for name in (each.name, each.wire_name)
        }
        self._endpoints = {
            p.label: Endpoint(contract, p, config) for p in (Soap, RestJson, RestXml)
        }
        self._rest_documents: dict[tuple[str, str], _Document] = {
            (RestJson.label, "openapi.json"): OpenApi(contract, guides).document
        }
        for rest in (RestJson, RestXml):
            self._rest_documents[rest.label, "help"] = partial(self._pages.help, rest)
            for name, operation in self._operations.items():
                page = partial(self._pages.operation, rest, operation)
                self._rest_documents[rest.label, f"help/operations/{name}"] = page

    def route(self, environ: WSGIEnvironment, service_path: str, below: str) -> WSGIApplication:
        """Return what answers a request: an endpoint to call, or a finished response.

        `below` is the part of the request's path that follows the service's own.
        """
        found: Endpoint | Response
        if not (below := below.rstrip("/")):
            found = self._route_soap(environ, service_path)
        elif rest := _REST_PATH.fullmatch(below):
            found = self._route_rest(environ, service_path, rest[1].upper(), rest[2] or "")
        else:
            environ[ROUTE], found = "API/-", not_found()
        return encode_response(found, environ) if isinstance(found, Response) else found

    def _route_soap(self, environ: WSGIEnvironment, service_path: str) -> Endpoint | Response:
        soap, query = self._endpoints[Soap.label], environ.get("QUERY_STRING", "")
        environ[ROUTE] = f"{Soap.label}/-"
        if environ["REQUEST_METHOD"] == "POST":
            return soap
        if environ["REQUEST_METHOD"] not in _READ_VERBS:
            return _wrong_verb(environ, soap, *_READ_VERBS, "POST")
        document = partial(self._metadata.document, query=query) if query else self._pages.landing
        return _serve(document, environ, soap, service_path)

    def _route_rest(
        self, environ: WSGIEnvironment, service_path: str, label: str, name: str
    ) -> Endpoint | Response:
        endpoint, verb = self._endpoints[label], environ["REQUEST_METHOD"]
        if operation := self._operations.get(name.lower()):
            set_operation(environ, label, operation)
            return endpoint if verb == "POST" else _wrong_verb(environ, endpoint, "POST")
        environ[ROUTE] = f"{label}/-"
        if document := self._rest_documents.get((label, name.lower())):
            if verb not in _READ_VERBS:
                return _wrong_verb(environ, endpoint, *_READ_VERBS)
            return _serve(document, environ, endpoint, service_path)
        text = f"There is no method {quoted(name)}. The methods are {self._names}. See Help."
        return endpoint.refuse(environ, ServiceFault(Failure.UNKNOWN_METHOD, text))


def not_found() -> Response:
    """Return the response for a path that belongs to no endpoint."""
    return Response("There is nothing at this address.", HTTPStatus.NOT_FOUND)


def _serve(
    document: _Document, environ: WSGIEnvironment, endpoint: Endpoint, service_path: str
) -> Response:
    try:
        ticket_of(environ).take(Work.QUICK)
    except Busy:
        return endpoint.refuse(environ, busy())
    if root := root_url(environ):
        return document(root + service_path)
    fault = malformed("The Host header, or a forwarded one, does not make a URL.")
    return endpoint.refuse(environ, fault)


def _wrong_verb(environ: WSGIEnvironment, endpoint: Endpoint, *verbs: str) -> Response:
    allowed = ", ".join(verbs)
    fault = ServiceFault(Failure.WRONG_VERB, f"This address takes {allowed}.")
    response = endpoint.refuse(environ, fault)
    response.headers["Allow"] = allowed
    return response
