import pytest


@pytest.fixture
def fresh(stopped_at):
    """A new sandbox, whose clock stands at noon on Thursday 15 January 2026."""
    return stopped_at("2026-01-15 12:00")
