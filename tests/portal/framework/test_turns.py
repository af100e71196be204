"""A page whose cost can grow with the data waits among its organisation's costly work."""

from functools import partial

from ees_soap.services.portal_search import search
from tests.support.participants.feeds import HOME
from tests.support.portal import master_of
from tests.support.turns import in_progress

COSTLY_PAGES = (
    *(f"/points/{HOME}", "/gas/points/1", "/people", "/market/participant"),
    *("/portfolio", "/gas/portfolio", "/approvals", "/routing", f"/routing/{HOME}"),
    *("/gas/cases", "/gas/cases/1", "/gas/cases/1/documents/outcome.pdf", "/ireland/cases/1"),
    *("/operations/jobs", "/operations/outbox"),
)
COSTLY_FORMS = (
    *("/account/password", "/account/second-factor", "/account/second-factor/remove"),
    *("/market/company/new", "/market/company/1", "/market/company/1/end"),
    *("/market/company/1/remove", "/gas/points/1", "/gas/cases/1/accept", f"/routing/{HOME}"),
)


def test_which_pages_wait_behind_an_organisations_searches(no_waiting, loaded, monkeypatch):
    master = master_of(loaded, "acme")
    find = partial(master.get, f"/search?q={HOME}")
    with in_progress(monkeypatch, search, "count_search", find, find):
        assert [url for url in COSTLY_PAGES if master.get(url).status != 503] == []
        assert [url for url in COSTLY_FORMS if master.post(url, {}).status != 503] == []
        assert {master.get(url).status for url in ("/account/password", "/market", "/api")} == {200}
    assert master.open(HOME).status == 200
