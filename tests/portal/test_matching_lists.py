from contextlib import suppress

import pytest

from ees_soap.services.jobs import leases
from ees_soap.services.matching.lists import jobs, uploads
from ees_soap.services.matching.lists.results import RowMatcher
from persistence.dialects.backend import QueryTimeout
from tests.support.address_lists import (
    FLAT_21,
    HOUSE_3,
    column,
    downloaded,
    house_of,
    houses,
    load_street,
    send,
)
from tests.support.commits import after_each_commit, count_of
from tests.support.files.reports import xlsx_cells
from tests.support.files.sheets import as_xlsx
from tests.support.participants import feeds
from tests.support.portal import MARKUP, master_of, person, signed_in

WEEK = 7 * 24 * 3600


@pytest.fixture
def boss(ees):
    """Of acme, which has a subscription."""
    return master_of(load_street(ees), "acme")


def metered(product):
    return product.sql("SELECT coalesce(sum(metered), 0) FROM monthly_usage")[0][0]


def mpans_of(rows):
    return [feeds.mpan(house_of(row)) for row in range(rows)]


def take_turn(product):
    return leases.claim(product.app, jobs.match_rows, "a worker")


def before_each_row(monkeypatch, call):
    original = RowMatcher.result

    def result(self, row):
        call(row)
        return original(self, row)

    monkeypatch.setattr(RowMatcher, "result", result)


def test_a_list_waits_for_the_worker_and_comes_back_counted_and_audited(boss, ees):
    rows = [[MARKUP, "Address", "Postcode"], ["+A1", "3 Mill Row", "DH1 6AD"], ["x", "", ""]]
    page = send(boss, as_xlsx(rows), "Tŷ <x-evil>.xlsx")
    assert ("Waiting to start" in page.text, page.headers["Refresh"]) == (True, "3")
    assert "Refresh" not in page.follow("Stop updating").headers
    assert "still being matched" in boss.get(f"{page.path}/download").text
    ees.work()
    page = boss.get(page.url)
    assert "Refresh" not in page.headers
    totals = [["Certain", "1"], ["Possible", "0"], ["No match", "0"], ["Unreadable", "1"]]
    assert [row[:2] for row in page.rows()] == totals
    assert page.facts["Other columns, only kept"] == MARKUP
    file = page.follow("Download for a spreadsheet")
    assert file.headers["Content-Disposition"] == 'attachment; filename="ty-x-evil-matched.xlsx"'
    cells = xlsx_cells(file.body)
    assert [cell.value for cell in cells[1][3:5]] == ["Certain", HOUSE_3]
    assert "f" not in [cell.data_type for row in cells for cell in row]
    assert metered(ees) == 1
    assert [" ".join(row[4:]) for row in ees.rows("audit", HOUSE_3)] == [
        "- MatchAddress, in a list from master@acme.example",
        "master@acme.example Download of a matched list",
    ]
    assert boss.get("/match").rows()[0][2:] == ["master@acme.example", "2", "1", "Done"]


def test_a_file_that_cannot_be_used_is_refused_beside_its_field(boss):
    assert boss.get("/match").submit("Match the list").errors == ["Choose a file"]
    assert send(boss, "Name\nAnn\n").errors[0].startswith("No column is headed as the address")
    too_long = send(boss, "Address\n" + "x\n" * 50_001)
    assert too_long.errors == ["Line 50002: a list may have 50,000 rows. Split the file"]
    assert count_of(boss.product, "address_lists") == 0


def test_only_the_box_for_switching_brings_in_rel_addresses(boss, ees):
    rel = {"primaryName": "7", "street1": "LARK RISE", "postcode": "DH1 6AE"}
    ees.load_css(feeds.location(HOUSE_3, **rel))
    content = "Address\n7 Lark Rise DH1 6AE\n"
    pages = send(boss, content), send(boss, content, switching=True)
    ees.work()
    assert [column(downloaded(page)) for page in pages] == [[""], [HOUSE_3]]
    assert "for switching" not in master_of(ees, "agents", "data-agent").get("/match").text


def test_a_consumer_without_a_subscription_finds_its_own_within_the_daily_limit(boss, ees):
    consumer = master_of(ees, "shops", "non-domestic-consumer")
    ees.run("portfolio add shops", FLAT_21)
    ees.run("user limit master@shops.example 2")
    assert "leaves room for 2 of the 3 addresses" in send(consumer, houses(3)).errors[0]
    page = send(consumer, "Address\n3 Mill Row DH1 6AD\nFlat 2/1 40 Mill Row DH1 6AD\n")
    ees.work()
    assert "Match of a list" in ees.run("audit", FLAT_21).stdout
    assert column(downloaded(page)) == ["", FLAT_21]
    assert consumer.open(FLAT_21).status == send(consumer, houses(1)).status == 429


def test_someone_who_could_not_use_the_api_is_held_to_the_daily_limit_as_well(boss, ees):
    clerk = person(ees, "acme", "clerk")
    for username in ("clerk", "master@acme.example"):
        ees.run(f"user limit {username} 5")
    assert "The daily limit of clerk leaves room for 5 more rows" in clerk.get("/match").text
    assert send(clerk, houses(6)).status == 429
    send(clerk, houses(5))
    not_the_clerks = send(boss, houses(6))
    ees.work()
    assert (metered(ees), ees.sql("SELECT opened FROM daily_views")) == (11, [(5,)])
    assert clerk.get(f"{not_the_clerks.path}/download").status == 429


