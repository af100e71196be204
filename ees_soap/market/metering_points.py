"""A metering point, as its distributor describes it and as an enquiry shows it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum
from operator import itemgetter

from ees_soap.market import dates, item_lists
from ees_soap.market.data_items import ADDRESS_LINES, METER_FIELDS, POINT_FIELDS
from ees_soap.market.item_lists import Values
from ees_soap.market.mpans import Mpan
from ees_soap.market.registrations import Registration, in_force

_POSITION = {name: position for position, name in enumerate(POINT_FIELDS)}
_address_lines = itemgetter(*(_POSITION[line] for line in ADDRESS_LINES))
_DISCONNECTED = "X"


class Group(Enum):
    """The kinds of record that belong to a metering point, each with its fields."""

    METER = METER_FIELDS
    REGISTRATION = ("supplier_mpid", "start_date")
    GREEN_DEAL_PLAN = ("plan_id", "start_date", "end_date")
    RELATIONSHIP = (
        "secondary_mpan",
        "primary_reference",
        "primary_relationship_reference",
        "primary_efd",
        "primary_etd",
        "secondary_reference",
        "secondary_relationship_reference",
        "secondary_efd",
        "secondary_etd",
    )
    ASSOCIATION = ("export_mpan_core", "association_efd", "association_etd")

    def __init__(self, *fields: str) -> None:
        self.fields = fields


@dataclass(frozen=True, slots=True, kw_only=True)
class MeteringPoint:
    """All that ERDS says of one point. Values are text as sent, in the order of their fields."""

    mpan: Mpan
    distributor: str
    values: Values
    groups: dict[Group, list[Values]] = field(default_factory=dict)
    content_hash: int | None = None
    """Of the records it was read from; None if it came another way."""

    def __getitem__(self, name: str) -> str | None:
        return self.values[_POSITION[name]]

    @property
    def address_lines(self) -> Values:
        return tuple(_address_lines(self.values))

    @property
    def disconnected_on(self) -> date | None:
        """A disconnection without a readable date has always held."""
        if self["trading_status"] != _DISCONNECTED:
            return None
        return dates.from_compact(self["trading_status_efd"]) or date.min


_WORKED_OUT = (
    "distributor_mpid",
    "green_deal_in_effect",
    "consumer_type",
    "domestic_consumer_indicator",
    "css_supplier_mpid",
    "css_supply_start_date",
)
_in_wire_order = itemgetter(*map((*POINT_FIELDS, *_WORKED_OUT).index, item_lists.TECHNICAL.keys))


@dataclass(frozen=True, slots=True, kw_only=True)
class PointDetails:
    """A metering point on one day."""

    day: date
    distributor: str
    values: Values
    meters: Sequence[Values]
    """Those not yet removed, in the order of `item_lists.METER`."""
    has_green_deal: bool
    css_registrations: Sequence[Registration]

    @property
    def technical_values(self) -> Values:
        """In the order of `item_lists.TECHNICAL`."""
        css = in_force(self.css_registrations, self.day)
        worked_out = (
            self.distributor,
            "1" if self.has_green_deal else "0",
            consumer_type(
                self.values[_POSITION["profile_class"]], self.values[_POSITION["measurement_class"]]
            ),
            {True: "T", False: "F", None: None}[css.is_domestic if css else None],
            css.supplier if css else None,
            dates.compact(css.starts_on) if css else None,
        )
        return tuple(_in_wire_order(self.values + worked_out))


def consumer_type(profile_class: str | None, measurement_class: str | None) -> str | None:
    if profile_class is None:
        return None
    half_hourly_home = profile_class == "00" and measurement_class == "F"
    return "Domestic" if profile_class in ("01", "02") or half_hourly_home else "Non-Domestic"
