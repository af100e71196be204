"""One subscription's lookups, while another caller does what could stop or starve them."""

import time
from contextlib import ExitStack, contextmanager
from itertools import cycle
from typing import NamedTuple

from tests.benchmark import machine, neighbours, traffic, wrk
from tests.benchmark.country import Country
from tests.benchmark.registers import empty_register, when_idle, workers_of
from tests.benchmark.results import Row, figure, say
from tests.support.neighbours import repeating, xml_with_new_names
from tests.support.processes import resident_megabytes, wait_for

_MOST_POINTS = 200_000
_RATE, _CONNECTIONS = 40, 16
_MOST_TIMES_QUIET, _SLOWEST_HEALTH_MS, _MOST_GROWTH_MB = 10, 1000, 50


class Trial(NamedTuple):
    lookups: wrk.Run
    slowest_health_ms: float
    notes: tuple


def rows(options, postgres, folder):
    trials = {}
    for database, cases in neighbours.by_database(options.database).items():
        with _service(options, postgres, folder, database) as service:
            if database == options.database:
                growth = _growth_row(options, service)
            quiet = _trial(options, service, neighbours.nothing)
            assert quiet.lookups.errors == 0, quiet
            for name, case in cases.items():
                say(f"Lookups beside {name}")
                trial = _trial(options, service, case)
                trials[trial] = times = trial.lookups.median_ms / quiet.lookups.median_ms
                yield _row(name, trial, quiet, times)
    errors, times = sum(each.lookups.errors for each in trials), max(trials.values())
    answers = sum(each.lookups.answers for each in trials)
    health = max(each.slowest_health_ms for each in trials)
    yield _summary("the first caller's errors", f"{errors} in {answers:,}", "none", not errors)
    most, is_met = f"at most {_MOST_TIMES_QUIET}x", times <= _MOST_TIMES_QUIET
    yield _summary("its worst median, over quiet", f"{times:.1f}x", most, is_met)
    is_met = health < _SLOWEST_HEALTH_MS
    yield _summary("the slowest `/health/live`", f"{figure(health)} ms", "under 1 s", is_met)
    yield growth


def _row(name, trial, quiet, times):
    run = trial.lookups
    measured = f"median {figure(run.median_ms)} ms, p99 {figure(run.p99_ms)} ms"
    beside = "; ".join([f"quiet {figure(quiet.lookups.median_ms)} ms", *trial.notes])
    result = f"{times:.1f}x, {run.errors} errors, health {figure(trial.slowest_health_ms)} ms"
    return Row(f"Beside {name}", measured, beside, result)


def _summary(what, measured, target, is_met):
    return Row(f"Fairness: {what}", measured, "", "", target, is_met)


@contextmanager
def _service(options, postgres, folder, database):
    country = Country(min(options.points, _MOST_POINTS))
    with empty_register(database, postgres) as register:
        register.ingest("erds", *country.write_extracts(folder))
        machine.settle(postgres, register)
        with register.serving(options.workers) as server:
            traffic.warm_up(server, country, register.keys, options.workers)
            yield neighbours.Service(country, register, server, options)


def _trial(options, service, case):
    """A case's set-up runs first. Its trouble then lasts for as long as the lookups are timed."""
    server, health_ms = service.server, []

    def check_health():
        began = time.monotonic()
        assert server.get("/health/live").status == 200
        health_ms.append((time.monotonic() - began) * 1000)
        time.sleep(0.2)

    sent = traffic.lookups(service.country, service.register.keys[:1], seconds=1)
    with ExitStack() as stack:
        notes = stack.enter_context(case(service))
        stack.enter_context(repeating(check_health, at_once=1))
        seconds = options.seconds * options.rounds // 2 + 1
        run = wrk.run(server, sent, connections=_CONNECTIONS, seconds=seconds, rate=_RATE)
    when_idle(workers_of(server))
    assert run.answers, "no lookup was answered"
    return Trial(run, max(health_ms), tuple(notes or ()))


def _growth_row(options, service):
    say("A web worker's growth")
    server, bodies = service.server, min(1000, options.points // 100)
    kinds = cycle([xml_with_new_names] * 3 + [neighbours.json_without_a_key])
    before = {pid: resident_megabytes(pid) for pid in workers_of(server)}
    with repeating(lambda: server.send("POST", *next(kinds)())[0], at_once=16) as statuses:
        wait_for(lambda: statuses.total() >= bodies)
    assert set(statuses) == {401}, statuses
    assert workers_of(server) == list(before), "a worker was replaced, which hides its growth"
    growth = max(resident_megabytes(pid) - megabytes for pid, megabytes in before.items())
    work = "Fairness: a worker's growth, from keyless 2 MB bodies"
    target = f"under {_MOST_GROWTH_MB} MB"
    is_met = growth < _MOST_GROWTH_MB
    return Row(work, f"{figure(growth)} MB", f"{bodies:,} bodies", "", target, is_met)
