"""The terms on which a list is matched: what it may find, and what its rows count toward.

A row counts as one parameter set of MatchAddress. It also counts toward its sender's daily limit,
unless the sender could as well issue a key and call the API.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple, Self

from ees_soap.domain.access.audit import NO_KEY, AuditEntry, PortalView, ViewKind
from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.accounts.users import User
from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.base.errors import Conflict, OverLimit
from ees_soap.domain.enquiry.methods import ADDRESS_MATCHING, FOR_SWITCHING, WRITTEN_ADDRESS
from ees_soap.domain.enquiry.subscriptions import Organisation, Plan, Subscription
from ees_soap.domain.matching.lists.records import RowResult, points_shown
from ees_soap.services.access import matrix
from ees_soap.services.access.filter import Access
from ees_soap.services.core.context import AppContext
from persistence.access import subscriptions, usage
from persistence.accounts import portal_audit
from persistence.engine.database import Connection


class Room(NamedTuple):
    """How many more addresses one limit allows."""

    addresses: int
    limit: str
    """The limit in words, such as "the daily limit of jane"."""

    def require(self, addresses: int) -> None:
        """Raise `OverLimit` unless a list with this many addresses fits."""
        if addresses > self.addresses:
            raise OverLimit(
                f"{self.limit} leaves room for {self.addresses:,} of the {addresses:,} addresses, "
                "so none was matched or counted"
            )


class RoomTaken(Exception):
    """Other work used up a limit while a batch was being matched."""


def may_match(access: Access) -> bool:
    return access.can_use(ADDRESS_MATCHING) and access.may_search_by(WRITTEN_ADDRESS)


@dataclass(frozen=True, slots=True)
class ListTerms:
    """Whose list it is, what it may find, and who is charged for it."""

    organisation: Organisation | None
    """None for the operator, who sees everything and is neither limited nor audited."""
    access: Access
    subscription: Subscription | None = None
    user: User | None = None

    @classmethod
    def of_operator(cls, app: AppContext) -> Self:
        return cls(None, Access(frozenset(app.default_matrix.rows), None))

    @classmethod
    def of(
        cls, app: AppContext, db: Connection, organisation: Organisation, user: User | None = None
    ) -> Self:
        """Return an organisation's terms, or raise `Conflict` if it may not match addresses.

        They are those of its oldest subscription that has MatchAddress. If it has no subscription
        at all, a user can still match a list within the daily limit.
        """
        name = organisation.name
        if not organisation.is_enabled:
            raise Conflict(f"the organisation {name} is disabled")
        if user and not (user.is_usable and user.can(Privilege.SEARCH)):
            raise Conflict(f"the account {user.username} may no longer search")
        if not may_match(access := matrix.access_of(app, db, organisation)):
            raise Conflict(f"the role of {name} may not search by address")
        held = subscriptions.of(db, organisation)
        for each in held:
            narrowed = matrix.access_under(app, db, each)
            if each.includes(ADDRESS_MATCHING) and may_match(narrowed):
                return cls(organisation, narrowed, each, user)
        if held:
            raise Conflict(f"the plan or template of {name} leaves out {ADDRESS_MATCHING.name}")
        if not user:
            raise Conflict(f"{name} has no subscription to count against. See `ees key add --help`")
        return cls(organisation, access, None, user)

    @property
    def plan(self) -> Plan:
        """The subscription's plan, or else one that has every method."""
        return self.subscription.plan if self.subscription else Plan(name="")

    @property
    def limited_user(self) -> User | None:
        """The user toward whose daily limit the rows count, if they do."""
        has_api = self.subscription and self.user and self.user.can(Privilege.API)
        return None if has_api else self.user

    def require_purpose(self, *, for_switching: bool) -> None:
        """Raise `Conflict` if the list is for switching, and REL addresses are denied."""
        if for_switching and not self.access.may_search_by(FOR_SWITCHING):
            raise Conflict("this organisation's role may not search REL addresses, for switching")

    def room(self, db: Connection, today: date) -> Room | None:
        """Return the room that the tightest limit leaves, or None if there is no limit."""
        return min(self._rooms(db, today), default=None)

    def require_room(self, db: Connection, today: date, addresses: int) -> None:
        if room := self.room(db, today):
            room.require(addresses)

    def _rooms(self, db: Connection, today: date) -> Iterator[Room]:
        if user := self.limited_user:
            left = user.daily_limit - portal_audit.opened_on(db, user, today)
            yield Room(max(left, 0), f"the daily limit of {user.username}")
        if held := self.subscription:
            used = usage.of(db, held.id, today.replace(day=1))
            if (limit := held.allowance(ADDRESS_MATCHING).limit(used)) is not None:
                left = limit - used.of(ADDRESS_MATCHING)
                yield Room(max(left, 0), f"the monthly limit of {held.organisation.name}")

    def count_and_audit(
        self, db: Connection, now: datetime, results: Sequence[RowResult], *, for_switching: bool
    ) -> None:
        """Count and audit a batch in the caller's transaction, or raise `RoomTaken`."""
        if not (rows := sum(each.is_counted for each in results)):
            return
        today, shown, user = uk_date(now), points_shown(results), self.limited_user
        if user and portal_audit.add_to_daily_count(db, user, today, rows) > user.daily_limit:
            raise RoomTaken
        if held := self.subscription:
            sender = self.user.username if self.user else "the command line"
            purpose = ", for switching" * for_switching
            entry = AuditEntry(
                at=now,
                subscription_id=held.id,
                key_id=NO_KEY,
                method=f"{ADDRESS_MATCHING.name}, in a list from {sender}{purpose}",
                milliseconds=0,
                sets_counted=rows,
                refusal=None,
                mpans=shown,
            )
            allowance = held.allowance(ADDRESS_MATCHING)
            if not usage.count_and_audit(db, entry, allowance, today.replace(day=1)):
                raise RoomTaken
        elif user and shown:
            view = PortalView(
                at=now,
                user_id=user.id,
                kind=ViewKind.LIST_MATCH,
                mpans=shown,
                for_switching=for_switching,
            )
            portal_audit.add(db, view)
