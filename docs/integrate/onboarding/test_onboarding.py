"""What a new integration must cope with. Each test starts from a reset, so any order will do."""

from datetime import date

import pytest
import requests
from quoting import Client, EnquiryError

HOME = "1599100000014"


@pytest.fixture
def sandbox(clean_ees_sandbox):
    return clean_ees_sandbox


def client_of(sandbox, key="sandbox-supplier", **options):
    return Client(sandbox.json_url, sandbox.gas_switching_url, key, sandbox.ca_file, **options)


def test_a_dual_fuel_quote(sandbox):
    broker = client_of(sandbox, sandbox.keys["third-party-intermediary"])
    electricity, gas = broker.quote("DH1 9ZZ", "1")
    assert (electricity["mpan_core"], electricity["supplier_mpid"]) == (HOME, "SUPA")
    assert (gas["mprn"], gas["current_supplier_id"]) == (sandbox.mprns["dual-fuel"], "GSA")


def test_a_future_switch_is_watched_to_its_end(sandbox):
    def suppliers():
        point = client.point(HOME)
        return point["css_supplier_mpid"], point["supplier_mpid"]

    client = client_of(sandbox)
    sandbox.switch(HOME, to="SUPB", on=date(2027, 3, 12))
    assert client.switch_status(HOME) == "Pending"
    sandbox.move_clock(to="2027-03-11 16:59")
    assert client.switch_status(HOME) == "Confirmed"
    sandbox.move_clock(to="2027-03-11 17:00")
    assert client.switch_status(HOME).startswith("Secured")
    assert suppliers() == ("SUPA", "SUPA")
    sandbox.move_clock(to="2027-03-12 09:00")  # Supply has started.
    assert suppliers() == ("SUPB", "SUPA")
    sandbox.move_clock(to="2027-03-16")  # The distributor's file came on Monday.
    assert suppliers() == ("SUPB", "SUPB")


def test_an_objection_stops_a_switch(sandbox):
    client = client_of(sandbox)
    switch = sandbox.switch(HOME, to="SUPB", on=date(2027, 3, 5))
    sandbox.cancel_switch(switch, "objection")
    sandbox.move_clock(days=8)
    assert client.switch_status(HOME) == "Cancelled"
    assert client.point(HOME)["css_supplier_mpid"] == "SUPA"


def test_a_limit_resets_next_month(sandbox):
    client = client_of(sandbox, sandbox.keys["three-a-month"])
    for _ in range(3):
        client.point(HOME)
    with pytest.raises(EnquiryError, match="VAL1007"):
        client.point(HOME)
    sandbox.move_clock(to=date(2027, 4, 1))
    assert client.point(HOME)["mpan_core"] == HOME


def test_one_503_is_retried(sandbox):
    sandbox.add_fault("unavailable", method="GetTechnicalDetailsByMpan", seconds=0)
    assert client_of(sandbox).point(HOME)["mpan_core"] == HOME
    assert [each["status"] for each in sandbox.requests()] == [503, 200]


def test_a_slow_answer_times_out(sandbox):
    sandbox.add_fault("delay", mpan=HOME, seconds=60)
    with pytest.raises(requests.Timeout):
        client_of(sandbox, timeout=1).point(HOME)


def test_a_point_with_an_impossible_date(sandbox):
    sandbox.add_points({"mpan_core": "1599200000013", "energisation_status_efd": "20230231"})
    since = client_of(sandbox).point("1599200000013")["energisation_status_efd"]
    assert since == "20230231"
    with pytest.raises(ValueError, match="day"):  # So your client must not assume a valid date.
        date.fromisoformat(since)
