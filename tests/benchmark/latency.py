"""How long an enquiry takes: at a steady rate, during a load, and as the data grows."""

from collections import defaultdict

from tests.benchmark import traffic, wrk
from tests.benchmark.results import Row, figure, ratio, say, spread

_RATE = 120
_CONNECTIONS = 64  # Enough that a request finds a free one, unless answers take half a second.
_LONGEST_LOAD_SECONDS = 3600


def _steady(server, country, keys, seconds):
    sent = traffic.lookups(country, keys, seconds=5)
    return wrk.driving(server, sent, connections=_CONNECTIONS, seconds=seconds, rate=_RATE)


def steady_row(options, country, register, server):
    say(f"Latency at {_RATE} requests a second")
    with _steady(server, country, register.keys, options.seconds * options.rounds * 2) as driver:
        run = driver.finish()
    is_met = run.median_ms <= 5 and run.p99_ms <= 25 and _kept_up(run)
    return Row(f"Latency at {_RATE} /s", *_described(run), "median 5 ms, p99 25 ms", is_met)


def during_load_row(database, country, register, server, extracts):
    """Gives the row, and the load."""
    say(f"Latency during a load, on {database}")
    with _steady(server, country, register.keys, _LONGEST_LOAD_SECONDS) as driver:
        load = register.ingest("erds", *extracts)
        run = driver.stop()
    changed = load.count("changed")
    assert changed == country.points, load.printed
    measured, _, result = _described(run)
    beside = f"{changed:,} points replaced in {figure(load.seconds)} s"
    is_met = run.p99_ms <= 250 and _kept_up(run)
    work = f"Latency during a full load, {database}"
    return Row(work, measured, beside, result, "p99 250 ms, no errors", is_met), load


def _kept_up(run):
    return not run.errors and run.answers > 0.9 * _RATE * (run.seconds - wrk.OPENING_SECONDS)


def _described(run):
    times = f"median {figure(run.median_ms)} ms, p99 {figure(run.p99_ms)} ms"
    return times, "", f"{run.errors} errors in {run.answers:,}"


def growth_rows(options, large, small):
    """Each side is a country, its keys and its server."""
    kinds = {"Lookup": traffic.lookups, "Search by postcode": traffic.postcode_searches}
    medians = defaultdict(list)
    for round_ in range(options.rounds):
        say(f"Latency at a hundredth of the data, round {round_ + 1}")
        for kind, make in kinds.items():
            for country, keys, server in (small, large):
                sent = make(country, keys, seconds=1)
                run = wrk.until_answered(server, sent, connections=1, seconds=1)
                assert run.errors == 0, f"{kind}: {run}"
                medians[kind, server].append(run.median_ms)
    for kind in kinds:
        ours, theirs = medians[kind, large[-1]], medians[kind, small[-1]]
        times = ratio(ours, theirs)
        beside = f"{small[0].points:,} points {spread(theirs, 'ms')}"
        measured = f"{kind}, one at a time", spread(ours, "ms")
        yield Row(*measured, beside, f"{times:.2f}x", "at most 1.5x", times <= 1.5)
