"""The layout of the portfolio download. Programs read it by position, so no column may move."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ees_soap.domain.base.dates import from_compact
from ees_soap.domain.points.data_items import ADDRESS_LINES, POINT_ITEMS
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.points.metering_points import PointDetails, is_disconnected


def _service_columns(name: str) -> dict[str, str]:
    """Return the four columns about a data or metering service."""
    parts = {"DIP Id": "dip_id", "Effective From": "efd", "Effective To": "etd", "MPID": "mpid"}
    stem = name.lower().replace(" ", "_")
    return {f"{name} {heading}": f"{stem}_{ending}" for heading, ending in parts.items()}


COLUMNS = {
    "MPAN Core": "mpan_core",
    **{key.replace("_", " ").title(): key for key in ADDRESS_LINES},
    "Postcode": "postcode",
    "Supplier": "supplier_mpid",
    "Supplier DIP Id": "supplier_dip_id",
    "Registration From": "supplier_efd",
    "MTC": "meter_timeswitch_class",
    "MTC From": "meter_timeswitch_class_efd",
    "LLFC": "line_loss_factor",
    "LLFC From": "line_loss_factor_efd",
    "Profile Class": "profile_class",
    "SSC": "standard_settlement_configuration",
    "Measurement Class": "measurement_class",
    "Energisation Status": "energisation_status",
    "Data Aggregator": "data_aggregator_mpid",
    "Data Collector": "data_collector_mpid",
    "Meter Operator": "meter_operator_mpid",
    "Meter Operator From": "meter_operator_efd",
    "GSP Group": "gsp_group_id",
    "GSP Group From": "gsp_group_efd",
    "Distributor": "distributor_mpid",
    "Distributor DIP Id": "distributor_dip_id",
    "Domestic Premises Indicator": "domestic_premises_indicator",
    "DUoS Tariff Id": "duos_tariff_id",
    "DUoS Tariff From": "duos_tariff_id_efd",
    "Market Segment": "market_segment_indicator",
    "Market Segment From": "market_segment_indicator_efd",
    **_service_columns("Data Service"),
    **_service_columns("Metering Service"),
    "Meter Serial Number": "meter_serial_number",
    "Meter Install Date": "meter_install_date",
    "Meter Type": "meter_type",
    "Meter Asset Provider": "map_mpid",
}
"""Each column's heading, and the data item that fills it."""
_OWN_HEADINGS = {"Registration From", "MTC From", "GSP Group From"}
NEWER_ITEMS = frozenset(COLUMNS.values()) & {item.name for item in POINT_ITEMS if item.layout > 1}
"""The items whose columns are empty in a download that was made before they were loaded."""


def is_download(headings: Iterable[str]) -> bool:
    """Say whether a table is a portfolio download, perhaps with some columns deleted."""
    return _OWN_HEADINGS.issubset(headings)


def stand_ins(point: PointDetails, permitted: Items) -> dict[str, str]:
    """Return, by item, the cells of a point's row that show something other than their item."""
    cells = {}
    if not permitted.get("domestic_premises_indicator"):
        cells["domestic_premises_indicator"] = permitted.get("domestic_consumer_indicator") or ""
    if is_disconnected(point.items, point.day):
        cells["energisation_status"] = ""  # Programs take `D` to mean only switched off.
    return cells


def rows_of(point: PointDetails, permitted: Items, meters: Sequence[Items]) -> Iterator[list[str]]:
    """Yield a metering point's rows: one for each meter, or a single row if it has none."""
    own = dict(zip(*permitted, strict=True)) | stand_ins(point, permitted)
    for named in [own | dict(zip(*meter, strict=True)) for meter in meters] or [own]:
        yield row_of(named)


def row_of(items: Mapping[str, str | None]) -> list[str]:
    return [_cell(key, items.get(key) or "") for key in COLUMNS.values()]


def _cell(key: str, value: str) -> str:
    if key.endswith(("_efd", "_etd", "_date")):
        # Programs parse these dates, and one bad date could make them reject the whole file.
        day = from_compact(value)
        return f"{day.day:02}/{day.month:02}/{day.year:04}" if day else ""
    return value
