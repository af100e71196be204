import pytest


@pytest.fixture
def box(stopped_at):
    """A new sandbox, whose clock stands at 09:00 on Monday 1 March 2027."""
    return stopped_at("2027-03-01 09:00")
