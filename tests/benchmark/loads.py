"""How long the feeds take to load."""

from tests.benchmark import bare_copy
from tests.benchmark.country import renumber
from tests.benchmark.registers import empty_register
from tests.benchmark.results import Row, figure, ratio, say, spread

_PEAK_DAY = 163_328
_MOST_ROUNDS, _MOST_POINTS_TO_REPEAT = 3, 2_000_000

_LAST_WRITTEN = "SELECT max(updated_at) FROM metering_points"


def erds_rows(options, postgres, country, register, extracts):
    """Leaves the extracts loaded in the register. Gives the rows, and every load."""
    rounds = min(options.rounds, _MOST_ROUNDS) if country.points <= _MOST_POINTS_TO_REPEAT else 1
    bare, loads = [], []
    for round_ in range(1, rounds + 1):
        say(f"A full load, round {round_}")
        postgres.execute("CHECKPOINT")
        bare.append(bare_copy.seconds_to_load(postgres, extracts))
        postgres.execute("CHECKPOINT")
        if round_ == rounds:
            loads.append(register.ingest("erds", *extracts))
        else:
            with empty_register(options.database, postgres) as spare:
                loads.append(spare.ingest("erds", *extracts))
        assert loads[-1].count("added") == country.points, loads[-1].printed
    first = [load.seconds for load in loads]
    times, beside = ratio(first, bare), f"bare COPY {spread(bare, 's')}"
    full = Row(
        "A full ERDS load", spread(first, "s"), beside, f"{times:.1f}x", "at most 5x", times <= 5
    )
    disk = Row(
        "Disk", f"{figure(register.gigabytes)} GB", f"files {figure(_gigabytes(extracts))} GB"
    )

    say("The same points again")
    written = register.sql(_LAST_WRITTEN)
    again = register.ingest("erds", *(renumber(extract, 2) for extract in extracts))
    assert again.count("unchanged") == country.points, again.printed
    is_untouched = register.sql(_LAST_WRITTEN) == written
    unchanged = Row(
        "The same points again",
        f"{figure(again.seconds)} s",
        f"first load {spread(first, 's')}",
        "none rewritten" if is_untouched else "rewritten",
        "none rewritten, and faster",
        is_untouched and again.seconds < min(first),
    )
    return [full, unchanged, disk], [*loads, again]


def _gigabytes(files):
    return sum(file.stat().st_size for file in files) / 1e9


def css_row(country, register):
    """Gives the row, and the load."""
    say("A peak day of CSS messages")
    switches = min(_PEAK_DAY, country.points)
    load = register.ingest("css", country.write_switches(switches, register.file("", ".jsonl")))
    assert load.count("stored") == 3 * switches, load.printed
    target = ("120 s", load.seconds <= 120) if switches == _PEAK_DAY else ()
    measured = "A peak day of CSS messages", f"{figure(load.seconds)} s", f"{switches:,} switches"
    return Row(*measured, f"{3 * switches / load.seconds:,.0f} /s", *target), load
