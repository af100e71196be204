"""Answering an API request: checking its limits, answering each parameter set, and counting it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

from ees_soap.domain.enquiry.answer_sizes import (
    largest_answer,
    size_of_matches,
    size_without_matches,
)
from ees_soap.domain.enquiry.error_codes import ErrorCode, Refusal, ResultError
from ees_soap.domain.enquiry.methods import MOST_MATCHES, MOST_SECONDS, Method
from ees_soap.domain.enquiry.subscriptions import Licence
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.services.access.filter import Access
from ees_soap.services.core.context import AppContext
from ees_soap.services.enquiry.calls import AuditReceipt, Call
from ees_soap.services.enquiry.context import EnquiryContext, Found, UseCase
from ees_soap.services.enquiry.parameters import Parameters, SentSet, mpans_named
from persistence.dialects.backend import QueryTimeout
from persistence.engine.database import limit_time
from persistence.points import point_details

T = TypeVar("T")

SETS_READ_AT_ONCE = 200
"""How many sets' points one statement reads, so that few are read that the answer cannot hold."""
_SECONDS_FOR_KEY_ALONE = 2.0


class NoParameterSets(Exception):
    """Raised for a request that has a valid key but no parameter sets."""


class TooManyParameters(Exception):
    """Raised for a request whose parameters alone would make its answer too large."""


class SetResult(NamedTuple, Generic[T]):
    """The result of one parameter set: its matches, its errors, or both."""

    errors: Sequence[ResultError]
    parameters: SentSet
    """The set's parameters, to be repeated in the response."""
    matches: Sequence[T] = ()
    mpans: Sequence[Mpan] = ()
    """The metering points that the matches mention, for the audit."""


@dataclass(frozen=True, slots=True)
class EnquiryResponse(Generic[T]):
    """The response to a request: its audit receipt, and each parameter set's result in order."""

    receipt: AuditReceipt
    results: list[SetResult[T]]


class _Uncounted(NamedTuple, Generic[T]):
    """What was read for a request in its database snapshot, before it is counted."""

    licence: Licence
    sets: list[Parameters]
    outcome: list[SetResult[T]] | ResultError
    """The results of the sets that were answered, or the error that refuses the whole request."""


def answer_request(
    app: AppContext, use_case: UseCase[T], key: str | None, sent: Sequence[SentSet]
) -> EnquiryResponse[T]:
    """Authenticate a request, run the use case on each of its sets, and count and audit it.

    Raises `InvalidKey`, `NoParameterSets` or `TooManyParameters`. Any other error in the request is
    returned in its results.
    """
    method, call = use_case.method, Call(app, use_case.method)
    taken = 1 if method.first_set_only else len(sent)

    def read(mpans: Collection[Mpan], seconds: float) -> _Uncounted[T]:
        with app.database.reading(
            lambda db: call.authenticate(db, key, mpans),
            and_more=_needs_snapshot(use_case, taken),
            seconds=seconds,
        ) as (db, (licence, named)):
            if not sent:
                raise NoParameterSets
            access = Access.for_licence(licence, app.default_matrix)
            sets = [Parameters(method, each, access) for each in sent]
            plan, echoes = licence.subscription.plan, [each.echo() for each in sets]
            if (room := largest_answer(plan) - size_without_matches(echoes)) < 0:
                raise TooManyParameters
            enquiry = EnquiryContext(
                db=db,
                now=call.received_at,
                today=call.today,
                method=method,
                caller=licence.subscription.organisation,
                access=access,
                plan=plan,
                room=room,
                sets=sets[:taken],
                named_points=named,
            )
            outcome = _results_within_plan(call, licence, enquiry, use_case, len(sets))
            return _Uncounted(licence, sets, outcome)

    first_points = mpans_named(method, sent[: min(taken, SETS_READ_AT_ONCE)])
    try:
        licence, sets, outcome = read(first_points, MOST_SECONDS)
    except QueryTimeout:  # Read only the key, so that the results can say which sets were skipped.
        licence, sets, outcome = read((), _SECONDS_FOR_KEY_ALONE)
    if not isinstance(outcome, ResultError):
        shown = dict.fromkeys(mpan for result in outcome for mpan in result.mpans)
        try:
            receipt = call.count_and_audit(licence, len(outcome), shown)
            return EnquiryResponse(
                receipt, outcome + _unanswered_results(method, sets, len(outcome), taken)
            )
        except Refusal as refusal:
            outcome = refusal.error
    return EnquiryResponse(call.audit_refusal(licence, outcome), _error_results(sets, outcome))


def _needs_snapshot(use_case: UseCase[T], sets: int) -> bool:
    """Return whether answering this many sets takes further reads as a matter of course."""
    return use_case.reads_more or sets > SETS_READ_AT_ONCE


