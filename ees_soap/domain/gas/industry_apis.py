"""The gas industry's two enquiry APIs, as tables of their names for our search terms and items."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ees_soap.domain.access.matrix import GAS_SWITCHING_ROW
from ees_soap.domain.base.errors import BadField, Problem, quoted
from ees_soap.domain.enquiry.methods import Parameter
from ees_soap.domain.gas import items
from ees_soap.domain.gas import member_sources as sources
from ees_soap.domain.gas.items import Item
from ees_soap.domain.gas.member_sources import ShownSite, Source
from ees_soap.domain.gas.searches import ADDRESS_ID, IN_COUNTRY, PHRASES, TERMS, SupplyPointSearch

SWITCHING_ROW, ENQUIRY_ROW = GAS_SWITCHING_ROW, "gas.supply_point_enquiry"
"""The rows of the Data Access Matrix that each open one API."""
ANY_SITE_ROW = "gas.supply_point_enquiry_of_any_site"
"""The row that lets Supply Point Enquiry show any site's members, except the own-site ones."""
ROWS = SWITCHING_ROW, ENQUIRY_ROW, ANY_SITE_ROW

Members = dict[str, str | int]
"""One site in an answer: each member's value, by its name."""


@dataclass(frozen=True)
class IndustryApi:
    """One API's names for the terms of a search, and for the members of its answer."""

    title: str
    row: str
    """The row of the Data Access Matrix that opens the API."""
    terms: tuple[Parameter, ...]
    members: Mapping[str, Source]
    """Each member's source, by the member's name, in the order of the answer."""
    for_own_sites: frozenset[str] = frozenset()
    """The names of the members that are empty unless the caller has the site's full view."""

    @cached_property
    def items(self) -> tuple[Item, ...]:
        """The items of a supply point that the members are made from."""
        keys = {key for source in self.members.values() for key in source.keys}
        return tuple(each for each in items.OF_POINT if each.key in keys)

    @property
    def rows(self) -> frozenset[str]:
        """The rows of the Data Access Matrix that a role needs in order to get every member."""
        row_of = dict(zip(items.POINT.keys, items.POINT.rows, strict=True))
        return frozenset({self.row, *(row_of[each.key] for each in self.items)})

    def members_of(self, site: ShownSite, *, is_full: bool) -> Members:
        """Return every member for a site. One with no value is "", or 0 if it is a number."""
        return {
            name: source.read(site) if is_full or name not in self.for_own_sites else source.kind()
            for name, source in self.members.items()
        }


def _members(*rows: str | tuple[str, str | Source]) -> dict[str, Source]:
    """Make a table of members. A row is a name and its source or item's key, or a key alone."""
    pairs = ((row, row) if isinstance(row, str) else row for row in rows)
    return {name: sources.item(each) if isinstance(each, str) else each for name, each in pairs}


SWITCHING = IndustryApi(
    "Supply Point Switching",
    SWITCHING_ROW,
    (
        TERMS["mprn"],
        replace(TERMS["postcode"], summary="A full postcode. It needs `house_no`"),
        replace(TERMS["house_no"], summary="A number, or the whole name of a house or a flat"),
    ),
    _members(
        "address_id",
        "house_name",
        "house_number",
        ("country", sources.COUNTRY),
        "county",
        ("current_supplier_id", "current_supplier"),
        "delivery_point_alias",
        "dependent_street",
        ("dmq", sources.DAILY_QUANTITY),
        "double_dependent_locality",
        ("gas_transport_id", sources.NETWORK),
        "ldz_id",
        "meter_capacity",
        "meter_mechanism_code",
        "meter_serial_number",
        ("mpaq", sources.YEARLY_USE),
        "mprn",
        ("ndmq", sources.NON_DAILY_QUANTITY),
        "po_box_number",
        "post_town",
        "postcode",
        ("smart_equipment_technical_code", "smets"),
        "street",
        "sub_building_name",
        ("current_supplier_reg_effective_date", "confirmation_effective_date"),
        ("pending_supplier_reg_effective_date", "incoming_supplier_effective_date"),
        ("meter_number_of_dials", sources.DIALS),
        "market_sector_code",
    ),
)
"""The API that gives brokers and suppliers what a quote needs."""

