"""The other caller in each trial of fairness. Each checks that its trouble really took place."""

from contextlib import contextmanager
from itertools import cycle
from types import SimpleNamespace
from typing import NamedTuple

from tests.benchmark import traffic, wrk
from tests.benchmark.country import Country
from tests.benchmark.registers import Register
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
from tests.support.participants import feeds
from tests.support.portal import master_of, signed_in, upload
from tests.support.processes import Server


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


def by_database(database):
    """The trials to make on each database, by name."""
    trials = {
        "keyless XML with new names": keyless_xml,
        "keyless JSON, 16 at once": keyless_json,
        "48 requests of 1,000 searches": many_searches,
        "200 lookups at once": many_lookups,
        "200 callers that trickle": slow_senders,
        "8 uploads of costly workbooks": costly_workbooks,
        "1,000 sets of 100 meters": large_answers,
    }
    if database == "postgresql":
        trials["a frozen database backend"] = frozen_backend
    return {database: trials}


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
        yield
        run = driver.stop()
    assert (run.errors, run.answers > 0) == (0, True), run


def slow_senders(service):
    return trickling(service.server, 200)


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
    mpan, meters = feeds.mpan(1), (feeds.mtr(f"M{number}") for number in range(100))
    service.register.load_points(feeds.mpt(mpan, "A WORKS"), *meters)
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
