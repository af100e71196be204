"""How fast addresses are matched: one at a time through the API, and as a list."""

import csv
from random import Random

from tests.benchmark import traffic, wrk
from tests.benchmark.matching import written
from tests.benchmark.results import Row, figure, ratio, say, spread

_MOST_A_SECOND = 2000  # More than one connection is ever answered, so no request is repeated.
_SAMPLE, _LIST_ROWS = 40, 30_000


def rows(options, country, register, server):
    random = Random(0)
    yield _with_postcode_row(options, country, register, server, random)
    yield _without_postcode_row(options, country, register, server, random)
    yield _list_row(country, register, random)


def _with_postcode_row(options, country, register, server, random):
    each_round = _MOST_A_SECOND * options.seconds
    queries = written.queries(country, random, each_round * (1 + options.rounds))
    _check_found(server, queries)
    ours, lookups = [], []
    for round_ in range(1 + options.rounds):
        say(f"One match beside one lookup, {f'round {round_}' if round_ else 'warming up'}")
        matches = traffic.matches(queries[round_ * each_round :][:each_round], register.keys)
        by_mpan = traffic.lookups(country, register.keys, seconds=options.seconds)
        ours.append(_mean_ms(_one_at_a_time(server, matches, options.seconds)))
        lookups.append(_mean_ms(_one_at_a_time(server, by_mpan, options.seconds)))
    del ours[0], lookups[0]
    times, beside = ratio(ours, lookups), f"lookup {spread(lookups, 'ms')}"
    measured = "Match with a postcode, one at a time", spread(ours, "ms")
    return Row(*measured, beside, f"{times:.2f}x", "at most 3x", times <= 3)


def _without_postcode_row(options, country, register, server, random):
    say("One match with no postcode")
    seconds = options.seconds * options.rounds
    queries = written.queries(country, random, _MOST_A_SECOND * seconds)
    queries = [query._replace(postcode="") for query in queries]
    _check_found(server, queries)
    run = _one_at_a_time(server, traffic.matches(queries, register.keys), seconds)
    measured = f"median {figure(run.median_ms)} ms, p99 {figure(run.p99_ms)} ms"
    return Row("Match with no postcode, one at a time", measured, f"{run.answers:,} addresses")


def _check_found(server, queries):
    """Check that such queries find their points, which wrk cannot tell."""
    sample = queries[-_SAMPLE:]
    results = server.ask_many(traffic.MATCH, *(query.parameters for query in sample))
    found = sum(query.id in result.mpans for query, result in zip(sample, results, strict=True))
    assert found > _SAMPLE / 2, f"only {found} of {_SAMPLE} addresses were found"


def _one_at_a_time(server, sent, seconds):
    run = wrk.until_answered(server, sent, connections=1, seconds=seconds)
    assert run.errors == 0, run
    return run


def _mean_ms(run):
    """Return the mean, since a median would hide the costlier kinds of query."""
    return 1000 * run.seconds / run.answers


def _list_row(country, register, random):
    say("Matching a list")
    queries = written.queries(country, random, min(_LIST_ROWS, country.points))
    given, matched = register.file("", ".csv"), register.file("", ".csv")
    with given.open("w", newline="") as file:
        csv.writer(file).writerows([("Address", "Postcode"), *(each[1:3] for each in queries)])
    run = register.timed("match", given, "--org", "supplier-0", "--output", matched)
    with matched.open(newline="", encoding="utf-8-sig") as file:
        found = [row["Matched MPANs"] for row in csv.DictReader(file)]
    pairs = list(zip(queries, found, strict=True))
    right = sum(mpans == query.id for query, mpans in pairs if mpans)
    wrong = sum(map(bool, found)) - right
    assert right > len(queries) / 2, "a list that is not matched is not timed"
    rate = len(queries) / run.seconds
    beside = f"{len(queries):,} addresses in {figure(run.seconds)} s"
    result = f"Certain: {right:,} right, {wrong:,} wrong"
    work = "Matching a list, with postcodes"
    return Row(work, f"{figure(rate)} /s", beside, result, "1,000 /s", rate >= 1000)
