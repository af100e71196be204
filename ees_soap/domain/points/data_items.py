"""The data items of a metering point, a meter, a relationship and an association.

Clients read items by position, so each table's order is part of the contract: a new item goes last.
Database columns, file readers, the Data Access Matrix and the docs all follow from these tables.
`docs/develop/changes.md` shows how to add an item.
"""

from dataclasses import dataclass
from enum import StrEnum
from operator import attrgetter


class Source(StrEnum):
    """Where a data item's value comes from."""

    ERDS = "ERDS"
    """A field of a record in an ERDS file."""
    FILE_HEADER = "ERDS header"
    CSS = "CSS"
    DERIVED = "derived"
    """Computed from other data when it is served."""


@dataclass(frozen=True, slots=True)
class DataItem:
    """One named value that the service loads or serves."""

    name: str
    """The item's key in answers. An item from ERDS also has a database column of this name."""
    source: Source = Source.ERDS
    width: int | None = None
    """The digits in a numeric code, used to restore leading zeros that a spreadsheet dropped."""
    layout: int = 1
    """The first version of the ERDS file layout that has the item."""

    @property
    def is_date(self) -> bool:
        return self.name.endswith(("_efd", "_etd", "_date"))


def oldest_first(*items: DataItem) -> tuple[DataItem, ...]:
    """Sort items by layout version and otherwise keep their order, so a new item moves no other."""
    return tuple(sorted(items, key=attrgetter("layout")))


ADDRESS_LINES = tuple(f"address_line_{number}" for number in range(1, 10))

POINT_ITEMS = (
    DataItem("mpan_core"),
    *map(DataItem, ADDRESS_LINES),
    DataItem("postcode"),
    DataItem("trading_status"),
    DataItem("trading_status_efd"),
    DataItem("profile_class", width=2),
    DataItem("profile_class_efd"),
    DataItem("meter_timeswitch_class", width=3),
    DataItem("meter_timeswitch_class_efd"),
    DataItem("line_loss_factor", width=3),
    DataItem("line_loss_factor_efd"),
    DataItem("standard_settlement_configuration", width=4),
    DataItem("standard_settlement_configuration_efd"),
    DataItem("energisation_status"),
    DataItem("gsp_group_id"),
    DataItem("gsp_group_efd"),
    DataItem("data_aggregator_mpid"),
    DataItem("data_aggregator_efd"),
    DataItem("data_collector_mpid"),
    DataItem("data_collector_efd"),
    DataItem("supplier_mpid"),
    DataItem("supplier_efd"),
    DataItem("energisation_status_efd"),
    DataItem("meter_operator_mpid"),
    DataItem("meter_operator_efd"),
    DataItem("measurement_class"),
    DataItem("measurement_class_efd"),
    DataItem("green_deal_in_effect", Source.DERIVED),
    DataItem("smso_mpid"),
    DataItem("smso_efd"),
    DataItem("dcc_service_flag"),
    DataItem("dcc_service_flag_efd"),
    DataItem("ihd_status"),
    DataItem("ihd_status_efd"),
    DataItem("smets_version"),
    DataItem("distributor_mpid", Source.FILE_HEADER),
    DataItem("metered_indicator"),
    DataItem("metered_indicator_efd"),
    DataItem("metered_indicator_etd"),
    DataItem("consumer_type", Source.DERIVED),
    DataItem("domestic_consumer_indicator", Source.CSS),
    DataItem("relationship_status_indicator"),
    DataItem("rmp_state"),
    DataItem("rmp_state_efd"),
    DataItem("css_supplier_mpid", Source.CSS),
    DataItem("css_supply_start_date", Source.CSS),
    DataItem("energy_direction"),
    DataItem("energy_direction_efd"),
    DataItem("energy_direction_etd"),
    DataItem("connection_type"),
    DataItem("connection_type_efd"),
    DataItem("connection_type_etd"),
    DataItem("domestic_premises_indicator", layout=2),
    DataItem("mhhs_indicator", layout=2),
    DataItem("mhhs_indicator_efd", layout=2),
    DataItem("distributor_dip_id", layout=2),
    DataItem("disconnection_efd", layout=2),
    DataItem("supplier_dip_id", layout=2),
    DataItem("metering_service_mpid", layout=2),
    DataItem("metering_service_dip_id", layout=2),
    DataItem("metering_service_efd", layout=2),
    DataItem("metering_service_etd", layout=2),
    DataItem("annual_consumption", layout=2),
    DataItem("annual_consumption_efd", layout=2),
    DataItem("annual_consumption_quality_indicator", layout=2),
    DataItem("assigned_mdr_mpid", layout=2),
    DataItem("assigned_mdr_efd", layout=2),
    DataItem("customer_direct_contract_ds_exists", layout=2),
    DataItem("customer_direct_contract_ds_mpid", layout=2),
    DataItem("customer_direct_contract_ds_dip_id", layout=2),
    DataItem("customer_direct_contract_ms_exists", layout=2),
    DataItem("customer_direct_contract_ms_mpid", layout=2),
    DataItem("customer_direct_contract_ms_dip_id", layout=2),
    DataItem("data_service_mpid", layout=2),
    DataItem("data_service_efd", layout=2),
    DataItem("data_service_dip_id", layout=2),
    DataItem("duos_tariff_id", width=3, layout=2),
    DataItem("duos_tariff_id_efd", layout=2),
    DataItem("market_segment_indicator", layout=2),
    DataItem("market_segment_indicator_efd", layout=2),
    DataItem("data_service_etd", layout=2),
)

