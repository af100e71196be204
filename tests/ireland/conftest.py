import pytest

from tests.support.ireland import Market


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
def dso(market):
    return market.dso
