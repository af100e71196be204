"""The ways in which a member of an industry API's answer gets its value from a point's items."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple

from ees_soap.domain.files.cells import plain_digits
from ees_soap.domain.gas import items, searches
from ees_soap.domain.gas.supply_points import (
    LARGEST_SMALLER_SUPPLY,
    annual_quantity,
    date_or_none,
    number_or_none,
)

PARTICIPANTS = "current_supplier", "previous_supplier", "shipper", "transporter", "network_name"
"""The keys of the items whose companies an answer names."""

_QUANTITIES = _MPAQ, _NDM, _DM = "mpaq", "annual_quantity_ndm", "annual_quantity_dm"
_OFFTAKES = "standard_offtake_quantity_ndm", "standard_offtake_quantity_dm"
_DAILY, _NOT_DAILY = "Daily Metered", "Non Daily Metered"
_METERING_BY_CLASS = {"1": _DAILY, "2": _DAILY, "3": _NOT_DAILY, "4": _NOT_DAILY}


class ShownSite(NamedTuple):
    """All that a member's value may be made from. It has been through the access filter."""

    values: Mapping[str, str]
    """The items that the caller may see, by key. Empty ones are left out."""
    reading: Mapping[str, str]
    """The record of the latest meter reading that the caller may see. It may be empty."""
    names: Mapping[str, str]
    """Companies' names, by MPID."""

    def company(self, key: str) -> str:
        """Return the name of the company whose MPID is in an item, or "" if that is unknown."""
        return self.names.get(self.values.get(key, "").upper(), "")


class Source(NamedTuple):
    """Where one member's value comes from."""

    meaning: str
    """The value in words, for the manual and OpenAPI."""
    keys: tuple[str, ...]
    """The keys of the point's items that it reads."""
    read: Callable[[ShownSite], str | int]
    kind: type = str


def item(key: str) -> Source:
    """Return the source that is one item as it stands."""
    return Source(items.HEADINGS[key], (key,), lambda site: _text(site.values, key))


def of_latest_reading(key: str) -> Source:
    """Return the source that is one item of the latest reading in the asset history."""
    meaning = f"{items.HEADINGS[key]}, of the latest reading in the asset history"
    return Source(meaning, (), lambda site: _text(site.reading, key))


def company(key: str) -> Source:
    """Return the source that is the name of the company whose MPID is in an item."""
    return Source(f"The name of the {items.HEADINGS[key]}", (key,), lambda site: site.company(key))


def _text(values: Mapping[str, str], key: str) -> str:
    """Return an item's value, reading a date again, since it may be stored as it was typed."""
    if key in values and key.endswith("_date") and (day := date_or_none(values, key)):
        return day.isoformat()
    return values.get(key, "")


def _digits(number: Decimal | None) -> str:
    return "" if number is None else plain_digits(number)


def _network(site: ShownSite) -> str:
    for key in ("network_name", "transporter"):
        if key in site.values:
            return site.company(key) or site.values[key]
    return ""


def _non_daily_quantity(site: ShownSite) -> str:
    if _NDM in site.values or number_or_none(site.values, _DM):
        return _digits(number_or_none(site.values, _NDM))
    return _digits(annual_quantity(site.values))


def _size(site: ShownSite) -> str:
    if (quantity := annual_quantity(site.values)) is None:
        return ""
    return "LSP" if quantity > LARGEST_SMALLER_SUPPLY else "SSP"


COUNTRY = Source(f"Always `{searches.COUNTRY}`", (), lambda _: searches.COUNTRY)
NETWORK = Source(
    "Network Name, or else the Transporter's name, or else its MPID",
    ("network_name", "transporter"),
    _network,
)
YEARLY_USE = Source(
    "The site's yearly use", _QUANTITIES, lambda site: _digits(annual_quantity(site.values))
)
DAILY_QUANTITY = Source(
    "Annual Quantity DM, or else the site's yearly use, as a whole number",
    _QUANTITIES,
    lambda site: round(number_or_none(site.values, _DM) or annual_quantity(site.values) or 0),
    int,
)
NON_DAILY_QUANTITY = Source(
    "Annual Quantity NDM, or the yearly use of a site that has neither Annual Quantity",
    _QUANTITIES,
    _non_daily_quantity,
)
SIZE = Source(
    f"`LSP` if the site's yearly use is over {LARGEST_SMALLER_SUPPLY:,} kWh, or else `SSP`",
    _QUANTITIES,
    _size,
)
OFFTAKE = Source(
    "The sum of the two Standard Offtake Quantities",
    _OFFTAKES,
    lambda site: _digits(number_or_none(site.values, *_OFFTAKES)),
)
DAILY_METERING = Source(
    f"`{_DAILY}` for Supply Class 1 or 2, and `{_NOT_DAILY}` for 3 or 4",
    ("supply_class",),
    lambda site: _METERING_BY_CLASS.get(site.values.get("supply_class", "")[-1:], ""),
)
DIALS = Source(
    "Number of Dials, as a whole number",
    ("number_of_dials",),
    lambda site: round(number_or_none(site.values, "number_of_dials") or 0),
    int,
)
