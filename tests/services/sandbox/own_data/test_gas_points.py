"""`POST /gas-points`."""

from ees_soap.services.sandbox.market.gas_sites import GasSite
from tests.support.own_data import MPRN, gas_supplier, held, post
from tests.support.portal import signed_in

SITE = {
    "mprn": MPRN,
    "house_number": "7",
    "street": "TESLA ROW",
    "postcode": "ZE9 9AA",
    "meter_serial_number": "G4OWN1",
    "address_id": "55501",
    "current_supplier": "GSA",
    "asset_history": [{"meter_read_date": "2025-12-01", "meter_read": "00420"}],
}


def test_an_mprn_is_enough(fresh):
    assert post(fresh, "/gas-points", [{"mprn": MPRN}]) == {"added": [MPRN], "replaced": []}
    assert held(gas_supplier(fresh).point(MPRN)) == {"mprn": MPRN, "transporter": "GTA"}


def test_every_api_and_the_portal_find_a_site(fresh):
    post(fresh, "/gas-points", [SITE])
    supplier = gas_supplier(fresh)
    for terms in ({"postcode": "ZE9 9AA"}, {"msn": "g4own1"}, {"address": "7 tesla row"}):
        assert [each["mprn"] for each in supplier.search(**terms).body["mprn"]] == [MPRN]
    assert supplier.point(MPRN)["confirmation_effective_date"] == "2023-10-01"
    (quote,) = supplier.quotes("postcode=ZE99AA&house_no=7")
    assert quote["current_supplier_id"] == "GSA"
    assert supplier.site("address_id=55501")["latest_meter_read_value"] == "00420"
    visitor = signed_in(fresh, "gas-supplier@sandbox.example", "sandbox-password")
    assert "7 TESLA ROW" in visitor.get(f"/gas/points/{MPRN}").text


def test_the_answers_about_every_documented_site_can_be_posted_back(fresh):
    def answers():
        return [gas_supplier(fresh).point(each.mprn) for each in GasSite]

    before = answers()
    post(fresh, "/gas-points", [{"mprn": each.mprn} for each in GasSite])
    post(fresh, "/gas-points", before)
    assert answers() == before


def test_nothing_is_left_of_a_site_that_is_replaced_but_its_leading_zeros(fresh):
    post(fresh, "/gas-points", [SITE | {"mprn": f"0{MPRN}"}])
    stored = post(fresh, "/gas-points", [{"mprn": MPRN, "current_supplier": "GSA"}])
    assert stored == {"added": [], "replaced": [f"0{MPRN}"]}
    supplier = gas_supplier(fresh)
    left = {"mprn", "transporter", "current_supplier", "confirmation_effective_date"}
    assert held(supplier.point(MPRN)).keys() == left
    assert supplier.search(address="tesla row").body["mprn"] == []


def test_a_site_with_only_a_supplier_can_switch_and_replacing_it_cancels_that(fresh):
    site, request = {"mprn": MPRN, "current_supplier": "GSA"}, {"mprn": MPRN, "to": "GSB"}
    post(fresh, "/gas-points", [site])
    switch = post(fresh, "/switches", request | {"on": "2026-01-22"})
    post(fresh, "/gas-points", [site])
    assert fresh.control("GET", f"/switches/{switch['id']}")["status"] == "cancelled"
    post(fresh, "/switches", request)
    assert gas_supplier(fresh).quotes(f"mprn={MPRN}")[0]["current_supplier_id"] == "GSB"
