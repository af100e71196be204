"""The SOAP 1.1 protocol, in document/literal style. The SOAPAction header picks the operation."""

import re
from collections.abc import Iterator
from http import HTTPStatus
from itertools import islice

from lxml.etree import _Element as Element
from spyne import MethodContext
from werkzeug import Response

from ees_soap.api.wcf.codecs import bodies
from ees_soap.api.wcf.codecs.xml_reader import XmlReader, is_true, local_name
from ees_soap.api.wcf.codecs.xml_writer import Writer, declaration, escape, xml_writer
from ees_soap.api.wcf.contracts import Contract, Operation
from ees_soap.api.wcf.faults import SOAP_ENVELOPE, Failure, ServiceFault, malformed, unreadable
from ees_soap.api.wcf.protocols import OPERATION, WcfProtocol, set_operation
from ees_soap.domain.base.errors import quoted

_READER = XmlReader()
_START, _END = f'<s:Envelope xmlns:s="{SOAP_ENVELOPE}"><s:Body>', "</s:Body></s:Envelope>"
_OUR_ACTORS = ("", "http://schemas.xmlsoap.org/soap/actor/next")
_SOAP_1_2 = re.compile(r"\{http://www\.w3\.org/[0-9]{4}/[0-9]{2}/soap-envelope/?\}")
"""The start of a tag in the namespace of SOAP 1.2, or of one of its drafts."""
_ROUTING_HEADERS = ("Action", "To")  # WCF's test client shows them, so callers paste them in.


class Soap(WcfProtocol):
    label = "SOAP"
    content_type = "text/xml; charset=utf-8"

    def __init__(self, contract: Contract) -> None:
        super().__init__(contract)
        self._by_action = {
            each.action.lower(): each for each in contract.operations if each.action is not None
        }
        self._write_detail = xml_writer(contract.fault)

    def create_in_document(self, ctx: MethodContext, charset: object = None) -> None:
        bodies.require_media_type(ctx.transport.environ, ["text/xml"])
        ctx.in_document = _READER.parse(self.read_body(ctx.transport.environ))

    def decompose_incoming_envelope(self, ctx: MethodContext, message: object) -> None:
        environ, envelope = ctx.transport.environ, ctx.in_document
        if _SOAP_1_2.match(envelope.tag):
            text = f"The Envelope is of SOAP 1.2. Send SOAP 1.1, in the namespace {SOAP_ENVELOPE}."
            raise ServiceFault(Failure.WRONG_VERSION, text)
        soap_bodies = list(islice(_children_named("body", envelope), 2))
        if local_name(envelope).lower() != "envelope" or len(soap_bodies) != 1:
            raise malformed("The body is not a SOAP Envelope with one Body.")
        operation = self._operation_for(environ.get("HTTP_SOAPACTION", ""))
        set_operation(environ, self.label, operation)
        _require_headers_understood(envelope)
        ctx.method_request_string, ctx.in_body_doc = operation.name, soap_bodies[0]

    def _operation_for(self, soap_action: str) -> Operation:
        action = soap_action.strip("\"' ")
        if operation := self._by_action.get(action.lower()):
            return operation
        example = next(iter(self._by_action.values())).action
        text = f"The SOAPAction {quoted(action, 200)} is unknown. It should be like {example}."
        raise ServiceFault(Failure.UNKNOWN_METHOD, text)

    def deserialize(self, ctx: MethodContext, message: object) -> None:
        wrapper, body = ctx.transport.environ[OPERATION].input, ctx.in_body_doc
        if len(body) != 1 or local_name(body[0]).lower() != wrapper.name.lower():
            raise unreadable(f"For this SOAPAction, the Body should hold one {wrapper.name}.")
        ctx.in_object = _READER.read_request(body[0], wrapper.shape) or [None]

    def compile_writer(self, operation: Operation) -> Writer:
        name, namespace = operation.output.name, operation.output.namespace
        tags = f"{_START}<{name}{declaration(namespace)}>", f"</{name}>{_END}"
        (result,) = operation.output.shape.members
        return xml_writer(result, default_namespace=namespace, between=tags)

    def fault_response(self, fault: ServiceFault) -> Response:
        if fault.failure.soap_code is None:
            return Response(fault.description, fault.failure.status)
        namespace, code = fault.failure.soap_code
        reason = f'<faultstring xml:lang="en-GB">{escape(fault.description)}</faultstring>'
        if namespace == SOAP_ENVELOPE:
            content = f"<faultcode>s:{code}</faultcode>{reason}"
        else:
            content = f'<faultcode xmlns:a="{namespace}">a:{code}</faultcode>{reason}'
        if fault.failure.has_soap_detail:
            content += f"<detail>{self._write_detail(fault.as_wire).decode()}</detail>"
        text = f"{_START}<s:Fault>{content}</s:Fault>{_END}"
        return Response(text, HTTPStatus.INTERNAL_SERVER_ERROR, content_type=self.content_type)


def _children_named(name: str, parent: Element) -> Iterator[Element]:
    return (child for child in parent if local_name(child).lower() == name)


def _require_headers_understood(envelope: Element) -> None:
    """Raise a fault for a SOAP header that is addressed to us and marked `mustUnderstand`."""
    for header in (each for part in _children_named("header", envelope) for each in part):
        if (
            is_true(header.get(f"{{{SOAP_ENVELOPE}}}mustUnderstand"))
            and header.get(f"{{{SOAP_ENVELOPE}}}actor", "") in _OUR_ACTORS
            and local_name(header) not in _ROUTING_HEADERS
        ):
            text = f"The header {quoted(local_name(header))} is not understood. Leave it out."
            raise ServiceFault(Failure.UNKNOWN_HEADER, text)
