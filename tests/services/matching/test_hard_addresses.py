"""The accuracy of MatchAddress in buildings that have several supplies."""

from tests.benchmark.matching import accuracy, cases
from tests.support.product import SAMPLES

_TABLE = SAMPLES / "hard_addresses"


def test_the_hard_cases_meet_every_target(ees):
    register = cases.read_register(_TABLE / "register.csv", ees.app.settings)
    queries = cases.read_queries(_TABLE / "queries.csv", ees.app.settings, register)
    outcomes = accuracy.outcomes(ees, queries, accuracy.load(ees, register))
    rows = accuracy.rows(outcomes, are_hard=True)
    assert len(rows) == 5
    assert [row for row in rows if not row.is_met] == [], accuracy.misses(outcomes, register)
