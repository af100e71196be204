"""The page of a point that has migrated to half-hourly settlement, and letters about it."""

import re

import pytest

from tests.portal.test_letters import add_template, text_of_letter, write
from tests.support.participants import feeds, migrated
from tests.support.participants.migrated import HOME, SIGNALS, WORKS
from tests.support.portal import master_of, signed_in

MIGRATED = "Migrated to half-hourly settlement"
OLD_AGENT = {"meter_operator_mpid": "MOPA", "meter_timeswitch_class": "801"}


def marks(page):
    return page.texts("//*[@id='marks']/*")


def top_line(page):
    return [box.text for box in page.html.xpath("//*[@class='supply-number']/span[1]/span")]


def test_it_marks_migration_and_direct_contracts_and_shows_consumption(agent):
    migrated.load(agent.product)
    works = agent.open(WORKS)
    assert marks(works) == [MIGRATED, "Direct metering contract", "Direct data contract"]
    assert works.texts("//*[@class='consumption']") == ["412,750.125 kWh"]
    assert works.facts.items() >= {
        ("Half-hourly settlement (MHHS)", "Migrated (M) From 3 November 2025"),
        ("Market segment", "Advanced (A) From 8 November 2025"),
        ("DUoS tariff", "N12 From 7 November 2025"),
        ("Metering service", "MSSA From 4 November 2025 to 3 November 2030 DIP id: 0200000001"),
        ("Data contract with", "SDSA DIP id: 3000000001"),
        ("Manufacturer", "Volta & Sons"),
    }
    assert not works.facts.keys() & {"Meter operator", "Data collector", "Data aggregator"}
    assert agent.search("S 00 0000 N12 15 9900 0000 107").column() == [WORKS]
    assert marks(agent.open(HOME)) == marks(agent.open(SIGNALS)) == [MIGRATED]

    legacy = agent.open(feeds.HOME)
    assert (marks(legacy), legacy.texts("//*[@class='consumption']")) == ([], [])
    assert "Meter operator" in legacy.facts
    assert "Metering service" not in legacy.facts


@pytest.mark.parametrize(
    ("indicator", "since", "is_migrated"),
    [
        ("M", "20260115", True),
        ("M", None, True),
        ("M", "20260116", False),
        ("R", "20260115", False),
        ("R", "20260116", True),
        ("L", "20260116", False),
    ],
)
def test_the_number_the_agents_and_meter_history_follow_the_day_of_the_move(
    agent, indicator, since, is_migrated
):
    product, state = agent.product, {"mhhs_indicator": indicator, "mhhs_indicator_efd": since}
    removed = feeds.mtr("OLD1", removed="20200101", layout=2)
    product.load_points(*migrated.records(HOME, **state, **OLD_AGENT), removed, layout=2)
    page = agent.open(HOME)
    assert top_line(page) == ["00", "0151" if is_migrated else "801", "001"]
    assert (MIGRATED in marks(page)) == is_migrated
    headings = {"Services", "Agents before migration"}
    assert (headings if is_migrated else {"Agents", "Services, not in force"}) <= set(
        page.texts("//h2")
    )
    for mpid, sees_history in (("MSSA", is_migrated), ("MOPA", not is_migrated)):
        manager = master_of(product, mpid.lower(), "metering-equipment-manager", mpid)
        assert ("OLD1" in manager.open(HOME).text) == sees_history


def test_a_metering_service_sees_removed_meters_only_while_it_is_appointed(ees):
    manager = master_of(ees, "service", "metering-equipment-manager", "MSSA")
    for dates, sees_history in (
        ({"metering_service_efd": "20260115", "metering_service_etd": "20260115"}, True),
        ({"metering_service_efd": "20260116"}, False),
        ({"metering_service_etd": "20260114"}, False),
        ({"metering_service_mpid": "MSSB"}, False),
    ):
        removed = feeds.mtr("OLD1", removed="20200101", layout=2)
        ees.load_points(*migrated.records(HOME, **dates), removed, layout=2)
        assert ("OLD1" in manager.open(HOME).text) == sees_history, dates


def test_a_supply_number_is_right_or_incomplete_whatever_the_matrix_hides(agent):
    product = agent.product
    migrated.load(product)
    rows = "mpan_core search_by_mpan profile_class line_loss_factor meter_timeswitch_class"
    rows += " standard_settlement_configuration"
    product.run("matrix load", product.file("item,supplier\n" + ",Y\n".join([*rows.split(), ""])))
    assert top_line(agent.open(HOME)) == ["00", "0151", "001"]
    works = agent.open(WORKS)
    assert (top_line(works), marks(works)) == (["00", "0000", None], [])
    assert "N12" not in works.text


def test_a_letter_has_the_22_characters_the_metering_service_and_the_consumption(distributor):
    product = distributor.product
    product.load_points(*migrated.records(WORKS, **OLD_AGENT), layout=2)
    product.run("market set participant electricity MSSA --name 'Metering Ltd'")
    add_template(distributor, "{supply_number}; {meter_operator}; {annual_consumption}")
    write(distributor, WORKS)
    assert "00 0000 N12 15 9900 0000 107; Metering Ltd; 412,750.125 kWh" in text_of_letter(
        distributor
    )


def test_last_updated_moves_when_the_css_changes_the_consumer_type(ees):
    ees.load_points(feeds.mpt(HOME, profile_class="00"))
    staff, at = master_of(ees, "acme"), "2026-01-01T00:00:00Z"
    ees.run("matrix load", ees.file("item,supplier\nconsumer_type,Y\nsearch_by_mpan,Y\n"))
    ees.clock.advance(60)
    ees.load_css(feeds.pending(HOME, "r", at, "SUPA", at), feeds.secured(HOME, "r", at, at))
    page = staff.open(HOME)
    assert page.facts["Consumer type"] == "Domestic"
    assert re.search(r"Last updated .*?(\d\d:\d\d)", page.text)[1] == "12:01"


def test_the_sandboxs_metering_company_is_its_migrated_homes_service(sandbox):
    manager = signed_in(sandbox, "metering-equipment-manager@sandbox.example", "sandbox-password")
    assert "K12A99020" in manager.open("1599100000200").text
