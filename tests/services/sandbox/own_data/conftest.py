import pytest

from tests.support.product import Product


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """One sandbox for all the tests that leave it as it was, or that reset it afterwards."""
    with Product(tmp_path_factory.mktemp("own-data")) as product:
        yield product.prepare_sandbox()


@pytest.fixture
def fresh(shared):
    yield shared
    shared.control("POST", "/reset")
