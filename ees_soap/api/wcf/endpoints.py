"""Running a call through Spyne, for one protocol of one service."""

import logging
from collections.abc import Iterable
from contextlib import closing
from typing import Any, Self
from wsgiref.types import StartResponse, WSGIEnvironment

from spyne import Application, MethodContext, TransportContext
from spyne.server import ServerBase
from werkzeug import Response

from ees_soap.api.wcf.contracts import NAMESPACE, Contract
from ees_soap.api.wcf.faults import Failure, ServiceFault, internal_error
from ees_soap.api.wcf.protocols import WcfProtocol
from ees_soap.services.core.context import UNAVAILABLE
from ees_soap.services.core.tracebacks import without_messages
from ees_soap.web.compression import encode_body, encode_response
from ees_soap.web.environ_keys import CLOSED, ERROR_CODE

_log = logging.getLogger(__name__)


class _Transport(TransportContext):
    environ: WSGIEnvironment


class _Context(MethodContext):
    """Spyne's context of one call, without the work that would slow every lookup."""

    TransportContext = _Transport
    __setattr__ = object.__setattr__  # Spyne's own checks for typos, fifty times a request.

    def fire_event(self, *_: object) -> None:
        """Do nothing. We register no listeners, and Spyne's search for them is slow."""

    def copy(self) -> Self:
        """Return this context itself. Spyne copies it for each function, and a call has one."""
        return self

    def close(self) -> None:
        """Break the cycles that keep a call in memory. Spyne would run the garbage collector."""
        self.__dict__ = {}


class _Application(Application):
    def call_wrapper(self, ctx: MethodContext) -> Any:
        try:
            return super().call_wrapper(ctx)
        except ServiceFault:
            raise
        except Exception as bug:  # Spyne would swallow it, and its own log is silenced.
            raise _report_bug(bug) from None


class Endpoint(ServerBase):
    """The WSGI application, and Spyne transport, that answers calls in one protocol."""

    transport = "http://schemas.xmlsoap.org/soap/http"

    def __init__(self, contract: Contract, protocol: type[WcfProtocol], config: object) -> None:
        """Make the endpoint. Its operations find `config` as `ctx.app.config`."""
        self._protocol = protocol(contract)
        name = f"{contract.name}{protocol.label}"
        # Spyne takes a protocol in one role only. `_run` asks this one to write as well.
        super().__init__(
            _Application([contract.service], NAMESPACE, name, self._protocol, config=config)
        )

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        try:
            body, encoding_headers = encode_body(self._answer(environ), environ)
        except ServiceFault as fault:
            return encode_response(self.refuse(environ, fault), environ)(environ, start_response)
        # Every lookup ends here, so it is spared the cost of a `Response`.
        content_type, length = self._protocol.content_type, str(len(body))
        headers = [("Content-Type", content_type), ("Content-Length", length), *encoding_headers]
        start_response("200 OK", headers)
        return [body]

    def refuse(self, environ: WSGIEnvironment, fault: ServiceFault) -> Response:
        """Return a fault as this protocol writes it, and note its code for the log."""
        environ[ERROR_CODE] = fault.failure.code
        return self._protocol.fault_response(fault)

    def _answer(self, environ: WSGIEnvironment) -> bytes:
        """Return the body of a call's answer. Every failure is raised as a `ServiceFault`."""
        if CLOSED in environ:
            raise ServiceFault(Failure.UNAVAILABLE, environ[CLOSED])
        try:
            return self._run(environ)
        except ServiceFault as fault:
            if isinstance(fault.__cause__, UNAVAILABLE):
                _log.error("%s", fault.__cause__)
            raise
        except Exception as bug:
            raise _report_bug(bug) from None

    def _run(self, environ: WSGIEnvironment) -> bytes:
        with closing(_Context(self, MethodContext.SERVER)) as ctx:
            ctx.transport.environ = environ
            self.generate_contexts(ctx)
            for step in (self.get_in_object, self.get_out_object):
                if ctx.out_error is None:
                    step(ctx)
            if ctx.out_error is not None:
                raise ctx.out_error
            self._protocol.serialize(ctx, self._protocol.RESPONSE)
            body: bytes = ctx.out_document
            return body


def _report_bug(bug: Exception) -> ServiceFault:
    """Log an unexpected exception, and return the fault that the caller gets in its place."""
    _log.error("a request met a bug\n%s", without_messages(bug))
    return internal_error()
