"""The URLs under a service's address."""

import re
from http import HTTPStatus
from wsgiref.types import WSGIEnvironment

from ees_soap.api.wcf import metadata
from ees_soap.api.wcf.contracts import Contract
from ees_soap.api.wcf.endpoints import Endpoint
from ees_soap.api.wcf.faults import Failure, ServiceFault, malformed
from ees_soap.api.wcf.protocols import OPERATION, PLAIN_TEXT, Reply, RestJson, RestXml, Soap
from ees_soap.market.problems import quoted

ENDPOINT = "wcf.endpoint"
"""In the WSGI environment: SOAP, JSON or XML."""

_REST_PATH = re.compile(r"/restful/(json|xml)(?:/(.*))?", re.IGNORECASE | re.DOTALL | re.ASCII)
_HOST = re.compile(r"[\w.\-:\[\]]{1,260}", re.ASCII)

NOT_FOUND = Reply(HTTPStatus.NOT_FOUND, PLAIN_TEXT, "There is nothing at this address.")


class ServiceHost:
    def __init__(self, contract: Contract, config: object) -> None:
        self._contract = contract
        self._operations = {each.name.lower(): each for each in contract.operations}
        self._endpoints = {
            name: Endpoint(contract, protocol, config)
            for name, protocol in (("SOAP", Soap), ("JSON", RestJson), ("XML", RestXml))
        }

    def answer(self, environ: WSGIEnvironment, *, base: str, below: str) -> Reply:
        """`base` is the service's own path, and `below` is the rest of the request's."""
        if not (below := below.rstrip("/")):
            return self._at_base(environ, base)
        if rest := _REST_PATH.fullmatch(below):
            return self._rest(environ, rest[1].upper(), rest[2] or "")
        return NOT_FOUND

    def _at_base(self, environ: WSGIEnvironment, base: str) -> Reply:
        environ[ENDPOINT], soap = "SOAP", self._endpoints["SOAP"]
        if environ["REQUEST_METHOD"] == "POST":
            return soap.answer(environ)
        if environ["REQUEST_METHOD"] not in ("GET", "HEAD"):
            return _wrong_verb(soap, "GET, HEAD, POST")
        host = environ.get("HTTP_HOST") or f"{environ['SERVER_NAME']}:{environ['SERVER_PORT']}"
        if not _HOST.fullmatch(host):
            return soap.refuse(malformed("The Host header is not a host."))
        address = f"{environ['wsgi.url_scheme']}://{host}{base}"
        return metadata.describe(self._contract, address, environ.get("QUERY_STRING", ""))

    def _rest(self, environ: WSGIEnvironment, format_: str, method: str) -> Reply:
        environ[ENDPOINT], endpoint = format_, self._endpoints[format_]
        if (operation := self._operations.get(method.lower())) is None:
            names = ", ".join(each.name for each in self._contract.operations)
            text = f"There is no method {quoted(method)}. The methods are {names}."
            return endpoint.refuse(ServiceFault(Failure.UNKNOWN_METHOD, text))
        environ[OPERATION] = operation
        if environ["REQUEST_METHOD"] != "POST":
            return _wrong_verb(endpoint, "POST")
        return endpoint.answer(environ)


def _wrong_verb(endpoint: Endpoint, allowed: str) -> Reply:
    reply = endpoint.refuse(ServiceFault(Failure.WRONG_VERB, f"This address takes {allowed}."))
    return reply._replace(headers=(("Allow", allowed),))
