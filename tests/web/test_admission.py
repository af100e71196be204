"""Who waits for whom. Here a request that would have to wait is refused, so nothing is timed."""

import json
import logging
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import pytest

from ees_soap.api import health
from ees_soap.api.wcf.metadata.queries import Metadata
from ees_soap.services.enquiry.calls import Call
from ees_soap.services.portal_search import search as portal_search
from ees_soap.web import admission
from tests.support import wire
from tests.support.participants import crowds
from tests.support.participants.feeds import HOME
from tests.support.portal import Visitor, master_of, person, upload
from tests.support.processes import wait_for
from tests.support.traffic import DETAILS, SEARCH
from tests.support.turns import in_progress, unread

POSTCODE = {"Postcode": "DH1 6AD"}


@pytest.fixture
def shared(no_waiting, loaded):
    loaded.other_key = loaded.add_caller("other")
    return loaded


@pytest.fixture
def working(monkeypatch):
    """Holds API calls just before they are counted."""
    return partial(in_progress, monkeypatch, Call, "count_and_audit")


def is_refused(response):
    assert response.status in (200, 503)
    return response.status == 503


@pytest.mark.parametrize("via", wire.ENDPOINTS)
def test_a_subscriptions_excess_is_refused_and_not_counted(shared, working, via):
    search = partial(shared.call, SEARCH, POSTCODE)
    with working(search, search):
        refused = shared.post(SEARCH, POSTCODE, via=via)
        assert refused.content["Code"] == "ServiceUnavailable"
        assert "Send fewer at once" in refused.content["Description"]
        assert refused.headers["Retry-After"] == "5"
        assert shared.call(SEARCH, POSTCODE, key=shared.other_key)
        assert shared.details(HOME).item, "its own lookups go on"
    assert shared.count_of(SEARCH) == 2
    assert len(shared.sql(f"SELECT id FROM audit WHERE method = '{SEARCH}'")) == 3
    assert search()


def test_a_subscriptions_keys_have_one_share(shared, working):
    second = shared.run("key add acme").stdout.strip()
    search = partial(shared.call, SEARCH, POSTCODE)
    with working(search, search):
        assert is_refused(shared.post(SEARCH, POSTCODE, key=second))


def test_what_is_costly(shared, working):
    search = partial(shared.call, SEARCH, POSTCODE)
    with working(search, search):
        assert not is_refused(shared.post(DETAILS, *[{"MPAN": HOME}] * 10))
        assert is_refused(shared.post(DETAILS, *[{"MPAN": HOME}] * 11))
        assert is_refused(shared.post(DETAILS, [("MPAN", HOME), *[("a", "b" * 1000)] * 17]))
        status, headers, body = shared.send("GET", "/gas/v1/cases", {"APIKey": shared.key}, b"")
        assert (status, json.loads(body)["error"]["code"]) == (503, "ServiceUnavailable")
        assert headers["Retry-After"] == "5"
        for terms, is_costly in (("mprn=1", False), ("mprn=&postcode=DH1", True)):
            path = f"/gas/v1/supply-points?{terms}"
            assert (shared.send("GET", path, {"APIKey": shared.key}, b"")[0] == 503) == is_costly


def test_one_subscriptions_lookups_leave_room_for_anothers(shared, working):
    with working(*[partial(shared.details, HOME)] * 4):
        assert is_refused(shared.post(DETAILS, {"MPAN": HOME}))
        assert shared.details(HOME, key=shared.other_key).item


def test_health_checks_wait_for_no_caller(shared, working):
    keys = [shared.add_caller(f"caller-{number}") for number in range(8)]
    with working(*(partial(shared.details, HOME, key=key) for key in keys)):
        assert is_refused(shared.post(DETAILS, {"MPAN": HOME}))
        assert Visitor(shared).get("/guide").status == 503
        for path in ("/.well-known/jwks.json", f"{wire.BASE}?wsdl", "/gas/v1/openapi.json"):
            status, headers, _ = shared.send("GET", path, {}, b"")
            assert (status, headers["Retry-After"]) == (503 if "wsdl" not in path else 500, "5")
        for path in ("/health/live", "/health/ready"):
            assert shared.get(path).status == 200


