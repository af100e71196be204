"""The `ees switch` command."""

from unittest import mock

import pytest

from ees_soap.cli import sandbox as command
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support.participants.green_deal import notices, story
from tests.support.product import Product
from tests.support.switches import history, move, status_of, statuses, suppliers

GREEN_DEAL, ORDINARY = ElectricityPoint.GREEN_DEAL.mpan, ElectricityPoint.ORDINARY.mpan
PRIMARY = ElectricityPoint.PRIMARY.mpan


@pytest.fixture
def own_sandbox(tmp_path):
    with Product(tmp_path) as product:
        product.prepare_sandbox().key = "sandbox-gdcc"
        yield product


def test_a_switch_shows_in_every_method_and_a_cancelled_one_is_undone(own_sandbox):
    product = own_sandbox
    assert len(product.run(f"switch {GREEN_DEAL} --to supb").stdout.splitlines()) == 4
    assert statuses(product, GREEN_DEAL) == [
        "Pending",
        "Confirmed",
        "SecuredActive",
        "SecuredInactive",
    ]
    product.run(f"switch {GREEN_DEAL} --to SUPC --on 2026-01-20 --cancel")
    assert statuses(product, GREEN_DEAL)[4:] == [
        "Pending",
        "Confirmed",
        "SecuredActive",
        "Cancelled",
    ]
    product.control("POST", "/clock", {"to": "2026-01-21 12:00"})
    assert product.details(GREEN_DEAL).item["css_supplier_mpid"] == "SUPB"
    product.run(f"switch {GREEN_DEAL} --to SUPA")
    validation = product.ask("ValidateRegisteredSupplier", MPAN=GREEN_DEAL, SupplierMPID="SUPA")
    assert [pair["Value"] for pair in validation.matches[1:]] == [
        "1",
        "SUPA",
        "20260121",
        "Active",
        "1",
    ]
    assert story(product) == [
        *("secured SUPA SUPC 20260108", "secured SUPA SUPB 20260115"),
        *("secured SUPB SUPC 20260120", "cancelled SUPB SUPC 20260120"),
        "secured SUPB SUPA 20260121",
    ]


def test_a_restart_keeps_played_switches_and_loaded_points_and_redates_the_rest(own_sandbox):
    product, secured = own_sandbox, ElectricityPoint.SWITCH_SECURED.mpan
    for mpan in (GREEN_DEAL, secured):
        product.run(f"switch {mpan} --to SUPB")
    product.run("ingest csv", product.file(f"mpan_core,postcode\n{ORDINARY},NE1 1AA\n", ".csv"))
    played = [statuses(product, mpan) for mpan in (GREEN_DEAL, secured)]
    product.clock.set("2026-01-21T12:00:00Z")
    product.prepare_sandbox()
    assert [statuses(product, mpan) for mpan in (GREEN_DEAL, secured)] == played
    assert product.details(secured).item["css_supplier_mpid"] == "SUPB"
    assert product.details(ORDINARY).item["postcode"] == "NE1 1AA"
    assert (
        product.details(ElectricityPoint.SWITCHED.mpan).item["css_supply_start_date"] == "20260120"
    )
    product.key = "sandbox-gdcc"
    assert [e["kind"] for e in notices(product) if e["mpan_core"] == GREEN_DEAL] == ["secured"]


@pytest.mark.parametrize(
    ("mpan", "options", "cause"),
    [
        (ORDINARY, "--to SUPS", "SUPS is under a Market Sanction"),
        (ORDINARY, "--to SUPN", "SUPN has no Regulatory Alliance with NDNO"),
        (GREEN_DEAL, "--to SUPG", "SUPG is not Green Deal qualified"),
        (ORDINARY, "--to MOPA", "MOPA is not an electricity supplier"),
        (ORDINARY, "--to SUPA", "already the Registered Supplier"),
        (ORDINARY, "--to SUPB --on 2026-01-14", "from 2026-01-15, and no later than 2026-02-12"),
        (
            ElectricityPoint.SWITCH_SECURED.mpan,
            "--to SUPB --on 2026-01-16",
            "can start from 2026-01-17",
        ),
        (ElectricityPoint.DISCONNECTED.mpan, "--to SUPB", "no Registered Supplier"),
        (ElectricityPoint.UNKNOWN.mpan, "--to SUPB", "no distributor has sent"),
    ],
)
def test_refusals(sandbox, mpan, options, cause):
    before = sandbox.sql("SELECT count(*) FROM css_messages")
    assert cause in sandbox.refuses(f"switch {mpan} {options}")
    assert sandbox.sql("SELECT count(*) FROM css_messages") == before


