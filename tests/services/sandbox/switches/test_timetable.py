"""A switch takes each step at its time, as the sandbox's clock passes it."""

import pytest

from ees_soap.services.sandbox import recipe
from tests.support.participants.green_deal import story
from tests.support.product import Product
from tests.support.switches import (
    HOME,
    MPANS,
    history,
    messages,
    move,
    start,
    status_of,
    statuses,
    suppliers,
)

ALL_FOUR = ["Pending", "Confirmed", "SecuredActive", "SecuredInactive"]


def times(switch):
    return {each["step"]: each["at"] for each in switch["steps"]}


def test_a_future_switch_is_watched_to_its_end(market):
    switch = start(market, on="2026-01-23")
    assert {name: switch[name] for name in ("status", "points", "losing", "to", "on")} == {
        **{"status": "pending", "points": [HOME]},
        **{"losing": "SUPA", "to": "SUPB", "on": "2026-01-23"},
    }
    assert [each["done"] for each in switch["steps"]] == [True, *[False] * 5]
    for to, status, count, both in [
        ("2026-01-16 16:59:59", "pending", 1, ("SUPA", "SUPA")),
        ("2026-01-16 17:00", "confirmed", 2, ("SUPA", "SUPA")),
        ("2026-01-22 16:59:59", "confirmed", 2, ("SUPA", "SUPA")),
        ("2026-01-22 17:00", "secured", 4, ("SUPA", "SUPA")),
        ("2026-01-23 00:00", "completed", 4, ("SUPB", "SUPA")),
        ("2026-01-26 05:59", "completed", 4, ("SUPB", "SUPA")),
        ("2026-01-26 06:00", "completed", 4, ("SUPB", "SUPB")),
    ]:
        move(market, to)
        assert (statuses(market), suppliers(market)) == (ALL_FOUR[:count], both), to
        assert status_of(market, switch) == status
    ids = [each["registration_id"] for each in messages(market)]
    assert ids[:3] == [switch["id"]] * 3
    assert ids[3] != switch["id"]


@pytest.mark.parametrize(
    ("now", "case", "on", "confirmed", "secured", "filed"),
    [
        # A weekend is no part of the window, and a business has two days.
        ("01-16 09:00", "ordinary", "01-25", "01-19T17:00:00+00", "01-24T17:00:00+00", "01-26"),
        ("01-17 09:00", "ordinary", "01-24", "01-19T17:00:00+00", "01-23T17:00:00+00", "01-26"),
        ("01-15 23:59", "business", "01-21", "01-19T17:00:00+00", "01-20T17:00:00+00", "01-22"),
        # Securing cuts the window short.
        ("01-15 16:59", "business", "01-16", "01-15T17:00:00+00", "01-15T17:00:00+00", "01-19"),
    ],
)
def test_awkward_times(market, now, case, on, confirmed, secured, filed):
    move(market, f"2026-{now}")
    assert_steps(market, now, case, on, confirmed, secured, filed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("now", "case", "on", "confirmed", "secured", "filed"),
    [
        # The clocks go forward on 29 March. Good Friday is 3 April.
        ("03-26 09:00", "ordinary", "03-30", "03-27T17:00:00+00", "03-29T17:00:00+01", "03-31"),
        ("04-02 00:30", "ordinary", "04-09", "04-07T17:00:00+01", "04-08T17:00:00+01", "04-10"),
        ("03-30 09:00", "ordinary", "04-02", "03-31T17:00:00+01", "04-01T17:00:00+01", "04-07"),
    ],
)
def test_a_clock_change_and_bank_holidays(tmp_path, now, case, on, confirmed, secured, filed):
    with Product(tmp_path) as product:
        product.prepare_sandbox(at=recipe.read_time(f"2026-{now}"))
        assert_steps(product, now, case, on, confirmed, secured, filed)


def assert_steps(market, now, case, on, confirmed, secured, filed):
    due = times(start(market, MPANS[case], on=f"2026-{on}"))
    assert (due["confirmed"], due["secured"]) == (f"2026-{confirmed}:00", f"2026-{secured}:00")
    assert due["distributor-updated"].startswith(f"2026-{filed}T06:00:00")
    move(market, due["distributor-updated"])
    instants = f"{now}:00", confirmed[:14], secured[:14], secured[:14]
    shown = [f"2026-{each.replace('T', ' ')}.000" for each in instants]
    assert history(market, MPANS[case]) == list(zip(ALL_FOUR, shown, strict=True))
    assert suppliers(market, MPANS[case]) == ("SUPB", "SUPB")


@pytest.mark.parametrize(
    ("now", "on", "status", "supplier"),
    [
        ("2026-01-15 12:00", "2026-01-15", "completed", "SUPB"),
        ("2026-01-15 12:00", None, "completed", "SUPB"),
        ("2026-01-15 17:00", "2026-01-16", "secured", "SUPA"),
    ],
)
def test_one_whose_gate_has_closed_is_played_at_once(market, now, on, status, supplier):
    move(market, now)
    assert start(market, on=on)["status"] == status
    assert (statuses(market), suppliers(market)) == (ALL_FOUR, (supplier, "SUPA"))


@pytest.mark.parametrize(("value", "closes"), [("3", "2026-01-20"), ("a week", "2026-01-16")])
def test_the_window_follows_the_markets_parameter(market, value, closes):
    name = "objection-window-working-days"
    market.run(f"market set parameter {name} --change-proposal R1 --value", value)
    assert times(start(market, on="2026-02-01"))["confirmed"].startswith(f"{closes}T17:00")


def test_a_green_deal_has_one_notice_when_it_is_secured(market):
    start(market, MPANS["green-deal"], on="2026-01-20")
    market.key = "sandbox-gdcc"
    (documented,) = story(market)
    move(market, "2026-01-19 16:59")
    assert story(market) == [documented]
    for to in ("2026-01-19 17:00", "2026-01-22"):
        move(market, to)
        assert story(market) == [documented, "secured SUPA SUPB 20260120"]


def test_the_same_calls_give_the_same_answers_after_a_reset(market):
    def play():
        switch = start(market, on="2026-01-20")
        move(market, "2026-01-22")
        return switch, messages(market)

    first = play()
    market.control("POST", "/reset")
    market.control("GET", f"/switches/{first[0]['id']}", status=404)
    assert play() == first


@pytest.mark.slow
def test_a_late_worker_gives_each_message_its_own_time(tmp_path):
    with Product(tmp_path) as product:
        product.prepare_sandbox().run(f"switch {HOME} --to SUPB --on 2026-01-20")
        product.work()
        assert statuses(product) == ["Pending"]
        product.clock.set("2026-01-22T03:04:05Z")
        product.work()
        played = history(product)
        assert [at for _, at in played] == [
            *("2026-01-15 12:00:00.000", "2026-01-16 17:00:00.000"),
            *("2026-01-19 17:00:00.000", "2026-01-19 17:00:00.000"),
        ]
        assert suppliers(product) == ("SUPB", "SUPB")

        product.sql("UPDATE jobs SET state = 'failed' WHERE kind = 'sandbox-switches'")
        product.run("job retry --all failed")
        product.work()
        assert "failed" not in product.jobs("sandbox-switches")
        assert history(product) == played
