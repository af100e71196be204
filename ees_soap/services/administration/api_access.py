"""An organisation's management of its own API access: its usage, keys and hard stop."""

import logging
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from ees_soap.domain.access.matrix import GAS_SEARCHES, GAS_SWITCHING_ROW
from ees_soap.domain.accounts.users import User
from ees_soap.domain.base.errors import Missing, Problem
from ees_soap.domain.enquiry.methods import ADDRESS_MATCHING, GAS_SUPPLY_POINTS, Method
from ees_soap.domain.enquiry.subscriptions import LicenceKey, Subscription, Usage
from ees_soap.services.access import keys, matrix
from ees_soap.services.access.filter import Access, usable_methods
from ees_soap.services.core.context import AppContext
from persistence.access import licence_keys, subscriptions, usage
from persistence.engine.database import Connection

MOST_KEYS = 20
"""The number of unrevoked keys at which the portal stops issuing more for a subscription."""
MONTHS_SHOWN = 12
"""How many months of usage are shown, including the current one."""

_log = logging.getLogger(__name__)


class UsageStatement(NamedTuple):
    """One subscription's recent usage and current keys, as the portal shows them."""

    subscription: Subscription
    months: dict[date, Usage]
    """The usage by each month's first day, oldest first and ending with the current month."""
    keys: list[LicenceKey]
    """The subscription's keys that have not been revoked."""
    methods: list[Method]
    """The methods that the subscription can use, of the main API, of matching and of gas."""


def statements(app: AppContext, user: User) -> list[UsageStatement]:
    """Return a usage statement for each subscription of the user's organisation."""
    months = [app.clock.today().replace(day=1)]
    while len(months) < MONTHS_SHOWN:
        months.insert(0, (months[0] - timedelta(days=1)).replace(day=1))
    with app.database.snapshot() as db:
        return [
            UsageStatement(
                each,
                usage.by_month(db, each.id, months),
                licence_keys.unrevoked(db, each),
                _methods(each, matrix.access_under(app, db, each)),
            )
            for each in subscriptions.of(db, user.organisation)
        ]


def _methods(subscription: Subscription, access: Access) -> list[Method]:
    has_gas = any(map(access.permits, (*GAS_SEARCHES, GAS_SWITCHING_ROW)))
    of_gas = [GAS_SUPPLY_POINTS] if has_gas and subscription.includes(GAS_SUPPLY_POINTS) else []
    can_match = subscription.includes(ADDRESS_MATCHING) and access.can_use(ADDRESS_MATCHING)
    return usable_methods(subscription, access) + [ADDRESS_MATCHING] * can_match + of_gas


def require_subscription(app: AppContext, user: User, subscription_id: int) -> Subscription:
    """Return a subscription of the user's organisation by id, or raise `Missing`."""
    return app.database.single_read(lambda db: _own_subscription(db, user, subscription_id))


def make_key(app: AppContext, user: User, subscription_id: int) -> keys.IssuedKey:
    """Issue a new key on one of the organisation's subscriptions, unless it has `MOST_KEYS`."""
    with app.database.transaction() as db:
        subscriptions.lock(db)
        own = _own_subscription(db, user, subscription_id)
        if len(licence_keys.unrevoked(db, own)) >= MOST_KEYS:
            raise Problem(f"this subscription has {MOST_KEYS} keys: revoke one first")
        issued = keys.issue(db, own, app.clock.now())
    _log.info("User %d made key %d", user.id, issued.id)
    return issued


def require_key(app: AppContext, user: User, key_id: int) -> LicenceKey:
    """Return a licence key of the user's organisation by id, or raise `Missing`."""
    with app.database.snapshot() as db:
        for found in licence_keys.find(db, organisation=user.organisation, key_id=key_id):
            return found
    raise Missing("there is no such key")


def revoke_key(app: AppContext, user: User, key_id: int) -> None:
    keys.revoke(app, require_key(app, user, key_id).id)
    _log.info("User %d revoked key %d", user.id, key_id)


def set_hard_stop(app: AppContext, user: User, subscription_id: int, stop: int | None) -> None:
    """Set or clear the organisation's own hard stop. The operator's and the plan's still apply."""
    with app.database.transaction() as db:
        subscriptions.lock(db)
        own = _own_subscription(db, user, subscription_id)
        if stop is not None and (highest := own.imposed_hard_stop) is not None and stop > highest:
            whose = "the operator's" if highest == own.hard_stop else "its plan's"
            raise Problem(f"the hard stop cannot be above {whose}, which is {highest:,}")
        subscriptions.save(db, replace(own, own_hard_stop=stop))
    _log.info("User %d set the hard stop of subscription %d to %s", user.id, own.id, stop)


def _own_subscription(db: Connection, user: User, subscription_id: int) -> Subscription:
    for each in subscriptions.of(db, user.organisation):
        if each.id == subscription_id:
            return each
    raise Missing("there is no such subscription")
