"""A supplier may register on the days when it is qualified and under no sanction."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ees_soap.domain.base.dates import NO_END, Period
from tests.support.portal import master_of
from tests.support.servers.receivers import receiving
from tests.support.wire import ENDPOINTS

SANCTION, PERMISSION = "sanction electricity SUPA", "permission electricity SUPA"


@pytest.fixture
def market(ees):
    """A supplier that may register, whose records the CSS has been sent."""
    for line in ("company acme --name Acme", "role SUPA supplier --company acme", PERMISSION):
        ees.run(f"market set {line} --from 2020-01-01")
    ees.at_css = {}
    assert pushed(ees) == ["CompanyUpdate added", "RoleUpdate added", "PermissionUpdate added"]
    return ees


def pushed(product):
    """Deliver the waiting messages to a CSS that keeps its permissions by their ids."""
    with receiving(product, "EES_CSS_URL") as css:
        product.work()
    for each in (each for each in css.payloads if each["eventType"] == "PermissionUpdate"):
        data = each["data"]
        assert (data["recordId"] in product.at_css) == (each["action"] != "added")
        product.at_css[data["recordId"]] = data["effectiveFrom"], data["effectiveTo"]
        if each["action"] == "removed":
            del product.at_css[data["recordId"]]
    return [f"{each['eventType']} {each['action']}" for each in css.payloads]


def permitted(product):
    """The periods of permission, on which the API and the CSS must agree."""
    pushed(product)
    records = product.ask("GetSwitchingOperationData", Kind="permission").items
    listed = {each["record_id"]: (each["effective_from"], each["effective_to"]) for each in records}
    assert listed == product.at_css
    return sorted(listed.values())


def test_a_sanction_ends_the_permission_and_the_css_is_told(market):
    market.run(f"market set {SANCTION} rec")
    assert pushed(market) == ["SanctionUpdate added", "PermissionUpdate changed"]
    assert permitted(market) == [("20200101", "20260114")]
    for via in ENDPOINTS:
        today = market.ask("GetSwitchingOperationData", Kind="permission", Date="20260115", via=via)
        assert (today.codes, today.items) == ([], [])
    assert market.rows("market list permission --on 2026-01-15") == []

    market.run(f"market end {SANCTION} rec --on 2026-03-31")
    assert pushed(market) == ["SanctionUpdate changed", "PermissionUpdate added"]
    assert permitted(market) == [("20200101", "20260114"), ("20260401", None)]
    market.run(f"market remove {SANCTION} rec")
    assert permitted(market) == [("20200101", None)]


def test_the_permission_returns_only_when_every_sanction_is_over(market):
    market.run(f"market set {SANCTION} rec --from 2026-02-01 --to 2026-04-30")
    market.run(f"market set {SANCTION} bsc --from 2026-03-01 --to 2026-06-30")
    assert permitted(market) == [("20200101", "20260131"), ("20260701", None)]
    market.run(f"market start {SANCTION} bsc --on 2026-06-01")
    assert permitted(market)[1:] == [("20260501", "20260531"), ("20260701", None)]
    market.run(f"market start {SANCTION} rec --on 2020-01-01")
    assert permitted(market) == [("20260501", "20260531"), ("20260701", None)]


@pytest.mark.parametrize("what", [PERMISSION, "role SUPA supplier"])
def test_a_supplier_that_leaves_during_a_sanction_does_not_get_its_permission_back(market, what):
    market.run(f"market set {SANCTION} rec --to 2026-06-30")
    market.run(f"market end {what} --on 2026-02-28")
    assert permitted(market) == [("20200101", "20260114")]
    market.run(f"market remove {SANCTION} rec")
    assert permitted(market) == [("20200101", "20260228")]


def test_a_permission_that_is_given_during_a_sanction_starts_after_it(market):
    market.run(f"market remove {PERMISSION}")
    market.run(f"market set {SANCTION} dcusa --to 2026-06-30")
    assert permitted(market) == []
    market.run(f"market set {PERMISSION} --from 2026-02-01")
    assert permitted(market) == [("20260701", None)]


def test_a_sanction_leaves_the_same_mpid_of_the_other_fuel_alone(market):
    market.run("market set role SUPA gas-supplier --company acme --from 2020-01-01")
    market.run("market set permission gas SUPA --from 2021-01-01")
    market.run("market set sanction gas SUPA authority")
    assert permitted(market) == [("20200101", None), ("20210101", "20260114")]


def test_the_portal_edits_sanctions_and_qualifications_and_the_permission_follows(market):
    manager = master_of(market, "code", "code-manager")
    sanction = {"fuel": "electricity", "mpid": "SUPA", "imposed_under": "rec"}
    notice = manager.get("/market/sanction/new").submit("Add", **sanction).notice
    assert f"Changed {PERMISSION} from 2020-01-01 to 2026-01-14" in notice
    page = manager.get("/market/permission")
    assert page.rows() == [["electricity", "SUPA", "1 January 2020", "14 January 2026"]]
    ending = page.follow("Edit qualifications").follow("End qualification electricity SUPA")
    ending.submit("End it", last="31/12/2025")
    assert permitted(market) == [("20200101", "20251231")]
    (record_id,) = market.at_css
    for path in ("new", record_id, f"{record_id}/end", f"{record_id}/remove"):
        assert manager.forge(f"/market/permission/{path}").status == 404


_DAYS = [date(2026, 1, 1) + timedelta(days=n) for n in range(12)]
_PERIODS = st.lists(st.sampled_from([*_DAYS, NO_END]), min_size=2, max_size=2).map(
    lambda days: Period(*sorted(days))
)


@given(_PERIODS, st.lists(_PERIODS, max_size=4))
def test_a_period_without_others_has_just_the_days_that_they_lack(period, others):
    parts = period.without(others)
    assert all(each.first <= each.last for each in parts)
    for day in (*_DAYS, NO_END):
        is_left = period.has(day) and not any(each.has(day) for each in others)
        assert sum(each.has(day) for each in parts) == is_left


@pytest.mark.parametrize("edit", ["remove {} --on 2026-08-01", "end {} --on 2026-02-15"])
def test_naming_one_permission_never_changes_another(market, edit):
    market.run(f"market set {SANCTION} rec --from 2026-03-01 --to 2026-06-30")
    before = permitted(market)
    assert "Change the qualification" in market.refuses(f"market {edit.format(PERMISSION)}")
    assert permitted(market) == before
    market.run(f"market end {PERMISSION} --on 2026-08-01")
    assert permitted(market) == [before[0], ("20260701", "20260801")]
