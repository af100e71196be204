"""Spyne models reduced to what readers, writers and schemas need to know."""

from collections import namedtuple
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from spyne import Array, ComplexModelBase


def list_of(
    model: Any, *, named: str | None = None, most: int | None = None, keyed: bool = False
) -> Any:
    """A list member. A keyed list's value is `Items`, whose keys are written once and reused."""
    item = model.customize(max_occurs=most) if most else model
    return Array(item, member_name=named, is_keyed=keyed)


@dataclass(frozen=True)
class Scalar:
    name: str
    """Of its XML Schema type."""
    is_nillable: bool

    @property
    def is_text(self) -> bool:
        return self.name == "string"


@dataclass(frozen=True)
class Record:
    name: str
    members: tuple[tuple[str, "Shape"], ...]

    @cached_property
    def make(self) -> Callable[..., tuple[object, ...]]:
        """Makes the named tuple that an operation is given. Members not sent are None."""
        names = [name for name, _ in self.members]
        return namedtuple(self.name, names, defaults=[None] * len(names))

    @cached_property
    def by_lower_name(self) -> dict[str, tuple[str, "Shape"]]:
        return {name.lower(): (name, shape) for name, shape in self.members}


@dataclass(frozen=True)
class ListOf:
    item_name: str
    item: Record
    most: float
    is_keyed: bool

    @property
    def name(self) -> str:
        return f"ArrayOf{self.item.name}"


Shape: TypeAlias = Scalar | Record | ListOf


def shape_of(model: Any) -> Shape:
    if issubclass(model, Array):
        ((item_name, item),) = model._type_info.items()
        most = float(item.Attributes.max_occurs)
        return ListOf(item_name, record_of(item), most, model.Attributes.is_keyed)
    if issubclass(model, ComplexModelBase):
        return record_of(model)
    return Scalar(model.get_type_name(), model.Attributes.nillable)


def record_of(model: Any) -> Record:
    members = model.get_flat_type_info(model).items()
    return Record(model.get_type_name(), tuple((name, shape_of(each)) for name, each in members))


def types_in(shape: Shape) -> Iterator[Record | ListOf]:
    """This and all that it holds, with repeats."""
    if isinstance(shape, ListOf):
        yield shape
        yield from types_in(shape.item)
    elif isinstance(shape, Record):
        yield shape
        for _, member in shape.members:
            yield from types_in(member)
