"""`scripts/bench`."""

import os
import signal
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import click
import pytest

from ees_soap.domain.base.errors import Problem
from tests.benchmark import (
    bulk,
    fairness,
    latency,
    loads,
    machine,
    portal,
    sandbox,
    searches,
    throughput,
    traffic,
    wrk,
)
from tests.benchmark.country import Country, renumber
from tests.benchmark.matching import accuracy, cases
from tests.benchmark.matching import speed as matching
from tests.benchmark.registers import empty_register, when_idle, workers_of
from tests.benchmark.results import Row, figure, markdown, say
from tests.support.processes import peak_megabytes, require
from tests.support.servers.postgres import throwaway_server

_DATABASES = {"postgresql": "PostgreSQL", "sqlite": "SQLite"}
_POINTS_TO_REPLACE = 200_000
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command(context_settings={"show_default": True, "help_option_names": ["-h", "--help"]})
@click.option("--points", type=click.IntRange(1000, 64_000_000), default=500_000)
@click.option(
    "--database",
    type=click.Choice(list(_DATABASES)),
    show_default="postgresql, or sqlite with --register",
)
@click.option("--seconds", type=click.IntRange(1, 60), default=2, help="Of each run of wrk.")
@click.option("--rounds", type=click.IntRange(1, 20), default=5, help="Of each comparison.")
@click.option("--workers", type=click.IntRange(1, 8), default=min(os.cpu_count() or 1, 8))
@click.option("--only-fairness", is_flag=True, help="Measure only how callers share it.")
@click.option("--only-sandbox", is_flag=True, help="Measure only the sandbox's controls.")
@click.option("--only-matching", is_flag=True, help="Measure only the speed of address matching.")
@click.option("--register", type=_FILE, help="Addresses to score on: id, address, postcode.")
@click.option("--queries", type=_FILE, help="What to find in them: form, address, postcode, id.")
@click.option("--hard-cases", is_flag=True, help="Hold the queries to the target for hard cases.")
@click.option("--misses", is_flag=True, help="List the queries that count against a target.")
def bench(**given):
    """Measure the service beside stock Spyne and a bare COPY, and print a table.

    It invents its data, starts its own PostgreSQL and gunicorn on this machine, and removes them
    all afterwards. TMPDIR chooses the disk.

    With --register and --queries, it only scores the accuracy of MatchAddress on those files.
    """
    options, country = SimpleNamespace(**given), Country(given["points"])
    _check(options)
    options.database = options.database or ("sqlite" if options.register else "postgresql")
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, lambda *_: sys.exit(1))  # So that all is cleared away.
    try:
        if options.register:
            _print_accuracy(options)
        elif options.only_sandbox:
            print(machine.description(), markdown(sandbox.rows(options)), sep="\n\n")
        else:
            _print_speeds(options, country)
    except pytest.skip.Exception as lack:
        raise click.ClickException(lack.msg) from None
    except Problem as problem:
        raise click.ClickException(str(problem)) from None


def _check(options):
    if bool(options.register) != bool(options.queries):
        raise click.UsageError("Give both --register and --queries")
    if (options.hard_cases or options.misses) and not options.register:
        raise click.UsageError("--hard-cases and --misses need --register and --queries")
    parts = options.register, options.only_fairness, options.only_sandbox, options.only_matching
    if sum(map(bool, parts)) > 1:
        raise click.UsageError("Give only one of --register and the --only options")


def _print_accuracy(options):
    with ExitStack() as stack:
        postgres = options.database == "postgresql" and stack.enter_context(throwaway_server())
        register = stack.enter_context(empty_register(options.database, postgres, subscriptions=1))
        held = cases.read_register(options.register, register.app.settings)
        queries = cases.read_queries(options.queries, register.app.settings, held)
        say(f"Loading {len(held):,} addresses")
        points = accuracy.load(register, held)
        say(f"Matching {len(queries):,} queries")
        with register.serving(workers=1) as server:
            outcomes = accuracy.outcomes(server, queries, points)
    print(f"{len(queries):,} queries, {len(held):,} addresses on {_DATABASES[options.database]}")
    print("", markdown(accuracy.rows(outcomes, are_hard=options.hard_cases)), sep="\n")
    print("", accuracy.by_form(outcomes), sep="\n")
    if options.misses:
        print("", accuracy.misses(outcomes, held), sep="\n")


