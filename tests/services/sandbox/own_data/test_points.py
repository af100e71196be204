"""`POST /points`."""

import pytest

from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support.own_data import (
    MPAN,
    MPRN,
    SECOND,
    THIRD,
    gas_supplier,
    held,
    listed,
    post,
    refusal,
    validation,
)
from tests.support.pages import code_blocks
from tests.support.participants import feeds, green_deal
from tests.support.portal import signed_in
from tests.support.wire import ENDPOINTS

ORDINARY = ElectricityPoint.ORDINARY.mpan
HOME = {
    "mpan_core": MPAN,
    "address_line_3": "7",
    "address_line_5": "TESLA ROW",
    "postcode": "ZE9 9AA",
    "supplier_mpid": "SUPC",
    "meters": [{"meter_serial_number": "OWN001"}],
    "related_mpans": [SECOND],
    "export_mpans": [{"export_mpan_core": THIRD, "association_efd": "20240101"}],
    "uprn": "77001",
    "rel_addresses": [{"primary_name": "Coil House", "postcode": "ZE9 9AA", "language": "ENG"}],
    "green_deal_plans": [{"plan_id": "GD1"}],
    "css_supplier_mpid": "SUPC",
}
LINKS = {
    "related_mpans": ("GetRelatedMPANs", "primary_mpan"),
    "export_mpans": ("GetAssociatedMPANs", "import_mpan_core"),
    "rel_addresses": ("GetRELAddresses", "mpan_core"),
}


def answered(product, mpan):
    """All that the API says of a point, in the form in which it is posted."""
    details = product.details(mpan)
    return details.item | {
        "meters": details.meters,
        **{
            name: [each for each in listed(product, method, mpan) if each[owner] == mpan]
            for name, (method, owner) in LINKS.items()
        },
    }


def notices(product):
    result = product.ask("GetGreenDealSwitches", key="sandbox-gdcc")
    assert result.codes == []
    return [(each["kind"], each["mpan_core"], each["old_supplier_mpid"]) for each in result.items]


def test_an_mpan_is_enough_and_the_rest_is_empty(fresh):
    points = [{"mpan_core": mpan} for mpan in (MPAN, "2199900000011", "9900000000000")]
    added = post(fresh, "/points", points)
    assert added == {"added": [each["mpan_core"] for each in points], "replaced": []}
    assert [held(fresh.details(mpan).item) for mpan in added["added"]] == [
        point | {"distributor_mpid": distributor, "green_deal_in_effect": "0"}
        for point, distributor in zip(points, ("NDNO", "WDNO", "NDNO"), strict=True)
    ]
    assert fresh.details(MPAN).meters == listed(fresh, "GetCSSMessages", MPAN) == []
    assert post(fresh, "/points", []) == {"added": [], "replaced": []}


def test_every_method_and_the_portal_find_a_point(fresh):
    post(fresh, "/points", [HOME])
    for via in ENDPOINTS:
        item = fresh.details(MPAN, via=via).item
        assert (item["css_supplier_mpid"], item["green_deal_in_effect"]) == ("SUPC", "1")
        for terms in (
            {"Postcode": "ze99aa"},
            {"Postcode": "ZE9", "BuildingNumber": "7", "ThoroughfareName": "Tesla Row"},
            {"MeterSerialNumber": "own001"},
        ):
            assert fresh.search(via=via, **terms).mpans == [MPAN]
        near = {"Postcode": "ZE9 9AA", "via": via}
        assert fresh.ask("SearchAddress", SearchTerm="tesla", **near).mpans == [MPAN]
        rel = fresh.ask("SearchRELAddress", SearchTerm="coil", RELPermission="true", **near).item
        assert (rel["mpan_core"], rel["uprn"], rel["address_source"]) == (MPAN, "77001", "Match")
        for method, other in (("GetRelatedMPANs", SECOND), ("GetAssociatedMPANs", THIRD)):
            (link,) = listed(fresh, method, MPAN, via=via)
            assert other in link.values()
    check = validation(fresh, MPAN, "SUPC")
    assert (check["supply_start_date"], check["green_deal_status"]) == ("20231001", "Active")
    visitor = signed_in(fresh, "supplier@sandbox.example", "sandbox-password")
    for text in ("ZE9 9AA", "7 tesla row", "OWN001"):
        assert f"/points/{MPAN}" in visitor.search(text).body.decode()
    assert "TESLA ROW" in visitor.open(MPAN).text


