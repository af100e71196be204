"""The other caller in each trial of fairness. Each checks that its trouble really took place.

A trial is a context manager. It may yield a list, to which it adds how the other caller fared.
"""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import count, cycle
from types import SimpleNamespace
from typing import NamedTuple

from tests.benchmark import traffic, wrk
from tests.benchmark.country import Country
from tests.benchmark.registers import Register
from tests.benchmark.results import figure
from tests.benchmark.traffic import DETAILS, SEARCH
from tests.support import wire
from tests.support.files import workbooks
from tests.support.neighbours import (
    frozen_search,
    json_without_a_key,
    repeating,
    trickling,
    xml_with_new_names,
)
from tests.support.participants import crowds
from tests.support.participants.gas import Caller
from tests.support.portal import add_user, master_of, signed_in, upload
from tests.support.processes import Server, wait_for, working
from tests.support.servers.receivers import receiving


class Service(NamedTuple):
    country: Country
    register: Register
    server: Server
    options: SimpleNamespace

    @property
    def other_key(self):
        return self.register.keys[1]

    def master_of(self, organisation):
        return signed_in(self.server, f"master@{organisation}.example")

    def scaled(self, size):
        """A job's size, which is smaller in a short run with few points."""
        return min(size, max(100, size * self.options.points // 100_000))


def by_database(database):
    """The trials to make on each database, by name."""
    trials = {database: {}, "sqlite": {}}
    trials[database] |= {
        "keyless XML with new names": keyless_xml,
        "keyless JSON, 16 at once": keyless_json,
        "48 requests of 1,000 searches": many_searches,
        "200 lookups at once": many_lookups,
        "200 callers that trickle": slow_senders,
        "8 uploads of costly workbooks": costly_workbooks,
        "1,000 sets of 100 meters": large_answers,
        "the gas duplicates report": gas_duplicates,
        "10,000 queued pushes": queued_pushes,
    }
    if database == "postgresql":
        trials[database]["a frozen database backend"] = frozen_backend
    trials["sqlite"] |= {
        "a payment claim after a year's, on SQLite": payment_claims,
        "50,000 approvals, on SQLite": approvals,
    }
    return trials


@contextmanager
def nothing(_):
    yield


@contextmanager
def _sending(service, make_request, *, at_once, expected):
    with repeating(lambda: service.server.send("POST", *make_request())[0], at_once=at_once) as got:
        yield
    assert expected in got, got
    assert set(got) <= {expected, 503}, got


def keyless_xml(service):
    return _sending(service, xml_with_new_names, at_once=4, expected=401)


def keyless_json(service):
    request = json_without_a_key()
    return _sending(service, lambda: request, at_once=16, expected=401)


def _searches(service):
    sets = [{"ThoroughfareName": "ROAD", "PostTown": "LONDON"}] * 1000
    return wire.http_request("json", SEARCH, wire.request_of(service.other_key, sets))


def many_searches(service):
    request = _searches(service)
    return _sending(service, lambda: request, at_once=48, expected=200)


@contextmanager
def many_lookups(service):
    sent = traffic.lookups(service.country, [service.other_key], seconds=1)
    with wrk.driving(service.server, sent, connections=200, seconds=600) as driver:
        time.sleep(wrk.OPENING_SECONDS)
        yield
        run = driver.stop()
    assert (run.errors, run.answers > 0) == (0, True), run


@contextmanager
def slow_senders(service):
    with trickling(service.server, 200):
        yield


@contextmanager
def costly_workbooks(service):
    master_of(service.register, "consumer", "non-domestic-consumer")
    consumer = service.master_of("consumer")
    books = cycle([workbooks.with_far_empty_cells(), workbooks.with_many_styles()])

    def send():
        form = consumer.get("/portfolio/upload")
        return form.submit("Upload", file=upload(next(books), "sites.xlsx")).status

    with repeating(send, at_once=8) as statuses:
        yield
    assert set(statuses) - {503}, statuses
    assert set(statuses) <= {200, 400, 422, 503}, statuses


def large_answers(service):
    mpan = crowds.point_with_100_meters(service.register)
    assert len(service.server.details(mpan).meters) == 100
    request = wire.request_of(service.other_key, [{"MPAN": mpan}] * 1000)
    request = wire.http_request("soap", DETAILS, request)
    return _sending(service, lambda: request, at_once=8, expected=200)


@contextmanager
def frozen_backend(service):
    request = _searches(service)
    with (
        repeating(lambda: service.server.send("POST", *request)[0], at_once=1),
        frozen_search(service.register),
    ):
        yield


@contextmanager
def _timing(action):
    """Repeat an action, one at a time, and note how long it takes."""
    notes = []
    with repeating(lambda: _seconds_for(action), at_once=1) as seconds:
        yield notes
    notes.append(f"each took {figure(statistics.median(seconds.elements()))} s")


def _seconds_for(action):
    began = time.monotonic()
    action()
    return time.monotonic() - began


def _gas_suppliers(service):
    """Load 10,000 points in one postcode, once. Return their supplier, NEW."""
    register = service.register
    if not hasattr(register, "gas_supplier"):
        _, register.gas_supplier = (crowds.gas_supplier(register, each) for each in ("OLD", "NEW"))
        crowds.gas_points_in_one_postcode(register, service.scaled(10_000))
    return register.gas_supplier


def gas_duplicates(service):
    _gas_suppliers(service)
    # One person may download only 60 reports an hour.
    names = [f"reader-{number}@new.example" for number in range(8)]
    for name in names:
        add_user(service.register, "new", name, "--name Reader --privilege reports")
    readers = cycle([signed_in(service.server, name) for name in names])

    def download():
        report = next(readers).get("/reports/gas-duplicates").submit("Download", format="csv")
        assert report.body.count(b"The same address") == service.scaled(10_000) // 50

    return _timing(download)


def payment_claims(service):
    register, numbers = service.register, count()
    register.clock.set(datetime.now(UTC).isoformat())
    new = _gas_suppliers(service)
    crowds.weekly_payment_claims(new, rows=service.scaled(crowds.MOST_ROWS))

    def claim():
        body = crowds.payment_claim(register, comments=str(next(numbers)))
        Caller(service.server, new.key).open("misdirected-payments", **body)

    return _timing(claim)


@contextmanager
def approvals(service):
    requests, notes = service.scaled(50_000), []
    crowds.portfolio_requests(service.register, requests)
    page = service.master_of("approver").get("/approvals")

    def approve():
        done = page.submit(f"Approve {requests:,} requests from shops")
        assert done.notice == f"You have approved {requests:,} requests."

    with ThreadPoolExecutor(1) as pool:
        seconds = pool.submit(_seconds_for, approve)
        yield notes
    notes.append(f"they took {figure(seconds.result())} s")


@contextmanager
def queued_pushes(service):
    register, notes = service.register, []
    crowds.queued_pushes(register, service.scaled(10_000))
    with receiving(register, "EES_CSS_URL") as receiver, working(register):
        before, began = len(wait_for(lambda: receiver.bodies)), time.monotonic()
        yield notes
        rate = (len(receiver.bodies) - before) / (time.monotonic() - began)
    notes.append(f"{figure(rate)} pushes a second")
