"""A contract's WSDL, in WCF's order and with WCF's names. The same bytes on every run."""

from collections.abc import Iterator
from typing import Any

from lxml import etree
from lxml.builder import ElementMaker
from lxml.etree import _Element as Element

from ees_soap.api.wcf import schemas
from ees_soap.api.wcf.contracts import NAMESPACE, Contract, Operation
from ees_soap.api.wcf.schemas import XS, Locator

_WSDL = "http://schemas.xmlsoap.org/wsdl/"
_SOAP = "http://schemas.xmlsoap.org/wsdl/soap/"
_ADDRESSING = "http://www.w3.org/2006/05/addressing/wsdl"
_HTTP = "http://schemas.xmlsoap.org/soap/http"
_ACTION = f"{{{_ADDRESSING}}}Action"
_SCHEMAS_GO_HERE = "schemas"

W = ElementMaker(namespace=_WSDL)
SOAP = ElementMaker(namespace=_SOAP)


def wsdl(contract: Contract, address: str, locate: Locator | None) -> Element:
    """Without locations, the schemas stand inside it."""
    prefixes = {"wsdl": _WSDL, "soap": _SOAP, "wsaw": _ADDRESSING, "tns": NAMESPACE}
    root = ElementMaker(namespace=_WSDL, nsmap=prefixes | {"q1": contract.data_namespace})
    operations, binding = contract.operations, contract.binding
    port = W.port(SOAP.address(location=address), name=binding, binding=f"tns:{binding}")
    definitions: Element = root.definitions(
        W.types(_imports(contract, locate) if locate else etree.Comment(_SCHEMAS_GO_HERE)),
        *(message for each in operations for message in _messages(contract, each)),
        W.portType(*(_abstract(contract, each) for each in operations), name=contract.port_type),
        W.binding(
            SOAP.binding(transport=_HTTP),
            *(_bound(contract, each) for each in operations),
            name=binding,
            type=f"tns:{contract.port_type}",
        ),
        W.service(port, name=contract.name),
        name=contract.name,
        targetNamespace=NAMESPACE,
    )
    return definitions if locate else _with_schemas(definitions, contract)


def as_text(document: Element, *, pretty: bool = False) -> str:
    text = etree.tostring(document, encoding="unicode", pretty_print=pretty)
    return '<?xml version="1.0" encoding="utf-8"?>' + "\n" * pretty + text


def _imports(contract: Contract, locate: Locator) -> Any:
    imports = [
        XS("import", schemaLocation=locate(name), namespace=namespace)
        for name, namespace in schemas.namespaces(contract).items()
    ]
    return XS.schema(*imports, targetNamespace=f"{NAMESPACE}Imports")


def _with_schemas(definitions: Element, contract: Contract) -> Element:
    """As text: on joining trees, lxml drops prefixes that only attributes' values use."""
    inner = b"".join(map(etree.tostring, schemas.schemas(contract, None).values()))
    outer = etree.tostring(definitions)
    return etree.fromstring(outer.replace(f"<!--{_SCHEMAS_GO_HERE}-->".encode(), inner))


def _fault_name(contract: Contract) -> str:
    return f"{contract.fault.name}Fault"


def _message_name(contract: Contract, operation: Operation, kind: str) -> str:
    kind = f"{_fault_name(contract)}_Fault" if kind == "Fault" else kind
    return f"{contract.port_type}_{operation.name}_{kind}Message"


def _messages(contract: Contract, operation: Operation) -> Iterator[Element]:
    for kind, part, element in (
        ("Input", "parameters", f"tns:{operation.wrapper.name}"),
        ("Output", "parameters", f"tns:{operation.response_wrapper.name}"),
        ("Fault", "detail", f"q1:{contract.fault.name}"),
    ):
        name = _message_name(contract, operation, kind)
        yield W.message(W.part(name=part, element=element), name=name)


def _abstract(contract: Contract, operation: Operation) -> Any:
    def step(kind: str, suffix: str, **name: str) -> Any:
        message = f"tns:{_message_name(contract, operation, kind)}"
        return W(kind.lower(), {_ACTION: operation.action + suffix}, **name, message=message)

    fault = _fault_name(contract)
    steps = step("Input", ""), step("Output", "Response"), step("Fault", fault, name=fault)
    return W.operation(*steps, name=operation.name)


def _bound(contract: Contract, operation: Operation) -> Any:
    fault = _fault_name(contract)
    return W.operation(
        SOAP.operation(soapAction=operation.action, style="document"),
        W.input(SOAP.body(use="literal")),
        W.output(SOAP.body(use="literal")),
        W.fault(SOAP.fault(name=fault, use="literal"), name=fault),
        name=operation.name,
    )