def test_a_null_is_empty_and_a_number_is_kept_as_written(fresh):
    nulls = '"supplier_mpid": "SUPA", "supplier_efd": null, "meters": null'
    body = f'[{{"mpan_core": {MPAN}, "annual_consumption": 2900.50, {nulls}}}]'
    post(fresh, "/points", body.encode())
    item = held(fresh.details(MPAN).item)
    assert (item["annual_consumption"], item.get("supplier_efd")) == ("2900.50", None)


def test_a_uprn_alone_makes_a_rel_address_from_the_points_own(fresh):
    post(fresh, "/points", [HOME | {"rel_addresses": []}])
    (address,) = listed(fresh, "GetRELAddresses", MPAN)
    shown = address["rel_uprn"], address["primary_name"], address["postcode"]
    assert shown == ("77001", "7 TESLA ROW", "ZE9 9AA")


def test_a_point_with_only_a_supplier_can_be_switched(fresh):
    post(fresh, "/points", [{"mpan_core": MPAN, "supplier_mpid": "SUPA"}])
    fresh.run(f"switch {MPAN} --to SUPB")
    assert fresh.details(MPAN).item["css_supplier_mpid"] == "SUPB"


def test_the_answers_about_every_documented_point_can_be_posted_back(fresh):
    known = [each.mpan for each in ElectricityPoint if not fresh.details(each.mpan).codes]
    before = [answered(fresh, mpan) for mpan in known]
    assert len(known) >= 20
    assert post(fresh, "/points", [{"mpan_core": mpan} for mpan in known])["replaced"] == known
    post(fresh, "/points", before)
    assert [answered(fresh, mpan) for mpan in known] == before


def test_nothing_is_left_of_a_point_that_is_replaced(fresh):
    post(fresh, "/points", [HOME])
    post(fresh, "/points", [{"mpan_core": MPAN, "postcode": "ZE8 8BB"}])
    left = {"postcode": "ZE8 8BB", "distributor_mpid": "NDNO", "green_deal_in_effect": "0"}
    assert held(answered(fresh, MPAN)) == {"mpan_core": MPAN} | left
    assert listed(fresh, "GetCSSMessages", MPAN) == []
    assert fresh.search(MeterSerialNumber="OWN001").codes == ["DAT2080"]
    assert fresh.search(Postcode="ZE9", ThoroughfareName="TESLA ROW").codes == ["DAT2010"]


@pytest.mark.parametrize(
    ("replaced_at", "replaced", "status", "supplier_of_second"),
    [
        ("2026-01-15T13:00", [MPAN], "cancelled", "SUPA"),
        ("2026-01-20T12:00", [MPAN], "cancelled", "SUPA"),
        ("2026-01-21T18:00", [MPAN], "completed", "SUPB"),
        ("2026-01-21T18:00", [MPAN, SECOND], "cancelled", "SUPA"),
        ("2026-01-22T12:00", [MPAN], "completed", "SUPB"),
    ],
)
def test_replacing_a_point_takes_it_out_of_its_switch(
    fresh, replaced_at, replaced, status, supplier_of_second
):
    points = {mpan: {"mpan_core": mpan, "supplier_mpid": "SUPA"} for mpan in (MPAN, SECOND)}
    post(fresh, "/points", [points[MPAN] | {"related_mpans": [SECOND]}, points[SECOND]])
    switch = post(fresh, "/switches", {"mpan": MPAN, "to": "SUPB", "on": "2026-01-22"})
    post(fresh, "/clock", {"to": replaced_at})
    post(fresh, "/points", [points[mpan] for mpan in replaced])
    post(fresh, "/clock", {"to": "2026-01-24"})
    assert fresh.control("GET", f"/switches/{switch['id']}")["status"] == status
    assert listed(fresh, "GetCSSMessages", MPAN) == []
    for mpan, supplier in ((MPAN, "SUPA"), (SECOND, supplier_of_second)):
        assert validation(fresh, mpan, supplier)["registered_supplier_mpid"] == supplier
        assert fresh.details(mpan).item["supplier_mpid"] == supplier