def _results_within_plan(
    call: Call, licence: Licence, enquiry: EnquiryContext, use_case: UseCase[T], sets_sent: int
) -> list[SetResult[T]] | ResultError:
    """Return the sets' results, or the error that refuses the whole request under its plan."""
    if use_case.refusal:
        return use_case.refusal
    try:
        _require_within_plan(licence, enquiry, sets_sent)
        results = list(_results_within_budget(call, enquiry, use_case))
        _require_within_max_results(enquiry, results)
    except Refusal as refusal:
        return refusal.error
    return results


def _require_within_plan(licence: Licence, enquiry: EnquiryContext, sets_sent: int) -> None:
    """Raise `Refusal` unless the plan allows this method, this many sets and this much usage."""
    method, plan = enquiry.method, licence.subscription.plan
    if not licence.subscription.includes(method):
        raise Refusal(ErrorCode.NOT_AUTHORISED, method.name)
    if sets_sent > plan.max_sets:
        raise Refusal(ErrorCode.TOO_MANY_SETS, sets_sent, plan.max_sets, method.name)
    licence.subscription.allowance(method).require_room(licence.usage, len(enquiry.sets))


def _results_within_budget(
    call: Call, enquiry: EnquiryContext, use_case: UseCase[T]
) -> Iterator[SetResult[T]]:
    """Yield each set's result, stopping early if the request runs out of time, matches or room."""
    if not enquiry.access.can_use(method := enquiry.method):
        yield from _error_results(enquiry.sets, method.if_denied.error(method.name))
        return
    matches_left, room_left, time_limit = MOST_MATCHES, enquiry.room, MOST_SECONDS
    try:
        for at, parameters in enumerate(enquiry.sets):
            seconds_left = MOST_SECONDS - call.seconds_taken
            if seconds_left <= 0 or matches_left <= 0:
                return
            # Lowering the statement timeout costs a round trip, so do it only every half second.
            if seconds_left < time_limit - 0.5 and _needs_snapshot(use_case, len(enquiry.sets)):
                limit_time(enquiry.db, time_limit := seconds_left)
            if at and at % SETS_READ_AT_ONCE == 0:
                enquiry = _with_points_of(enquiry, enquiry.sets[at : at + SETS_READ_AT_ONCE])
            try:
                found = use_case.find(enquiry, parameters)
            except Refusal as refusal:
                yield SetResult([refusal.error], parameters.echo())
                continue
            result = _result(enquiry, parameters, found)
            room_left -= size_of_matches(result.matches)
            if len(result.matches) > matches_left or room_left < 0:
                return
            matches_left -= len(found.shown)
            yield result
    except QueryTimeout:
        return


def _with_points_of(enquiry: EnquiryContext, sets: Sequence[Parameters]) -> EnquiryContext:
    """Return the context with the points that these sets name, in place of those that it had."""
    if mpans := mpans_named(enquiry.method, [each.sent for each in sets]):
        points = point_details.look_up_small(enquiry.db, mpans, enquiry.today)
        return replace(enquiry, named_points=points)
    return enquiry


def _result(enquiry: EnquiryContext, parameters: Parameters, found: Found[T]) -> SetResult[T]:
    """Build a set's result from what was found, or an error if it has too many matches."""
    too_many = enquiry.method.too_many_in_a_set
    if too_many and len(found.shown) > enquiry.max_results:
        return SetResult([too_many.error()], parameters.echo())
    errors = [ErrorCode.OUTSIDE_PORTFOLIO.error()] if found.any_outside_portfolio else []
    return SetResult(errors, parameters.echo(), found.shown, list(found.mpans))


def _require_within_max_results(enquiry: EnquiryContext, results: Sequence[SetResult[T]]) -> None:
    """Raise `Refusal` if the request has too many matches, for a method not limited set by set."""
    if enquiry.method.too_many_in_a_set or enquiry.method.keeps_best_matches:
        return
    if (total := sum(len(result.matches) for result in results)) > enquiry.max_results:
        raise Refusal(ErrorCode.TOO_MANY_RESULTS, total, enquiry.max_results)


def _unanswered_results(
    method: Method, sets: Sequence[Parameters], answered: int, taken: int
) -> list[SetResult[T]]:
    """Return error results for the sets not reached, then for any that the method never answers."""
    if answered == len(sets):
        return []
    too_many = ErrorCode.TOO_MANY_SETS.error(len(sets), taken, method.name)
    not_reached = ErrorCode.NOT_REACHED.error()
    return [
        *_error_results(sets[answered:taken], not_reached),
        *_error_results(sets[taken:], too_many),
    ]


def _error_results(sets: Sequence[Parameters], error: ResultError) -> list[SetResult[T]]:
    return [SetResult([error], parameters.echo()) for parameters in sets]