def test_health_checks_that_come_together_share_one_read_of_the_database(shared, monkeypatch):
    check, reads, asking = type(shared.app).check, [], []
    assert shared.get("/health").status == 200

    def once_all_have_asked(app):
        reads.append(wait_for(lambda: len(asking) >= 120))
        check(app)

    def noting_the_time():
        asking.append(now := time.monotonic())
        return now

    monkeypatch.setattr(type(shared.app), "check", once_all_have_asked)
    monkeypatch.setattr(health, "time", SimpleNamespace(monotonic=noting_the_time))
    with ThreadPoolExecutor(120) as pool:
        assert {each.status for each in pool.map(shared.get, ["/health"] * 120)} == {200}
    assert len(reads) == 1


@pytest.mark.parametrize(("sets", "turns"), [(10, 4), (11, 2)], ids=["quick", "costly"])
def test_large_unread_answers_hold_up_only_their_own_caller(shared, sets, turns):
    big = crowds.point_with_100_meters(shared)
    large, small = (partial(shared.post, DETAILS, *[{"MPAN": m}] * sets) for m in (big, HOME))
    keys = [shared.key, *(shared.add_caller(name) for name in "ab")]
    with unread(shared, *[small] * 5, *(partial(large, key=key) for key in keys * turns)):
        assert is_refused(small())
        assert not is_refused(small(key=shared.other_key))
    assert not is_refused(small())


def test_wrong_keys_use_the_share_of_their_address(shared, monkeypatch):
    shared.details(HOME)
    guesses = [partial(shared.post, DETAILS, {}, key=f"a guess {n}") for n in range(4)]
    with in_progress(monkeypatch, admission.keys, "subscription_of", *guesses):
        assert is_refused(shared.post(DETAILS, {}, key="one more guess"))
        assert shared.details(HOME).item, "a known key at that address goes on"
        padded = [("MPAN", HOME), *[("a", "b" * 1000)] * 3]
        assert is_refused(shared.post(DETAILS, padded)), "its key is unknown until it is parsed"
        shared.peer = "192.0.2.2"
        assert shared.details(HOME, key=shared.other_key).item


def test_an_organisations_people_have_one_share_of_the_portal(shared, monkeypatch):
    first, second = master_of(shared, "acme"), person(shared, "acme", "agent")
    outsider = master_of(shared, "other")
    search = partial(first.get, f"/search?q={HOME}")
    with in_progress(monkeypatch, portal_search, "count_search", search, search):
        refused = second.get(f"/search?q={HOME}")
        assert (refused.status, refused.headers["Retry-After"]) == (503, "5")
        assert "Send fewer at once" in refused.text
        assert second.post("/account/details", {"file": upload("any")}).status == 503
        assert second.get("/account").status == 200
        assert outsider.get(f"/search?q={HOME}").status == 200


def test_a_turn_ends_even_if_its_request_meets_a_bug(shared, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(Metadata, "document", lambda *_, **__: 1 / 0)
        for _ in range(5):
            with pytest.raises(ZeroDivisionError):
                shared.get(f"{wire.BASE}?wsdl")
    assert shared.get(f"{wire.BASE}?wsdl").status == 200


def test_the_log_names_the_subscription_or_organisation(shared, caplog):
    master, subscription = master_of(shared, "acme"), shared.rows("subscription list")[-1][0]
    with caplog.at_level(logging.INFO, "ees_soap"):
        caplog.clear()
        shared.details(HOME, key=shared.other_key)
        master.get("/account")
        shared.post(DETAILS, {}, key="not a known key")
    call, page, stranger = caplog.records
    assert call.message.endswith(f" for other subscription {subscription}")
    assert (call.facts["organisation"], call.facts["subscription"]) == ("other", int(subscription))
    assert page.message.endswith(" ms for acme")
    assert (stranger.facts["organisation"], stranger.facts["subscription"]) == (None, None)
