"""A supplied contract, mapped onto ours: the same operations, with its names for everything."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from lxml.etree import _Element as Element

from ees_soap.api.wcf.contracts import Contract, Operation
from ees_soap.api.wcf.documents import Documents
from ees_soap.api.wcf.shapes import Member, Record
from ees_soap.api.wcf.supplied.bindings import Definitions, Messages, Port, action_of, name_of
from ees_soap.api.wcf.supplied.declarations import Declared, Unusable
from ees_soap.api.wcf.supplied.findings import Findings, Topic
from ees_soap.api.wcf.supplied.members import fit_member
from ees_soap.api.wcf.supplied.pairing import paired, stem


class Mapped(NamedTuple):
    contract: Contract
    documents: Documents
    findings: Findings


def map_contract(ours: Contract, documents: Documents) -> Mapped:
    found, definitions = Findings(), Definitions(documents)
    ports = definitions.soap_ports([each.name for each in ours.operations])
    if ports:
        contract = _contract(ours, definitions, ports[0], found)
        _drop_ports(definitions.ports, [port.element for port in ports], found)
    else:
        contract = ours
        found.stops("The service has no SOAP 1.1 port, such as BasicHttpBinding makes.")
    return Mapped(contract, documents, found)


def _contract(ours: Contract, definitions: Definitions, port: Port, found: Findings) -> Contract:
    service = next(port.element.iterancestors())
    name, port_type, binding = map(name_of, (service, port.port_type, port.binding))
    found.compare(Topic.SERVICE, "service", ours.name, name)
    found.compare(Topic.SERVICE, "port type", ours.port_type, port_type)
    found.compare(Topic.SERVICE, "binding", ours.binding, binding)
    fitted, faults = {}, []
    for bound, operation in _pairs(ours.operations, port, found).items():
        try:
            messages = definitions.messages(port, bound)
        except Unusable as unusable:
            found.stops(f"{operation.name} is {unusable}.")
        else:
            fitted[operation.name] = _operation(operation, bound, messages, found)
            faults += messages.faults
    operations = tuple(fitted.get(op.name) or replace(op, action=None) for op in ours.operations)
    return Contract(ours.service, name, port_type, binding, operations, _fault(ours, faults, found))


def _pairs(ours: Sequence[Operation], port: Port, found: Findings) -> dict[Element, Operation]:
    theirs = port.operations
    pairs = paired(
        ours,
        theirs,
        lambda our, their: our.name == name_of(their),
        lambda our, their: stem(our.name) == stem(name_of(their)),
    )
    for their in theirs:
        if their not in pairs:
            found.stops(f"Their operation {name_of(their)} is not one of ours.")
    for our in ours:
        if our not in pairs.values():
            found.differs(Topic.LIMITS, f"They have no {our.name}, so only REST serves it.")
    for action, times in Counter(action_of(each).lower() for each in theirs).items():
        if times > 1:
            found.stops(f"{times} operations have the action {action!r}. Each needs its own.")
    if not theirs:
        found.stops("Their binding has no operations.")
    return pairs


def _operation(ours: Operation, bound: Element, theirs: Messages, found: Findings) -> Operation:
    name, action = name_of(bound), action_of(bound)
    found.compare(Topic.OPERATIONS, "operation", ours.name, name)
    found.compare(Topic.OPERATIONS, "action", ours.action, action)
    found.compare(Topic.OPERATIONS, "wrapper", ours.input.name, theirs.input.name)
    found.compare(Topic.OPERATIONS, "wrapper", ours.output.name, theirs.output.name)
    return replace(
        ours,
        wire_name=name,
        action=action,
        input=found.take(fit_member(ours.input, theirs.input, ours.input.name)),
        output=found.take(fit_member(ours.output, theirs.output, ours.output.name)),
    )


def _fault(ours: Contract, theirs: Iterable[Declared], found: Findings) -> Member[Record]:
    """The service has one kind of fault. It goes out as the likeliest of theirs that fits."""
    name = ours.fault.name
    declared = {(each.namespace, each.name): each for each in theirs}.values()
    fits = [fit_member(ours.fault, each, name) for each in declared]
    if not fits:
        found.differs(Topic.LIMITS, f"They declare no fault, so our {name} goes out untyped.")
        return ours.fault
    best = min(fits, key=lambda fit: fit.findings.distance)
    found.compare(Topic.SERVICE, "fault", name, best.value.name)
    return found.take(best)


def _drop_ports(ports: Iterable[Element], served: Sequence[Element], found: Findings) -> None:
    """Any that stayed would send clients to whoever wrote the contract."""
    for port in ports:
        if port not in served:
            found.differs(Topic.LIMITS, f"Their port {name_of(port)} is left out of the WSDL.")
            service = next(port.iterancestors())
            service.remove(port)