def test_a_list_that_meets_a_limit_keeps_its_results_and_carries_on_later(boss, ees):
    page = send(boss, houses(300))
    ees.run("subscription set acme --hard-stop 270")
    ees.work()
    page = boss.get(page.url)
    assert "Stopped after 270 of 300 rows The monthly limit of acme was reached" in page.text
    assert page.rows()[-1][:2] == ["Not tried", "30"]
    assert column(downloaded(page), "Match quality") == ["Certain"] * 270 + ["Not tried"] * 30
    assert page.submit("Carry on").errors == ["The monthly limit of acme still leaves no room"]
    ees.run("subscription set acme --hard-stop 300")
    page.submit("Carry on")
    ees.work()
    assert (column(downloaded(page)), metered(ees)) == (mpans_of(300), 300)


def test_a_limit_is_exact_though_the_api_uses_it_during_a_batch(boss, ees, monkeypatch):
    ees.run("subscription set acme --hard-stop 3")
    page, calls = send(boss, houses(3)), [lambda: ees.details(HOUSE_3)]
    before_each_row(monkeypatch, lambda _: calls and calls.pop()())
    ees.work()
    assert (column(downloaded(page)), metered(ees)) == ([*mpans_of(2), ""], 3)


def test_a_search_that_times_out_spoils_only_its_row_and_is_not_counted(boss, ees, monkeypatch):
    def time_out(row):
        if row.cells[0] == "1":
            raise QueryTimeout("too slow")

    page = send(boss, houses(3))
    before_each_row(monkeypatch, time_out)
    ees.work()
    assert column(downloaded(page), "Match quality") == ["Certain", "Not tried", "Certain"]
    assert metered(ees) == 2


@pytest.mark.parametrize("commits", [1, 4])
def test_a_killed_worker_loses_nothing_and_counts_nothing_twice(boss, ees, commits):
    page, seen = send(boss, houses(1100)), []

    def die():
        seen.append(boss.get(page.url).texts("//h2")[0])
        if len(seen) == commits:
            raise SystemExit

    lease = take_turn(ees)
    with after_each_commit(die), pytest.raises(SystemExit):
        lease.run()
    assert seen[0] == "Matching: 250 of 1,100 rows done"
    ees.clock.advance(60)
    ees.work()
    assert (column(downloaded(page)), metered(ees)) == (mpans_of(1100), 1100)


@pytest.mark.parametrize("fault", [RuntimeError, SystemExit], ids=["bug", "killed"])
@pytest.mark.parametrize("by_operator", [False, True])
def test_a_list_whose_job_is_abandoned_stops_and_can_carry_on(
    boss, ees, monkeypatch, fault, by_operator
):
    def fail(row):
        if row.cells[0] == "250":
            raise fault

    page = send(boss, houses(251))
    before_each_row(monkeypatch, fail)
    while lease := take_turn(ees):
        with suppress(SystemExit):
            lease.run()
        ees.clock.advance(300)
    monkeypatch.undo()
    page = signed_in(ees, "master@acme.example").get(page.url)
    assert "Stopped after 250 of 251 rows The service met a fault" in page.text
    assert ("Refresh" in page.headers, column(downloaded(page))) == (False, [*mpans_of(250), ""])
    if by_operator:
        ees.run("job retry", ees.sql("SELECT id FROM jobs WHERE kind = 'match-list'")[0][0])
    else:
        page.submit("Carry on")
    ees.work()
    assert (column(downloaded(page)), metered(ees)) == (mpans_of(251), 251)


def test_a_worker_that_has_lost_its_lease_counts_nothing(boss, ees):
    send(boss, houses(3))
    stalled = take_turn(ees)
    ees.clock.advance(60)
    successor = take_turn(ees)
    stalled.run()
    assert metered(ees) == 0
    successor.run()
    assert metered(ees) == 3


def test_a_long_list_takes_turns_with_other_lists_and_organisations(boss, ees):
    send(boss, houses(1100))
    send(boss, houses(1))
    send(master_of(ees, "rival", "supplier"), houses(1))
    turns = []
    while lease := take_turn(ees):
        ees.clock.advance(1)
        lease.run()
        turns.append(lease.job.subject)
    assert turns == ["list 1", "list 3", "list 2", "list 1"]


def test_a_list_stops_when_its_sender_is_disabled(boss, ees):
    page = send(person(ees, "acme", "clerk"), houses(3))
    ees.run("user disable clerk")
    ees.work()
    assert "The account clerk may no longer search" in boss.get(page.url).text
    assert metered(ees) == 0


def test_a_list_that_is_deleted_during_a_batch_is_not_counted(boss, ees, monkeypatch):
    page = send(boss, houses(1))
    before_each_row(monkeypatch, lambda _: page.follow("Delete this list").submit("Delete it"))
    ees.work()
    assert (metered(ees), count_of(ees, "address_list_parts")) == (0, 0)
    assert ees.jobs("match-list") == ["done"]


def test_a_list_is_refused_after_a_week_and_then_erased(boss, ees):
    page = send(boss, houses(1))
    ees.work()
    ees.clock.advance(WEEK - 1)
    ees.work()
    boss = signed_in(ees, "master@acme.example")
    assert boss.get(f"{page.path}/download").status == 200
    ees.clock.advance(1)
    assert (boss.get(f"{page.path}/download").status, boss.get("/match").rows()) == (404, [])
    ees.clock.advance(24 * 3600)
    ees.work()
    assert count_of(ees, "address_lists") == count_of(ees, "address_list_parts") == 0


def test_an_organisation_keeps_only_so_many_lists(boss, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_KEPT", 1)
    send(boss, houses(1))
    assert send(boss, houses(1)).errors[0].endswith("Delete one first")


def test_a_role_or_a_plan_without_address_matching_is_not_offered_it(boss, ees):
    assert master_of(ees, "irish", "tso").get("/match").status == 403
    ees.run("plan set default --method SearchAddress")
    assert "because the plan or template of acme leaves out MatchAddress" in boss.get("/match").text
