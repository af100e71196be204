"""Partial updates to a metering point, as the rows of a spreadsheet make them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.identifiers.serials import serial_key
from ees_soap.domain.points.code_meanings import MEANINGS
from ees_soap.domain.points.data_items import (
    INSTALLED_AT,
    METER_FIELDS,
    MPID_OF_DIP_ID,
    POINT_FIELDS,
    REMOVED_AT,
    SERIAL_AT,
)
from ees_soap.domain.points.metering_points import Fields, Group, MeteringPoint
from ees_soap.domain.points.settlement import in_kwh

MOST_METERS = 1000
"""The most meters that a spreadsheet can give one point, counting removed ones."""

_SERIAL_NUMBER = "meter_serial_number"
_CODED_ITEMS = "mhhs_indicator", "market_segment_indicator"
_DEPENDS_ON = MPID_OF_DIP_ID | {"disconnection_efd": "trading_status"}
"""The items that hold only while another keeps its value, each with that other."""


class OtherDistributorsPoint(Problem):
    """A file tried to change a point that belongs to another distributor."""

    def __init__(self, mpan: Mpan, holder: str) -> None:
        super().__init__(
            f"{mpan} belongs to {holder}. `ees point move` lets a later file change it"
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class PointChange:
    """New values for some of a point's items, and for some of one meter's."""

    mpan: Mpan
    distributor: str | None
    items: Mapping[str, str]
    meter_items: Mapping[str, str]
    """New values for the meter with the serial number given here, or else for the only meter."""

    def applied_to(self, point: MeteringPoint | None) -> MeteringPoint:
        """Return the point with this change made, or a new point if there was none."""
        point = point or self._new_point()
        if self.distributor not in (None, point.distributor):
            raise OtherDistributorsPoint(self.mpan, point.distributor)
        _require_known_codes(self.items, point)
        groups = dict(point.groups)
        if any(self.meter_items.values()):
            groups[Group.METER] = self._changed_meters(groups.get(Group.METER, []))
        items = dict(self.items)
        # Keep the stored form of the same number: a spreadsheet drops its final zeros.
        if in_kwh(items.get("annual_consumption", "")) == in_kwh(point["annual_consumption"]):
            items.pop("annual_consumption", None)
        return replace(
            point, values=updated_record(POINT_FIELDS, point.values, items), groups=groups
        )

    def _new_point(self) -> MeteringPoint:
        if self.distributor is None:
            raise Problem(f"{self.mpan} is a new point, so it needs a distributor_mpid")
        values = (self.mpan, *[""] * (len(POINT_FIELDS) - 1))
        return MeteringPoint(mpan=self.mpan, distributor=self.distributor, values=values)

    def _changed_meters(self, held: list[Fields]) -> list[Fields]:
        meters, position = list(held), self._position_among(held)
        if position == len(meters):
            if position >= MOST_METERS:
                raise Problem(f"{self.mpan} already has {MOST_METERS:,} meters")
            meters.append(("",) * len(METER_FIELDS))
        # Keep the stored form of a matching serial: a spreadsheet may have dropped its zeros.
        serial = meters[position][SERIAL_AT] or self.meter_items.get(_SERIAL_NUMBER, "")
        changes = {**self.meter_items, _SERIAL_NUMBER: serial}
        meters[position] = updated_record(METER_FIELDS, meters[position], changes)
        return meters

    def _position_among(self, meters: list[Fields]) -> int:
        """Return the index of the meter to change, or `len(meters)` to add a new one."""
        in_place = [position for position, meter in enumerate(meters) if not meter[REMOVED_AT]]
        given = tuple(self.meter_items.get(name, "") for name in METER_FIELDS)
        if not given[SERIAL_AT]:
            if len(in_place) > 1:
                raise Problem(f"{self.mpan} has {len(in_place)} meters: give a {_SERIAL_NUMBER}")
            return in_place[0] if in_place else len(meters)
        candidates = (*in_place, *reversed(range(len(meters))))
        return next((p for p in candidates if _is_same_installation(meters[p], given)), len(meters))


def _is_same_installation(one: Fields, other: Fields) -> bool:
    """Say whether two records are of one meter in one period. A refitted meter has two."""
    serials = {(serial_key(meter[SERIAL_AT]) or "").lstrip("0") for meter in (one, other)}
    return len(serials) == 1 and not _follows(one, other) and not _follows(other, one)


def _follows(later: Fields, earlier: Fields) -> bool:
    """Say whether `later` was installed on or after the day that `earlier` was removed."""
    installed, removed = later[INSTALLED_AT], earlier[REMOVED_AT]
    if not installed or not removed or installed == earlier[INSTALLED_AT]:
        return False
    return installed >= removed


def _require_known_codes(items: Mapping[str, str], point: MeteringPoint) -> None:
    """Refuse a new value that is not one of its item's codes, such as `SME` for a segment."""
    for name in _CODED_ITEMS:
        if (code := items.get(name)) and code != point[name] and code not in MEANINGS[name]:
            known = ", ".join(f"{each} ({words.lower()})" for each, words in MEANINGS[name].items())
            raise Problem(f"{name}: {quoted(code)} should be one of {known}")


def updated_record(fields: tuple[str, ...], values: Fields, changes: Mapping[str, str]) -> Fields:
    """Return a record with some new values, and without any that those make stale.

    A company that is replaced takes its DIP id with it, unless the changes have another.
    """
    old = dict(zip(fields, values, strict=True))
    new = {name: changes.get(name, value) for name, value in old.items()}
    for name, source in _DEPENDS_ON.items():
        if old.get(source) and new[source] != old[source] and new[name] == old[name]:
            new[name] = ""
    return tuple(new.values())
