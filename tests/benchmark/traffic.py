"""The requests that the benchmark makes. No two runs draw the same MPANs."""

from itertools import cycle
from random import Random
from xml.sax.saxutils import escape

from tests.benchmark import wrk
from tests.benchmark.wrk import Traffic
from tests.support import wire

DETAILS, SEARCH, MATCH = "GetTechnicalDetailsByMpan", "SearchUtilityAddress", "MatchAddress"
_MOST_A_SECOND = 6000  # More than are ever answered, so that a run repeats no request.

_random = Random(0)


def lookups(country, keys, *, seconds, via="soap", mpans=1):
    count = _MOST_A_SECOND * seconds // max(1, mpans // 10)
    values = ([country.random_mpan(_random) for _ in range(mpans)] for _ in range(count))
    return _traffic(
        via, DETAILS, [{"MPAN": "%s"}] * mpans, keys, values, "meter_serial_number", mpans
    )


def postcode_searches(country, keys, *, seconds):
    values = ([country.random_postcode(_random)] for _ in range(_MOST_A_SECOND * seconds))
    return _traffic("soap", SEARCH, [{"Postcode": "%s"}], keys, values, "mpan_core", 1)


def matches(queries, keys):
    """An absent address may rightly have no match, so an answer need only have a result."""
    values = ([escape(query.address), query.postcode] for query in queries)
    sets = [{"Address": "%s", "Postcode": "%s"}]
    return _traffic("soap", MATCH, sets, keys, values, "AddressMatches", 1)


def warm_up(server, country, keys, workers):
    """So that its workers have their threads, connections and compiled statements."""
    for _ in range(workers):  # One worker may take all of a run's connections.
        wrk.run(server, lookups(country, keys, seconds=1), connections=8 * workers, seconds=1)


def _traffic(via, method, sets, keys, values, mark, marks_wanted):
    """One request is built properly, and the rest by filling it in."""
    path, headers, body = wire.http_request(via, method, wire.request_of("%s", sets))
    form = body.decode()
    bodies = [(form % (key, *each)).encode() for key, each in zip(cycle(keys), values)]
    return Traffic(path, headers, bodies, mark, marks_wanted)
