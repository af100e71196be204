"""Going back to the first start."""

import pytest

from ees_soap.domain.base.errors import Problem
from ees_soap.services.jobs import leases, pushes
from ees_soap.services.sandbox.market.people import PASSWORD
from ees_soap.services.sandbox.recipe import read_time
from tests.support.contents import contents
from tests.support.participants import feeds
from tests.support.portal import Visitor, signed_in

HOME, SWITCHED = "1599100000014", "1599100000111"


def files_of(product):
    folders = (product.home / name for name in ("mail", "exchange", "archive"))
    return [path for folder in folders for path in folder.rglob("*") if path.is_file()]


def test_it_undoes_everything(box):
    before = contents(box)
    box.run(f"switch {HOME} --to SUPB")
    box.run("key revoke --key-stdin", input="sandbox-distributor")
    box.run("ireland clock --days 3")
    key = box.add_caller("acme")
    assert box.details(HOME, key=key).codes == []
    visitor = signed_in(box, "supplier@sandbox.example", PASSWORD)
    Visitor(box).get("/password/forgotten").submit("Send the link", username="gdcc@sandbox.example")
    assert [each["to"] for each in box.control("GET", "/mail")] == ["gdcc@sandbox.example"]
    (sender := box.add_distributor()).drop("own.erds", feeds.erds(1, feeds.mpt(feeds.HOME)))
    box.control("POST", "/clock", {"hours": 0.1})
    box.run("market set sanction electricity SUPD bsc --from 2027-04-01")
    box.control("POST", "/faults", {"kind": "unavailable"})

    assert box.control("POST", "/reset")["now"] == "2027-03-01T09:00:00+00:00"
    assert contents(box) == before
    assert [box.control("GET", p) for p in ("/faults", "/requests", "/mail", "/pushes")] == [[]] * 4
    assert (files_of(box), sender.inbox.is_dir()) == ([], True)
    assert box.post("GetErrorCodes", key=key).status == 401
    assert not visitor.is_signed_in


def test_it_undoes_what_was_done_before_a_restart_and_dates_the_cases_from_today(product):
    product.prepare_sandbox(seed=7)
    town = product.ask("SearchAddress", Postcode="NE46").matches
    key_file = (product.home / "files/css-key.pem").read_bytes()
    signing_keys = product.get("/.well-known/jwks.json").body
    product.run(f"switch {HOME} --to SUPB")
    product.control("POST", "/faults", {"kind": "unavailable"})
    product.prepare_sandbox()
    assert product.control("GET", "/faults") == product.control("GET", "/requests") == []
    assert product.details(HOME).item["css_supplier_mpid"] == "SUPB"
    product.clock.set("2026-02-10T12:00:00Z")
    product.control("POST", "/reset")
    assert product.details(HOME).item["css_supplier_mpid"] != "SUPB"
    assert product.details(SWITCHED).item["css_supply_start_date"] == "20260209"
    assert product.ask("SearchAddress", Postcode="NE46").matches == town
    assert (product.home / "files/css-key.pem").read_bytes() == key_file
    assert product.get("/.well-known/jwks.json").body == signing_keys
    product.run(f"switch {HOME} --to SUPC")
    assert len(list(product.home.glob("control/*.sqlite3"))) == 1


def test_a_restart_runs_a_killed_job_again_though_the_clock_stands_still(product):
    product.prepare_sandbox(at=read_time("2027-03-01 09:00"))
    product.run("market set sanction electricity SUPD bsc --from 2027-04-01")
    assert leases.claim(product.app, pushes.TO_CSS, "a worker that is then killed")
    product.prepare_sandbox().control("GET", "/pushes")
    assert set(product.jobs("css-push")) == {"skipped"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"seed": 2}, "made with --seed 1"),
        ({"points": 5000}, "made with --points 300"),
        ({"at": read_time("2027-03-02")}, "made with --at '2027-03-01 09:00:00'"),
    ],
)
def test_a_sandbox_keeps_the_options_that_it_was_made_with(box, options, cause):
    with pytest.raises(Problem, match=f"{cause}.* Add --reset"):
        box.prepare_sandbox(**options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--at 2025-12-31", "only from 2026-01-01 to 2099-12-31"),
        ("--at tomorrow", "should be a date or a time"),
        ("--bind 127.0.0.1", "should be like 0.0.0.0:8443"),
        ("--bind 127.0.0.1:0 --port 0", "not both"),
        ("--points 99", "not in the range"),
    ],
)
def test_a_bad_option_makes_nothing(product, options, cause):
    assert cause in product.run(f"demo {options}", status=2).stderr
    assert not product.home.exists()
