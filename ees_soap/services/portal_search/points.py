"""Opening a metering point's page (§3.7, §3.8). Each opening is counted and audited."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from ees_soap.domain.access.audit import PortalView, ViewKind
from ees_soap.domain.access.matrix import SearchRow
from ees_soap.domain.base.errors import Forbidden, Missing
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points import item_lists, settlement
from ees_soap.domain.points.item_lists import ItemList, Items
from ees_soap.domain.points.metering_points import PointDetails, is_disconnected
from ees_soap.domain.points.phone_numbers import PhoneLine
from ees_soap.domain.points.registrations import SupplyHistory
from ees_soap.domain.points.search_results import Matches, PointLink
from ees_soap.domain.points.supply_numbers import SupplyNumber
from ees_soap.services.access.filter import Access
from ees_soap.services.accounts.viewers import Viewer
from ees_soap.services.core.context import AppContext
from ees_soap.services.enquiry.details import filter_point
from ees_soap.services.portal_search import daily_limit, participant_names, timeline
from ees_soap.services.portal_search.last_update import last_update
from ees_soap.services.portal_search.suppliers import ShownSupplier, shown_supplier
from ees_soap.services.portal_search.timeline import Timeline
from persistence.engine.database import Connection
from persistence.enquiry import address_search, rel_search
from persistence.points import phone_numbers, point_details, relations

MOST_SHARING = 200
"""The most other points that a page lists as sharing its meters' serial numbers."""
MOST_METERS_SHOWN = 200
"""The most installed meters that a page lists, and likewise the most removed ones."""
MOST_LINKS = 200
"""The most related MPANs that a page lists, and likewise the most associated ones."""


class Links(NamedTuple):
    """A point's relationships, or its associations."""

    records: list[Items]
    are_more: bool
    """Whether there are more than are listed."""


class SharedSerial(NamedTuple):
    """The other metering points that have a meter with the same serial number."""

    serial: str
    points: list[Items]
    are_more: bool
    """Whether there are more such points than are listed."""


@dataclass(frozen=True, slots=True, kw_only=True)
class PointPage:
    """Everything on a metering point's page, already passed through the access filter."""

    mpan: Mpan
    items: Items | None
    """The point's data items, or None if only the CSS has sent anything about it."""
    supplier: ShownSupplier | None
    """The point's supplier, or None if the viewer may not see it."""
    supply_number: SupplyNumber | None
    is_migrated: bool
    """Whether the items that the viewer may see show that it is under half-hourly settlement."""
    is_disconnected: bool
    """Whether the items that the viewer may see show that it has been disconnected."""
    meters: list[Items]
    removed_meters: list[tuple[Items, date]] | None
    """The point's removed meters, each with its last day.

    It is None unless the viewer works for the point's meter operator or metering service.
    """
    are_more_meters: bool
    """Whether there are more installed or removed meters than are listed."""
    sharing: list[SharedSerial]
    """The other points whose meters have the same serial numbers as this point's."""
    related: Links
    associated: Links
    locations: list[Items] | None
    """The point's REL addresses, if the viewer may see them and declared a switching purpose."""
    timeline: Timeline
    telephones: dict[PhoneLine, str | None]
    updated_at: datetime | None
    """When the point last changed in a way that the viewer can see."""
    names: dict[str, str]
    """The company name for each MPID on the page."""


def open_point(app: AppContext, viewer: Viewer, mpan: Mpan, *, for_switching: bool) -> PointPage:
    """Return a metering point's page, after auditing the view and counting it for the day.

    Raises `Forbidden` if the role may not look up MPANs, `DailyLimitReached` if the user has no
    views left, and `Missing` if the point is unknown or outside the viewer's portfolio.
    """
    now, today, access = app.clock.now(), app.clock.today(), viewer.access
    if not access.permits(SearchRow.BY_MPAN):
        raise Forbidden("your organisation's role may not look up an MPAN")
    with app.database.snapshot() as db:
        daily_limit.require_under_limit(db, viewer.user, today)
        is_known, holder_id, details = point_details.look_up(db, [mpan], today)[mpan]
        if access.limited_to_portfolio_of and holder_id != viewer.organisation.id:
            raise Missing(f"{mpan} is not in your portfolio")
        if not is_known:
            raise Missing(f"there is no metering point {mpan}")
        history = point_details.supply_history(db, mpan)
        page = _PageReader(db, viewer, mpan, now, today).page(details, history, for_switching)
    has_rel = page.locations is not None
    view = audit_record(viewer, mpan, page.items, page.supplier, now, for_switching=has_rel)
    with app.database.transaction() as db:
        daily_limit.count_and_audit(db, viewer.user, today, [view])
    return page


