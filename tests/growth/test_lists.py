"""Every list and page costs the same with ten times the data, unless its job has grown too.

A portal page that takes no argument is tried without being named here. Its tables must be among
those that `BusyService` grows.
"""

import re

import pytest

from tests.growth.busy_service import BusyService
from tests.support.costs import Cost, Costs

pytestmark = pytest.mark.slow

USUAL, LARGE = 210, 2100  # Both fill a page, and a search's results.

_IN_THE_DATABASE, _EVERYWHERE = {"steps"}, set(Cost._fields)
MAY_GROW = {
    # These count the caller's own rows, for a total. Nothing else is read of those off the page.
    r"(gas-)?consumer GET /(gas/)?portfolio(\?state=\w+)?": _IN_THE_DATABASE,
    r"(gas-supplier|mrso) \w+ \S*/cases(\?state=closed)?|Irish cases": _IN_THE_DATABASE,
    r"operator GET /operations/organisations": _IN_THE_DATABASE,
    # These read all of one point's messages, or of one serial's declarations.
    r"supplier GET /points/1500000000001|supplier GET /routing\?serial=K1": _IN_THE_DATABASE,
    r"intermediary GET /points/1500000000001": {"fetched", "steps"},
    # A filter tries each of the list's rows until the page is full.
    r"supplier GET \S+\?q=nobody": _EVERYWHERE,
    r"switching data participant M1": _IN_THE_DATABASE,
    # This looks for distributors among the organisations, which only the operator adds.
    r"operator GET /operations/feeds": _IN_THE_DATABASE,
    r"operator GET /operations/outbox": _IN_THE_DATABASE,
    r"gas-supplier GET /gas/points/\d+": _IN_THE_DATABASE,
    r"(quiet-)?supplier GET /approvals": {"fetched", "steps"},
}
"""The measures that may grow in proportion to the data, by a pattern for the list's name."""

_SLACK = Cost(statements=0, fetched=200, steps=200)
"""Ids get longer, and a planner may choose another index."""


def _grown_too_much(name, usual, large):
    may_grow = next((v for pattern, v in MAY_GROW.items() if re.fullmatch(pattern, name)), ())
    for measure, before, after, slack in zip(Cost._fields, usual, large, _SLACK, strict=True):
        if after > before * (2 * LARGE / USUAL if measure in may_grow else 1.2) + slack:
            yield f"{name}: {measure} went from {before:,} to {after:,}"


def test_no_list_costs_more_than_its_job(ees, monkeypatch):
    service, costs = BusyService(ees), Costs(ees, monkeypatch)
    reads = service.reads()

    def measure_at(size):
        service.grow_to(size)
        found = {}
        for name, read in reads.items():
            ees.sql("DELETE FROM throttles")
            found[name] = costs.cost_of(read)
        return found

    usual, large = measure_at(USUAL), measure_at(LARGE)
    assert all(cost.fetched for cost in usual.values())
    faults = [each for name in reads for each in _grown_too_much(name, usual[name], large[name])]
    assert not faults, "\n".join(faults)
