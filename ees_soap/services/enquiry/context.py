"""The interface of an API method's use case: the context that it receives, and what it returns."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, partial
from typing import Generic, TypeVar

from ees_soap.domain.enquiry.error_codes import ErrorCode, Refusal, ResultError
from ees_soap.domain.enquiry.methods import MOST_MATCHES, Method, Parameter
from ees_soap.domain.enquiry.subscriptions import Organisation, Plan
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.item_lists import ItemList
from ees_soap.domain.points.metering_points import PointLookup
from ees_soap.domain.points.search_results import Matches, Scope
from ees_soap.services.access.filter import Access, ItemView
from ees_soap.services.enquiry.parameters import Parameters
from persistence.engine.database import Connection
from persistence.points import point_details

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class EnquiryContext:
    """What a use case needs to answer a request: a database snapshot, the caller and its limits."""

    db: Connection
    now: datetime
    today: date
    method: Method
    caller: Organisation
    access: Access
    plan: Plan
    room: int
    """The bytes that the answer has for the matches of all its sets."""
    sets: Sequence[Parameters]
    """The parameter sets that are to be answered."""
    named_points: Mapping[Mpan, PointLookup]
    """The points that were read ahead for the sets in hand. Use them through `permitted_point`."""

    @property
    def max_results(self) -> int:
        """The plan's limit on matches, which the API calls MAX_RESULT_OUTPUT."""
        return self.plan.max_results

    @cached_property
    def scope(self) -> Scope:
        """The bounds for a query: the caller's portfolio, if any, and the most matches to read."""
        most = self.max_results if self.method.too_many_in_a_set else MOST_MATCHES
        return self.access.scope(most)

    def require_view(self, items: ItemList) -> ItemView:
        """Return the caller's filter for these items, or raise `Refusal` if all are denied."""
        if view := self.access.view(items):
            return view
        raise Refusal(ErrorCode.NOT_AUTHORISED, self.method.name)

    def page(self, parameters: Parameters, after: Parameter, limit: Parameter) -> tuple[int, int]:
        """Read a set's paging parameters. Return the cursor to start after, and the page's size."""
        most = parameters.number(limit, least=1) or self.max_results
        return parameters.number(after, least=0) or 0, min(most, self.max_results)

    def permitted_mpan(self, parameters: Parameters, *, none_found: ErrorCode) -> Mpan:
        """Return a set's MPAN, after the checks of `permitted_point`."""
        return self.permitted_point(parameters, none_found=none_found)[0]

    def permitted_point(
        self, parameters: Parameters, *, none_found: ErrorCode
    ) -> tuple[Mpan, PointLookup]:
        """Return a set's MPAN and its unfiltered point, if no portfolio keeps it from the caller.

        Raises `Refusal` if the MPAN is missing, malformed or outside the portfolio. The error is
        `none_found` for a malformed MPAN, or for an unknown one outside the portfolio.
        """
        mpan = parameters.mpan(if_malformed=none_found)
        if (point := self.named_points.get(mpan)) is None:
            point = point_details.look_up(self.db, [mpan], self.today)[mpan]  # It is a large one.
        holder = self.access.limited_to_portfolio_of
        if holder and point.in_portfolio_of != holder.id:
            raise Refusal(ErrorCode.OUTSIDE_PORTFOLIO if point.is_known else none_found)
        return mpan, point


@dataclass(frozen=True, slots=True)
class Found(Generic[T]):
    """What a use case found for one parameter set."""

    shown: Sequence[T]
    """The matches, already passed through the access filter."""
    mpans: Collection[Mpan]
    """Every metering point that the matches mention, for the audit."""
    any_outside_portfolio: bool = False
    """Whether other matches were withheld because they are outside the caller's portfolio."""


def require_any(matches: Matches[T], *, otherwise: ErrorCode) -> list[T]:
    """Return the matches found, or raise `Refusal` if there are none.

    The error is `otherwise`, unless there were matches outside the caller's portfolio.
    """
    if matches.found:
        return matches.found
    raise Refusal(ErrorCode.OUTSIDE_PORTFOLIO if matches.any_outside_portfolio else otherwise)


@dataclass(frozen=True, slots=True)
class UseCase(Generic[T]):
    """An API method, paired with the function that answers each of its parameter sets."""

    method: Method
    find: Callable[[EnquiryContext, Parameters], Found[T]]
    """The function that answers one parameter set, or raises `Refusal`."""
    reads_more: bool
    """Whether `find` runs its own queries, and so needs a transaction to keep to one snapshot."""
    refusal: ResultError | None = None
    """An error with which to refuse the whole request instead. Only a sandbox's faults set it."""


def use_case_for(
    method: Method, *, reads_more: bool = True
) -> Callable[[Callable[[EnquiryContext, Parameters], Found[T]]], UseCase[T]]:
    """Return a decorator that turns a function into the `UseCase` for an API method."""
    return partial(UseCase, method, reads_more=reads_more)
