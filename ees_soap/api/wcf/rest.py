"""The REST protocols, JSON and XML. The URL picks the operation, and Content-Type the parser."""

from typing import Any

from spyne import MethodContext
from werkzeug import Response

from ees_soap.api.wcf.codecs import bodies
from ees_soap.api.wcf.codecs.json_reader import JsonReader
from ees_soap.api.wcf.codecs.json_writer import json_writer
from ees_soap.api.wcf.codecs.values import Reader
from ees_soap.api.wcf.codecs.xml_reader import XmlReader
from ees_soap.api.wcf.codecs.xml_writer import Writer, xml_writer
from ees_soap.api.wcf.contracts import Contract, Operation
from ees_soap.api.wcf.faults import ServiceFault
from ees_soap.api.wcf.protocols import OPERATION, WcfProtocol
from ees_soap.api.wcf.shapes import Record

_READERS: dict[str, Reader[Any]] = {
    **dict.fromkeys(("application/json", "text/json"), JsonReader()),
    **dict.fromkeys(("application/xml", "text/xml"), XmlReader()),
}


class Rest(WcfProtocol):
    """A protocol whose requests and responses are bare objects, with no envelope."""

    def __init__(self, contract: Contract) -> None:
        super().__init__(contract)
        self._write_fault = self.document_writer(contract.fault.shape)

    @classmethod
    def path(cls) -> str:
        """Return the endpoint's path below the service's address."""
        return f"/RESTful/{cls.label}"

    @staticmethod
    def document_writer(shape: Record) -> Writer:
        """Return the function that writes a value of some shape as a whole document."""
        raise NotImplementedError

    def create_in_document(self, ctx: MethodContext, charset: object = None) -> None:
        reader = _READERS[bodies.require_media_type(ctx.transport.environ, _READERS)]
        ctx.in_document = reader, reader.parse(self.read_body(ctx.transport.environ))

    def decompose_incoming_envelope(self, ctx: MethodContext, message: object) -> None:
        ctx.method_request_string = ctx.transport.environ[OPERATION].name

    def deserialize(self, ctx: MethodContext, message: object) -> None:
        reader, document = ctx.in_document
        request: Record = ctx.transport.environ[OPERATION].request
        ctx.in_object = [reader.read_request(document, request)]

    def compile_writer(self, operation: Operation) -> Writer:
        return self.document_writer(operation.response)

    def fault_response(self, fault: ServiceFault) -> Response:
        text = self._write_fault(fault.as_wire)
        return Response(text, fault.failure.status, content_type=self.content_type)


class RestJson(Rest):
    label = "JSON"
    content_type = "application/json; charset=utf-8"

    @staticmethod
    def document_writer(shape: Record) -> Writer:
        return json_writer(shape)


class RestXml(Rest):
    label = "XML"
    content_type = "application/xml; charset=utf-8"

    @staticmethod
    def document_writer(shape: Record) -> Writer:
        return xml_writer(shape.as_root)
