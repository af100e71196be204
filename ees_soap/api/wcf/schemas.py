"""A contract's XML Schemas, as WCF's data contract serializer would export them."""

from collections.abc import Callable

from lxml.builder import ElementMaker
from lxml.etree import _Element as Element

from ees_soap.api.wcf.contracts import NAMESPACE, Contract
from ees_soap.api.wcf.shapes import ListOf, Record, Scalar, Shape, types_in

XML_SCHEMA = "http://www.w3.org/2001/XMLSchema"
MESSAGES, DATA = "xsd0", "xsd1"

Locator = Callable[[str], str]
"""Gives a schema's location from its name."""

XS = ElementMaker(namespace=XML_SCHEMA, nsmap={"xs": XML_SCHEMA})


def namespaces(contract: Contract) -> dict[str, str]:
    return {MESSAGES: NAMESPACE, DATA: contract.data_namespace}


def schemas(contract: Contract, locate: Locator | None) -> dict[str, Element]:
    """Without locations, they are for standing side by side in one WSDL."""
    return {MESSAGES: _message_schema(contract, locate), DATA: _data_schema(contract)}


def _message_schema(contract: Contract, locate: Locator | None) -> Element:
    location = {"schemaLocation": locate(DATA)} if locate else {}
    wrappers = [each for op in contract.operations for each in (op.wrapper, op.response_wrapper)]
    return _schema(
        NAMESPACE,
        {"q1": contract.data_namespace},
        XS("import", **location, namespace=contract.data_namespace),
        *(XS.element(XS.complexType(_sequence(each, "q1")), name=each.name) for each in wrappers),
    )


def _data_schema(contract: Contract) -> Element:
    roots = [each for op in contract.operations for each in (op.request, op.response)]
    types = {each.name: each for root in (*roots, contract.fault) for each in types_in(root)}
    declarations = [
        declaration
        for name, shape in types.items()
        for declaration in (
            XS.complexType(_sequence(shape, "tns"), name=name),
            XS.element(name=name, nillable="true", type=f"tns:{name}"),
        )
    ]
    return _schema(contract.data_namespace, {}, *declarations)


def _schema(namespace: str, prefixes: dict[str, str], *content: Element) -> Element:
    maker = ElementMaker(
        namespace=XML_SCHEMA, nsmap={"xs": XML_SCHEMA, "tns": namespace} | prefixes
    )
    schema: Element = maker.schema(
        *content, elementFormDefault="qualified", targetNamespace=namespace
    )
    return schema


def _sequence(shape: Record | ListOf, prefix: str) -> Element:
    if isinstance(shape, ListOf):
        elements = [_element(shape.item_name, shape.item, prefix, maxOccurs="unbounded")]
    else:
        elements = [_element(name, member, prefix) for name, member in shape.members]
    sequence: Element = XS.sequence(*elements)
    return sequence


def _element(name: str, shape: Shape, prefix: str, **occurs: str) -> Element:
    is_scalar = isinstance(shape, Scalar)
    nillable = {} if isinstance(shape, Scalar) and not shape.is_nillable else {"nillable": "true"}
    type_ = f"{'xs' if is_scalar else prefix}:{shape.name}"
    element: Element = XS.element(minOccurs="0", **occurs, name=name, **nillable, type=type_)
    return element
