"""The distributor's update of a point that has switched."""

import pytest

from tests.support.participants import feeds
from tests.support.switches import HOME, move, start, suppliers

OWN = feeds.mpan(77)
AGENTS = "meter_operator_efd", "data_collector_efd", "data_aggregator_efd"


def earlier_registrations(market, mpan):
    query = f"SELECT supplier_mpid, start_date FROM earlier_registrations WHERE mpan = '{mpan}'"
    return market.sql(f"{query} ORDER BY position")


def differences(before, after):
    return {name: value for name, value in after.items() if before[name] != value}


def test_it_changes_only_the_appointments_and_uses_no_file_number(market):
    files, before = market.sql("SELECT * FROM erds_files"), market.details(HOME)
    start(market)
    move(market, "2026-01-16 06:00")
    changed = differences(before.item, market.details(HOME).item)
    of_gaining = market.details("1599100000194").item["supplier_dip_id"]
    assert changed == {
        **{"supplier_mpid": "SUPB", "supplier_efd": "20260115", "supplier_dip_id": of_gaining},
        **{"css_supplier_mpid": "SUPB", "css_supply_start_date": "20260115"},
        **dict.fromkeys(AGENTS, "20260115"),
    }
    assert market.details(HOME).matches[0]["Meters"] == before.matches[0]["Meters"]
    assert earlier_registrations(market, HOME)[-1] == ("SUPA", before.item["supplier_efd"])
    assert market.sql("SELECT * FROM erds_files") == files


def test_two_switches_over_a_weekend_both_reach_the_history(market):
    move(market, "2026-01-16 12:00")
    for supplier in ("SUPB", "SUPC", "SUPD"):
        start(market, to=supplier)
    move(market, "2026-01-19 06:00")
    assert suppliers(market) == ("SUPD", "SUPD")
    assert earlier_registrations(market, HOME)[-2:] == [("SUPB", "20260116"), ("SUPC", "20260117")]


@pytest.mark.parametrize("since", ["20200101", "20230231"])
def test_a_users_odd_point_switches_and_keeps_its_values(market, since):
    odd = {"supplier_efd": since, "profile_class_efd": "00000000", "postcode": "no where"}
    point = feeds.mpt(OWN, "  THE  BARN ", supplier_mpid="ZZZZ", **odd)
    market.load_points(point, feeds.mtr("A1"), feeds.mtr("b 2", removed="20199999"))
    before = market.details(OWN)
    assert start(market, OWN, "SUPN", status=400)["error"]["field"] == "to"
    assert start(market, OWN, on="2026-01-20")["losing"] == "ZZZZ"
    move(market, "2026-01-22")
    after = market.details(OWN)
    assert differences(before.item, after.item) == {
        **{"supplier_mpid": "SUPB", "supplier_efd": "20260120"},
        **{"css_supplier_mpid": "SUPB", "css_supply_start_date": "20260120"},
    }
    assert after.matches[0]["Meters"] == before.matches[0]["Meters"]
    assert earlier_registrations(market, OWN) == [("ZZZZ", since)]


def test_a_users_newer_file_is_not_overwritten(market):
    start(market)
    text = f"mpan_core,supplier_mpid,supplier_efd\n{HOME},SUPE,20260115\n"
    market.run("ingest csv", market.file(text, ".csv"))
    move(market, "2026-01-17")
    assert suppliers(market) == ("SUPB", "SUPE")


def test_a_posted_point_keeps_values_that_no_file_could_carry(market):
    odd = {"address_line_1": " A|B\\C\n", "gsp_group_efd": "never", "supplier_efd": "20230231"}
    point = {"mpan_core": OWN, "supplier_mpid": "a|b", "distributor_mpid": "ZZNO", **odd}
    market.control("POST", "/points", [point | {"meters": [{"meter_serial_number": "x|y"}]}])
    before = market.details(OWN)
    start(market, OWN)
    move(market, "2026-01-17")
    after = market.details(OWN)
    assert differences(before.item, after.item).keys() == {
        *("supplier_mpid", "supplier_efd", "css_supplier_mpid", "css_supply_start_date")
    }
    assert after.matches[0]["Meters"] == before.matches[0]["Meters"]


@pytest.mark.parametrize("at", ["2026-01-15 13:00", "2026-01-20 12:00"])
def test_a_point_that_is_replaced_on_the_way_keeps_its_new_supplier(market, at):
    start(market, on="2026-01-20")
    move(market, at)
    market.control("POST", "/points", [{"mpan_core": HOME, "supplier_mpid": "SUPE"}])
    move(market, "2026-01-22")
    assert suppliers(market) == (None, "SUPE")
    assert start(market)["losing"] == "SUPE"
