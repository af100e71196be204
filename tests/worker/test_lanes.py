"""Lanes keep their order and take turns, and a long queue makes no job dearer."""

from datetime import timedelta

import pytest

from ees_soap.services.exchange import inboxes
from ees_soap.services.feeds.uploads import process_upload
from ees_soap.services.jobs import leases, pushes
from ees_soap.services.operations.upload_jobs import job_kind_for
from tests.support.costs import Costs
from tests.support.participants import crowds
from tests.support.participants.feeds import erds, mpan, mpt
from tests.support.portal import master_of
from tests.support.processes import wait_for
from tests.support.servers.receivers import receiving


def run_next(product, kind=pushes.TO_CSS):
    product.clock.advance(1)
    (lease := leases.claim(product.app, kind, "a worker")).run()
    return lease.job


@pytest.mark.parametrize("lane", [lambda _: "all", str], ids=["one lane", "a lane each"])
def test_a_push_costs_the_same_in_a_queue_ten_times_as_long(ees, monkeypatch, lane):
    costs, steps = Costs(ees, monkeypatch), []
    for more in (90, 810):
        crowds.queued_pushes(ees, more, lane=lane)
        steps.append(costs.cost_of(run_next, ees).steps)
    assert steps[1] < 2 * steps[0] + 20


def test_a_poll_does_not_read_the_pushes_behind_one_that_is_being_retried(ees, monkeypatch):
    costs, steps = Costs(ees, monkeypatch), []
    with receiving(ees, "EES_CSS_URL") as receiver:
        receiver.answers = [503, 503]
        for more in (90, 810):
            crowds.queued_pushes(ees, more)
            ees.work()
            steps.append(costs.cost_of(leases.next_due, ees.app, pushes.TO_CSS).steps)
            ees.clock.advance(10)
    assert len(receiver.bodies) == 2
    assert steps[1] < 2 * steps[0] + 20


def test_an_organisation_waits_for_only_one_of_anothers_uploads(ees):
    north, south = ees.add_distributor(), ees.add_distributor("south", "SWEB")
    for number in range(1, 6):
        north.drop(str(number), erds(number, mpt(mpan(1)), full=number == 1))
    south.drop("1", "not a file of ours")
    inboxes.scan(ees.app, job_kind_for, settled_for=timedelta())
    senders = [run_next(ees, process_upload).subject.partition("/")[0] for _ in range(6)]
    assert senders == ["north", "south", *["north"] * 4]
    ees.work()
    assert [receipt.result[1] for receipt in north.collect()] == ["APPLIED"] * 5


def test_a_lane_keeps_its_order_through_retries_and_abandonment(ees):
    crowds.queued_pushes(ees, 4)
    with receiving(ees, "EES_CSS_URL") as receiver:
        receiver.answers = [503] * 16 + [200, 503]
        for _ in range(16):
            ees.clock.advance(3600)
            ees.work()
        assert ees.jobs("css-push") == ["failed", "done", "waiting", "waiting"]
        ees.run("job retry 1")
        ees.work()
        assert ees.jobs("css-push") == ["done", "done", "waiting", "waiting"]
        ees.clock.advance(10)
        ees.work()
        assert [each["sequence"] for each in receiver.payloads] == [0] * 16 + [1, 2, 0, 2, 3]


def test_the_operator_sees_that_a_job_waits_for_others(ees):
    crowds.queued_pushes(ees, 3)
    run_next(ees)
    assert ees.jobs("css-push") == ["skipped", "waiting", "waiting"]
    page = master_of(ees, "provider", "operator").get("/operations/jobs/3")
    assert page.facts["Due"] == "After the jobs ahead of it"


def test_a_dead_receiver_delays_no_other_kind_of_job(ees):
    crowds.queued_pushes(ees, 2, pushes.TO_GDCC, lane=str)
    crowds.queued_pushes(ees, 3)
    with receiving(ees, "EES_GDCC_URL") as dead, receiving(ees, "EES_CSS_URL") as live:
        seen = []
        dead.answers = [lambda _: seen.append(wait_for(lambda: len(live.bodies) == 3)), None]
        ees.work()
    assert seen
    assert (ees.jobs("css-push"), ees.jobs("gdcc-push")) == (["done"] * 3, ["waiting"] * 2)
