import getpass
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from ees_soap.domain.switching.kinds import PARTICIPANT
from ees_soap.domain.switching.records import Subject
from ees_soap.services.switching.changes import editing
from tests.support.servers.receivers import receiving


@pytest.fixture
def market(ees):
    for line in (
        "company acme --name Acme --corporate-group big",
        "company other --name Other --corporate-group small",
        "role SUPA supplier --company acme",
        "role NEEB distributor --company other",
    ):
        ees.run(f"market set {line} --from 2020-01-01")
    return ees


def listed(product, kind, *options):
    return [" ".join(row[1:]) for row in product.rows("market list", kind, *options)]


def test_a_change_from_a_day_splits_a_record_and_one_from_its_first_day_corrects_it(market):
    market.run("market set role supa Supplier --company other --from 01/03/2026")
    market.run("market set company acme --company-number 0123 --from 2020-01-01")
    assert listed(market, "role")[1:] == [
        "SUPA supplier acme 20200101 20260228",
        "SUPA supplier other 20260301 -",
    ]
    assert listed(market, "role", "--on", "2026-03-01")[1:] == ["SUPA supplier other 20260301 -"]
    assert listed(market, "company")[0] == "acme Acme 0123 big 20200101 -"
    assert "nothing has changed" in market.run("market set company acme --name Acme").stderr


def test_the_history_says_who_changed_what(market):
    market.clock.set("2026-06-01T09:00:00Z")
    market.run("market set sanction electricity SUPA bsc --by 'Code Manager'")
    market.run("market end sanction electricity SUPA bsc --on 2026-06-30")
    market.run("market remove sanction electricity SUPA bsc --by second")
    lines = market.run("market history sanction").stdout.splitlines()[1:]
    what = "sanction electricity SUPA bsc from 2026-06-01"
    assert [" ".join(line.split()[1:]) for line in lines] == [
        f"2026-06-01 10:00:00 Code Manager added {what}",
        f"2026-06-01 10:00:00 {getpass.getuser()} changed {what} to 2026-06-30; "
        "it was from 2026-06-01",
        f"2026-06-01 10:00:00 second removed {what} to 2026-06-30",
    ]
    assert (len(market.rows("market history role SUPA supplier")), listed(market, "sanction")) == (
        1,
        [],
    )


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("set role SUPB supplier", "needs its company"),
        ("set role SUPB supplier --company nobody", "needs company nobody from 2026-01-15"),
        ("set role SUPB supplier --company acme --from 2019-12-31", "It runs from 2020-01-01"),
        ("set role ABC supplier --company acme", "four letters or digits"),
        ("set role SUPB pilot --company acme", "should be one of supplier"),
        ("end company acme", "a company ends only after its roles"),
        ("set company acme --to 2030-01-01", "a company ends only after its roles"),
        ("remove company acme", "a company ends only after its roles"),
        ("set company acme --name ''", "needs its name"),
        ("set company acme --name New --from 2010-01-01", "there is already company acme"),
        ("set company new --name New --from 2026-02-01 --to 2026-01-31", "end before it starts"),
        (f"set company new --name {'x' * 201}", "1 to 200 printable characters"),
        ("set company new --name 'a\x1b[2J'", "printable"),
        ("set permission electricity NEEB", "needs role NEEB supplier"),
        ("set green-deal SUPB", "needs role SUPB supplier"),
        ("set regulatory-alliance electricity SUPA NEEB", "needs role SUPA distributor"),
        ("set commercial-alliance SHA SUPA", "needs role SHA gas-shipper"),
        ("set parameter window --value 1", "needs its change proposal"),
        ("end role SUPA", "is named by MPID ROLE"),
        ("end role SUPA supplier --on 2019-01-01", "there is no role SUPA supplier on 2019-01-01"),
    ],
)
def test_what_breaks_a_rule_is_refused_and_changes_nothing(market, command, cause):
    before = market.rows("market history")
    assert cause in market.refuses(f"market {command}")
    assert market.rows("market history") == before


def test_a_company_ends_after_its_roles_and_what_rests_on_a_role_ends_with_it(market):
    market.run("market set permission electricity SUPA")
    market.run("market set regulatory-alliance electricity NEEB SUPA")
    market.run("market set green-deal SUPA --from 2027-01-01")
    assert len(market.run("market end role SUPA supplier --on 2026-06-30").stdout.splitlines()) == 5
    assert listed(market, "permission") == ["electricity SUPA 20260115 20260630"]
    assert listed(market, "regulatory-alliance") == ["electricity NEEB SUPA 20260115 20260630"]
    assert listed(market, "green-deal") == []
    assert "only after its roles" in market.refuses("market end company acme --on 2026-06-29")
    market.run("market end company acme --on 2026-06-30")
    assert "needs company acme" in market.refuses("market set role SUPA supplier --to none")


def test_a_role_that_changes_company_keeps_what_rests_on_it(market):
    market.run("market set permission electricity SUPA")
    market.run("market set role SUPA supplier --company other --from 2026-03-01")
    market.run("market end company acme --on 2026-02-28")
    assert listed(market, "permission") == ["electricity SUPA 20260115 -"]
    assert "remove that first" in market.refuses("market end role SUPA supplier")


