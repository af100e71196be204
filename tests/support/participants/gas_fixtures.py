"""Fixtures for the tests of gas: a market, its callers, and a site with every detail."""

import pytest

from tests.support.files.sheets import as_csv
from tests.support.participants.gas import MPRN, Market
from tests.support.participants.gas_details import EVERYTHING


@pytest.fixture
def market(ees):
    return Market(ees)


@pytest.fixture
def old(market):
    return market.old


@pytest.fixture
def new(market):
    return market.new


@pytest.fixture
def broker(market):
    return market.add("third-party-intermediary")


@pytest.fixture
def detailed(market):
    """A site with every item, and with named companies and two readings."""
    market.load(EVERYTHING)
    for mpid in ("GTA", "NEW", "OLD", "SHA"):
        market.product.run(f"market set participant gas {mpid} --name '{mpid.title()} Ltd'")
    history = [
        {"MPRN": MPRN, "Meter Read Date": "2026-03-20", "Meter Read": "00120"},
        {"MPRN": MPRN, "Meter Read Date": "2026-03-10", "Meter Read": "00100"},
        {"MPRN": MPRN, "Effective Date": "2026-03-25", "Reason Code": "FIX"},
    ]
    rows = [each | {"Meter Read Type": "A"} for each in history]
    market.product.run("ingest gas", market.product.file(as_csv(rows)))
