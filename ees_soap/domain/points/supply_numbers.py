"""The Supply Number, as bills print it."""

from typing import NamedTuple, Self

from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.points.metering_points import PointDetails
from ees_soap.domain.points.settlement import HALF_HOURLY, is_migrated


class _Box(NamedTuple):
    """One box of the top line: the items that can fill it, in order of preference."""

    keys: tuple[str, ...]
    otherwise: str = ""
    """What the box holds if none of the items has a value."""

    def shown(self, point: Items, permitted: Items) -> str:
        """Return the box's text, or "" unless the permitted items give the same text."""
        text = next(filter(None, map(point.get, self.keys)), self.otherwise)
        seen = (permitted.get(key) or self.otherwise for key in self.keys if key in permitted.keys)
        return text if text in seen else ""


_LEGACY = _Box(("profile_class",)), _Box(("meter_timeswitch_class",)), _Box(("line_loss_factor",))
_MIGRATED = (
    _Box(("profile_class",), HALF_HOURLY),
    _Box(("standard_settlement_configuration",), "0000"),
    _Box(("duos_tariff_id", "line_loss_factor")),
)


class SupplyNumber(NamedTuple):
    """An MPAN in the two lines that a bill prints: 21 characters, or 22 once it has migrated."""

    top: tuple[str, ...]
    """The three boxes that describe the supply. One that is unknown or hidden is empty."""
    bottom: tuple[str, ...]
    """The 13-digit MPAN core, in four parts."""

    @classmethod
    def of(cls, point: PointDetails, permitted: Items) -> Self | None:
        """Build a point's Supply Number as far as a viewer may see it, or None without the MPAN.

        Its form is the true one even for a viewer who may not see that the point has migrated.
        """
        if not (core := permitted.get("mpan_core")):
            return None
        items = point.items
        boxes = _MIGRATED if is_migrated(items, point.day) else _LEGACY
        top = tuple(box.shown(items, permitted) for box in boxes)
        return cls(top, (core[:2], core[2:6], core[6:10], core[10:]))

    def __str__(self) -> str:
        return " ".join([*(self.top if all(self.top) else ()), *self.bottom])
