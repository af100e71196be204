import csv

import pytest

from tests.support.participants import feeds
from tests.support.participants.feeds import HOME, SHOP, mpan, mpt, mtr
from tests.support.wire import ENDPOINTS

# The released order. Clients read by position, so new items may only follow these.
TECHNICAL_ITEMS = """
    mpan_core address_line_1 address_line_2 address_line_3 address_line_4 address_line_5
    address_line_6 address_line_7 address_line_8 address_line_9 postcode trading_status
    trading_status_efd profile_class profile_class_efd meter_timeswitch_class
    meter_timeswitch_class_efd line_loss_factor line_loss_factor_efd
    standard_settlement_configuration standard_settlement_configuration_efd energisation_status
    gsp_group_id gsp_group_efd data_aggregator_mpid data_aggregator_efd data_collector_mpid
    data_collector_efd supplier_mpid supplier_efd energisation_status_efd meter_operator_mpid
    meter_operator_efd measurement_class measurement_class_efd green_deal_in_effect smso_mpid
    smso_efd dcc_service_flag dcc_service_flag_efd ihd_status ihd_status_efd smets_version
    distributor_mpid metered_indicator metered_indicator_efd metered_indicator_etd consumer_type
    domestic_consumer_indicator relationship_status_indicator rmp_state rmp_state_efd
    css_supplier_mpid css_supply_start_date energy_direction energy_direction_efd
    energy_direction_etd connection_type connection_type_efd connection_type_etd
    domestic_premises_indicator mhhs_indicator mhhs_indicator_efd distributor_dip_id
    disconnection_efd supplier_dip_id metering_service_mpid metering_service_dip_id
    metering_service_efd metering_service_etd annual_consumption annual_consumption_efd
    annual_consumption_quality_indicator assigned_mdr_mpid assigned_mdr_efd
    customer_direct_contract_ds_exists customer_direct_contract_ds_mpid
    customer_direct_contract_ds_dip_id customer_direct_contract_ms_exists
    customer_direct_contract_ms_mpid customer_direct_contract_ms_dip_id data_service_mpid
    data_service_efd data_service_dip_id duos_tariff_id duos_tariff_id_efd
    market_segment_indicator market_segment_indicator_efd data_service_etd
"""
METER_ITEMS = """
    mpancore meter_serial_number meter_install_date meter_type map_mpid installing_supplier_mpid
    esme_id meter_location register_digits installing_supplier_dip_id map_dip_id meter_manufacturer
"""


def test_items_are_in_wire_order_with_nulls_and_leading_zeros(loaded):
    result = loaded.details(HOME)
    for served, released in ((result.item, TECHNICAL_ITEMS), (result.meters[0], METER_ITEMS)):
        assert list(served)[: len(released.split())] == released.split()
    assert list(result.meters[0].values())[:4] == [HOME, "25L0000001", "20250311", "S2A"]
    assert result.item["standard_settlement_configuration"] == "0393"
    assert result.item["distributor_mpid"] == "NEEB"
    assert "" not in result.item.values()
    assert result.matches[0]["UtilityKey"] == HOME


def test_an_mpan_as_people_write_it(loaded):
    forms = ["15 9900 0000 019", " 15-9900-0000-019 ", f"01801001{HOME}", f"S 01 801 001 {HOME}"]
    forms += [f"00 0000 N12 {HOME}", f"S 00 0151 001 {HOME}"]
    results = loaded.ask_many("GetTechnicalDetailsByMpan", *({"mpan": form} for form in forms))
    assert [result.mpans for result in results] == [[HOME]] * len(forms)
    assert loaded.ask("GetTechnicalDetailsByMpan", utilityKey=HOME).mpans == [HOME]


def test_each_set_has_its_own_result_in_order(loaded):
    loaded.load_css(feeds.location(mpan(1)))
    cases = [
        ({"MPAN": SHOP}, []),
        ({}, ["VAL2410"]),
        ({"MPAN": " "}, ["VAL2410"]),
        ({"MPAN": HOME, "utilityType": ""}, ["VAL2400"]),
        ({"MPAN": HOME, "utilityType": None}, []),
        ({"MPAN": "12345"}, ["DAT1002"]),
        ({"MPAN": "١٥٩٩٠٠٠٠٠٠٠١٩"}, ["DAT1002"]),
        ({"MPAN": mpan(2)}, ["DAT1002"]),
        ({"MPAN": mpan(1)}, ["DAT1001"]),
        ({"MPAN": HOME, "mpan": SHOP}, ["EES1001"]),
    ]
    results = loaded.ask_many("GetTechnicalDetailsByMpan", *(sent for sent, _ in cases))
    assert [(dict(result.parameters), result.codes) for result in results] == cases
    assert [len(result.matches) for result in results] == [not codes for _, codes in cases]
    assert results[5].errors[0]["Description"] == "MPAN core was not found."


