"""Every list and page costs the same with ten times the data, unless its job has grown too.

A portal page that takes no argument is tried without being named here. Its tables must be among
those that `BusyService` grows.
"""

import re

import pytest

from ees_soap.services.reports.catalogue import REPORTS
from tests.growth.busy_service import BUSY_POINT, BusyService
from tests.support.costs import Cost, Costs
from tests.support.participants.gas import MPRN
from tests.support.portal import flask_of

pytestmark = pytest.mark.slow

USUAL, LARGE = 210, 2100  # Both fill a page, and a search's results.

_IN_THE_DATABASE, _EVERYWHERE = {"steps"}, set(Cost._fields)
MAY_GROW = {
    # These count the caller's own rows, for a total. Nothing else is read of those off the page.
    r"(gas-)?consumer GET /(gas/)?portfolio(\?state=\w+)?": _IN_THE_DATABASE,
    r"(gas-supplier|mrso) \w+ \S*/cases(\?state=closed)?|Irish cases": _IN_THE_DATABASE,
    r"operator GET /operations/organisations": _IN_THE_DATABASE,
    # These read all of one point's messages, or of one serial's declarations.
    r"supplier GET (/points/1500000000001|/routing\S*\?serial=K1\S*)": _IN_THE_DATABASE,
    r"intermediary GET /points/1500000000001": {"fetched", "steps"},
    # A filter tries each of the list's rows until the page is full.
    r"supplier GET \S+\?q=nobody": _EVERYWHERE,
    r"switching data participant M1": _IN_THE_DATABASE,
    # This looks for distributors among the organisations, which only the operator adds.
    r"operator GET /operations/feeds|feeds, for the metrics": _IN_THE_DATABASE,
    # A report lists, or sums, all that its recipient has. A quiet one's must not grow.
    r"report (full-extract|user-detail|(dno-)?portfolio|gas-extract) for (?!quiet).*": _EVERYWHERE,
    r"report (\w+-downloads|unallocatable|gas-duplicates) for (?!quiet).*": _EVERYWHERE,
    r"consumer GET \S+/ExportPortfolioMPANs": _EVERYWHERE,
    r"report performance for .*|.* GET /reports/performance/charts": _EVERYWHERE,
    r"report (user-summary|limit-breach) for supplier": _IN_THE_DATABASE,
    r"report portfolio-downloads for quiet-consumer": {"fetched"},  # It lists this test's own.
    r"operator GET /operations/outbox": _IN_THE_DATABASE,
    r"gas-supplier GET /gas/points/\d+": _IN_THE_DATABASE,
    r"(quiet-)?supplier GET /approvals": {"fetched", "steps"},
}
"""The measures that may grow in proportion to the data, by a pattern for the list's name."""

ONE_RECORD = (
    r"(bootstrap\.)?static|(signing_in|passwords|account_actions|api_access|letter_templates)\..*"
    r"|people\.amend|letters\.pdf|oversight\.daily_limit|(irish_)?desk\.(act|attachment|document)"
    r"|address_lists\.(progress|download|delete)"
)
"""The pages that need not be tried, because each is about one record and lists nothing."""

COMMANDS = (
    *(f"{each} list" for each in ("org", "key", "subscription", "user", "job", "extract")),
    *("subscription usage", "prepayment usage", "prepayment declarations K1", "ingest status"),
    *("portfolio list consumer", "market list participant", "market history"),
    *(f"audit {BUSY_POINT}", f"audit {MPRN}", "report performance"),
)
"""These print every row, so only their statements are compared."""

_SLACK = Cost(statements=0, fetched=200, steps=200)
"""Ids get longer, and a planner may choose another index."""


def _grown_too_much(name, usual, large):
    may_grow = next((v for pattern, v in MAY_GROW.items() if re.fullmatch(pattern, name)), ())
    for measure, before, after, slack in zip(Cost._fields, usual, large, _SLACK, strict=True):
        if after > before * (2 * LARGE / USUAL if measure in may_grow else 1.2) + slack:
            yield f"{name}: {measure} went from {before:,} to {after:,}"


def _left_out(portal, names):
    """Return the portal's pages, and the reports, that none of these reads tries."""
    urls = (found[1] for name in names if (found := re.search(r" GET ([^?]+)", name)))
    tried = {portal.url_map.bind("").match(url)[0] for url in urls}
    tried |= {name.split()[1] for name in names if name.startswith("report ")}
    pages = {rule.endpoint for rule in portal.url_map.iter_rules() if "GET" in rule.methods}
    return {each for each in (pages | set(REPORTS)) - tried if not re.fullmatch(ONE_RECORD, each)}


def test_no_list_costs_more_than_its_job(ees, monkeypatch):
    service, costs = BusyService(ees), Costs(ees, monkeypatch)
    reads = service.reads()
    assert _left_out(flask_of(ees), reads) == set()

    def measure_at(size):
        service.grow_to(size)
        found = {}
        for name, read in reads.items():
            ees.sql("DELETE FROM throttles")
            found[name] = costs.cost_of(read)
        for command in COMMANDS:
            found[f"ees {command}"] = Cost(len(costs.of(ees.run, command)), 0, 0)
        return found

    usual, large = measure_at(USUAL), measure_at(LARGE)
    assert all(usual[name].fetched for name in reads)
    faults = [each for name in usual for each in _grown_too_much(name, usual[name], large[name])]
    assert not faults, "\n".join(faults)
