"""The limits that a search for metering points is given, and the results that it returns."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from ees_soap.domain.addresses import ordering
from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.item_lists import Values

T = TypeVar("T")


@dataclass(frozen=True, slots=True, kw_only=True)
class Scope:
    """The limits on a query, so that it never reads rows that the caller may not have."""

    portfolio_of: int | None
    """The id of the organisation whose portfolio limits the search, if one does."""
    most: int
    """The limit on results. A query reads one more, to show that there were too many."""


@dataclass(frozen=True, slots=True)
class Matches(Generic[T]):
    """The results of a search, within the caller's portfolio if it is limited to one."""

    found: list[T]
    any_outside_portfolio: bool = False
    """Whether a match was left out because it is not in the caller's portfolio."""


def first_found(query: AddressQuery, search: Callable[[AddressQuery], Matches[T]]) -> Matches[T]:
    """Run a search with each of a query's attempts, until one of them matches any point."""
    for attempt in query.attempts():
        if (matches := search(attempt)).found or matches.any_outside_portfolio:
            break
    return matches


class PointAddress(NamedTuple):
    """A metering point's own (MPL) address, or one of its Retail Energy Location addresses."""

    mpan: Mpan
    postcode_key: str
    lines: Values
    """The lines that searches read, some of which may be empty."""
    values: Values

    def sort_key(self) -> tuple[str, tuple[str, str], Mpan]:
        return self.postcode_key, ordering.sort_key(filter(None, self.lines)), self.mpan


def by_point(addresses: Iterable[PointAddress]) -> defaultdict[Mpan, list[PointAddress]]:
    """Group addresses by their MPAN."""
    grouped = defaultdict(list)
    for address in addresses:
        grouped[address.mpan].append(address)
    return grouped


class PointLink(NamedTuple):
    """A relationship or an association between two metering points."""

    mpans: tuple[Mpan, Mpan]
    values: Values
