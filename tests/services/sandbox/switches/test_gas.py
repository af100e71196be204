"""A gas site's switch, as the gas APIs show it."""

import pytest

from ees_soap.services.sandbox.market.gas_sites import GasSite
from tests.support.participants.gas import Caller
from tests.support.switches import cancel, gas_site, move, start, status_of

SITE = GasSite.ORDINARY.mprn
KEYS = {
    "GSA": "sandbox-gas-supplier",
    "GSB": "sandbox-gas-supplier-b",
    "GSC": "sandbox-gas-supplier-c",
}


def suppliers(market, mprn=SITE):
    """As the current supplier sees them, since no other is shown the previous one."""
    site = gas_site(market, mprn, KEYS[gas_site(market, mprn)["current_supplier"]])
    names = "previous_supplier_short_code", "current_supplier", "incoming_supplier"
    return tuple(site[name] for name in names)


def change(market, heading, value):
    market.run("ingest gas", market.file(f"MPRN,{heading}\n{SITE},{value}\n", ".csv"))


def test_the_gaining_supplier_is_incoming_until_its_supply_starts(market):
    switch = market.control("POST", "/switches", {"mprn": SITE, "to": "gsb", "on": "2026-01-20"})
    assert (switch["fuel"], switch["status"], switch["losing"]) == ("gas", "pending", "GSA")
    assert suppliers(market) == ("", "GSA", "GSB")
    reference = gas_site(market, SITE, KEYS["GSA"])["confirmation_reference_number"]
    move(market, "2026-01-19 23:59")
    assert (status_of(market, switch), suppliers(market)) == ("secured", ("", "GSA", "GSB"))
    assert "Wait for its supply" in start(market, SITE, "GSC", status=409)["error"]["message"]
    move(market, "2026-01-20")
    assert (status_of(market, switch), suppliers(market)) == ("completed", ("GSA", "GSB", ""))
    own = gas_site(market, SITE, "sandbox-gas-supplier-b")
    assert own["confirmation_effective_date"].replace("-", "") == "20260120"
    assert own["confirmation_reference_number"] not in ("", reference)
    assert start(market, SITE, "GSC")["on"] == "2026-01-21"


def test_a_cancelled_switch_leaves_the_site_as_it_was(market):
    before = gas_site(market, SITE)
    cancel(market, start(market, f"0{SITE}", "GSB", on="2026-01-20"), {"kind": "objection"})
    move(market, "2026-01-22")
    assert gas_site(market, SITE) == before


@pytest.mark.parametrize("is_upheld", [True, False])
def test_an_objection_at_the_desk_stops_it_once_it_is_upheld(market, is_upheld):
    losing, gaining = (Caller(market, KEYS[each]) for each in ("GSA", "GSB"))
    switch = start(market, SITE, "GSB", on="2026-01-22")
    grounds = {"no_contract": True, "authorised": True, "reason": "None made", "evidence": "A call"}
    case = losing.open("objection", mprn=SITE, objection_deadline="2026-01-16", **grounds)
    losing.does(case, "confirm-letter")
    if is_upheld:
        assert gaining.does(case, "acknowledge") == "upheld"
    move(market, "2026-01-23")
    assert suppliers(market)[1:] == ("GSA" if is_upheld else "GSB", "")
    assert status_of(market, switch) == ("cancelled" if is_upheld else "completed")


def test_the_command_plays_one_at_once(market):
    mprn = GasSite.SMALL_NETWORK.mprn
    assert market.run(f"switch {mprn} --to GSC").stdout.splitlines() == [
        f"Pending: GSC asks for {mprn} from 2026-01-15",
        "Confirmed: GSA does not object",
        "SecuredActive: GSC is secured",
        "SecuredInactive: GSA ends",
    ]
    assert suppliers(market, mprn)[1:] == ("GSC", "")
    market.run(f"switch {SITE} --to GSC --cancel")
    assert suppliers(market) == ("", "GSA", "")


@pytest.mark.parametrize(
    ("command", "to", "cause"),
    [
        (None, "SUPB", "is not a gas supplier"),
        (None, "GSA", "already the supplier"),
        ("market set sanction gas GSB rec --from 2026-01-18", "GSB", "Market Sanction"),
        ("market end commercial-alliance SHA GSB --on 2026-01-14", "GSB", "Commercial Alliance"),
        ("market end regulatory-alliance gas GTA SHA --on 2026-01-14", "GSB", "allied with GTA"),
    ],
)
def test_the_supplier_must_be_able_to_register_it(market, command, to, cause):
    if command:
        market.run(command)
    error = start(market, SITE, to, on="2026-01-20", status=400)["error"]
    assert error["field"] == "to"
    assert cause in error["message"]


def test_the_site_takes_its_new_suppliers_shipper(market):
    change(market, "Shipper", "SHZ")
    start(market, SITE, "GSB")
    assert gas_site(market, SITE, "sandbox-gas-supplier-b")["shipper_short_code"] == "SHA"


def test_a_site_that_dies_cannot_switch(market):
    switch = start(market, SITE, "GSB", on="2026-01-20")
    change(market, "Supply Meter Point Status", "DE")
    move(market, "2026-01-22")
    assert (status_of(market, switch), suppliers(market)) == ("cancelled", ("", "GSA", ""))
    error = start(market, SITE, "GSB", status=400)["error"]
    assert (error["field"], "disconnected" in error["message"]) == ("mpan", True)


def test_a_site_with_a_case_about_its_switch_waits(market):
    leaving = GasSite.LEAVING.mprn
    assert "already going to GSB" in start(market, leaving, "GSC", status=409)["error"]["message"]
    move(market, "2026-01-26")
    assert suppliers(market, leaving)[1:] == ("GSA", "GSB")
    start(market, leaving, "GSB")
    assert suppliers(market, leaving) == ("GSA", "GSB", "")
