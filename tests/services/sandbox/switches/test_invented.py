"""The market's own switches carry on, and a restart starts the documented ones afresh."""

import pytest

from tests.support.participants.green_deal import story
from tests.support.product import Product
from tests.support.switches import (
    MPANS,
    cancel,
    messages,
    move,
    start,
    statuses,
    suppliers,
)

PENDING, SECURED, SWITCHED = (MPANS[n] for n in ("switch-pending", "switch-secured", "switched"))
GREEN_DEAL, CSS_ONLY = MPANS["green-deal-switched"], MPANS["css-only"]
ALL_FOUR = ["Pending", "Confirmed", "SecuredActive", "SecuredInactive"]
DISAGREEING = """
    SELECT count(*) FROM metering_points p WHERE supplier_mpid <> (
        SELECT supplier_mpid FROM secured_registrations
        WHERE mpan_core = p.mpan_core ORDER BY starts_on DESC LIMIT 1
    )
"""


def assert_as_documented(product):
    assert statuses(product, PENDING) == ["Pending"]
    assert statuses(product, SECURED) == statuses(product, SWITCHED) == ALL_FOUR
    assert suppliers(product, PENDING) == suppliers(product, SECURED) == ("SUPA", "SUPA")
    assert suppliers(product, SWITCHED) == suppliers(product, GREEN_DEAL) == ("SUPC", "SUPA")
    assert product.details(CSS_ONLY).codes == ["DAT1001"]


def test_they_all_run_to_their_ends(market):
    assert_as_documented(market)
    assert market.sql(DISAGREEING)[0][0] >= 3
    move(market, "2026-02-01")
    for mpan in (PENDING, SECURED, SWITCHED, GREEN_DEAL):
        assert (statuses(market, mpan), suppliers(market, mpan)) == (ALL_FOUR, ("SUPC", "SUPC"))
    assert market.details(CSS_ONLY).codes == ["DAT1001"]
    assert market.sql(DISAGREEING) == [(0,)]
    assert "waiting" not in market.jobs("sandbox-switches")


def test_one_can_be_cancelled_by_its_registration_id(market):
    (pending,) = messages(market, PENDING)
    start(market, PENDING, status=409)
    cancel(market, {"id": pending["registration_id"]}, {"kind": "objection"})
    market.prepare_sandbox()
    assert statuses(market, PENDING) == ["Pending", "Cancelled"]
    assert start(market, PENDING)["status"] == "completed"


@pytest.mark.parametrize("at", ["2026-01-24 00:00", "2026-01-27 00:30", "2026-01-27 23:59"])
def test_a_restart_puts_back_the_documented_ones_that_have_ended(market, at):
    before = market.details(PENDING).matches
    stored = f"SELECT * FROM earlier_registrations WHERE mpan = '{PENDING}'"
    earlier = market.sql(stored)
    move(market, at)
    assert suppliers(market, PENDING) == ("SUPC", "SUPC")
    market.prepare_sandbox()
    assert_as_documented(market)
    assert (market.details(PENDING).matches, market.sql(stored)) == (before, earlier)

    market.key = "sandbox-gdcc"
    notices = story(market)
    assert [each.split()[0] for each in notices] == ["secured", "cancelled", "secured"]
    market.prepare_sandbox()
    market.control("POST", "/clock", {"days": 9})
    market.key = "sandbox-gdcc"
    assert (story(market), suppliers(market, PENDING)) == (notices, ("SUPC", "SUPC"))


@pytest.mark.parametrize("loaded_at", ["2026-01-15 13:00", "2026-01-23 13:00"])
def test_a_restart_leaves_a_point_that_a_user_has_loaded(market, loaded_at):
    move(market, loaded_at)
    market.run("ingest csv", market.file(f"mpan_core,postcode\n{PENDING},NE1 1AA\n", ".csv"))
    move(market, "2026-01-24")
    sent = messages(market, PENDING)
    market.prepare_sandbox()
    assert (messages(market, PENDING), suppliers(market, PENDING)) == (sent, ("SUPC", "SUPC"))
    assert market.details(PENDING).item["postcode"] == "NE1 1AA"


@pytest.mark.slow
def test_a_sandbox_made_on_christmas_night_is_as_documented(tmp_path):
    with Product(tmp_path) as product:
        product.clock.set("2026-12-25T23:30:00Z")
        product.prepare_sandbox().work()
        assert_as_documented(product)
