"""Turning metering points into table rows: their fields as sent, and then the derived columns.

This runs for every point of every load, so it splits off only the fields that it needs.
"""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from sqlalchemy import Table

from ees_soap.domain.addresses.reduced import reduce_address
from ees_soap.domain.base.dates import from_compact
from ees_soap.domain.base.text_cache import cached
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.identifiers.postcodes import postcode_key
from ees_soap.domain.identifiers.serials import serial_key
from ees_soap.domain.points.data_items import (
    ADDRESS_LINES,
    INSTALLED_AT,
    POINT_FIELDS,
    REMOVED_AT,
    SERIAL_AT,
)
from ees_soap.domain.points.metering_points import (
    DISCONNECTION_FIELDS,
    Group,
    PackedPoint,
    disconnected_on,
)
from ees_soap.domain.points.packed_records import BAR_IN_VALUE, Packed
from persistence.engine.schema import as_text
from persistence.points.tables import GROUP_TABLES, points

_SOURCE_FIELDS = ("postcode", "supplier_efd", *DISCONNECTION_FIELDS)
_source_fields = itemgetter(*map(POINT_FIELDS.index, _SOURCE_FIELDS))
_address_lines = itemgetter(*map(POINT_FIELDS.index, ADDRESS_LINES))
_SUPPLY = ("supplier_mpid", "supplier_efd")
_supply = itemgetter(*map(POINT_FIELDS.index, _SUPPLY))
_SPLITS = max(map(POINT_FIELDS.index, _SOURCE_FIELDS + ADDRESS_LINES + _SUPPLY)) + 1


Listing: TypeAlias = tuple[str, Mpan, str]
"""A point's entry in the word index: its postcode key, MPAN and address words."""


class PointRows(NamedTuple):
    """The rows to insert for a batch of points, with their entries for the word index."""

    by_table: dict[Table, list[Packed]]
    listings: list[Listing]


def of(batch: Sequence[PackedPoint], now: datetime) -> PointRows:
    """Build the rows for a batch of points. Values are in the order of the tables' columns."""
    own, listings, updated_at = [], [], as_text(now)
    by_group: dict[Group, list[Packed]] = {group: [] for group in Group}
    for mpan, distributor, values, groups, content_hash, _ in batch:
        fields = values.split("|", _SPLITS)
        postcode, supplied, status, since, ended = _source_fields(fields)
        key = postcode_key(postcode, mpan)
        words = reduce_address(_address_lines(fields), key)
        days = f"{_day(supplied)}|{disconnected_on(status, since, ended) or ''}"
        holder = distributor.replace("|", BAR_IN_VALUE)
        own.append(f"{values}|{holder}|{days}|{key}|{words}|{content_hash or ''}|{updated_at}")
        listings.append((key.replace(BAR_IN_VALUE, "|"), mpan, words))
        for position, (group, record) in enumerate(groups):
            by_group[group].append(
                f"{mpan}|{position}|{record}{_DERIVED_COLUMNS[group](record.split('|'))}"
            )
    of_groups = {GROUP_TABLES[group]: rows for group, rows in by_group.items()}
    return PointRows({points: own} | of_groups, listings)


def suppliers(batch: Sequence[PackedPoint]) -> dict[Mpan, tuple[str, date | None]]:
    """Return each point's supplier and the date that its supply started."""
    found = ((point.mpan, *_supply(point.values.split("|", _SPLITS))) for point in batch)
    return {mpan: (name.replace(BAR_IN_VALUE, "|"), from_compact(day)) for mpan, name, day in found}


@cached(most=50_000)
def _day(field: str) -> str:
    """Convert `YYYYMMDD` to a date column's text, which is empty if the date is not valid."""
    return as_text(from_compact(field))


def _meter_columns(meter: list[str]) -> Packed:
    key = serial_key(meter[SERIAL_AT]) or ""
    return f"|{key}|{_day(meter[INSTALLED_AT])}|{_day(meter[REMOVED_AT])}"


_DERIVED_COLUMNS: dict[Group, Callable[[list[str]], Packed]] = {
    Group.METER: _meter_columns,
    Group.REGISTRATION: lambda registration: f"|{_day(registration[1])}",
    Group.GREEN_DEAL_PLAN: lambda plan: f"|{_day(plan[1])}|{_day(plan[2])}",
    Group.RELATIONSHIP: lambda _: "",
    Group.ASSOCIATION: lambda _: "",
}
"""For each group, a function that returns the derived columns that follow its own fields."""
