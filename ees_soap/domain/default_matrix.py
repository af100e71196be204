"""The default Data Access Matrix: every market's rows, and each role's column.

The real matrix is not public. These columns are our choice, and an operator can replace them.
"""

from ees_soap.domain.access import matrix
from ees_soap.domain.access.matrix import GAS_DESK, IRISH_DESK, IRISH_MESSAGES, Matrix, SearchRow
from ees_soap.domain.gas import industry_apis
from ees_soap.domain.gas import items as gas_items
from ees_soap.domain.points import item_lists


def _of_a_point(*starts: str) -> frozenset[str]:
    """Return the rows of a metering point's items whose names start in any of these ways."""
    return frozenset(row for row in item_lists.TECHNICAL.rows if row.startswith(starts))


_SEARCHES = frozenset(matrix.SEARCH_ROWS).difference(matrix.GAS_SEARCHES)
_ALL_ELECTRICITY = frozenset(matrix.ELECTRICITY_ROWS).difference(matrix.GDCC_ROWS) | _SEARCHES
_SWITCHING_DATA = frozenset({*matrix.SWITCHING_ROWS, SearchRow.BY_PARTICIPANT})
_REL = frozenset({*item_lists.REL_BY_MPAN.rows, SearchRow.BY_REL_ADDRESS})
_LINKS = frozenset({*item_lists.RELATIONSHIP.rows, *item_lists.ASSOCIATION.rows})
_WITHOUT_REL_OR_CSS_MESSAGES = _ALL_ELECTRICITY - _REL - set(item_lists.CSS_MESSAGE.rows)
_MIGRATION = "mhhs_indicator", "mhhs_indicator_efd"
_CHARGING = (
    *("annual_consumption", "annual_consumption_efd", "annual_consumption_quality_indicator"),
    *("duos_tariff_id", "duos_tariff_id_efd", "domestic_premises_indicator"),
    *("market_segment_indicator", "market_segment_indicator_efd"),
)
"""The rows on which a price depends under half-hourly settlement."""
_ADDRESS_AND_SUPPLIER = frozenset(item_lists.MPL_ADDRESS.rows) | {
    *("supplier_mpid", "mpancore", "meter_serial_number", "meter_type"),
    *(SearchRow.BY_MPAN, SearchRow.BY_ADDRESS),
}
_REGISTRATION = _ADDRESS_AND_SUPPLIER | {
    *("supplier_efd", "css_supplier_mpid", "css_supply_start_date", "distributor_mpid"),
    *("trading_status", "trading_status_efd", "energisation_status", "gsp_group_id"),
    *("supplier_dip_id", "distributor_dip_id", "disconnection_efd", *_MIGRATION),
}
_QUOTE = _REGISTRATION | {
    *("profile_class", "meter_timeswitch_class", "line_loss_factor", "measurement_class"),
    *("standard_settlement_configuration", "consumer_type", "domestic_consumer_indicator"),
    *("green_deal_in_effect", "energy_direction", "relationship_status_indicator", *_CHARGING),
}
"""The rows that an intermediary needs in order to quote a price."""
_OWN_SITES = _ADDRESS_AND_SUPPLIER | {
    *("supplier_efd", "meter_timeswitch_class", "meter_timeswitch_class_efd", "line_loss_factor"),
    *("line_loss_factor_efd", "profile_class", "standard_settlement_configuration"),
    *("measurement_class", "energisation_status", "data_aggregator_mpid", "data_collector_mpid"),
    *("meter_operator_mpid", "meter_operator_efd", "gsp_group_id", "gsp_group_efd"),
    *("distributor_mpid", "domestic_consumer_indicator", "meter_install_date", "map_mpid"),
    *("supplier_dip_id", "distributor_dip_id", *_MIGRATION, *_CHARGING),
    *_of_a_point("metering_service_", "data_service_", "customer_direct_contract_"),
}
"""The rows that a consumer sees of its own points, which include all of its download."""
_METERS = frozenset({*item_lists.METER.rows, SearchRow.BY_SERIAL})
_METER_OPERATOR = _of_a_point("meter_operator_", "metering_service_")
_GAS = frozenset({*gas_items.ROWS, *matrix.GAS_SEARCHES})
_GAS_QUOTE = industry_apis.SWITCHING.rows
"""Supply Point Switching and its items. With no gas search, they open nothing else."""

DEFAULT_MATRIX = Matrix(
    item_rows=(
        *matrix.ELECTRICITY_ROWS,
        *(*gas_items.ROWS, *industry_apis.ROWS, GAS_DESK),
        *(IRISH_MESSAGES, IRISH_DESK),
    ),
    columns={
        "supplier": _ALL_ELECTRICITY,
        "distributor": _ALL_ELECTRICITY,
        "metering-equipment-manager": _WITHOUT_REL_OR_CSS_MESSAGES,
        "meter-asset-provider": _REGISTRATION | _METERS | _SWITCHING_DATA | _METER_OPERATOR,
        "data-agent": _WITHOUT_REL_OR_CSS_MESSAGES,
        "ppmip": _REGISTRATION | _METERS | _SWITCHING_DATA,
        "third-party-intermediary": _QUOTE | _LINKS | _REL | _GAS_QUOTE,
        "virtual-lead-party": _WITHOUT_REL_OR_CSS_MESSAGES - {"gsp_group_id", "gsp_group_efd"},
        "non-domestic-consumer": _OWN_SITES | _LINKS | _REL | {SearchRow.BY_SERIAL},
        "gdcc": _REGISTRATION | _SWITCHING_DATA | {"green_deal_in_effect", *matrix.GDCC_ROWS},
        "gas-supplier": _GAS | _GAS_QUOTE | _SWITCHING_DATA | {GAS_DESK, industry_apis.ENQUIRY_ROW},
        "gas-shipper": _GAS | _SWITCHING_DATA,
        "gas-transporter": _GAS | _SWITCHING_DATA,
        "gas-consumer": _GAS - {SearchRow.GAS_BY_ADDRESS, SearchRow.GAS_BY_SERIAL},
        "irish-supplier": frozenset({IRISH_MESSAGES}),
        "mrso": frozenset({IRISH_DESK}),
        "dso": frozenset({IRISH_DESK}),
        "tso": frozenset({IRISH_MESSAGES}),
        "semo": frozenset(),
        "code-manager": _ALL_ELECTRICITY,
        "operator": _ALL_ELECTRICITY,
    },
)
