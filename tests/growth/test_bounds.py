"""What a caller or a feed can add to without end is limited, or is not read whole."""

import cProfile
import pstats
from datetime import date, timedelta
from functools import partial
from itertools import islice, product
from string import ascii_uppercase

import pytest

from ees_soap.domain.desk import engine
from ees_soap.domain.enquiry import answer_sizes
from ees_soap.services.desk import desks
from ees_soap.services.gas import views
from ees_soap.services.portal_search import points, timeline
from tests.support.costs import Costs
from tests.support.files.sheets import as_csv
from tests.support.participants import feeds, gas, ireland
from tests.support.portal import master_of

HOME, OTHER = feeds.mpan(1), feeds.mpan(2)


def test_two_steps_that_undo_each_other_cannot_lengthen_a_full_case(ees, monkeypatch):
    monkeypatch.setattr(engine, "MOST_EVENTS", 1)
    market = gas.Market(ees)
    market.load()
    case = market.new.open(gas.ET, **gas.AS_GAINING)
    rejection = {"rejection_reason": "consumer-cancelled", "comments": "No"}
    market.old.does(case, "reject", **rejection)
    market.new.does(case, "request-again", comments="Again")
    assert "this one is full" in market.old.tries(case, "reject", **rejection).message
    assert market.old.does(case, "accept") == "agreed"


def test_the_cases_that_one_supplier_opens_about_a_point_are_limited(ees, monkeypatch):
    monkeypatch.setattr(desks, "MOST_ABOUT_ONE_POINT", 2)
    market = gas.Market(ees)
    market.load({}, {"MPRN": "2"})
    for _ in range(2):
        case = market.new.open(gas.ET, **gas.AS_GAINING)
        market.old.does(case, "reject", rejection_reason="consumer-cancelled", comments="No")
        market.new.does(case, "let-stand")
    refused = market.new.try_to_open(gas.ET, **gas.AS_GAINING)
    assert f"2 such cases about {gas.MPRN}, which is the limit" in refused.message
    market.new.open(gas.ET, **gas.AS_GAINING | {"mprn": "2"})
    market.old.open(gas.ET, **gas.AS_LOSING)


def test_an_irish_message_reads_no_change_that_was_called_off(ees, monkeypatch):
    market, costs = ireland.Market(ees), Costs(ees, monkeypatch)
    market.load()

    def register_and_cancel():
        market.new.registers()
        assert market.new.cancels() == []

    early = costs.cost_of(register_and_cancel)
    for _ in range(5):
        register_and_cancel()
    assert costs.cost_of(register_and_cancel).fetched < 1.1 * early.fetched
    assert market.new.cancels() == ["NCP"]


def test_a_gas_answer_has_a_largest_size(ees, monkeypatch):
    monkeypatch.setattr(answer_sizes, "LARGEST_ANSWER", 1 << 20)
    market = gas.Market(ees)
    ees.run("plan set small --max-sets 50 --max-results 50")
    caller = market.add("gas-shipper", "SHA", "--plan small")
    market.load(*({"MPRN": str(n), "Meter Serial Number": str(n) * 30_000} for n in range(10, 30)))
    assert "over 1 MiB. Narrow the search" in caller.search(postcode="DH1 6AD").message
    assert len(caller.point("10")["meter_serial_number"]) == 60_000


@pytest.mark.parametrize(("most", "is_cut"), [(3, False), (2, True)])
def test_asset_history_says_when_it_is_cut(ees, monkeypatch, most, is_cut):
    monkeypatch.setattr(views, "MOST_HISTORY", most)
    market = gas.Market(ees)
    market.load()
    days = ["2026-03-05", "2026-03-04", "2026-03-03"]
    readings = [{"MPRN": gas.MPRN, "Meter Read Date": day} for day in days]
    ees.run("ingest gas", ees.file(as_csv(readings)))
    point = market.new.point()
    assert [each["date"] for each in point["asset_history"]] == days[:most]
    assert point.get("has_older_history", False) is is_cut
    assert ("older records" in master_of(ees, "new").get(f"/gas/points/{gas.MPRN}").text) is is_cut


