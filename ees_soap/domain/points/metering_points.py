"""A metering point, as its distributor describes it and as an enquiry shows it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from ees_soap.domain.base import dates
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points import item_lists, settlement
from ees_soap.domain.points.data_items import (
    ASSOCIATION_RECORD,
    LATEST_LAYOUT,
    METER_RECORD,
    POINT_FIELDS,
    RELATIONSHIP_RECORD,
    DataItem,
)
from ees_soap.domain.points.item_lists import Items, Values
from ees_soap.domain.points.packed_records import Packed, pack, unpack
from ees_soap.domain.points.registrations import Registration, in_force

Fields: TypeAlias = tuple[str, ...]
"""An ERDS record's values in order, as they were sent. An empty string means no value."""

_POSITION = {name: position for position, name in enumerate(POINT_FIELDS)}
_DISCONNECTED = "X"


class Group(Enum):
    """A kind of record that belongs to a metering point. Its value is the record's items."""

    METER = METER_RECORD
    REGISTRATION = (DataItem("supplier_mpid"), DataItem("start_date"))
    GREEN_DEAL_PLAN = (DataItem("plan_id"), DataItem("start_date"), DataItem("end_date"))
    RELATIONSHIP = RELATIONSHIP_RECORD
    ASSOCIATION = ASSOCIATION_RECORD

    def __init__(self, *items: DataItem) -> None:
        self.items = items
        self.fields = tuple(item.name for item in items)

    __hash__ = object.__hash__  # Enum's own hash is slow, and a load calls it often.


class PackedPoint(NamedTuple):
    """A metering point with each record as one string, ready for a bulk insert."""

    mpan: Mpan
    distributor: str
    values: Packed
    groups: list[tuple[Group, Packed]]
    content_hash: int | None
    """The hash of the ERDS records that the point was read from. None if a spreadsheet sent it."""
    layout: int
    """The layout version that the point came in. The fields of later versions are there, empty."""

    @property
    def mhhs_indicator(self) -> str:
        at = _POSITION["mhhs_indicator"]
        return self.values.split("|", at + 1)[at] if self.layout > 1 else ""

    def unpacked(self) -> "MeteringPoint":
        groups: dict[Group, list[Fields]] = {}
        for group, record in self.groups:
            groups.setdefault(group, []).append(tuple(unpack(record)))
        values = tuple(unpack(self.values))
        return MeteringPoint(
            mpan=self.mpan, distributor=self.distributor, values=values, groups=groups
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class MeteringPoint:
    """One metering point as its distributor sent it. Index it by an item's name for a value."""

    mpan: Mpan
    distributor: str
    values: Fields
    """The point's own fields, in the order of `POINT_FIELDS`."""
    groups: dict[Group, list[Fields]] = field(default_factory=dict)

    def __getitem__(self, name: str) -> str:
        return self.values[_POSITION[name]]

    def packed(self) -> PackedPoint:
        groups = [(group, pack(each)) for group, records in self.groups.items() for each in records]
        values = pack(self.values)
        return PackedPoint(self.mpan, self.distributor, values, groups, None, LATEST_LAYOUT)


DISCONNECTION_FIELDS = ("trading_status", "trading_status_efd", "disconnection_efd")
"""The fields that `disconnected_on` takes."""


def disconnected_on(status: str | None, since: str | None, own_date: str | None) -> date | None:
    """Return the day that a point was disconnected, or None if it is connected.

    The trading status decides, if there is one. A disconnection with no readable date counts from
    the beginning of time.
    """
    if status == _DISCONNECTED:
        return dates.from_compact(since) or dates.from_compact(own_date) or date.min
    return None if status else dates.from_compact(own_date)


def is_disconnected(point: Items, day: date) -> bool:
    """Say whether a point's items show that it was disconnected on or before a day."""
    return (disconnected_on(*map(point.get, DISCONNECTION_FIELDS)) or dates.NO_END) <= day


COMPUTED_ITEMS = (
    "distributor_mpid",
    "green_deal_in_effect",
    "consumer_type",
    "domestic_consumer_indicator",
    "css_supplier_mpid",
    "css_supply_start_date",
)
"""The items of a point that are not fields of its ERDS record, in `computed_values` order."""
CONSUMER_FIELDS = ("profile_class", "measurement_class", "domestic_premises_indicator")
"""The fields of a point that say what kind of consumer it has."""
_of_consumer = itemgetter(*map(_POSITION.__getitem__, CONSUMER_FIELDS))
_in_wire_order = itemgetter(*map((*POINT_FIELDS, *COMPUTED_ITEMS).index, item_lists.TECHNICAL.keys))


@dataclass(frozen=True, slots=True, kw_only=True)
class PointDetails:
    """A metering point as it is on one day, with all that is needed to answer a lookup."""

    day: date
    distributor: str
    values: Values
    """The point's stored fields, in the order of `POINT_FIELDS`."""
    meters: Sequence[Values]
    """The values of each meter that has not been removed, in the order of `item_lists.METER`."""
    has_green_deal: bool
    css_registrations: Sequence[Registration]

    @property
    def is_domestic(self) -> bool | None:
        """Whether the point is a home, or None if none of its items says."""
        items = self.items
        said = items.get("domestic_consumer_indicator") or items.get("consumer_type")
        return said in ("T", "Domestic") if said else None

    @property
    def items(self) -> Items:
        """All the point's items. Not for callers: they have not passed the access filter."""
        return Items(item_lists.TECHNICAL.keys, self.technical_values)

    @property
    def technical_values(self) -> Values:
        """The stored and computed values together, in the order of `item_lists.TECHNICAL`."""
        terms = _of_consumer(self.values), self.has_green_deal, self.css_registrations, self.day
        return tuple(_in_wire_order(self.values + computed_values(self.distributor, *terms)))


def computed_values(
    distributor: str,
    of_consumer: Values,
    has_green_deal: bool,
    secured: Sequence[Registration],
    day: date,
) -> Values:
    """Return the values of `COMPUTED_ITEMS`. `of_consumer` has those of `CONSUMER_FIELDS`."""
    css = in_force(secured, day)
    profile_class, measurement_class, from_erds = of_consumer
    domestic = settlement.domestic_indicator(css.is_domestic if css else None, from_erds)
    return (
        distributor,
        "1" if has_green_deal else "0",
        settlement.consumer_type(profile_class, measurement_class, domestic),
        domestic,
        css.supplier if css else None,
        dates.compact(css.starts_on) if css else None,
    )


class PointLookup(NamedTuple):
    """The result of looking up one MPAN that a request names."""

    is_known: bool
    """Whether an ERDS file or a CSS message has mentioned the MPAN."""
    in_portfolio_of: int | None
    """The id of the organisation whose portfolio has the point, if any."""
    details: PointDetails | None
    """The point's details, or None if no distributor has sent it."""
