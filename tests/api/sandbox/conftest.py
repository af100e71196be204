import pytest

from ees_soap.services.sandbox.recipe import read_time
from tests.support.product import Product


@pytest.fixture(scope="session")
def _stopped_sandbox(tmp_path_factory):
    with Product(tmp_path_factory.mktemp("controlled")) as product:
        yield product.prepare_sandbox(at=read_time("2027-03-01 09:00"))


@pytest.fixture
def box(_stopped_sandbox):
    """A sandbox that has just been reset. Its clock stands at 09:00 on Monday 1 March 2027."""
    _stopped_sandbox.control("POST", "/reset")
    return _stopped_sandbox
