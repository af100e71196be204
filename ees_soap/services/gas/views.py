"""The rules for who may see what of a supply point (§11.21 to §11.26, §11.44 to §11.49)."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from ees_soap.domain.base.dates import months_before
from ees_soap.domain.base.errors import Forbidden, Missing
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.gas import items
from ees_soap.domain.gas.items import Item
from ees_soap.domain.gas.searches import SupplyPointSearch
from ees_soap.domain.gas.supply_points import (
    CONSUMER,
    SHIPPER,
    SUPPLIER,
    TRANSPORTER,
    AssetRecord,
    SupplyPoint,
)
from ees_soap.domain.points.item_lists import Items
from ees_soap.services.access.filter import Access
from ees_soap.services.gas import portfolios
from persistence.engine.database import Connection
from persistence.gas import assets, points

NOT_FOUND = "Supply Meter Point not found"
MOST_HISTORY = 2000
"""The most records of asset history that are shown for one point."""

_HISTORY_MONTHS = 36


class AssetHistory(NamedTuple):
    """The latest records of a point's meters and readings, newest first."""

    records: list[AssetRecord]
    is_cut: bool
    """Whether older records are left out, because there are more than `MOST_HISTORY`."""


class SupplyPointView(NamedTuple):
    """What one enquirer may see of a supply point."""

    point: SupplyPoint
    """The unfiltered point, for the audit and further lookups. An interface must not show it."""
    items: Items
    is_own: bool
    """Whether the enquirer is one of the site's own parties."""
    is_full: bool
    """Whether the enquirer has the full view, which a Small Transporter's sites lack."""
    are_suppliers_withheld: bool
    """Whether the consumer's permission would reveal the point's suppliers."""


@dataclass(frozen=True, slots=True)
class Enquirer:
    """An organisation that looks up supply points, and the filter on what it finds and sees."""

    organisation: Organisation
    access: Access
    mpids: frozenset[str]

    @property
    def _role(self) -> str:
        return self.organisation.role.name

    def find(self, db: Connection, search: SupplyPointSearch, most: int) -> list[SupplyPoint]:
        """Return the matching points, or raise if the enquirer may not search by these terms.

        At most `most` + 1 are returned, so that the caller can tell when there are too many. A
        consumer finds only the points in its portfolio.
        """
        if denied := self.access.denied(sorted(search.rows)):
            raise Forbidden(f"the role {self._role} may not search so: it lacks {denied[0]}")
        if self._role != CONSUMER:
            return points.matching(db, search, most)
        if not search.mprn:
            raise Forbidden("a consumer may search only by MPRN")
        found = points.matching(db, search, most)
        if not found or not portfolios.grants_access(db, self.organisation, found[0]):
            raise Missing(NOT_FOUND)
        return found

    def summary(self, point: SupplyPoint) -> Items:
        """Return the point's items for a list of results, as far as the enquirer may see them."""
        return self.permitted(point, *items.SUMMARY)

    def view(self, point: SupplyPoint, today: date, *, has_permission: bool) -> SupplyPointView:
        """Return what the enquirer may see of a point, which must have come from `find`.

        `has_permission` says that the enquirer has the permission of the point's consumer.
        """
        is_own = self._role == CONSUMER or point.has_party(self._role, self.mpids)
        if self._role in (SUPPLIER, SHIPPER) and (point.supplied_since or today) > today:
            is_own = False  # Its switch is yet to start.
        is_full = is_own and not point.is_on_small_network
        with_suppliers = is_own or has_permission
        shown = self.permitted(
            point,
            *items.TRIANGULATION,
            *(items.SUPPLIERS if with_suppliers else ()),
            *(items.OF_SMALL_NETWORKS if is_full or point.is_on_small_network else ()),
            *(items.FULL if is_full else ()),
        )
        is_withheld = not with_suppliers and bool(self.permitted(point, *items.SUPPLIERS).keys)
        return SupplyPointView(point, shown, is_own, is_full, is_withheld)

    def history(self, db: Connection, shown: SupplyPointView, today: date) -> AssetHistory | None:
        """Return the point's asset history, or None if the enquirer may not see it.

        It goes back three years, and no further than the latest switch. A transporter is spared
        that second limit, because the site has been on its network throughout.
        """
        if not shown.is_full or not self.access.permits(items.ASSET_HISTORY):
            return None
        first, point = months_before(today, _HISTORY_MONTHS), shown.point
        switched_on = None if self._role == TRANSPORTER else point.supplied_since
        found = assets.since(db, point.mprn, max(first, switched_on or first), MOST_HISTORY + 1)
        # An undated record may be from before the switch.
        records = [each for each in found[:MOST_HISTORY] if each.is_dated or not switched_on]
        return AssetHistory(records, len(found) > MOST_HISTORY)

    def permitted(self, point: SupplyPoint, *wanted: Item) -> Items:
        """Return those of the wanted items that the Data Access Matrix allows the enquirer.

        Whose site it is plays no part here: `view` applies those rules.
        """
        allowed = set(self.access.view(items.POINT).keys)
        keys = tuple(item.key for item in wanted if item.key in allowed)
        return Items(keys, tuple(point[key] or None for key in keys))
