"""The SOAP 1.1 binding of a supplied WSDL, and its operations."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from lxml.etree import _Element as Element

from ees_soap.api.wcf.documents import PREFIXES, Documents, namespace_of
from ees_soap.api.wcf.supplied.declarations import Declared, Name, Schemas, Unusable
from ees_soap.api.wcf.supplied.pairing import stem
from ees_soap.market.problems import Problem


class Messages(NamedTuple):
    input: Declared
    output: Declared
    faults: list[Declared]


@dataclass(frozen=True)
class Port:
    element: Element
    binding: Element
    port_type: Element

    @property
    def operations(self) -> list[Element]:
        return self.binding.findall("wsdl:operation", PREFIXES)

    @property
    def actions(self) -> dict[str, str]:
        return {name_of(each): action_of(each) for each in self.operations}


class Definitions:
    def __init__(self, documents: Documents) -> None:
        self._schemas = Schemas(documents.schemas)
        self._wsdls = documents.wsdls
        self.ports = documents.wsdls[0].findall("wsdl:service/wsdl:port", PREFIXES)

    def soap_ports(self, wanted: Collection[str]) -> list[Port]:
        """Those that speak alike, and have the most of the wanted operations."""
        ports = []
        for port in self.ports:
            binding = self._named("binding", Name.of(port, "binding"))
            if binding.findall("soap:binding", PREFIXES) and port.findall("soap:address", PREFIXES):
                ports.append(Port(port, binding, self._named("portType", Name.of(binding, "type"))))
        if not ports:
            return []
        stems = set(map(stem, wanted))
        best = max(ports, key=lambda port: len(stems.intersection(map(stem, port.actions))))
        return [p for p in ports if p.port_type is best.port_type and p.actions == best.actions]

    def messages(self, port: Port, bound: Element) -> Messages:
        """Raises `Unusable` unless it is a plain document/literal request and reply."""
        styles = bound.xpath(
            "soap:operation/@style | self::*[not(soap:operation/@style)]/../soap:binding/@style",
            namespaces=PREFIXES,
        )
        if styles == ["rpc"] or bound.findall("*/soap:body[@use='encoded']", PREFIXES):
            raise Unusable("not document/literal")
        if bound.findall("*/soap:header", PREFIXES):
            raise Unusable("declared with a SOAP header")
        abstract = [each for each in port.port_type if name_of(each) == name_of(bound)]
        requests, replies, faults = (
            [self._element(step) for each in abstract for step in each.iterfind(kind, PREFIXES)]
            for kind in ("wsdl:input", "wsdl:output", "wsdl:fault")
        )
        if len(requests) != 1 or len(replies) != 1:
            raise Unusable("not one request with one reply")
        return Messages(requests[0], replies[0], faults)

    def _element(self, step: Element) -> Declared:
        parts = self._named("message", Name.of(step, "message")).findall("wsdl:part", PREFIXES)
        if len(parts) != 1 or not parts[0].get("element"):
            raise Unusable("declared with a message that is not one element")
        return self._schemas.element(Name.of(parts[0], "element"))

    def _named(self, kind: str, name: Name) -> Element:
        for wsdl in self._wsdls:
            for each in wsdl.iterfind(f"wsdl:{kind}", PREFIXES):
                if Name(namespace_of(wsdl), name_of(each)) == name:
                    return each
        raise Problem(f"the WSDL refers to the {kind} {name.local}, and does not define it")


def name_of(element: Element) -> str:
    return element.get("name", "")


def action_of(bound: Element) -> str:
    operation = bound.find("soap:operation", PREFIXES)
    return "" if operation is None else operation.get("soapAction", "").strip()
