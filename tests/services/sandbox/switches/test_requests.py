"""What the control API accepts and refuses, when a switch is started or cancelled."""

import pytest

from tests.support.participants import feeds
from tests.support.switches import (
    HOME,
    MPANS,
    cancel,
    messages,
    move,
    start,
    status_of,
    statuses,
    suppliers,
)

PRIMARY, SECONDARY = MPANS["primary"], MPANS["secondary"]
COUNTS = " UNION ALL ".join(
    f"SELECT count(*) FROM {table}" for table in ("css_messages", "sandbox_switches")
)


@pytest.mark.parametrize(
    ("changes", "member", "cause"),
    [
        ({"mpan": None}, "mpan", "give mpan"),
        ({"mprn": "9990000101"}, "mprn", "not both"),
        ({"mpan": "15991"}, "mpan", "is not an MPAN"),
        ({"mpan": "\0"}, "mpan", "is not an MPAN"),
        ({"mpan": [HOME]}, "mpan", "string"),
        ({"mpan": MPANS["unknown"]}, "mpan", "no distributor has sent"),
        ({"mpan": MPANS["disconnected"]}, "mpan", "is disconnected"),
        ({"mpan": None, "mprn": HOME}, "mprn", "no gas site"),
        ({"to": None}, "to", "string"),
        ({"to": "GSB"}, "to", "is not an MPID"),
        ({"to": "SUPA"}, "to", "already the Registered Supplier"),
        ({"to": "SUPS"}, "to", "Market Sanction"),
        ({"on": "2026-02-30"}, "on", "a real date"),
        ({"on": ""}, "on", "date"),
        ({"on": "2026-01-14"}, "on", "can start from 2026-01-15"),
        ({"on": "2026-02-13"}, "on", "no later than 2026-02-12"),
        ({"when": "2026-01-20"}, "when", "not a member"),
    ],
)
def test_a_bad_request_names_its_member_and_changes_nothing(sandbox, changes, member, cause):
    sandbox.control("GET", "/switches/none", status=404)
    before = sandbox.sql(COUNTS)
    body = {"mpan": HOME, "to": "SUPB", "on": "2026-01-20"} | changes
    error = sandbox.control("POST", "/switches", body, status=400)["error"]
    assert error["field"] == member
    assert cause in error["message"]
    assert sandbox.sql(COUNTS) == before


@pytest.mark.parametrize(
    ("at", "body", "step", "sent"),
    [
        ("2026-01-15 12:00", None, "withdrawn", ["Pending"]),
        ("2026-01-16 16:59", {"kind": "objection"}, "objected", ["Pending"]),
        ("2026-01-19 16:59", {"kind": "withdrawal"}, "withdrawn", ["Pending", "Confirmed"]),
    ],
)
def test_a_cancelled_switch_goes_no_further(market, at, body, step, sent):
    switch = start(market, on="2026-01-20")
    move(market, at)
    cancelled = cancel(market, switch, body)
    assert cancelled["status"] == "cancelled"
    assert (cancelled["steps"][-1]["step"], cancelled["steps"][-1]["done"]) == (step, True)
    assert "already cancelled" in cancel(market, switch, status=409)["error"]["message"]
    move(market, "2026-01-22")
    assert (statuses(market), suppliers(market)) == ([*sent, "Cancelled"], ("SUPA", "SUPA"))


def test_it_is_too_late_to_object_once_confirmed_and_to_withdraw_once_secured(market):
    switch = start(market, on="2026-01-20")
    assert cancel(market, switch, {"kind": "annulment"}, status=400)["error"]["field"] == "kind"
    move(market, "2026-01-16 17:00")
    error = cancel(market, switch, {"kind": "objection"}, status=409)["error"]
    assert "window closed at 2026-01-16 17:00" in error["message"]
    move(market, "2026-01-19 17:00")
    assert "secured at 2026-01-19 17:00" in cancel(market, switch, status=409)["error"]["message"]
    cancel(market, {"id": "nothing"}, status=404)
    assert status_of(market, switch) == "secured"