METER_ITEMS = (
    DataItem("mpancore", Source.DERIVED),
    DataItem("meter_serial_number"),
    DataItem("meter_install_date"),
    DataItem("meter_type"),
    DataItem("map_mpid"),
    DataItem("installing_supplier_mpid"),
    DataItem("esme_id"),
    DataItem("meter_location"),
    DataItem("register_digits"),
    DataItem("installing_supplier_dip_id", layout=2),
    DataItem("map_dip_id", layout=2),
    DataItem("meter_manufacturer", layout=2),
)

RELATIONSHIP_ITEMS = (
    DataItem("primary_mpan", Source.DERIVED),
    DataItem("primary_type", Source.DERIVED),
    DataItem("primary_reference"),
    DataItem("primary_relationship_reference"),
    DataItem("primary_supplier", Source.DERIVED),
    DataItem("primary_efd"),
    DataItem("primary_etd"),
    DataItem("secondary_mpan"),
    DataItem("secondary_type", Source.DERIVED),
    DataItem("secondary_reference"),
    DataItem("secondary_relationship_reference"),
    DataItem("secondary_supplier", Source.DERIVED),
    DataItem("secondary_efd"),
    DataItem("secondary_etd"),
    DataItem("primary_mpan_mhhs_indicator", layout=2),
    DataItem("secondary_mpan_mhhs_indicator", layout=2),
)

ASSOCIATION_ITEMS = (
    DataItem("import_mpan_core", Source.DERIVED),
    DataItem("export_mpan_core"),
    DataItem("association_efd"),
    DataItem("association_etd"),
)


def _record(*items: DataItem) -> tuple[DataItem, ...]:
    return oldest_first(*(item for item in items if item.source is Source.ERDS))


# The items in each kind of ERDS record, in the order of its fields in the latest layout.
POINT_RECORD = _record(*POINT_ITEMS)
# The removal date is never served. It decides whether a meter is listed.
METER_RECORD = _record(*METER_ITEMS, DataItem("meter_removal_date"))
RELATIONSHIP_RECORD = _record(
    DataItem("secondary_mpan"),
    *(item for item in RELATIONSHIP_ITEMS if item.name != "secondary_mpan"),
)
ASSOCIATION_RECORD = _record(*ASSOCIATION_ITEMS)

LATEST_LAYOUT = max(
    item.layout
    for item in (*POINT_RECORD, *METER_RECORD, *RELATIONSHIP_RECORD, *ASSOCIATION_RECORD)
)
"""The newest version of the ERDS file layout. Files of every version up to this one load."""

POINT_FIELDS = tuple(item.name for item in POINT_RECORD)
METER_FIELDS = tuple(item.name for item in METER_RECORD)
SERIAL_AT, INSTALLED_AT, REMOVED_AT = map(
    METER_FIELDS.index, ("meter_serial_number", "meter_install_date", "meter_removal_date")
)
"""The positions of a meter's serial number and dates in `METER_FIELDS`."""

MPID_OF_DIP_ID = {
    name: f"{name.removesuffix('_dip_id')}_mpid"
    for name in (*POINT_FIELDS, *METER_FIELDS)
    if name.endswith("_dip_id")
}
"""The same company's MPID item, by each item that is a Data Integration Platform id."""


def field_count(record: tuple[DataItem, ...], layout: int) -> int:
    """Return how many fields a kind of record has in one version of the ERDS file layout."""
    return sum(item.layout <= layout for item in record)
