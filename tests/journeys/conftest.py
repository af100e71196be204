import pytest

from tests.support.browsing import sandbox_site


@pytest.fixture
def site(tmp_path):
    with sandbox_site(tmp_path) as site:
        yield site
