"""One protocol of one service, as a Spyne transport."""

import logging
from contextlib import closing
from typing import Any, Self
from wsgiref.types import WSGIEnvironment

from spyne import Application, MethodContext, TransportContext
from spyne.server import ServerBase

from ees_soap.api.wcf.contracts import NAMESPACE, Contract
from ees_soap.api.wcf.faults import Failure, ServiceFault
from ees_soap.api.wcf.protocols import CLOSED, WcfProtocol
from ees_soap.api.wcf.replies import Reply
from ees_soap.services.core.tracebacks import without_messages

_log = logging.getLogger(__name__)


class _Transport(TransportContext):
    environ: WSGIEnvironment


class _Context(MethodContext):
    TransportContext = _Transport
    __setattr__ = object.__setattr__  # Spyne's guards against typos, fifty times a request.

    def copy(self) -> Self:
        """Spyne makes one for each function that a request is for, and we have just one."""
        return self

    def close(self) -> None:
        """Its cycles would keep a request and its answer in memory. Spyne's runs the collector."""
        self.__dict__ = {}


class _Application(Application):
    def call_wrapper(self, ctx: MethodContext) -> Any:
        try:
            return super().call_wrapper(ctx)
        except ServiceFault:
            raise
        except Exception as bug:  # Spyne would keep it, and tell only its own silenced log.
            raise _internal(bug) from None


class Endpoint(ServerBase):
    transport = "http://schemas.xmlsoap.org/soap/http"

    def __init__(self, contract: Contract, protocol: type[WcfProtocol], config: object) -> None:
        """Operations find `config` as `ctx.app.config`."""
        self._protocol = protocol(contract)
        name = f"{contract.name}{protocol.label}"
        # Spyne takes a protocol in one role only. `_answer` asks this one to write as well.
        super().__init__(
            _Application([contract.service], NAMESPACE, name, self._protocol, config=config)
        )

    def answer(self, environ: WSGIEnvironment) -> Reply:
        if closed := environ.get(CLOSED):
            return self.refuse(ServiceFault(Failure.UNAVAILABLE, closed))
        try:
            return self._answer(environ)
        except ServiceFault as fault:
            if fault.failure is Failure.UNAVAILABLE:
                _log.error("%s", fault.__cause__)
            return self.refuse(fault)
        except Exception as bug:
            return self.refuse(_internal(bug))

    def refuse(self, fault: ServiceFault) -> Reply:
        return self._protocol.fault_reply(fault)._replace(fault=fault.failure.code)

    def _answer(self, environ: WSGIEnvironment) -> Reply:
        with closing(_Context(self, MethodContext.SERVER)) as ctx:
            ctx.transport.environ = environ
            self.generate_contexts(ctx)
            for step in (self.get_in_object, self.get_out_object):
                if ctx.out_error is None:
                    step(ctx)
            if ctx.out_error is not None:
                raise ctx.out_error
            self._protocol.serialize(ctx, self._protocol.RESPONSE)
            reply: Reply = ctx.out_document
            return reply


def _internal(bug: Exception) -> ServiceFault:
    _log.error("a request met a bug\n%s", without_messages(bug))
    return ServiceFault(Failure.INTERNAL, "The service met an internal error.")
