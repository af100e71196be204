"""Reading a parsed request into its shape, in the same way for JSON and XML.

Members may come in any order and case. An unknown member is ignored, as WCF does, unless its record
is strict, or is a list's item and has no other. A known member is never dropped: if it cannot be
used, the request is refused.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from typing import Generic, TypeAlias, TypeVar

from ees_soap.api.wcf.codecs.bodies import Body
from ees_soap.api.wcf.faults import ServiceFault, unreadable
from ees_soap.api.wcf.shapes import ListOf, Member, Record, Shape
from ees_soap.domain.base.errors import quoted
from ees_soap.domain.base.text import storable

DEEPEST_NESTING = 32
LONGEST_VALUE = 1000

Node = TypeVar("Node")
_OuterList: TypeAlias = Member[Shape] | None
"""The outermost list that a node is in, if any."""

_SERIALISERS_OWN = ("__", "$", "@")
"""How the members start that a serialiser adds by itself, such as `__type` and `$id`."""


def too_deep() -> ServiceFault:
    """Return the fault for a request that is nested too deeply."""
    return unreadable(f"The request is nested more than {DEEPEST_NESTING} deep.")


class Reader(ABC, Generic[Node]):
    """The base of the JSON and XML readers.

    A subclass says how to parse a body and look at a node. Its `text`, `items` and `members` return
    None if the node is of another kind.
    """

    @abstractmethod
    def parse(self, body: Body) -> Node: ...

    @abstractmethod
    def is_null(self, node: Node) -> bool: ...

    @abstractmethod
    def text(self, node: Node) -> str | None: ...

    @abstractmethod
    def items(self, node: Node) -> Collection[Node] | None: ...

    @abstractmethod
    def members(self, node: Node) -> Iterable[tuple[str, Node]] | None: ...

    @abstractmethod
    def outline(self, member: Member[Shape]) -> str:
        """Return an example of how a member is written, with `…` for each value."""

    def read_request(self, node: Node, shape: Record) -> object:
        """Read a whole request, refusing one in which no member is known.

        Otherwise a caller who wrapped the request wrongly would be told that its key is missing.
        """
        known = {name.lower() in shape.by_lower_name for name, _ in self.members(node) or ()}
        if known == {False}:
            raise self._not_an_object(shape.name, shape, None)
        return self._read(node, shape, shape.name, None)

    def _read(self, node: Node, shape: Shape, name: str, within: _OuterList) -> object:
        """Read a node as text, a list or a named tuple. `name` is what a fault calls it."""
        if self.is_null(node):
            return None
        if isinstance(shape, Record):
            return self._record(node, shape, name, within)
        if isinstance(shape, ListOf):
            return self._list(node, shape, name, within)
        if (text := self.text(node)) is None:
            raise self._misshapen(f"{name} should be a single value.", within)
        if len(text) > LONGEST_VALUE:
            raise unreadable(f"A {name} is longer than {LONGEST_VALUE:,} characters.")
        return storable(text)

    def _record(self, node: Node, shape: Record, name: str, within: _OuterList) -> object:
        if (members := self.members(node)) is None:
            raise self._not_an_object(name, shape, within)
        values: dict[str, object] = {}
        has_unknown = False
        for sent_name, child in members:
            if member := shape.by_lower_name.get(sent_name.lower()):
                outer = within or (member if isinstance(member.shape, ListOf) else None)
                if member.field in values:
                    raise self._misshapen(f"{name} has {member.name} twice.", outer)
                values[member.field] = self._read(child, member.shape, member.name, outer)
            elif shape.is_strict:
                raise self._misshapen(f"{name} has no member {quoted(sent_name)}.", within)
            else:
                has_unknown |= not sent_name.startswith(_SERIALISERS_OWN)
        # Such an item has a level too many or too few. Read as empty, it would lose its values.
        if within and has_unknown and not values:
            raise self._not_an_object(name, shape, within)
        return shape.make(**values)

    def _list(self, node: Node, shape: ListOf, name: str, within: _OuterList) -> object:
        if (items := self.items(node)) is None:
            raise self._misshapen(f"{name} should be a list of {shape.item.name}.", within)
        if len(items) > shape.most:
            raise unreadable(f"{name} has more than {shape.most:,.0f} items.")
        return [self._read(item, shape.item.shape, shape.item.name, within) for item in items]

    def _not_an_object(self, name: str, shape: Record, within: _OuterList) -> ServiceFault:
        expected = " and ".join(member.name for member in shape.members)
        return self._misshapen(f"{name} should be an object with {expected}.", within)

    def _misshapen(self, cause: str, within: _OuterList) -> ServiceFault:
        """Return the fault for a wrong structure. Within a list, it shows how to write the list."""
        return unreadable(f"{cause} The shape is {self.outline(within)}" if within else cause)
