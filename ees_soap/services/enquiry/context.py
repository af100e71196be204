"""What a method's use case is given, and what it gives back."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, partial
from typing import Generic, TypeVar

from ees_soap.market.dates import uk_date
from ees_soap.market.error_codes import ErrorCode, Refusal
from ees_soap.market.item_lists import ItemList
from ees_soap.market.matches import Matches, Scope
from ees_soap.market.metering_points import PointDetails
from ees_soap.market.methods import MOST_MATCHES, Method
from ees_soap.market.mpans import Mpan
from ees_soap.services.access.filter import Access, View
from ees_soap.services.enquiry.parameters import Parameters
from persistence import point_details, portfolios
from persistence.database import Connection

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Enquiry:
    """One request's snapshot of the register, as its caller may see it."""

    db: Connection
    now: datetime
    method: Method
    access: Access
    max_results: int
    sets: Sequence[Parameters]

    @cached_property
    def today(self) -> date:
        return uk_date(self.now)

    @cached_property
    def scope(self) -> Scope:
        holder = self.access.limited_to_portfolio_of
        most = self.max_results if self.method.too_many_in_a_set else MOST_MATCHES
        return Scope(portfolio_of=holder.id if holder else None, most=most)

    def view(self, items: ItemList) -> View:
        """A role that sees none of a method's items has no use of the method."""
        if view := self.access.view(items):
            return view
        raise Refusal(ErrorCode.NOT_AUTHORISED, self.method.name)

    def permitted_mpan(self, parameters: Parameters, *, none_found: ErrorCode) -> Mpan:
        """A set's MPAN, unless it is missing, malformed or outside the caller's portfolio."""
        mpan = parameters.mpan(if_malformed=none_found)
        if mpan not in self._permitted_mpans:
            is_known = point_details.is_known(self.db, mpan)
            raise Refusal(ErrorCode.OUTSIDE_PORTFOLIO if is_known else none_found)
        return mpan

    @cached_property
    def named_points(self) -> dict[Mpan, PointDetails]:
        """Those of all the request's sets, read at once."""
        return point_details.on_day(self.db, self._permitted_mpans, self.today)

    @cached_property
    def _permitted_mpans(self) -> set[Mpan]:
        named = {mpan for parameters in self.sets for mpan in parameters.mpans_named()}
        if (holder := self.access.limited_to_portfolio_of) is None:
            return named
        owners = portfolios.owners(self.db, named)
        return {mpan for mpan, owner in owners.items() if owner == holder.name}


@dataclass(frozen=True, slots=True)
class Found(Generic[T]):
    shown: Sequence[T]
    mpans: Collection[Mpan]
    """Every metering point that `shown` tells of, for the audit."""
    any_outside_portfolio: bool = False


def require_any(matches: Matches[T], *, otherwise: ErrorCode) -> list[T]:
    if matches.found:
        return matches.found
    raise Refusal(ErrorCode.OUTSIDE_PORTFOLIO if matches.any_outside_portfolio else otherwise)


@dataclass(frozen=True, slots=True)
class UseCase(Generic[T]):
    method: Method
    find: Callable[[Enquiry, Parameters], Found[T]]
    """Answers one parameter set, or raises `Refusal`."""


def answers(method: Method) -> Callable[[Callable[[Enquiry, Parameters], Found[T]]], UseCase[T]]:
    return partial(UseCase, method)
