"""Managing subscriptions. A subscription's keys share its plan, its template and its usage."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import TypedDict, Unpack

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.enquiry.methods import Method
from ees_soap.domain.enquiry.subscriptions import Organisation, Subscription, Usage
from ees_soap.services.access import organisations, plans, templates
from ees_soap.services.access.templates import NO_TEMPLATE
from ees_soap.services.core.context import AppContext
from persistence.access import subscriptions, usage
from persistence.engine.database import Connection


class SubscriptionTerms(TypedDict, total=False):
    """The terms that the operator can set on one subscription, apart from its plan and limits."""

    template: str | None
    hard_stop: int | None
    is_soft: bool


def for_key(
    db: Connection, organisation: Organisation, *, plan: str | None, template: str | None
) -> Subscription:
    """Return the subscription that a new key should join, creating it if necessary.

    It is the organisation's oldest one that has the plan and template given, where None matches
    any. No existing subscription is altered, so a new key never changes what another key may do.
    """
    subscriptions.lock(db)
    existing = subscriptions.of(db, organisation)
    for each in existing:
        if plan in (None, each.plan.name) and template in (None, each.template or NO_TEMPLATE):
            return each
    if plan is None:
        plan = existing[0].plan.name if existing else plans.DEFAULT
    if template is None:
        template = existing[0].template if existing else None
    elif template == NO_TEMPLATE:
        template = None
    else:
        templates.require(db, template)
    subscriptions.add(db, organisation, plans.require(db, plan).name, template)
    return subscriptions.of(db, organisation)[-1]


def set_terms(
    app: AppContext,
    name: str,
    *,
    subscription_id: int | None = None,
    plan: str | None = None,
    method_limits: Mapping[Method, int | None] | None = None,
    **terms: Unpack[SubscriptionTerms],
) -> Subscription:
    """Change a subscription of the named organisation, and return it.

    Terms that are not given stay as they are. In `method_limits`, None removes a method's limit.
    """
    with app.database.transaction() as db:
        subscriptions.lock(db)
        before = _choose_subscription(db, organisations.require(db, name), subscription_id)
        after = replace(
            before,
            plan=before.plan if plan is None else plans.require(db, plan),
            method_limits=_with_limits(before.method_limits, method_limits or {}),
            **terms,
        )
        if after.template is not None:
            templates.require(db, after.template)
        if "hard_stop" in terms:
            _require_lower_stop(after)
        subscriptions.save(db, after)
    return after


def _choose_subscription(
    db: Connection, organisation: Organisation, id_: int | None
) -> Subscription:
    """Return the subscription with this id or, without an id, the only one, created if needed."""
    existing = subscriptions.of(db, organisation)
    if id_ is None and len(existing) <= 1:
        return for_key(db, organisation, plan=None, template=None)
    for subscription in existing:
        if subscription.id == id_:
            return subscription
    ids = ", ".join(str(subscription.id) for subscription in existing) or "none"
    raise Problem(f"choose one of {organisation.name}'s subscriptions with --id. It has: {ids}")


def _with_limits(
    existing: Mapping[str, int], changes: Mapping[Method, int | None]
) -> dict[str, int]:
    """Return the per-method limits with these changes applied. None removes a limit."""
    for method in changes:
        if not method.is_metered:
            raise Problem(f"{method.name} is on every plan, and has no limit")
    limits = {**existing, **{method.name: limit for method, limit in changes.items()}}
    return {name: limit for name, limit in limits.items() if limit is not None}


def _require_lower_stop(subscription: Subscription) -> None:
    """Raise `Problem` if a subscription that is not soft has a hard stop above its plan's."""
    own, of_plan = subscription.hard_stop, subscription.plan.hard_stop
    if own is not None and of_plan is not None and own > of_plan and not subscription.is_soft:
        raise Problem(f"a subscription's hard stop cannot be above its plan's, which is {of_plan}")


def with_usage(
    app: AppContext, name: str | None = None, *, month: date | None = None
) -> list[tuple[Subscription, Usage]]:
    """Return the named organisation's subscriptions, or everyone's, each with a month's usage."""
    first_day = (month or app.clock.today()).replace(day=1)
    with app.database.snapshot() as db:
        owner = None if name is None else organisations.require(db, name)
        used = usage.by_subscription(db, first_day, owner)
        return [(each, used.get(each.id, Usage())) for each in subscriptions.of(db, owner)]
