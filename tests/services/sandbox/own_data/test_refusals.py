"""What cannot be kept is refused by name, and then nothing of the request is stored."""

import pytest

from ees_soap.domain.points.item_lists import REL_ADDRESS_FIELDS
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support.own_data import MPAN, MPRN, SECOND, gas_supplier, listed, post, refusal

WELSH = ElectricityPoint.WELSH.mpan
CSS = {"css_supplier_mpid": "SUPA"}
BAD_POINTS = [
    ({"mpan_core": "15999"}, "mpan_core", "13 digits"),
    ({"mpan_core": f"{MPAN}\n"}, "mpan_core", "13 digits"),
    ({"mpan_core": None}, "mpan_core", ""),
    ({"mpan_core": SECOND}, "mpan_core", "repeats that of [1]"),
    ({"post_code": "A"}, "post_code", ""),
    ({"meters": [{"meter_typ": "K"}]}, "meters[0].meter_typ", ""),
    ({"postcode": True}, "postcode", "string"),
    ({"postcode": ["A"]}, "postcode", "string"),
    ({"meters": {"meter_type": "K"}}, "meters", "list"),
    ({"meters": {}}, "meters", "list"),
    ({"meters": ["K"]}, "meters[0]", ""),
    ({"meters": [{}] * 1001}, "meters", "1000"),
    ({"rel_addresses": [{}] * 21}, "rel_addresses", "20"),
    ({"green_deal_plans": [{}] * 21}, "green_deal_plans", "20"),
    ({"postcode": "A" * 256}, "postcode", "255"),
    ({"postcode": "A\0"}, "postcode", "U+0000"),
    ({"postcode": "\x1b"}, "postcode", "U+001B"),
    ({"postcode": "\ud800"}, "postcode", "U+D800"),
    ({"related_mpans": [SECOND, "12"]}, "related_mpans[1].secondary_mpan", "13 digits"),
    ({"export_mpans": [{}]}, "export_mpans[0].export_mpan_core", ""),
    ({"consumer_type": "Domestic", "profile_class": "03"}, "consumer_type", "'Non-Domestic'"),
    ({"green_deal_in_effect": "0", "green_deal_plans": [{}]}, "green_deal_in_effect", "'1'"),
    ({"meters": [{"mpancore": SECOND}]}, "meters[0].mpancore", MPAN),
    ({"rel_addresses": [{"mpan_core": SECOND}]}, "rel_addresses[0].mpan_core", MPAN),
    *(
        (
            {"related_mpans": [{"secondary_mpan": SECOND, name: "?"}]},
            f"related_mpans[0].{name}",
            "follows from",
        )
        for name in ("primary_mpan", "secondary_type", "primary_supplier")
    ),
    (CSS | {"css_supply_start_date": "20230231"}, "css_supply_start_date", "real date"),
    (CSS | {"css_supply_start_date": "20990101"}, "css_supply_start_date", "to today"),
    (CSS | {"domestic_consumer_indicator": "Y"}, "domestic_consumer_indicator", "T or F"),
    ({"css_supply_start_date": "20230101"}, "css_supplier_mpid", "is needed"),
    ({"uprn": "1.0"}, "uprn", ".0"),
    ({"uprn": "1", "rel_addresses": [{"rel_uprn": "2"}]}, "rel_addresses[0].rel_uprn", "[2].uprn"),
    *(
        ({"rel_addresses": [{"updated_date": text}]}, "rel_addresses[0].updated_date", "past")
        for text in ("soon", "0001-01-01 00:00:00.000", "2099-01-01 00:00:00.000", "20240101")
    ),
]
BAD_SITES = [
    ({"mprn": "12A"}, "mprn", "1 to 20 digits"),
    ({"mprn": "0077"}, "mprn", "repeats that of [1]"),
    ({"house_no": "1"}, "house_no", ""),
    ({"street": "\x07"}, "street", "U+0007"),
    ({"asset_history": [{"date": "2023-02-31"}]}, "asset_history[0].date", "real date"),
    ({"asset_history": [{"meter_read": "1"}] * 2}, "asset_history[1].meter_read", "repeats"),
]


@pytest.mark.parametrize(("members", "member", "cause"), BAD_POINTS)
def test_a_bad_point(fresh, members, member, cause):
    points = [{"mpan_core": WELSH}, {"mpan_core": SECOND}, {"mpan_core": MPAN} | members]
    error = refusal(fresh, "/points", points)
    assert error["field"] == f"[2].{member}"
    assert cause in error["message"]
    assert fresh.details(SECOND).codes == ["DAT1002"]
    assert fresh.details(WELSH).meters
    assert listed(fresh, "GetRELAddresses", WELSH)


@pytest.mark.parametrize(("members", "member", "cause"), BAD_SITES)
def test_a_bad_site(fresh, members, member, cause):
    sites = [{"mprn": GasSite.ORDINARY.mprn}, {"mprn": "77"}, {"mprn": MPRN} | members]
    error = refusal(fresh, "/gas-points", sites)
    assert error["field"] == f"[2].{member}"
    assert cause in error["message"]
    assert gas_supplier(fresh).search(mprn="77").body["mprn"] == []
    assert gas_supplier(fresh).point(GasSite.ORDINARY.mprn)["asset_history"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"mpan_core": MPAN}, "list"),
        (b"", "list"),
        (b"[{]", "not JSON"),
        ([MPAN], "[0]"),
        (b'[{"postcode": "A", "postcode": "B"}]', "[0].postcode"),
        ([{"mpan_core": f"{n:013}"} for n in range(10_001)], "10000"),
    ],
)
def test_a_bad_body(fresh, body, cause):
    assert cause in refusal(fresh, "/points", body)["message"]


def test_a_point_may_reach_every_limit(fresh):
    longest = '"' * 255
    address = dict.fromkeys(REL_ADDRESS_FIELDS, longest)
    meters = [{"meter_serial_number": f"M{n}"} for n in range(1000)]
    post(fresh, "/points", [{"mpan_core": MPAN, "meters": meters, "rel_addresses": [address] * 20}])
    assert len(fresh.details(MPAN).meters) == 1000
    assert [each["town"] for each in listed(fresh, "GetRELAddresses", MPAN)] == [longest] * 20
