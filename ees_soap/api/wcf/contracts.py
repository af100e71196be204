"""A Spyne service, under the names that WCF would give its parts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, cast

from ees_soap.api.wcf.faults import REST_FAILURES, Failure
from ees_soap.api.wcf.shapes import Member, Record, record_of

NAMESPACE = "http://tempuri.org/"
ARGUMENT = "request"


@dataclass(frozen=True)
class Operation:
    name: str
    """The model's, whatever the contract calls it."""
    wire_name: str
    summary: str
    action: str | None
    """None if the contract leaves it out of SOAP."""
    input: Member[Record]
    output: Member[Record]
    """What SOAP's Body holds: wrappers with one member each."""

    @classmethod
    def of(cls, method: Any, port_type: str) -> Self:
        name = method.name
        request = record_of(method.in_message._type_info[ARGUMENT])
        response = record_of(*method.out_message._type_info.values())
        return cls(
            name=name,
            wire_name=name,
            summary=method.doc,
            action=f"{NAMESPACE}{port_type}/{name}",
            input=_wrapper(name, ARGUMENT, request),
            output=_wrapper(f"{name}Response", f"{name}Result", response),
        )

    @property
    def request(self) -> Record:
        return cast(Record, self.input.shape.members[0].shape)

    @property
    def response(self) -> Record:
        return cast(Record, self.output.shape.members[0].shape)


def _wrapper(name: str, member: str, content: Record) -> Member[Record]:
    members = (Member(member, NAMESPACE, content, member),)
    return Record(name, NAMESPACE, members, (member,)).as_root


@dataclass(frozen=True, slots=True, eq=False)
class Contract:
    service: Any
    name: str
    port_type: str
    binding: str
    operations: tuple[Operation, ...]
    fault: Member[Record]
    failures: Mapping[Failure, str]
    """With their causes, by status."""

    @classmethod
    def of(
        cls, service: Any, *, fault: Any, failures: Mapping[Failure, str] = REST_FAILURES
    ) -> Self:
        name = service.get_service_name()
        port_type = f"I{name}"
        operations = tuple(Operation.of(m, port_type) for m in service.public_methods.values())
        binding = f"BasicHttpBinding_{port_type}"
        in_order = dict(sorted(failures.items(), key=lambda each: each[0].status))
        return cls(
            service, name, port_type, binding, operations, record_of(fault).as_root, in_order
        )
