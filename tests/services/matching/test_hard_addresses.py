"""The accuracy of MatchAddress in buildings that have several supplies."""

import pytest

from tests.benchmark.matching import accuracy, cases
from tests.support.product import SAMPLES


def targets_missed(ees, table):
    """Score a table, and return the measures that miss their targets, and the queries to blame."""
    register = cases.read_register(table / "register.csv", ees.app.settings)
    queries = cases.read_queries(table / "queries.csv", ees.app.settings, register)
    outcomes = accuracy.outcomes(ees, queries, accuracy.load(ees, register))
    rows = accuracy.rows(outcomes, are_hard=True)
    assert len(rows) == 5
    return {row.work for row in rows if not row.is_met}, accuracy.misses(outcomes, register)


def test_the_hard_cases_meet_every_target(ees):
    missed, queries = targets_missed(ees, SAMPLES / "hard_addresses")
    assert not missed, queries


@pytest.mark.parametrize("table", "1234")
def test_more_hard_cases_are_found_and_never_wrongly_certain(ees, table):
    missed, queries = targets_missed(ees, SAMPLES / "more_addresses" / table)
    assert missed <= {"Held: right and Certain"}, queries
