"""Three metering points that have migrated to half-hourly settlement, as items by name."""

from tests.support.participants import feeds

HOME, WORKS, SIGNALS = "1599000000091", "1599000000107", "1599000000116"

_COMMON = {
    "postcode": "DH1 6AE",
    "trading_status": "T",
    "profile_class": "00",
    "line_loss_factor": "001",
    "energisation_status": "E",
    "supplier_mpid": "SUPA",
    "supplier_efd": "20240301",
    "mhhs_indicator": "M",
    "mhhs_indicator_efd": "20251103",
    "distributor_dip_id": "0000000015",
    "supplier_dip_id": "0100000001",
    "metering_service_mpid": "MSSA",
    "metering_service_dip_id": "0200000001",
    "metering_service_efd": "20251104",
    "annual_consumption_efd": "20251105",
    "annual_consumption_quality_indicator": "4",
    "customer_direct_contract_ds_exists": "F",
    "customer_direct_contract_ms_exists": "F",
    "data_service_mpid": "SDSA",
    "data_service_efd": "20251106",
    "data_service_dip_id": "3000000001",
    "duos_tariff_id_efd": "20251107",
    "market_segment_indicator_efd": "20251108",
}
POINTS = {
    HOME: _COMMON
    | {
        "address_line_3": "1 MAXWELL WAY",
        "standard_settlement_configuration": "0151",
        "domestic_premises_indicator": "T",
        "annual_consumption": "2900.5",
        "assigned_mdr_mpid": "MDRA",
        "assigned_mdr_efd": "20251109",
        "duos_tariff_id": "001",
        "market_segment_indicator": "S",
    },
    WORKS: _COMMON
    | {
        "address_line_3": "2 MAXWELL WAY",
        "domestic_premises_indicator": "F",
        "annual_consumption": "412750.125",
        "metering_service_etd": "20301103",
        "data_service_etd": "20301104",
        "customer_direct_contract_ds_exists": "T",
        "customer_direct_contract_ds_mpid": "SDSA",
        "customer_direct_contract_ds_dip_id": "3000000001",
        "customer_direct_contract_ms_exists": "T",
        "customer_direct_contract_ms_mpid": "MSSA",
        "customer_direct_contract_ms_dip_id": "0200000001",
        "duos_tariff_id": "N12",
        "market_segment_indicator": "A",
    },
    SIGNALS: _COMMON
    | {
        "address_line_3": "TRAFFIC SIGNALS",
        "metered_indicator": "F",
        "domestic_premises_indicator": "F",
        "annual_consumption": "1314",
        "duos_tariff_id": "001",
        "market_segment_indicator": "U",
    },
}
_METER = {
    "meter_install_date": "20150401",
    "map_mpid": "MAPA",
    "installing_supplier_mpid": "SUPB",
    "meter_location": "H",
    "register_digits": "5",
    "installing_supplier_dip_id": "0100000002",
    "map_dip_id": "0400000001",
    "meter_manufacturer": "Volta & Sons",
}
METERS = {
    HOME: _METER | {"meter_serial_number": "25L01", "meter_type": "S2A"},
    WORKS: _METER | {"meter_serial_number": "25H02", "meter_type": "H"},
}


def records(core, **differences):
    """Return one of the points as the records of an ERDS file of layout 2."""
    own = feeds.mpt(core, layout=2, **POINTS[core] | differences)
    return [own, feeds.mtr("", layout=2, **METERS[core])] if core in METERS else [own]


def load(product):
    return product.load_points(*(each for core in POINTS for each in records(core)), layout=2)
