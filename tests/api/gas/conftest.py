from tests.support.participants.gas_fixtures import broker, detailed, market, new, old  # noqa: F401
