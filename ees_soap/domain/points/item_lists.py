"""The keys of each kind of record that the API returns, in the order that they are sent."""

import re
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeAlias

from ees_soap.domain.points.data_items import (
    ADDRESS_LINES,
    ASSOCIATION_ITEMS,
    METER_ITEMS,
    POINT_ITEMS,
    RELATIONSHIP_ITEMS,
)

Values: TypeAlias = tuple[str | None, ...]
"""A record's values in the order of its keys. None means that an item has no value."""

_BUILDING_NUMBER = re.compile("[0-9]+[A-Za-z]?(-[0-9]+[A-Za-z]?)?")


class Items(NamedTuple):
    """The keys and values of one record, as shown to one caller.

    They are two tuples and not a dict, so that many records can share one tuple of keys.
    """

    keys: tuple[str, ...]
    values: Values

    def get(self, key: str) -> str | None:
        """Return an item's value, or None if it has none or is not among the keys."""
        return self.values[self.keys.index(key)] if key in self.keys else None

    @property
    def address(self) -> list[str]:
        """The record's non-empty address lines. A line that is only a number joins the next."""
        named, lines = dict(zip(self.keys, self.values, strict=True)), list[str]()
        for key in filter(named.get, _IN_AN_ADDRESS):
            follows_number = lines and key != "postcode" and _BUILDING_NUMBER.fullmatch(lines[-1])
            lines.append(f"{lines.pop()} {named[key]}" if follows_number else str(named[key]))
        return lines


@dataclass(frozen=True, slots=True, eq=False)
class ItemList:
    """The keys of one kind of record, with the Data Access Matrix row that controls each."""

    subject: str
    """The kind of record in words, such as "a meter"."""
    keys: tuple[str, ...]
    rows: tuple[str, ...]
    """For each key, the row of the Data Access Matrix that decides who sees it."""

    @classmethod
    def of(cls, subject: str, *keys: str, topic: str | None = None) -> Self:
        """Make a list with a matrix row for each key.

        `topic` prefixes the rows' names, so that `rel.postcode`, say, is separate from a metering
        point's `postcode`.
        """
        if topic is None:
            return cls(subject, keys, keys)
        rows = tuple(f"{topic}.{key.removeprefix(f'{topic}_')}" for key in keys)
        return cls(subject, keys, rows)

    @classmethod
    def whole(cls, subject: str, row: str, *keys: str) -> Self:
        """Make a list that one matrix row grants or denies whole, as a part would be no use."""
        return cls(subject, keys, (row,) * len(keys))


TECHNICAL = ItemList.of("a metering point", *(item.name for item in POINT_ITEMS))
"""A metering point's own items, as GetTechnicalDetailsByMpan returns them."""
METER = ItemList.of("a meter", *(item.name for item in METER_ITEMS))
MPL_ADDRESS = ItemList.of("an MPL address", "mpan_core", *ADDRESS_LINES, "postcode")
"""The Meter Point Location: the address that the distributor holds."""
UTILITY_ADDRESS = ItemList.of(
    "an address", *MPL_ADDRESS.keys, "distributor_mpid", "trading_status", "gsp_group_id"
)
"""One match of SearchUtilityAddress."""

RELATIONSHIP = ItemList.of(
    "a relationship", *(item.name for item in RELATIONSHIP_ITEMS), topic="related"
)
ASSOCIATION = ItemList.of(
    "an association", *(item.name for item in ASSOCIATION_ITEMS), topic="associated"
)

REL_ADDRESS_LINES = (
    "secondary_name",
    "primary_name",
    "street_2",
    "street_1",
    "locality_2",
    "locality_1",
    "town",
)
REL_SEARCH_LINES = (*REL_ADDRESS_LINES, "organisation")
"""The items of a REL address that searches read."""
_IN_AN_ADDRESS = ("organisation", *ADDRESS_LINES, *REL_ADDRESS_LINES, "postcode")
REL_ADDRESS_FIELDS = (
    *REL_ADDRESS_LINES,
    "postcode",
    "logical_status",
    "language",
    "organisation",
    "address_type",
    "confidence_score",
    "classification",
    "latitude",
    "longitude",
)
REL_BY_MPAN = ItemList.of(
    "a REL address",
    "mpan_core",
    "rel_updated_date",
    "rel_address_source",
    "rel_uprn",
    *REL_ADDRESS_FIELDS,
    topic="rel",
)
"""A Retail Energy Location address, as GetRELAddresses returns it."""
REL_IN_SEARCH = ItemList.of(
    "a REL address",
    "uprn",
    "mpan_core",
    "address_source",
    *REL_ADDRESS_FIELDS,
    "updated_date",
    topic="rel",
)
"""A Retail Energy Location address, as a search returns it."""

ELECTRICITY_MATCH = ItemList.of("an electricity match", *UTILITY_ADDRESS.keys, "energy_direction")
"""A metering point, as MatchAddress returns it."""
REL_OF_MATCH = ItemList.of(
    "an electricity match's REL address",
    *(f"rel_{name}" for name in ("uprn", "organisation", *REL_ADDRESS_LINES, "postcode")),
    topic="rel",
)
"""The items that MatchAddress adds to a metering point's, for a switch."""
GAS_MATCH = ItemList.of(
    "a gas match",
    *("mprn", *ADDRESS_LINES, "postcode", "transporter", "supply_meter_point_status"),
    topic="gas",
)
"""A gas supply point, as MatchAddress returns it."""

CSS_MESSAGE = ItemList.of(
    "a CSS message",
    "mpan_core",
    "event_type",
    "event_date",
    "event_status",
    "fuel_type",
    "registration_id",
    "registration_status",
    "registration_status_from_date",
    "supplier_mpid",
    "supplier_role",
    "supply_start_date",
    "domestic_premises_indicator",
    "registration_active_date",
    "registration_inactive_date",
    topic="css",
)

VALIDATION = ItemList.of(
    "a validation",
    "mpan_core",
    "is_registered_supplier",
    "registered_supplier_mpid",
    "supply_start_date",
    "green_deal_status",
    "green_deal_qualified",
    topic="gdcc",
)
"""The Green Deal service's answer to ValidateRegisteredSupplier."""
GREEN_DEAL_SWITCH = ItemList.whole(
    "a notice",
    "gdcc.switch_notices",
    "cursor",
    "notice_id",
    "kind",
    "mpan_core",
    "plan_id",
    "old_supplier_mpid",
    "new_supplier_mpid",
    "supply_start_date",
)
"""A notice that a point with a Green Deal Plan has changed supplier."""