def test_a_refused_request_cancels_no_switch(fresh):
    switch = post(fresh, "/switches", {"mpan": ORDINARY, "to": "SUPB", "on": "2026-01-22"})
    refusal(fresh, "/points", [{"mpan_core": ORDINARY, "consumer_type": "Other"}])
    assert fresh.control("GET", f"/switches/{switch['id']}") == switch


def test_a_link_belongs_to_the_point_that_lists_it(fresh):
    post(fresh, "/points", [HOME])
    post(fresh, "/points", [{"mpan_core": SECOND, "supplier_mpid": "SUPD"}])
    (link,) = listed(fresh, "GetRelatedMPANs", SECOND)
    assert (link["primary_supplier"], link["secondary_supplier"]) == ("SUPC", "SUPD")


def test_replacing_a_point_is_not_a_green_deal_switch_but_a_later_switch_is(fresh):
    before, mpan = notices(fresh), ElectricityPoint.GREEN_DEAL_SWITCHED.mpan
    supply = {"supplier_mpid": "SUPE", "supplier_efd": "20260110", "green_deal_in_effect": "1"}
    post(fresh, "/points", [{"mpan_core": mpan, **supply}])
    assert notices(fresh) == before
    fresh.load_css(*green_deal.css_switch("SUPF", core=mpan))
    assert notices(fresh) == [*before, ("secured", mpan, "SUPE")]


@pytest.mark.slow
def test_a_restart_leaves_a_replaced_point_as_it_was_posted(product):
    mpans = [each.mpan for each in ElectricityPoint]
    post(product.prepare_sandbox(), "/points", [{"mpan_core": mpan} for mpan in mpans])
    assert listed(product, "GetCSSMessages", ElectricityPoint.SWITCH_PENDING.mpan) == []
    posted = [answered(product, mpan) for mpan in mpans]
    product.clock.advance(24 * 3600)
    product.prepare_sandbox()
    assert [answered(product, mpan) for mpan in mpans] == posted


def test_the_distributors_next_file_has_its_usual_number_and_replaces_the_point(fresh):
    before = fresh.run("ingest status").stdout
    post(fresh, "/points", [HOME])
    assert fresh.run("ingest status").stdout == before
    text = feeds.erds(
        2, feeds.mpt(MPAN, supplier_mpid="SUPD"), full=False, sender="NDNO", stamp="20260115120100"
    )
    fresh.run("ingest erds", fresh.file(text))
    assert fresh.details(MPAN).item["supplier_mpid"] == "SUPD"


def test_the_manuals_examples_give_a_home_both_fuels(fresh):
    examples = code_blocks("docs/integrate/sandbox-control.md#your-own-points", "json")
    for path, example in zip(("/points", "/gas-points"), examples, strict=True):
        post(fresh, path, example.encode())
    assert fresh.details(MPAN).item["energisation_status_efd"] == "20230231"
    (address,) = listed(fresh, "GetRELAddresses", MPAN)
    assert gas_supplier(fresh).point(MPRN)["uprn"] == address["rel_uprn"]


def test_openapi_lists_every_item(fresh):
    schemas = fresh.control("GET", "/openapi.json")["components"]["schemas"]
    point = answered(fresh, ORDINARY)
    assert point.keys() < schemas["MeteringPoint"]["properties"].keys()
    assert point["meters"][0].keys() < schemas["Meter"]["properties"].keys()
    site = gas_supplier(fresh).point(GasSite.ORDINARY.mprn)
    assert site.keys() == schemas["SupplyPoint"]["properties"].keys()
