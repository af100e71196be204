"""The rules that depend on whether a point has migrated to Market-wide Half-Hourly Settlement.

A migrated point usually has profile class 00, which says nothing of its consumer, and has a
metering service and a data service in place of its three agents.
"""

import re
from datetime import date
from decimal import Decimal
from enum import StrEnum

from ees_soap.domain.base.dates import NO_END, from_compact
from ees_soap.domain.points.item_lists import Items

HALF_HOURLY = "00"
"""The profile class of a point that is settled on readings, and so has no profile."""

_QUANTITY = re.compile(r"[0-9]{1,14}(\.[0-9]{1,14})?")
_BY_FLAG = {"T": "Domestic", "F": "Non-Domestic"}
_BY_MEASUREMENT_CLASS = {"F": "Domestic"} | dict.fromkeys("BCDEG", "Non-Domestic")


class Migration(StrEnum):
    """The values of `mhhs_indicator`. The real codes are not public, so these are our choice."""

    LEGACY = "L"
    MIGRATED = "M"
    MIGRATED_BACK = "R"


def is_migrated(point: Items, day: date) -> bool:
    """Say whether a point is under the new arrangements on a day. A move may be dated ahead."""
    has_moved = (from_compact(point.get("mhhs_indicator_efd")) or day) <= day
    wanted = Migration.MIGRATED if has_moved else Migration.MIGRATED_BACK
    return point.get("mhhs_indicator") == wanted


def meter_manager(point: Items, day: date) -> str | None:
    """Return the MPID of whoever is appointed to maintain a point's meters on a day.

    That is its metering service if it has migrated, or else its meter operator.
    """
    role = "metering_service" if is_migrated(point, day) else "meter_operator"
    first, last = (from_compact(point.get(f"{role}_{end}")) for end in ("efd", "etd"))
    return point.get(f"{role}_mpid") if (first or day) <= day <= (last or NO_END) else None


def in_kwh(consumption: str) -> str:
    """Return a consumption for people to read, such as `2,900.5 kWh`, if it is a number."""
    is_number = _QUANTITY.fullmatch(consumption)
    return f"{Decimal(consumption).normalize():,f} kWh" if is_number else consumption


def domestic_indicator(from_css: bool | None, from_erds: str | None) -> str | None:
    """Return `T` for a home and `F` for other premises, or None if neither feed says which."""
    if from_css is not None:
        return "T" if from_css else "F"
    return from_erds if from_erds in _BY_FLAG else None


def consumer_type(
    profile_class: str | None, measurement_class: str | None, domestic: str | None
) -> str | None:
    """Return "Domestic" or "Non-Domestic", or None if nothing shows which the consumer is."""
    if profile_class and profile_class != HALF_HOURLY:
        return "Domestic" if profile_class in ("01", "02") else "Non-Domestic"
    return _BY_FLAG.get(domestic or "") or _BY_MEASUREMENT_CLASS.get(measurement_class or "")
