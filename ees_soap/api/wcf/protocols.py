"""What the Spyne protocols of SOAP and REST have in common.

Spyne dispatches. Its stock protocols are replaced because they are over ten times as slow, omit
null members, read `xsi:nil="false"` as null, and cannot write a typed fault.
"""

from wsgiref.types import WSGIEnvironment

from spyne import MethodContext
from spyne.protocol import ProtocolBase
from werkzeug import Response

from ees_soap.api.wcf.codecs import bodies
from ees_soap.api.wcf.codecs.key_search import KeySearch
from ees_soap.api.wcf.codecs.xml_writer import Writer
from ees_soap.api.wcf.contracts import Contract, Operation
from ees_soap.api.wcf.faults import ServiceFault
from ees_soap.web.environ_keys import ROUTE
from ees_soap.web.request_bodies import SMALL_BODY

OPERATION = "wcf.operation"
"""The key, in the WSGI environ, of the operation that a request calls, once that is known."""

_TINY_BODY = 2 << 10
"""The largest body that is parsed with no turn. A lookup fits, so it never waits for strangers."""


def set_operation(environ: WSGIEnvironment, protocol_label: str, operation: Operation) -> None:
    """Record which operation a request calls, for its protocol and for the log."""
    environ[OPERATION], environ[ROUTE] = operation, f"{protocol_label}/{operation.name}"


class WcfProtocol(ProtocolBase):
    """A Spyne protocol whose writers are compiled from a contract, once, at the start."""

    label: str
    """The name of the protocol in URLs and route labels: SOAP, JSON or XML."""
    content_type: str

    def __init__(self, contract: Contract) -> None:
        super().__init__()
        self._service = contract.service
        self._key_search = KeySearch(each.request for each in contract.operations)
        self._writers = {each.name: self.compile_writer(each) for each in contract.operations}

    def read_body(self, environ: WSGIEnvironment) -> bodies.Body:
        """Return a request's body. A large one is read only if it has a valid key, in its turn."""
        if (size := bodies.require_readable(environ)) > SMALL_BODY:
            body = environ["wsgi.input"]
            found = self._key_search.keys_in(body, bodies.charset_of(environ))
            self._service.admit_large(environ, found)
            body.seek(0)
        elif size > _TINY_BODY:
            self._service.admit_small(environ)
        return bodies.read(environ)

    def compile_writer(self, operation: Operation) -> Writer:
        """Return the function that writes an operation's answer as text."""
        raise NotImplementedError

    def fault_response(self, fault: ServiceFault) -> Response:
        raise NotImplementedError

    def serialize(self, ctx: MethodContext, message: object) -> None:
        ctx.out_document = self._writers[ctx.descriptor.name](*ctx.out_object)
