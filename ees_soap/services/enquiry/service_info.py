"""GetErrorCodes and GetSubscriberMethodLimits: the two methods that describe the service."""

from typing import NamedTuple

from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.error_codes import ErrorCode, ResultError
from ees_soap.domain.enquiry.methods import Method
from ees_soap.domain.enquiry.subscriptions import Licence, Subscription
from ees_soap.services.access.filter import Access, usable_methods
from ees_soap.services.core.context import AppContext
from ees_soap.services.enquiry.calls import Call


class MethodLimits(NamedTuple):
    """One method's usage this month, and the limits on it."""

    name: str
    used: int
    limit: int | None
    """How high `used` may go this month before calls are refused."""
    restrictions: dict[str, int]
    """The limits that apply, under the API's names for them, such as MAX_PARAM_INPUT."""


def error_codes(app: AppContext, key: str | None) -> list[ResultError]:
    """Return every error code, with the placeholders of its text left unfilled."""
    _authenticate_and_count(app, methods.ERROR_CODES, key)
    return [ResultError(each.code, each.template) for each in ErrorCode]


def method_limits(app: AppContext, key: str | None) -> tuple[str, list[MethodLimits]]:
    """Return the plan's name, and each usable method's limits and usage before this call."""
    licence = _authenticate_and_count(app, methods.METHOD_LIMITS, key)
    subscription, access = licence.subscription, Access.for_licence(licence, app.default_matrix)
    return subscription.plan.name, [
        MethodLimits(
            method.name,
            licence.usage.of(method),
            subscription.allowance(method).limit(licence.usage),
            _restrictions(subscription, method),
        )
        for method in usable_methods(subscription, access)
    ]


def _authenticate_and_count(app: AppContext, method: Method, key: str | None) -> Licence:
    """Authenticate, count and audit a call that has no parameter sets, and return its licence."""
    call = Call(app, method)
    licence, _ = app.database.single_read(lambda db: call.authenticate(db, key))
    call.count_and_audit(licence, 1)
    return licence


def _restrictions(subscription: Subscription, method: Method) -> dict[str, int]:
    if not method.is_metered:
        return {}
    limits = {
        "MAX_PARAM_INPUT": 1 if method.first_set_only else subscription.plan.max_sets,
        "MAX_RESULT_OUTPUT": subscription.plan.max_results,
        "MAX_REQUEST_PER_MONTH": subscription.lowest_limit(method),
    }
    return {name: limit for name, limit in limits.items() if limit is not None}
