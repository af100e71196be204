"""The objects of a request, each of which knows its place so that a refusal can name a member."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from ees_soap.domain.base.errors import BadField, quoted

DEFAULT_START = date(2023, 10, 1)
"""The start of a supply or a Green Deal Plan that is sent without one."""


@dataclass(frozen=True, slots=True)
class SentRecord:
    """One object of a request. Its members are texts, nulls, and lists of further objects."""

    path: str
    """Where the object is in the request, such as `[2].meters[0]`."""
    members: Mapping[str, Any]

    @classmethod
    def each_of(cls, objects: Iterable[Mapping[str, Any]], path: str = "") -> list[Self]:
        return [cls(f"{path}[{at}]", members) for at, members in enumerate(objects)]

    def __getitem__(self, name: str) -> str:
        """Return a member's text, or "" if it is absent or null."""
        return self.members.get(name) or ""

    def listed(self, name: str) -> list[Self]:
        """Return the objects of a member that is a list."""
        return self.each_of(self.members.get(name) or (), f"{self.path}.{name}")

    def with_defaults(self, **defaults: object) -> Self:
        """Return the record with these values for its absent members. A null stays a null."""
        return type(self)(self.path, {**defaults, **self.members})

    def refusal(self, name: str, cause: str) -> BadField:
        member = f"{self.path}.{name}"
        return BadField(member, f"{member} {cause}")

    def require_derived(self, name: str, derived: str | None, source: str) -> None:
        """Refuse a value for an item that the service works out, unless it is the same."""
        if self[name] and self[name] != derived:
            outcome = quoted(derived) if derived else "empty"
            cause = f"follows from {source}, and would be {outcome}. Leave it out"
            raise self.refusal(name, cause)


def require_distinct(
    records: Sequence[SentRecord], name: str, key: Callable[[str], str] = str
) -> None:
    """Refuse a request in which two records have the same identifier, since one would be lost."""
    first: dict[str, SentRecord] = {}
    for record in records:
        if (earlier := first.setdefault(key(record[name]), record)) is not record:
            raise record.refusal(name, f"repeats that of {earlier.path}")
