import pytest

from tests.support.participants import feeds
from tests.support.participants.feeds import HOME, SWITCHED
from tests.support.participants.signing import Signer
from tests.support.portal import master_of
from tests.support.wire import ENDPOINTS

DAY = 86400
LATE = feeds.pending(HOME, "late", "2025-09-15T09:00:00Z", "SUPL", "2025-09-20T00:00:00Z")
"""A message that is four months old when the tests' clock starts."""


@pytest.fixture
def summer(loaded):
    loaded.clock.set("2025-07-10T12:00:00Z")
    return loaded


def statuses(product, **parameters):
    result = product.ask("GetCSSMessages", MPAN=SWITCHED, **parameters)
    return result.codes or [items["registration_status"] for items in result.items]


def test_newest_first_in_uk_time_with_empty_strings(summer):
    secured, pending = summer.ask("GetCSSMessages", MPAN=SWITCHED).items
    assert list(pending.items()) == [
        ("mpan_core", SWITCHED),
        ("event_type", "RegistrationPendingSynchronisation"),
        ("event_date", "2025-06-25 10:07:20.000"),
        ("event_status", "Ok"),
        ("fuel_type", "E"),
        ("registration_id", "3841f732-0000-4000-8000-000000000001"),
        ("registration_status", "Pending"),
        ("registration_status_from_date", "2025-06-25 10:07:20.000"),
        ("supplier_mpid", "SUPC"),
        ("supplier_role", "X"),
        ("supply_start_date", "2025-07-01 00:00:00.000"),
        ("domestic_premises_indicator", "1"),
        ("registration_active_date", ""),
        ("registration_inactive_date", ""),
    ]
    assert secured["supplier_mpid"] == ""


def test_a_location_message_shows_no_rel_data(summer):
    summer.load_css(feeds.location(HOME, at="2025-07-01T00:00:00Z"))
    item = summer.ask("GetCSSMessages", MPAN=HOME).item
    assert [key for key in item if item[key]] == [
        "mpan_core",
        "event_type",
        "event_date",
        "event_status",
    ]


def test_only_the_last_90_days_whatever_is_asked(summer):
    summer.clock.set("2025-09-23T09:07:20Z")
    assert statuses(summer) == ["SecuredActive", "Pending"]
    summer.clock.set("2025-09-23T09:07:21Z")
    assert statuses(summer, EventDateFrom="20200101") == ["SecuredActive"]
    summer.clock.set("2026-01-01T00:00:00Z")
    assert statuses(summer) == ["DAT2470"]


def test_filters(summer):
    for day in (
        "20250625",
        "2025-06-25",
        "25/06/2025",
        "2025-06-25T10:07:20",
        "2025-06-25T09:07:20Z",
    ):
        assert statuses(summer, EventDateFrom=day, EventDateTo=day) == ["Pending"], day
    assert statuses(summer, EventDateFrom="2025-06-26") == ["SecuredActive"]
    assert len(statuses(summer, EventDateFrom="0001-01-01T00:00:00", EventDateTo="9999-12-31")) == 2
    assert len(statuses(summer, EventDateTo="0001-01-01T00:00:00")) == 2
    assert statuses(summer, EventType="registrationpendingsynchronisation") == ["Pending"]
    for unreadable in (
        {"EventType": "Other"},
        {"EventDateTo": "31/02/2025"},
        {"EventDateFrom": "x"},
    ):
        assert statuses(summer, **unreadable) == ["EES1001"]


@pytest.fixture
def post(ees):
    ees.load_points(feeds.mpt(HOME))
    ees.run("css-key add", ees.file((signer := Signer()).pem))

    def post(message):
        sent = ees.http("/css/messages", {"Content-Type": "application/jose"}, signer.sign(message))
        assert b"acknowledged" in sent.body

    return post


def suppliers(product, **options):
    result = product.ask("GetCSSMessages", MPAN=HOME, **options)
    return result.codes or [items["supplier_mpid"] for items in result.items]


def test_a_posted_message_is_listed_for_90_days_from_its_first_receipt(ees, post):
    post(LATE)
    assert [suppliers(ees, via=via) for via in ENDPOINTS] == [["SUPL"]] * 3
    assert suppliers(ees, EventDateFrom="20250915", EventDateTo="20250915") == ["SUPL"]
    assert suppliers(ees, EventDateFrom="20250916") == ["DAT2470"]
    ees.clock.advance(90 * DAY)
    post(LATE)
    ees.load_css(LATE)
    assert suppliers(ees) == ["SUPL"]
    ees.clock.advance(1)
    assert suppliers(ees) == ["DAT2470"]


def test_history_from_a_file_counts_from_its_own_date_even_if_it_is_then_posted(ees, post):
    ees.load_css(LATE)
    assert suppliers(ees) == ["DAT2470"]
    post(LATE)
    assert suppliers(ees) == ["DAT2470"]


def test_the_portal_shows_the_messages_that_the_api_lists(ees, post):
    post(LATE)
    ees.load_css(feeds.pending(HOME, "old", "2025-09-16T09:00:00Z", "SUPH", "2025-09-21T00:00:00Z"))
    text = master_of(ees, "acme").open(HOME).text
    assert ("SUPL" in text, "SUPH" in text) == (True, False)


def test_retention_keeps_a_very_old_message_while_it_is_listed(ees, post):
    post(feeds.location(HOME, at="2015-01-01T00:00:00Z"))
    post(feeds.location(HOME, at="2016-01-01T00:00:00Z"))
    ees.clock.advance(DAY)
    ees.run("job add retention")
    ees.work()
    assert set(ees.jobs("retention")) == {"done"}
    assert len(ees.ask("GetCSSMessages", MPAN=HOME).items) == 2