@pytest.mark.parametrize(("most", "is_cut"), [(3, False), (2, True)])
def test_a_points_page_says_when_its_links_and_messages_are_cut(ees, monkeypatch, most, is_cut):
    monkeypatch.setattr(points, "MOST_LINKS", most)
    monkeypatch.setattr(timeline, "MOST_EVENTS", most)
    exports = (feeds.record("ASC", feeds.mpan(n), None, None) for n in range(2, 5))
    ees.load_points(feeds.mpt(HOME, "1 HIGH STREET"), *exports)
    times = (ees.clock.now() - timedelta(days=n) for n in range(3))
    ees.load_css(*(feeds.location(HOME, at.isoformat()) for at in times))
    text = master_of(ees, "acme").open(HOME).text
    assert text.count("The CSS message") == most
    assert ("There are more than these" in text, "older entries" in text) == (is_cut, is_cut)


def test_a_points_page_lists_only_so_many_meters_and_supplies(ees):
    def page_with(count):
        meters = (feeds.mtr(f"S{n}") for n in range(count))
        days = (date(2000, 1, 1) + timedelta(days=n) for n in range(count))
        supplies = (
            feeds.record("REG", f"SUP{'AB'[n % 2]}", f"{d:%Y%m%d}") for n, d in enumerate(days)
        )
        ees.load_points(
            feeds.mpt(HOME, supplier_mpid="SUPC", supplier_efd="20250101"), *meters, *supplies
        )
        page = master.open(HOME)
        listed = map(
            len, map(page.html.xpath, ("//*[@id='meters']/*", "//ol[@class='timeline']/li"))
        )
        return *listed, "more meters" in page.text, "older entries" in page.text

    master = master_of(ees, "acme")
    assert page_with(199) == (199, 200, False, False)
    assert page_with(201) == (200, 200, True, True)


def test_a_points_meters_share_one_limit_on_the_points_with_their_serials(ees, monkeypatch):
    monkeypatch.setattr(points, "MOST_SHARING", 3)
    meters = [feeds.mtr(serial) for serial in ("A1", "A1", "B1", "C1")]
    ees.load_points(*(r for n in (1, 2, 3) for r in (feeds.mpt(feeds.mpan(n), "X"), *meters)))
    page = master_of(ees, "acme").open(HOME)
    lists = page.html.xpath("//h3[starts-with(., 'Other metering')]/following-sibling::ul[1]")
    assert [len(each.xpath("li/a")) for each in lists] == [2, 1, 0]
    assert [each.xpath("li[not(a)]/text()") for each in lists] == [
        [],
        ["There are more than these."],
        ["The page has no room to list them."],
    ]


def test_a_filtered_list_has_each_match_on_one_page(ees):
    rows = [
        {"Market Participant ID": mpid, "Market Participant Name": "Café" if n % 3 else "Other"}
        for n, mpid in enumerate(mpids(330))
    ]
    ees.run("ingest participants", ees.file(as_csv(rows), ".csv"))
    pages = [master_of(ees, "acme").get("/market/participant?q=cafe")]
    while "Next page" in pages[-1].text:
        pages.append(pages[-1].follow("Next page"))
    assert [len(each.rows()) for each in pages] == [100, 100, 20]
    shown = [mpid for each in pages for mpid in each.column(1)]
    assert shown == [mpid for n, mpid in enumerate(mpids(330)) if n % 3]


def test_a_persons_page_counts_the_points_in_each_view(ees):
    consumer = master_of(ees, "shops", "non-domestic-consumer")
    download = partial(consumer.get, "/PortfolioAccess/ExportPortfolioMPANs")
    download()
    for mpan in (HOME, OTHER):
        ees.run("portfolio add shops", mpan)
        download()
    person = consumer.get("/people").follow("master@shops.example")
    assert person.column(2) == ["2 points", HOME, "0 points"]


def mpids(count):
    return list(map("".join, islice(product(ascii_uppercase, repeat=4), count)))


@pytest.mark.slow
def test_loading_market_domain_data_takes_as_long_for_each_row(ees):
    def calls_for(some):
        """Load a role and its company for each MPID, and then end every role."""
        with cProfile.Profile() as profile:
            for last in ("", "2030-01-01"):
                dates = {"Effective From Date (MPR)": "2020-01-01", "Effective To Date (MPR)": last}
                role = dates | {"Market Participant Role Code": "X"}
                rows = [role | {"Market Participant ID": m, "Address 1": f"{m} Ltd"} for m in some]
                done = ees.run("ingest participants", ees.file(as_csv(rows), ".csv"))
                assert f"{len(some)} new or changed" in done.output
        return pstats.Stats(profile).total_calls

    every = mpids(550)
    assert calls_for(every[:50]) * 10 > calls_for(every[50:])