def _print_speeds(options, country):
    require("wrk", package="wrk")
    machine.require_room(country.points)
    rows = []
    with ExitStack() as stack:
        postgres = stack.enter_context(throwaway_server(machine.postgres_settings()))
        for row in _measure(options, country, postgres, stack):
            say(f"  {'; '.join(filter(None, row[:4]))}")  # A later failure loses nothing.
            rows.append(row)
    print(f"{country.points:,} points on {_DATABASES[options.database]}, {options.workers} workers")
    print(machine.description(), end="\n\n")
    print(markdown(rows))


def _measure(options, country, postgres, stack):
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ees-bench-")))
    if options.only_matching:
        yield from _matching_rows(options, country, postgres, folder)
        return
    if not options.only_fairness:
        with ExitStack() as speed:
            yield from _speed_rows(options, country, postgres, folder, speed)
        yield from sandbox.rows(options)
    yield from fairness.rows(options, postgres, folder)


def _matching_rows(options, country, postgres, folder):
    with empty_register(options.database, postgres) as register:
        say(f"Inventing and loading {country.points:,} points")
        register.ingest("erds", *country.write_extracts(folder))
        machine.settle(postgres, register)
        with register.serving(options.workers) as server:
            traffic.warm_up(server, country, register.keys, options.workers)
            yield from matching.rows(options, country, register, server)


def _speed_rows(options, country, postgres, folder, stack):
    register = stack.enter_context(empty_register(options.database, postgres))
    say(f"Inventing {country.points:,} points")
    extracts = country.write_extracts(folder)
    load_rows, every_load = loads.erds_rows(options, postgres, country, register, extracts)
    yield from load_rows
    for extract in extracts:
        extract.unlink()
    row, load = loads.css_row(country, register)
    every_load.append(load)
    yield row

    machine.settle(postgres, register)
    server = stack.enter_context(register.serving(options.workers))
    yield from throughput.rows(options, country, register, server)
    yield from _growth_rows(options, postgres, folder, (country, register.keys, server))
    machine.settle(postgres, register)
    yield latency.steady_row(options, country, register, server)
    yield from searches.rows(server)
    yield from matching.rows(options, country, register, server)
    yield from portal.rows(options, country, register, server)
    for database in _DATABASES:
        own = (register, server) if database == options.database else None
        row, load = _during_load(options, postgres, folder, database, country, own)
        every_load.append(load)
        yield row
    yield _memory_row("a load", max(load.megabytes for load in every_load), 300)
    yield _memory_row("a web worker", _largest_worker(server), 150)
    _send_large_requests(options, country, register, server)
    yield _memory_row("a web worker, after 1,000-MPAN requests", _largest_worker(server), 150)
    yield from bulk.rows(options, postgres, folder)


def _growth_rows(options, postgres, folder, large):
    country = Country(large[0].points / 100)
    with empty_register(options.database, postgres) as register:
        register.ingest("erds", *country.write_extracts(folder))
        machine.settle(postgres, register)
        with register.serving(options.workers) as server:
            traffic.warm_up(server, country, register.keys, options.workers)
            return list(latency.growth_rows(options, large, (country, register.keys, server)))


def _during_load(options, postgres, folder, database, country, own):
    """Whole extracts in which every address has changed. The other database holds one, small."""
    with ExitStack() as stack:
        if own:
            (register, server), part = own, country.first_regions(_POINTS_TO_REPLACE)
        else:
            part = Country(min(country.points, _POINTS_TO_REPLACE))
            register = stack.enter_context(empty_register(database, postgres))
            register.ingest("erds", *part.write_extracts(folder))
            server = stack.enter_context(register.serving(options.workers))
            traffic.warm_up(server, part, register.keys, options.workers)
        extracts = [renumber(each, 3) for each in part.write_extracts(folder, revision=1)]
        return latency.during_load_row(_DATABASES[database], part, register, server, extracts)


def _send_large_requests(options, country, register, server):
    sent = traffic.lookups(country, register.keys, seconds=2, mpans=1000)
    run = wrk.until_answered(server, sent, connections=8 * options.workers, seconds=10)
    assert run.errors == 0, run


def _largest_worker(server):
    when_idle(workers_of(server))
    return max(map(peak_megabytes, workers_of(server)))


def _memory_row(what, megabytes, most):
    return Row(
        f"Memory of {what}", f"{figure(megabytes)} MB", "", "", f"{most} MB", megabytes <= most
    )


bench(prog_name="scripts/bench")