ENQUIRY = IndustryApi(
    "Supply Point Enquiry",
    ENQUIRY_ROW,
    (TERMS["mprn"], ADDRESS_ID, TERMS["postcode"], TERMS["house_no"], *PHRASES, IN_COUNTRY),
    _members(
        "mprn",
        "street",
        ("town", "post_town"),
        "postcode",
        "county",
        ("country", sources.COUNTRY),
        "uprn",
        "incoming_supplier",
        ("supply_point_withdrawal_status", "withdrawal_status"),
        ("network_owner_effective_from_date", "network_owner_effective_date"),
        ("sms_operating_entity_efd", "smso_effective_date"),
        ("dcc_service_flag_efd", "dcc_service_flag_effective_date"),
        "first_smets_installation_date",
        "ihd_install_status",
        "amr_indicator",
        "igt_transportation_charge_rate",
        "igt_transportation_charge_rate_type",
        "igt_charging_methodology",
        ("csep_supply_point_offtake_quantity", "csep_offtake_quantity"),
        ("previous_supplier_name", sources.company("previous_supplier")),
        ("previous_supplier_short_code", "previous_supplier"),
        ("priority_consumers_indicator", "priority_consumer_id"),
        "csep_max_annual_quantity",
        ("original_supply_meter_point_annual_quantity", "original_annual_quantity"),
        "house_name",
        ("house_no", "house_number"),
        ("po_box_no", "po_box_number"),
        "sub_building_name",
        "dependent_street",
        ("dependent_local", "dependent_locality"),
        ("double_dependent_local", "double_dependent_locality"),
        "delivery_point_alias",
        "csep_id",
        ("meter_imperial_indicator", "imperial_indicator"),
        ("meter_device_status", "device_status"),
        ("latest_meter_read_date", sources.of_latest_reading("meter_read_date")),
        ("amr_sp", "amr_service_provider"),
        "dcc_service_flag",
        "interruption_contract_exists",
        ("installing_supplier_id", "installing_gas_supplier"),
        "isolation_status",
        ("mam_short_code", "mam_id"),
        ("meter_number_of_dials", sources.DIALS),
        ("supply_meter_point_shq", "standard_hourly_quantity"),
        "address_id",
        ("class", "supply_class"),
        "current_supplier",
        ("current_supplier_name", sources.company("current_supplier")),
        ("network_name", sources.NETWORK),
        "twin_stream_site_indicator",
        "ldz_id",
        "market_sector_code",
        "meter_capacity",
        ("meter_mechanism", "meter_mechanism_code"),
        ("meter_point_status", "supply_meter_point_status"),
        ("annual_quantity", sources.YEARLY_USE),
        ("msn", "meter_serial_number"),
        "formula_year_annual_quantity",
        ("smso_id", "smso"),
        "meter_type",
        ("latest_meter_read_type", sources.of_latest_reading("meter_read_type")),
        ("latest_meter_read_value", sources.of_latest_reading("meter_read")),
        "formula_year_offtake_quantity",
        ("shipper_name", sources.company("shipper")),
        ("shipper_short_code", "shipper"),
        ("end_user_category_code", "end_user_category"),
        "confirmation_reference_number",
        "confirmation_effective_date",
        "meter_read_batch_frequency",
        ("supply_meter_point_current_year_minimum_annual_quantity", "minimum_annual_quantity"),
        ("meter_manufacturer", "manufacturer"),
        ("meter_installation_date", "fitted_date"),
        ("meter_units", "units"),
        ("meter_location", "location"),
        "correction_factor",
        "gas_act_owner",
        ("meter_asset_manager_effective_date", "mam_effective_date"),
        ("meter_model", "model"),
        ("meter_year_of_manufacture", "year_of_manufacture"),
        ("meter_link_code", "link_code"),
        "end_user_category_identifier",
        "exit_zone",
        ("smp_prospective_formula_year_soq", "prospective_formula_year_offtake_quantity"),
        ("smp_prospective_formula_year_aq", "prospective_formula_year_annual_quantity"),
        ("smp_prospective_formula_year_effective_date", "prospective_formula_year_effective_date"),
        ("small_large_supply_point_indicator", sources.SIZE),
        ("daily_metered_indicator", sources.DAILY_METERING),
        "convertor_indicator",
        ("offtake_quantity", sources.OFFTAKE),
    ),
    for_own_sites=frozenset(
        {
            *("confirmation_reference_number", "confirmation_effective_date"),
            "meter_read_batch_frequency",
            "supply_meter_point_current_year_minimum_annual_quantity",
            *("meter_manufacturer", "meter_installation_date", "meter_units", "meter_location"),
            *("correction_factor", "meter_asset_manager_effective_date"),
            *("meter_model", "meter_year_of_manufacture"),
        }
    ),
)
"""The API that gives suppliers the details of one site."""


def switching_search(terms: Mapping[str, str]) -> SupplyPointSearch:
    """Parse a search of Supply Point Switching, which must name one consumer's premises.

    Its own row of the matrix permits it, so that it opens no other way of searching.
    """
    if "mprn" not in terms and not {"postcode", "house_no"} <= terms.keys():
        raise Problem("give mprn, or both postcode and house_no")
    search = SupplyPointSearch.read(terms)
    if search.place and search.place.postcode and not search.place.postcode.is_full:
        raise BadField("postcode", f"{quoted(terms['postcode'])} should be a full postcode")
    return replace(search, rows=frozenset({SWITCHING.row}))


def enquiry_search(terms: Mapping[str, str]) -> SupplyPointSearch:
    """Parse a search of Supply Point Enquiry, which needs the usual rows as well as its own."""
    if terms.keys().isdisjoint(("mprn", "address_id", "postcode")):
        raise Problem("give mprn, address_id or postcode")
    search = SupplyPointSearch.read(terms)
    return replace(search, rows=search.rows | {ENQUIRY.row})