def test_each_new_value_needs_its_change_proposal_and_may_be_for_a_while(market):
    market.run("market set parameter window --value 1 --change-proposal R1")
    change = "market set parameter window --value 2 --from 2026-02-01 --to 2026-02-28"
    assert "needs its change proposal" in market.refuses(change)
    market.run(f"{change} --change-proposal R2")
    assert listed(market, "parameter") == [
        "window 1 R1 20260115 20260131",
        "window 2 R2 20260201 20260228",
        "window 1 R1 20260301 -",
    ]


def test_periods_of_one_thing_never_overlap(market):
    market.run("market set sanction electricity SUPA rec --from 2026-03-01 --to 2026-03-31")
    market.run("market set sanction electricity SUPA rec --from 2026-01-01 --to 2026-01-31")
    assert "cannot run both" in market.refuses("market set sanction electricity SUPA rec --to none")


def test_an_ofaf_group_stays_within_one_corporate_group(market):
    market.run("market set company third --name Third")
    market.run("market set ofaf acme --ofaf-group one")
    assert "needs a corporate group" in market.refuses("market set ofaf third --ofaf-group one")
    assert "within one corporate group" in market.refuses("market set ofaf other --ofaf-group one")
    market.run("market set company third --corporate-group big")
    market.run("market set ofaf third --ofaf-group one")
    leaving = "market set company third --corporate-group small --from 2026-05-01"
    assert "both big and small from 2026-05-01" in market.refuses(leaving)
    market.run("market end ofaf third --on 2026-04-30")
    market.run(leaving)


def test_each_change_goes_to_the_css_signed_and_in_order(market):
    market.work()
    market.run("market set green-deal SUPA")
    market.run("market end green-deal SUPA --on 2026-02-01")
    market.run("market set permission electricity SUPA")
    with receiving(market, "EES_CSS_URL") as css:
        css.answers = [503]
        market.work()
        market.clock.advance(10)
        market.work()
    failed, added, changed, _ = css.payloads
    assert (failed, added["action"], added["sequence"]) == (added, "added", 5)
    assert changed == {
        "version": "1.0",
        "eventId": changed["eventId"],
        "eventType": "GreenDealUpdate",
        "eventDate": "2026-01-15T12:00:00+00:00",
        "sequence": 6,
        "action": "changed",
        "data": {
            "recordId": "5",
            "mpid": "SUPA",
            "effectiveFrom": "20260115",
            "effectiveTo": "20260201",
        },
    }


def test_editors_take_turns(ees):
    def add(number):
        with editing(app, by="test") as data, data.step():
            subject = Subject(PARTICIPANT, ("gas", f"GS{number % 4}"))
            data.set(subject, {"name": "Gas"}, date(2026, 1, 1))

    app = ees.app
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(8)))
    assert sorted(row[0] for row in ees.rows("market list participant")) == ["1", "2", "3", "4"]


@pytest.mark.parametrize("first", ["2026-03-01", "2026-01-15", "2025-12-01"])
def test_setting_a_period_does_not_end_a_record_that_it_overlaps(market, first):
    sanction = "market set sanction electricity SUPA rec"
    market.run(f"{sanction} --from 2026-01-01")
    refusal = market.refuses(f"{sanction} --from {first} --to 2026-06-30")
    assert "already sanction electricity SUPA rec from 2026-01-01" in refusal
    assert listed(market, "sanction") == ["electricity SUPA rec - 20260101 -"]


def test_set_moves_the_last_day_of_the_record_that_it_names(market):
    sanction = "market set sanction electricity SUPA rec"
    market.run(f"{sanction} --from 2026-01-01")
    for days, last in (
        ("--to 2026-09-30", "20260930"),
        ("--from 2026-01-01 --to 2026-06-30", "20260630"),
        ("--from 2026-03-01 --to 2026-07-31", "20260731"),
    ):
        market.run(f"{sanction} {days}")
        assert listed(market, "sanction") == [f"electricity SUPA rec - 20260101 {last}"]


def test_a_first_day_moves_either_way_but_never_past_what_rests_on_it(market):
    market.run("market set permission electricity SUPA --from 2021-01-01")
    later = market.run("market set role SUPA supplier --from 2022-01-01")
    assert "use `ees market start`" in later.stderr
    refusal = market.refuses("market start role SUPA supplier --on 2022-01-01")
    assert "qualification electricity SUPA" in refusal
    assert listed(market, "permission") == ["electricity SUPA 20210101 -"]
    market.run("market start permission electricity SUPA --on 2022-01-01")
    market.run("market start role SUPA supplier --on 2022-01-01")
    assert listed(market, "role")[1] == "SUPA supplier acme 20220101 -"
    assert listed(market, "permission") == ["electricity SUPA 20220101 -"]
    market.run("market start role SUPA supplier --on 2020-06-01")
    assert listed(market, "role")[1] == "SUPA supplier acme 20200601 -"
    assert "needs company acme on all its days" in market.refuses("market start company acme")
    assert "there is no company nobody" in market.refuses("market start company nobody")
