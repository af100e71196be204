"""The portal's labels for data items, and the words for their values."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from ees_soap.domain.base.dates import from_compact, in_words
from ees_soap.domain.points.code_meanings import MEANINGS
from ees_soap.domain.points.data_items import (
    ADDRESS_LINES,
    METER_ITEMS,
    MPID_OF_DIP_ID,
    POINT_ITEMS,
    Source,
)
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.points.settlement import in_kwh
from ees_soap.services.portal_search.participant_names import is_participant

DERIVED = {item.name for item in (*POINT_ITEMS, *METER_ITEMS) if item.source is Source.DERIVED}
"""The names of the items that the service computes, which pages mark with an icon."""
ADDRESS = (*ADDRESS_LINES, "postcode")
_DIP_ID_OF = {mpid: dip_id for dip_id, mpid in MPID_OF_DIP_ID.items()}


class Fact(NamedTuple):
    """One labelled line of a point's page: an item's key, and the keys of its dates."""

    label: str
    key: str
    since: str | None = None
    until: str | None = None

    @property
    def dip_id(self) -> str | None:
        """The key of the same company's other identifier, if the item is an MPID that has one."""
        return _DIP_ID_OF.get(self.key)

    @property
    def keys(self) -> list[str]:
        return list(filter(None, (self.key, self.since, self.until, self.dip_id)))


def _dated(label: str, key: str, *, ends: bool = False) -> Fact:
    """Return the line for an item with an `_efd` date, and an `_etd` date too if it `ends`."""
    stem = key.removesuffix("_mpid").removesuffix("_id")
    return Fact(label, key, f"{stem}_efd", f"{stem}_etd" if ends else None)


SECTIONS = {
    "Supply": (
        Fact("MPAN core", "mpan_core"),
        _dated("Supplier, by ERDS", "supplier_mpid"),
        Fact("Supplier, by the CSS", "css_supplier_mpid", "css_supply_start_date"),
        _dated("Trading status", "trading_status"),
        Fact("Disconnected on", "disconnection_efd"),
        _dated("Energisation", "energisation_status"),
        _dated("Registrable point state", "rmp_state"),
        Fact("Consumer type", "consumer_type"),
        Fact("Domestic consumer", "domestic_consumer_indicator"),
        Fact("Domestic premises, by ERDS", "domestic_premises_indicator"),
        Fact("Green Deal in effect", "green_deal_in_effect"),
    ),
    "Settlement": (
        _dated("Half-hourly settlement (MHHS)", "mhhs_indicator"),
        _dated("Market segment", "market_segment_indicator"),
        _dated("Annual consumption", "annual_consumption"),
        Fact("Its quality code", "annual_consumption_quality_indicator"),
        Fact("DUoS tariff", "duos_tariff_id", "duos_tariff_id_efd"),
        _dated("Profile class", "profile_class"),
        _dated("Meter timeswitch class", "meter_timeswitch_class"),
        _dated("Line loss factor class", "line_loss_factor"),
        _dated("Standard settlement configuration", "standard_settlement_configuration"),
        _dated("Measurement class", "measurement_class"),
        _dated("GSP group", "gsp_group_id"),
    ),
    "Connection": (
        Fact("Distributor", "distributor_mpid"),
        _dated("Energy direction", "energy_direction", ends=True),
        _dated("Connection type", "connection_type", ends=True),
        _dated("Metered", "metered_indicator", ends=True),
        Fact("Relationship", "relationship_status_indicator"),
    ),
    "Services": (
        _dated("Metering service", "metering_service_mpid", ends=True),
        _dated("Data service", "data_service_mpid", ends=True),
        _dated("Meter data retriever", "assigned_mdr_mpid"),
    ),
    "Agents": (
        _dated("Meter operator", "meter_operator_mpid"),
        _dated("Data collector", "data_collector_mpid"),
        _dated("Data aggregator", "data_aggregator_mpid"),
    ),
    "Customer's direct contracts": (
        Fact("For metering", "customer_direct_contract_ms_exists"),
        Fact("Metering contract with", "customer_direct_contract_ms_mpid"),
        Fact("For data", "customer_direct_contract_ds_exists"),
        Fact("Data contract with", "customer_direct_contract_ds_mpid"),
    ),
    "Smart metering": (
        Fact("SMETS version", "smets_version"),
        _dated("DCC service", "dcc_service_flag"),
        _dated("System operator", "smso_mpid"),
        _dated("In-home display", "ihd_status"),
    ),
}
"""The lines of a point's page, by heading. Every item but the address must be in one."""

