import pytest

from tests.support.product import Product


@pytest.fixture(scope="package")
def _shared(tmp_path_factory):
    with Product(tmp_path_factory.mktemp("switches")) as product:
        yield product.prepare_sandbox(at=product.clock.now())


@pytest.fixture
def market(_shared):
    """A sandbox as it was when new, whose clock stands at noon on Thursday 15 January 2026."""
    yield _shared
    _shared.key = "sandbox-supplier"
    _shared.control("POST", "/reset")
