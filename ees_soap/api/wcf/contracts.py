"""A Spyne service, under the names that WCF would give its parts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from ees_soap.api.wcf.shapes import Record, record_of

NAMESPACE = "http://tempuri.org/"
ARGUMENT = "request"


@dataclass(frozen=True)
class Operation:
    name: str
    summary: str
    action: str
    request: Record
    response: Record

    @cached_property
    def wrapper(self) -> Record:
        """What a SOAP request's Body holds."""
        return Record(self.name, ((ARGUMENT, self.request),))

    @cached_property
    def response_wrapper(self) -> Record:
        return Record(f"{self.name}Response", ((f"{self.name}Result", self.response),))


@dataclass(frozen=True, slots=True, eq=False)
class Contract:
    service: Any
    name: str
    data_namespace: str
    operations: tuple[Operation, ...]
    fault: Record

    @classmethod
    def of(cls, service: Any, *, fault: Any) -> Self:
        name = service.get_service_name()
        operations = tuple(
            Operation(
                name=method.name,
                summary=method.doc,
                action=f"{NAMESPACE}I{name}/{method.name}",
                request=record_of(method.in_message._type_info[ARGUMENT]),
                response=record_of(*method.out_message._type_info.values()),
            )
            for method in service.public_methods.values()
        )
        return cls(service, name, fault.get_namespace(), operations, record_of(fault))

    @property
    def port_type(self) -> str:
        return f"I{self.name}"

    @property
    def binding(self) -> str:
        return f"BasicHttpBinding_{self.port_type}"
