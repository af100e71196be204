"""Each named kind of point is as the manual says."""

import pytest

from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint as Point
from tests.support.participants.gas import Caller

POINTS = {
    Point.ORDINARY: {"dcc_service_flag": "A", "css_supplier_mpid": "SUPA", "mhhs_indicator": "L"},
    Point.MIGRATED_DUAL_FUEL: {"mhhs_indicator": "M", "smets_version": "SMETS2"},
    Point.MIGRATED_BACK: {"mhhs_indicator": "R", "meter_operator_mpid": "MOPA"},
    Point.ECONOMY_7: {"profile_class": "02"},
    Point.SMETS1: {"smets_version": "SMETS1", "dcc_service_flag": "N"},
    Point.TRADITIONAL: {"mhhs_indicator": "M", "meter_type": "N"},
    Point.SMARTCARD: {"mhhs_indicator": "M", "meter_type": "S"},
    Point.DE_ENERGISED: {"energisation_status": "D", "supplier_mpid": "SUPA", "meter_type": "S2A"},
    Point.NEW_CONNECTION: {"trading_status": "N", "supplier_mpid": None, "meter_type": None},
    Point.AWAITING_METER: {"trading_status": "R", "supplier_mpid": "SUPA", "meter_type": None},
    Point.CT_METERED: {"connection_type": "L", "measurement_class": "E"},
    Point.HALF_HOURLY: {"connection_type": "H", "measurement_class": "C"},
    Point.PLOT: {"address_line_1": "PLOT 43", "address_line_3": None},
    Point.ABBREVIATED: {"address_line_3": "ST BEDES HSE", "address_line_5": "13 SWAN ST"},
    Point.FLOOR_IN_WORDS: {"address_line_2": "GROUND FLOOR FLAT"},
    Point.LANDLORD: {"address_line_1": "LANDLORDS SUPPLY", "consumer_type": "Non-Domestic"},
    Point.FARM: {"address_line_3": "SWAN MOOR FARM", "address_line_5": None},
    Point.TENEMENT: {"address_line_2": "2F1", "gsp_group_id": "_N"},
}
SITES = {
    GasSite.DUAL_FUEL: (Point.ORDINARY, {"house_no": "1"}),
    GasSite.MIGRATED_DUAL_FUEL: (Point.MIGRATED_DUAL_FUEL, {"meter_mechanism": "S2"}),
    GasSite.IMPERIAL: (Point.TRADITIONAL, {"meter_imperial_indicator": "Y"}),
    GasSite.PREPAYMENT: (Point.SMARTCARD, {"meter_mechanism": "PP"}),
    GasSite.CAPPED: (Point.DE_ENERGISED, {"meter_point_status": "CA"}),
    GasSite.DEAD: (Point.ECONOMY_7, {"meter_point_status": "DE", "msn": ""}),
    GasSite.DAILY_METERED: (Point.HALF_HOURLY, {"daily_metered_indicator": "Daily Metered"}),
    GasSite.PLOT: (Point.PLOT, {"delivery_point_alias": "PLOT 43", "csep_id": "CS000310"}),
    GasSite.FLOOR_IN_WORDS: (Point.FLOOR_IN_WORDS, {"sub_building_name": "GROUND FLOOR"}),
    GasSite.TENEMENT: (Point.TENEMENT, {"sub_building_name": "2-1", "ldz_id": "SC"}),
}


@pytest.mark.parametrize("case", POINTS, ids=lambda case: case.label)
def test_an_electricity_case(sandbox, case):
    result = sandbox.details(case.mpan)
    items = result.item | (result.meters or [{}])[0]
    assert {name: items.get(name) for name in POINTS[case]} == POINTS[case]


@pytest.mark.parametrize("case", SITES, ids=lambda case: case.label)
def test_a_gas_case_is_at_the_uprn_of_its_electricity_case(sandbox, case):
    point, expected = SITES[case]
    site = Caller(sandbox, "sandbox-gas-supplier").site(f"mprn={case.mprn}")
    assert {name: site[name] for name in expected} == expected
    rel = sandbox.ask("GetRELAddresses", MPAN=point.mpan, RELPermission="true").item
    assert rel["rel_uprn"] == site["uprn"]


def test_the_documented_postcodes_have_only_their_own_points(sandbox):
    found = {code: len(sandbox.search(Postcode=code).items) for code in ("DH1 9ZZ", "DH1 9ZW")}
    assert found == {"DH1 9ZZ": 16, "DH1 9ZW": 3}
    gas = Caller(sandbox, "sandbox-gas-supplier")
    assert len(gas.search(postcode="DH1 9ZY").body["mprn"]) == 17
    assert len(gas.search(postcode="DH1 9ZZ").body["mprn"]) == 1