def test_a_second_switch_waits_until_the_first_is_cancelled_or_secured(market):
    first = start(market, on="2026-01-20")
    assert first["id"] in start(market, to="SUPC", on="2026-01-27", status=409)["error"]["message"]
    cancel(market, first)
    again = start(market, on="2026-01-20")
    assert again["id"] != first["id"]
    move(market, "2026-01-19 17:00")
    assert start(market, to="SUPC", on="2026-01-27")["losing"] == "SUPB"
    move(market, "2026-01-29")
    assert suppliers(market) == ("SUPC", "SUPC")
    assert messages(market)[-1]["registration_id"] == again["id"]


@pytest.mark.parametrize("named", [PRIMARY, SECONDARY])
def test_related_mpans_move_together(market, named):
    first = start(market, named, on="2026-01-20")
    assert first["points"] == [PRIMARY, SECONDARY]
    for mpan in (PRIMARY, SECONDARY):
        start(market, mpan, "SUPC", status=409)
    cancel(market, first)
    assert statuses(market, PRIMARY) == statuses(market, SECONDARY) == ["Pending", "Cancelled"]
    start(market, named, on="2026-01-20")
    move(market, "2026-01-22")
    assert suppliers(market, PRIMARY) == suppliers(market, SECONDARY) == ("SUPB", "SUPB")


def test_a_disconnected_secondary_and_an_export_mpan_stay_behind(market):
    change(market, SECONDARY, trading_status="X", trading_status_efd="20260101")
    assert start(market, PRIMARY)["points"] == [PRIMARY]
    assert start(market, MPANS["import"])["points"] == [MPANS["import"]]


def change(market, mpan, **items):
    text = f"mpan_core,{','.join(items)}\n{mpan},{','.join(items.values())}\n"
    market.run("ingest csv", market.file(text, ".csv"))


def test_a_disconnection_on_the_way_cancels_the_switch(market):
    start(market, on="2026-01-20")
    change(market, HOME, trading_status="X", trading_status_efd="20260118")
    move(market, "2026-01-22")
    assert statuses(market) == ["Pending", "Cancelled"]
    assert suppliers(market)[1] == "SUPA"


def test_a_secured_secondary_goes_on_without_its_disconnected_primary(market):
    start(market, PRIMARY, on="2026-01-20")
    move(market, "2026-01-19 18:00")
    change(market, PRIMARY, trading_status="X", trading_status_efd="20260119")
    move(market, "2026-01-22")
    assert suppliers(market, SECONDARY) == ("SUPB", "SUPB")
    assert market.details(PRIMARY).item["supplier_mpid"] == "SUPA"


@pytest.mark.parametrize("at", ["2026-01-15 13:00", "2026-01-19 18:00", "2026-01-20 12:00"])
def test_a_users_own_cancellation_message_ends_the_switch(market, at):
    switch = start(market, on="2026-01-20")
    move(market, at)
    market.load_css(feeds.cancelled(HOME, switch["id"], f"{at}Z"))
    sent = statuses(market)
    move(market, "2026-01-22")
    assert (statuses(market), suppliers(market)[1]) == (sent, "SUPA")


def test_an_ended_relationship_does_not_count_and_a_group_has_a_limit(market):
    first, *others = map(feeds.mpan, range(1, 103))
    ended = {"secondary_mpan": others[0], "secondary_etd": "20260119"}
    links = {first: [ended], others[1]: [others[0], *others[2:]]}
    points = [
        {"mpan_core": mpan, "supplier_mpid": "SUPA", "related_mpans": links.get(mpan, [])}
        for mpan in (first, *others)
    ]
    market.control("POST", "/points", points)
    assert start(market, first, on="2026-01-20")["points"] == [first]
    assert "at most 100" in start(market, others[-1], status=400)["error"]["message"]