def test_the_consumer_type_and_the_domestic_indicator(ees):
    cases = [
        # Profile class, the CSS's flag, ERDS's flag, measurement class; then the two answers.
        ("01", None, None, "A", "Domestic", None),
        ("02", False, "F", None, "Domestic", "F"),
        ("03", True, "T", "F", "Non-Domestic", "T"),
        ("00", True, None, None, "Domestic", "T"),
        ("00", True, "F", "G", "Domestic", "T"),
        ("00", False, "T", "F", "Non-Domestic", "F"),
        ("00", None, "T", "G", "Domestic", "T"),
        ("00", None, "F", "F", "Non-Domestic", "F"),
        ("00", None, "?", "F", "Domestic", None),
        ("00", None, None, "G", "Non-Domestic", None),
        ("00", None, None, None, None, None),
        (None, True, None, None, "Domestic", "T"),
        (None, None, "F", None, "Non-Domestic", "F"),
        (None, None, None, "F", "Domestic", None),
        (None, None, None, "A", None, None),
    ]
    names, at = (
        ("profile_class", "domestic_premises_indicator", "measurement_class"),
        "2025-01-01T00:00:00Z",
    )
    points, messages = [], []
    for n, (profile, from_css, from_erds, measurement, *_) in enumerate(cases):
        items = dict(zip(names, (profile, from_erds, measurement), strict=True))
        points.append(mpt(mpan(n), layout=2, **items))
        if from_css is not None:
            messages.append(feeds.pending(mpan(n), "r", at, "SUPA", at, from_css))
            messages.append(feeds.secured(mpan(n), "r", at, at))
    ees.load_points(*points, layout=2)
    ees.load_css(*messages)
    served = [ees.details(mpan(n)).item for n in range(len(cases))]
    extract = csv.DictReader(ees.run("report full-extract").stdout.splitlines())
    for rows in (served, extract):
        found = [
            (r["consumer_type"] or None, r["domestic_consumer_indicator"] or None) for r in rows
        ]
        assert found == [case[-2:] for case in cases]


@pytest.mark.parametrize(
    ("now", "meters", "green_deal"),
    [
        ("2026-05-31T22:59:59Z", ["OLD", "NEW"], "0"),
        ("2026-05-31T23:00:00Z", ["OLD", "NEW"], "1"),
        ("2026-06-30T22:59:59Z", ["OLD", "NEW"], "1"),
        ("2026-06-30T23:00:00Z", ["NEW"], "0"),
    ],
)
def test_an_end_date_is_the_last_uk_day_on_which_a_thing_holds(ees, now, meters, green_deal):
    ees.load_points(
        mpt(HOME), mtr("OLD", removed="20260630"), mtr("NEW"), "GDP|1|20260601|20260630|"
    )
    ees.clock.set(now)
    result = ees.details(HOME)
    assert [meter["meter_serial_number"] for meter in result.meters] == meters
    assert result.item["green_deal_in_effect"] == green_deal


@pytest.mark.parametrize(
    ("written", "is_found"),
    [
        (f"{HOME}.0", True),
        (f"{HOME}.00", True),
        (f"{HOME},0", True),
        ("1,599,000,000,019", True),
        ("1.599000000019E12", True),
        (f"{HOME}.5", False),
        (f"{HOME[:-1]}.9", False),
        ("1.59900000002E+12", False),
    ],
)
def test_an_mpan_written_as_a_number_is_found_if_the_loader_takes_it(ees, written, is_found):
    ees.load_points(mpt(HOME), mpt("1599000000020"))
    sheet = ees.file(f'MPAN,Postcode\n"{written}",DH1 1AA\n')
    ees.run("ingest csv", sheet, status=0 if is_found else 1)
    assert (ees.details(HOME).item["postcode"] == "DH1 1AA") == is_found
    for via in ENDPOINTS:
        result = ees.details(written, via=via)
        assert (result.mpans, result.codes) == (([HOME], []) if is_found else ([], ["DAT1002"]))


def test_an_mpan_may_be_a_json_float_in_any_method(loaded):
    assert loaded.details(float(HOME)).mpans == [HOME]
    assert loaded.ask("GetAssociatedMPANs", MPAN=float(HOME)).item["import_mpan_core"] == HOME
    assert HOME in loaded.run(f"point show {HOME}.0").stdout
