"""A large change to a portfolio is made in batches, so that it never holds the lock for long."""

import pytest

from persistence.dialects.backend import DatabaseUnavailable
from tests.support.commits import after_each_commit, assert_in_batches, count_of
from tests.support.participants import crowds, feeds
from tests.support.portal import PASSWORD, master_of, upload

MANY = 120
APPROVE_ALL = f"Approve {MANY} requests from shops"
HELD, CHANGES = "portfolio_points WHERE removed_at IS NULL", "portfolio_changes"


@pytest.fixture
def crowd(ees):
    ees.consumer, ees.supplier, ees.mpans = crowds.portfolio_requests(ees, MANY)
    return ees


def after_first_batch(product, call, rows=CHANGES):
    """Make a call once, as soon as a commit has changed the count of `rows`."""
    before, calls = count_of(product, rows), [call]
    return after_each_commit(lambda: count_of(product, rows) != before and calls and calls.pop()())


def lose_database():
    raise DatabaseUnavailable("it has gone")


def end_agreement(consumer):
    form = consumer.get("/portfolio/end-agreement")
    return form.submit("End the Access Agreement", current=PASSWORD)


def send_all(crowd):
    form = crowd.consumer.get("/portfolio/upload")
    return form.submit("Upload", file=upload("\n".join(["MPAN", *crowd.mpans])))


def test_every_large_change_is_made_in_batches(crowd):
    for rows, change in (
        (HELD, lambda: crowd.supplier.get("/approvals").submit(APPROVE_ALL)),
        (HELD, lambda: crowd.run("portfolio remove shops", *crowd.mpans)),
        ("portfolio_requests", lambda: send_all(crowd)),
        (HELD, lambda: crowd.run("portfolio add shops", *crowd.mpans)),
        (HELD, lambda: end_agreement(crowd.consumer)),
    ):
        assert_in_batches(crowd, rows, MANY, change)
    assert count_of(crowd, CHANGES) == 5 * MANY


def test_an_interrupted_approval_leaves_the_rest_waiting(crowd):
    shown = crowd.supplier.get("/approvals")
    with after_first_batch(crowd, lose_database):
        assert shown.submit(APPROVE_ALL).status == 503
    left = count_of(crowd, "portfolio_requests")
    assert 0 < left == MANY - count_of(crowd, HELD)
    done = crowd.supplier.get("/approvals").submit("Approve", all=True)
    assert done.notice == f"You have approved {left} requests."
    assert crowd.run("portfolio list shops").stdout.split() == crowd.mpans
    assert count_of(crowd, CHANGES) == MANY


def test_a_request_that_stops_waiting_meanwhile_is_not_approved(crowd):
    *kept, switched, withdrawn = crowd.mpans

    def interfere():
        crowd.run("portfolio remove shops", withdrawn)
        crowd.load_points(feeds.mpt(switched, supplier_mpid="SUPB", supplier_efd="20250101"))

    shown = crowd.supplier.get("/approvals")
    with after_first_batch(crowd, interfere):
        assert shown.submit(APPROVE_ALL).notice == f"You have approved {MANY - 2} requests."
    assert crowd.run("portfolio list shops").stdout.split() == kept


def test_an_interrupted_removal_can_be_repeated(crowd):
    crowd.run("portfolio add shops", *crowd.mpans)
    with after_first_batch(crowd, lose_database):
        crowd.run("portfolio remove shops", *crowd.mpans, status=None)
    assert 0 < (left := count_of(crowd, HELD)) < MANY
    assert f"{left} points removed" in crowd.run("portfolio remove shops", *crowd.mpans).stdout
    assert count_of(crowd, HELD) == 0
    assert "is not in" in crowd.refuses("portfolio remove shops", *crowd.mpans)


def test_a_command_with_one_wrong_mpan_changes_nothing(crowd):
    master_of(crowd, "cafes", "non-domestic-consumer")
    crowd.run("portfolio add cafes", taken := feeds.mpan(99_000_000))
    assert "portfolio of cafes" in crowd.refuses("portfolio add shops", *crowd.mpans, taken)
    assert f"{taken} is not in" in crowd.refuses("portfolio remove shops", *crowd.mpans, taken)
    assert count_of(crowd, "portfolio_requests") == MANY


def test_an_interrupted_ending_of_the_agreement_can_be_repeated(crowd):
    with after_first_batch(crowd, lose_database):
        stopped = end_agreement(crowd.consumer)
        assert (stopped.status, "do the rest from a new form" in stopped.text) == (503, True)
    with after_first_batch(crowd, lambda: crowd.run("portfolio add shops", feeds.HOME)):
        assert end_agreement(crowd.consumer).title == "Sign in"
    assert (count_of(crowd, "portfolio_requests"), count_of(crowd, HELD)) == (0, 0)


def test_an_upload_stops_if_the_agreement_is_ended_meanwhile(crowd):
    crowd.run("portfolio remove shops", *crowd.mpans)
    with after_first_batch(crowd, lambda: end_agreement(crowd.consumer)):
        assert send_all(crowd).status == 403
    assert count_of(crowd, "portfolio_requests") == 0
