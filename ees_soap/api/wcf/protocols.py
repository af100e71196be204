"""Spyne protocols that read and write as WCF does.

Spyne dispatches. Its stock protocols are replaced because they are over ten times as slow, omit
null members, read `xsi:nil="false"` as null, and cannot write a typed fault.
"""

from http import HTTPStatus
from typing import Any, NamedTuple

from spyne import MethodContext
from spyne.protocol import ProtocolBase

from ees_soap.api.wcf import bodies
from ees_soap.api.wcf.contracts import NAMESPACE, Contract, Operation
from ees_soap.api.wcf.faults import (
    SOAP_ENVELOPE,
    Failure,
    ServiceFault,
    malformed,
    unreadable,
)
from ees_soap.api.wcf.json_reader import JsonReader
from ees_soap.api.wcf.json_writer import json_writer
from ees_soap.api.wcf.reading import Reader
from ees_soap.api.wcf.shapes import Record
from ees_soap.api.wcf.xml_reader import SCHEMA_INSTANCE, XmlReader, local_name
from ees_soap.api.wcf.xml_writer import Writer, element_writer, escape
from ees_soap.market.problems import quoted

TEXT_XML = "text/xml; charset=utf-8"
PLAIN_TEXT = "text/plain; charset=utf-8"
OPERATION = "wcf.operation"
"""In the WSGI environment: the operation that a request is for, once that is known."""

_XML = XmlReader()
_REST_READERS: dict[str, Reader[Any]] = {
    **dict.fromkeys(("application/json", "text/json"), JsonReader()),
    **dict.fromkeys(("application/xml", "text/xml"), _XML),
}


class Reply(NamedTuple):
    status: HTTPStatus
    content_type: str
    text: str
    headers: tuple[tuple[str, str], ...] = ()


class WcfProtocol(ProtocolBase):
    content_type: str

    def __init__(self, contract: Contract) -> None:
        super().__init__()
        self.contract = contract
        self._writers = {each.name: self.compile_writer(each) for each in contract.operations}

    def compile_writer(self, operation: Operation) -> Writer:
        raise NotImplementedError

    def fault_reply(self, fault: ServiceFault) -> Reply:
        raise NotImplementedError

    def serialize(self, ctx: MethodContext, message: object) -> None:
        text = self._writers[ctx.descriptor.name](*ctx.out_object)
        ctx.out_document = Reply(HTTPStatus.OK, self.content_type, text)

    def _root_writer(self, shape: Record) -> Writer:
        namespaces = f' xmlns="{self.contract.data_namespace}" xmlns:i="{SCHEMA_INSTANCE}"'
        return element_writer(shape.name, shape, attributes=namespaces)


class Soap(WcfProtocol):
    """SOAP 1.1, document/literal. The SOAPAction picks the operation."""

    content_type = TEXT_XML

    def __init__(self, contract: Contract) -> None:
        super().__init__(contract)
        self._by_action = {each.action.lower(): each for each in contract.operations}
        self._write_detail = self._root_writer(contract.fault)

    def create_in_document(self, ctx: MethodContext, charset: object = None) -> None:
        bodies.media_type(ctx.transport.environ, ["text/xml"])
        ctx.in_document = _XML.parse(bodies.read_text(ctx.transport.environ))

    def decompose_incoming_envelope(self, ctx: MethodContext, message: object) -> None:
        environ, envelope = ctx.transport.environ, ctx.in_document
        soap_bodies = [child for child in envelope if local_name(child).lower() == "body"]
        if local_name(envelope).lower() != "envelope" or len(soap_bodies) != 1:
            raise malformed("The body is not a SOAP Envelope with one Body.")
        action = environ.get("HTTP_SOAPACTION", "").strip("\"' ")
        if (operation := self._by_action.get(action.lower())) is None:
            example = self.contract.operations[0].action
            text = f"The SOAPAction {quoted(action, 200)} is unknown. It should be like {example}."
            raise ServiceFault(Failure.UNKNOWN_METHOD, text)
        environ[OPERATION] = operation
        ctx.method_request_string, ctx.in_body_doc = operation.name, soap_bodies[0]

    def deserialize(self, ctx: MethodContext, message: object) -> None:
        operation: Operation = ctx.transport.environ[OPERATION]
        if [local_name(child).lower() for child in ctx.in_body_doc] != [operation.name.lower()]:
            raise unreadable(f"For this SOAPAction, the Body should hold one {operation.name}.")
        ctx.in_object = _XML.read_request(ctx.in_body_doc[0], operation.wrapper) or [None]

    def compile_writer(self, operation: Operation) -> Writer:
        namespaces = f' xmlns:a="{self.contract.data_namespace}" xmlns:i="{SCHEMA_INSTANCE}"'
        name, (member,) = operation.response_wrapper.name, operation.response_wrapper.members
        result = element_writer(*member, prefix="a:", attributes=namespaces)
        return lambda value: _enveloped(f'<{name} xmlns="{NAMESPACE}">{result(value)}</{name}>')

    def fault_reply(self, fault: ServiceFault) -> Reply:
        if fault.failure.soap_code is None:
            return Reply(fault.failure.status, PLAIN_TEXT, fault.description)
        namespace, code = fault.failure.soap_code
        reason = f'<faultstring xml:lang="en-GB">{escape(fault.description)}</faultstring>'
        if namespace == SOAP_ENVELOPE:
            detail = f"<detail>{self._write_detail(fault.as_wire)}</detail>"
            content = f"<faultcode>s:{code}</faultcode>{reason}{detail}"
        else:
            content = f'<faultcode xmlns:a="{namespace}">a:{code}</faultcode>{reason}'
        text = _enveloped(f"<s:Fault>{content}</s:Fault>")
        return Reply(HTTPStatus.INTERNAL_SERVER_ERROR, self.content_type, text)


def _enveloped(content: str) -> str:
    return f'<s:Envelope xmlns:s="{SOAP_ENVELOPE}"><s:Body>{content}</s:Body></s:Envelope>'


class Rest(WcfProtocol):
    """Bare objects. The URL picks the operation, and the content type picks the parser."""

    def __init__(self, contract: Contract) -> None:
        super().__init__(contract)
        self._write_fault = self.document_writer(contract.fault)

    def document_writer(self, shape: Record) -> Writer:
        raise NotImplementedError

    def create_in_document(self, ctx: MethodContext, charset: object = None) -> None:
        reader = _REST_READERS[bodies.media_type(ctx.transport.environ, _REST_READERS)]
        ctx.in_document = reader, reader.parse(bodies.read_text(ctx.transport.environ))

    def decompose_incoming_envelope(self, ctx: MethodContext, message: object) -> None:
        ctx.method_request_string = ctx.transport.environ[OPERATION].name

    def deserialize(self, ctx: MethodContext, message: object) -> None:
        reader, document = ctx.in_document
        request: Record = ctx.transport.environ[OPERATION].request
        ctx.in_object = [reader.read_request(document, request)]

    def compile_writer(self, operation: Operation) -> Writer:
        return self.document_writer(operation.response)

    def fault_reply(self, fault: ServiceFault) -> Reply:
        return Reply(fault.failure.status, self.content_type, self._write_fault(fault.as_wire))


class RestJson(Rest):
    content_type = "application/json; charset=utf-8"

    def document_writer(self, shape: Record) -> Writer:
        return json_writer(shape)


class RestXml(Rest):
    content_type = "application/xml; charset=utf-8"

    def document_writer(self, shape: Record) -> Writer:
        return self._root_writer(shape)