_NOT_IN_USE = {
    True: {"Agents": "Agents before migration"},
    False: {
        "Services": "Services, not in force",
        "Customer's direct contracts": "Customer's direct contracts",
    },
}
"""The sections that do not apply, with their headings then, by whether a point has migrated."""
_DIRECT_CONTRACTS = {
    "customer_direct_contract_ms_exists": "Direct metering contract",
    "customer_direct_contract_ds_exists": "Direct data contract",
}

_LABELS = {
    "mpancore": "MPAN core",
    "meter_serial_number": "Serial number",
    "meter_install_date": "Installed",
    "meter_type": "Type",
    "meter_location": "Location",
    "map_mpid": "Meter asset provider",
    "map_dip_id": "Meter asset provider's DIP id",
    "installing_supplier_mpid": "Installed for",
    "installing_supplier_dip_id": "Installed for, by DIP id",
    "meter_manufacturer": "Manufacturer",
    "supplier_mpid": "Supplier",
    "green-deal": "Green Deal",
    "import_mpan_core": "Import MPAN",
    "export_mpan_core": "Export MPAN",
}
"""Labels for items outside `SECTIONS`, where the one made from the key will not do."""
_SPELLINGS = {"efd": "from", "etd": "to"} | {
    each.lower(): each for each in ("MPAN", "MPID", "MHHS", "UPRN", "ESME", "OFAF", "ID", "DIP")
}


def sections_of(items: Items, *, is_migrated: bool) -> dict[str, list[Fact]]:
    """Return the page's sections, without the lines of which the viewer may see no part.

    A section that does not apply to the point has only the lines that hold a value.
    """
    unused, seen = _NOT_IN_USE[is_migrated], {}
    for heading, facts in SECTIONS.items():
        has = items.get if heading in unused else items.keys.__contains__
        seen[unused.get(heading, heading)] = [each for each in facts if any(map(has, each.keys))]
    return {heading: facts for heading, facts in seen.items() if facts}


def direct_contracts(items: Items) -> list[str]:
    """Return a label for each service that the customer, and not the supplier, has appointed."""
    return [text for key, text in _DIRECT_CONTRACTS.items() if items.get(key) == "T"]


def label(key: str) -> str:
    """Return a label for any key, made from its words unless `_LABELS` has one."""
    parts = key.removeprefix("rel_").replace("-", "_").split("_")
    text = _LABELS.get(key) or " ".join(_SPELLINGS.get(part, part) for part in parts)
    return text[0].upper() + text[1:]


def names_a_point(key: str) -> bool:
    """Say whether an item's value is the MPAN of a linked point, which the page links to."""
    return key in ("primary_mpan", "secondary_mpan", "import_mpan_core", "export_mpan_core")


def reading(key: str, value: str, names: Mapping[str, str]) -> tuple[str, str | None]:
    """Return a value in words, with its code to show beside them or None.

    `names` has participants' names by MPID. An unknown code is returned as it is.
    """
    meanings = names if is_participant(key) else MEANINGS.get(key, {})
    if value in meanings:
        return meanings[value], None if key == "event_type" else value
    if key == "annual_consumption":
        return in_kwh(value), None
    if key.endswith(("_efd", "_etd", "_date")):
        if found := from_compact(value):
            return in_words(found), None
        with suppress(ValueError):
            instant = datetime.fromisoformat(value)
            return f"{in_words(instant)}, {instant:%H:%M}", None
    return value, None