def audit_record(
    viewer: Viewer,
    mpan: Mpan,
    items: Items | None,
    supplier: ShownSupplier | None,
    now: datetime,
    *,
    for_switching: bool = False,
) -> PortalView:
    """Build the audit record that says what a viewer was shown of a metering point."""
    return PortalView(
        at=now,
        user_id=viewer.user.id,
        kind=ViewKind.POINT,
        mpans=[mpan],
        for_switching=for_switching,
        supplier=supplier.mpid if supplier else None,
        address=", ".join(items.address) if items else None,
    )


def phone_numbers_of(
    db: Connection, distributor: str | None, supplier: str | None
) -> dict[PhoneLine, str | None]:
    """Return the number, or None, for each telephone line of a distributor and a supplier."""
    owners = {
        line: supplier if line is PhoneLine.SUPPLIER_SUPPORT else distributor for line in PhoneLine
    }
    numbers = phone_numbers.for_participants(db, set(filter(None, owners.values())))
    return {line: numbers.get((owner or "", line)) for line, owner in owners.items()}


@dataclass(frozen=True, slots=True)
class _PageReader:
    """The reader of one metering point's page, within one database snapshot."""

    db: Connection
    viewer: Viewer
    mpan: Mpan
    now: datetime
    today: date

    @property
    def access(self) -> Access:
        return self.viewer.access

    def page(
        self, details: PointDetails | None, history: SupplyHistory, with_rel: bool
    ) -> PointPage:
        db, access, mpan, today = self.db, self.access, self.mpan, self.today
        items, meters = filter_point(access, details) if details else (None, [])
        shown = shown_supplier(history, items, access, today)
        supplier = shown.mpid if shown else None
        entries, is_cut = timeline.timeline(db, access, mpan, history, self.now)
        removed = self._removed_meters(details)
        are_more_meters = max(len(meters), len(removed or ())) > MOST_METERS_SHOWN
        meters, removed = meters[:MOST_METERS_SHOWN], removed and removed[:MOST_METERS_SHOWN]
        scope = access.scope(MOST_LINKS)
        related = self._links(relations.related(db, mpan, scope), item_lists.RELATIONSHIP)
        associated = self._links(relations.associated(db, mpan, scope), item_lists.ASSOCIATION)
        links = {
            "shows_related": bool(related.records),
            "shows_associated": bool(associated.records),
        }
        records = [items, *meters, *related.records, *(each for each, _ in removed or ())]
        participants = participant_names.participants_in(
            filter(None, [*records, *(each.event for each in entries)])
        )
        participants |= {each.supply.supplier for each in entries if each.supply}
        return PointPage(
            mpan=mpan,
            items=items,
            supplier=shown,
            supply_number=SupplyNumber.of(details, items) if details and items else None,
            is_migrated=bool(items and settlement.is_migrated(items, today)),
            is_disconnected=bool(items and is_disconnected(items, today)),
            meters=meters,
            removed_meters=removed,
            are_more_meters=are_more_meters,
            sharing=self._sharing(meters),
            related=related,
            associated=associated,
            locations=self._locations() if with_rel else None,
            timeline=Timeline(entries, is_cut),
            telephones=phone_numbers_of(
                db, items.get("distributor_mpid") if items else None, supplier
            ),
            updated_at=last_update(db, access, mpan, details, self.now, **links),
            names=participant_names.names_of(db, [*participants, supplier], today),
        )

    def _links(self, matches: Matches[PointLink], items: ItemList) -> Links:
        view = self.access.view(items)
        found = [view(link.values) for link in matches.found] if view else []
        return Links(found[:MOST_LINKS], len(found) > MOST_LINKS)

    def _locations(self) -> list[Items] | None:
        if not (view := self.access.view(item_lists.REL_BY_MPAN)):
            return None
        addresses = rel_search.of_points(self.db, [self.mpan], item_lists.REL_BY_MPAN)
        return [view(address.values) for address in addresses]

    def _removed_meters(self, details: PointDetails | None) -> list[tuple[Items, date]] | None:
        """Return the removed meters if the viewer is the appointed meter manager, or else None."""
        view, role = self.access.view(item_lists.METER), self.viewer.organisation.role
        if details is None or not view or role.name != "metering-equipment-manager":
            return None
        if settlement.meter_manager(details.items, self.today) not in self.viewer.mpids:
            return None
        removed = point_details.removed_meters(self.db, self.mpan, self.today)
        return [(view(values), last_day) for values, last_day in removed]

    def _sharing(self, meters: Collection[Items]) -> list[SharedSerial]:
        """Return the other points with each meter's serial, if the role may search by serial."""
        view = self.access.view(item_lists.MPL_ADDRESS)
        if not view or not self.access.permits(SearchRow.BY_SERIAL):
            return []
        shared, room = [], MOST_SHARING
        for serial in dict.fromkeys(filter(None, (m.get("meter_serial_number") for m in meters))):
            scope = self.access.scope(room + 1)
            found = address_search.by_serial(self.db, serial, self.today, scope).found
            if others := [view(each.values) for each in found if each.mpan != self.mpan]:
                shared.append(SharedSerial(serial, others[:room], len(others) > room))
                room = max(0, room - len(others))
        return shared