def test_it_follows_the_operation_data(own_sandbox):
    product = own_sandbox
    product.run(f"switch {ORDINARY} --to SUPG")
    product.run("market end sanction electricity SUPS rec --on 2026-01-14")
    product.run(f"switch {ORDINARY} --to SUPS")
    product.run("market end permission electricity SUPB --on 2026-01-14")
    assert "no permission to register" in product.refuses(f"switch {ORDINARY} --to SUPB")
    product.run("market set sanction electricity SUPD bsc --from 2026-02-01")
    assert "Sanction" in product.refuses(f"switch {ORDINARY} --to SUPD --on 2026-02-01")


@pytest.mark.slow
def test_one_switch_follows_another_and_a_restart_repeats_no_notice(own_sandbox):
    own_sandbox.prepare_sandbox().key = "sandbox-gdcc"
    for supplier in ("SUPB", "SUPC"):
        own_sandbox.run(f"switch {GREEN_DEAL} --to {supplier}")
    assert story(own_sandbox)[1:] == ["secured SUPA SUPB 20260115", "secured SUPB SUPC 20260116"]


def test_it_never_touches_a_real_register(loaded):
    assert "only for the sandbox" in loaded.refuses("switch 1599000000019 --to SUPB")


def test_a_future_switch_says_what_comes_when(market):
    done = market.run(f"switch {PRIMARY} --to SUPB --on 2026-01-23")
    asked = f"SUPB asks for {PRIMARY} and {ElectricityPoint.SECONDARY.mpan} from 2026-01-23"
    assert done.stdout == f"RegistrationPendingSynchronisation: {asked}\n"
    with_id, *to_come = done.stderr.splitlines()
    assert to_come == [
        "At 2026-01-16 17:00:00, SUPA does not object",
        "At 2026-01-22 17:00:00, SUPB is secured",
        "At 2026-01-22 17:00:00, SUPA ends",
        "At 2026-01-23 00:00:00, SUPB starts to supply",
        "At 2026-01-26 06:00:00, the distributor changes supplier_mpid to SUPB",
    ]
    switch = {"id": with_id.split()[-1]}
    assert switch["id"] in market.refuses(f"switch {PRIMARY} --to SUPC")
    withdrawn = market.run(f"switch {PRIMARY} --withdraw").stdout
    assert withdrawn == "RegistrationCancelledSynchronisation: SUPB withdraws\n"
    assert status_of(market, switch) == "cancelled"
    assert "no switch that is pending" in market.refuses(f"switch {PRIMARY} --withdraw")


def test_at_once_secures_a_future_switch_now(market):
    market.run(f"switch {ORDINARY} --to SUPB --on 2026-01-23 --at-once")
    assert statuses(market)[-2:] == ["SecuredActive", "SecuredInactive"]
    assert suppliers(market) == ("SUPA", "SUPA")


def test_a_pause_lets_each_message_be_seen(market, monkeypatch):
    seen = []
    look = mock.Mock(sleep=lambda seconds: seen.append((seconds, statuses(market)[-1])))
    monkeypatch.setattr(command, "time", look)
    assert len(market.run(f"switch {ORDINARY} --to SUPB --pause 30").stdout.splitlines()) == 4
    assert seen == [(30, "Pending"), (30, "Confirmed"), (30, "SecuredActive")]
    assert history(market)[-1] == ("SecuredInactive", "2026-01-15 12:00:00.003")


def test_a_switch_goes_on_if_the_command_is_interrupted(market, monkeypatch):
    monkeypatch.setattr(command, "time", mock.Mock(sleep=mock.Mock(side_effect=KeyboardInterrupt)))
    market.run(f"switch {ORDINARY} --to SUPB --pause 30", status=None)
    assert statuses(market) == ["Pending"]
    move(market, "2026-01-15 12:02")
    assert suppliers(market) == ("SUPB", "SUPA")


@pytest.mark.parametrize("options", ["", "--to SUPB --withdraw"])
def test_it_needs_either_a_supplier_or_withdraw(sandbox, options):
    assert "Error" in sandbox.run(f"switch {ORDINARY} {options}", status=2).stderr
