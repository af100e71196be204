"""The API's callers and their limits: organisations, plans, subscriptions and licence keys.

An organisation has subscriptions. Each subscription is on one plan, and has licence keys that share
its monthly usage. A hard stop is a monthly limit on all methods together.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from ees_soap.domain.access.roles import Role
from ees_soap.domain.enquiry.error_codes import ErrorCode, Refusal
from ees_soap.domain.enquiry.methods import Method


@dataclass(frozen=True, slots=True, kw_only=True)
class Organisation:
    """A company or other body that uses the service, which the industry calls an EES User."""

    id: int
    name: str
    role: Role
    is_enabled: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """A service plan: the methods and limits that its subscriptions get."""

    name: str
    methods: frozenset[str] | None = None
    """The names of the methods included. None means all, even those that later releases add."""
    per_month: int | None = None
    """The monthly limit on parameter sets for each method, if there is one."""
    hard_stop: int | None = None
    """The monthly limit on parameter sets for all methods together, if there is one."""
    max_sets: int = 1000
    """The most parameter sets in one request, which the API calls MAX_PARAM_INPUT."""
    max_results: int = 1000
    """The most matches in one search or request, which the API calls MAX_RESULT_OUTPUT."""

    def includes(self, method: Method) -> bool:
        return self.methods is None or method.name in self.methods or not method.is_metered


@dataclass(frozen=True, slots=True)
class Usage:
    """A subscription's counts of parameter sets for one UK calendar month."""

    metered: int = 0
    """The total over all metered methods, which is what a hard stop limits."""
    by_method: Mapping[str, int] = field(default_factory=dict)

    def of(self, method: Method) -> int:
        """Return the month's count for one method."""
        return self.by_method.get(method.name, 0)


@dataclass(frozen=True, slots=True, kw_only=True)
class Allowance:
    """The monthly limits that are enforced on a subscription's calls to one method.

    A limit of None means that there is no limit.
    """

    method: Method
    per_month: int | None
    hard_stop: int | None

    def limit(self, usage: Usage) -> int | None:
        """Return how high the method's count may go this month, or None if it has no limit.

        A hard stop is shared, so what the other methods have used of it is taken off.
        """
        if self.hard_stop is None:
            return self.per_month
        of_others = usage.metered - usage.of(self.method)
        return _lower(self.per_month, max(self.hard_stop - of_others, 0))

    def require_room(self, usage: Usage, sets: int) -> None:
        """Raise `Refusal` if this many more parameter sets would exceed either limit."""
        total, of_method = usage.metered + sets, usage.of(self.method) + sets
        if self.hard_stop is not None and total > self.hard_stop:
            raise Refusal(ErrorCode.OVER_HARD_STOP, total, self.hard_stop)
        if self.per_month is not None and of_method > self.per_month:
            raise Refusal(ErrorCode.OVER_METHOD_LIMIT, of_method, self.method.name, self.per_month)


@dataclass(frozen=True, slots=True, kw_only=True)
class Subscription:
    """The terms on which an organisation uses the API, shared by a group of its licence keys."""

    id: int
    organisation: Organisation
    plan: Plan
    template: str | None
    """The name of the template that narrows the data items returned, if there is one."""
    hard_stop: int | None
    """The hard stop that the operator set for this subscription, if any."""
    own_hard_stop: int | None
    """The hard stop that the organisation set for itself. It cannot raise any other stop."""
    method_limits: Mapping[str, int]
    """Monthly limits by method name, each of which overrides the plan's `per_month`."""
    is_soft: bool
    """Whether the plan's monthly limits may be exceeded. The subscription's own still apply."""

    @property
    def imposed_hard_stop(self) -> int | None:
        """The hard stop that the operator or plan imposes, which the organisation cannot raise."""
        return _lower(self.hard_stop, None if self.is_soft else self.plan.hard_stop)

    @property
    def effective_hard_stop(self) -> int | None:
        """The enforced hard stop: the lower of the imposed one and the organisation's own."""
        return _lower(self.own_hard_stop, self.imposed_hard_stop)

    def includes(self, method: Method) -> bool:
        """Return whether a method is on the plan, and is not kept for another role."""
        is_for_role = method.only_for_role in (None, self.organisation.role.name)
        return is_for_role and self.plan.includes(method)

    def lowest_limit(self, method: Method) -> int | None:
        """Return the lower of a method's monthly limit and the hard stop, if it has either."""
        return _lower(self.monthly_limit(method), self.allowance(method).hard_stop)

    def monthly_limit(self, method: Method) -> int | None:
        """Return a method's monthly limit, if any, even one that a soft subscription may exceed."""
        if not method.is_metered:
            return None
        return self.method_limits.get(method.name, self.plan.per_month)

    def allowance(self, method: Method) -> Allowance:
        """Return the monthly limits to enforce on a call to this method."""
        if not method.is_metered:
            return Allowance(method=method, per_month=None, hard_stop=None)
        limit = self.method_limits.get(method.name) if self.is_soft else self.monthly_limit(method)
        return Allowance(method=method, per_month=limit, hard_stop=self.effective_hard_stop)


def _lower(one: int | None, other: int | None) -> int | None:
    """Return the lower of two limits, where None means no limit."""
    return other if one is None else one if other is None else min(one, other)


@dataclass(frozen=True, slots=True, kw_only=True)
class LicenceKey:
    """The stored record of a licence key. It does not include the key itself."""

    id: int
    subscription_id: int
    organisation: str
    created_at: datetime
    revoked_at: datetime | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Licence:
    """What a valid key entitles its caller to, as read at the start of one request."""

    key_id: int
    subscription: Subscription
    loaded_rows: frozenset[str] | None
    """The matrix rows of the caller's role, or None if the default matrix applies to it."""
    template_rows: frozenset[str] | None
    """The matrix rows of the subscription's template, or None if it has no template."""
    usage: Usage
    """The subscription's counts for this month, before this request."""
