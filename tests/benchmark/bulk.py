"""Matching a day's prepayments, a full extract and the daily count, in a register of their own."""

from collections import Counter
from datetime import date, timedelta
from random import Random

from tests.benchmark import machine
from tests.benchmark.country import Country
from tests.benchmark.registers import empty_register
from tests.benchmark.results import Row, figure, say

_POINTS, _MISSPELT_ONE_IN = 1_000_000, 5
_SENT_ON = date(2026, 1, 5)

_MISSPELLINGS = {
    "STRIPPED": lambda s: f"{s[:3].lower()} {s[3]}-{s[4:]}",
    "LETTERS": lambda s: s[:4] + s[4:].replace("0", "O").replace("1", "I").replace("5", "S"),
    "EXTRA_ZERO": lambda s: f"{s[:4]}0{s[4:]}",
    "MISSING_ZERO": lambda s: s[:4] + s[4:].removeprefix("0"),
    "MISSING_B": lambda s: s[:3] + s[3:].removeprefix("B"),
}


def rows(options, postgres, folder):
    country = Country(min(2 * options.points, _POINTS))
    say(f"Prepayments and reports, with {country.points:,} points")
    with empty_register(options.database, postgres) as register:
        register.ingest("erds", *(extracts := country.write_extracts(folder)))
        for extract in extracts:
            extract.unlink()
        machine.settle(postgres, register)
        return [work(country, register) for work in (matching_row, extract_row, count_row)]


def matching_row(country, register):
    request, response = register.file(""), register.file("")
    expected = _write_payments(country, request)
    with response.open("w") as output:
        run = register.timed("prepayment", "match", request, output=output)
    with response.open() as lines:
        found = Counter(line.split("|")[5] for line in lines if line.startswith("TXN"))
    assert found == expected, found
    beside = f"{expected.total():,} transactions, {country.points:,} points"
    return _row("Matching prepayments", run, beside, country, 60)


def extract_row(country, register):
    run = register.timed("report", "full-extract", "--output", path := register.file("", ".csv"))
    with path.open("rb") as lines:
        assert sum(1 for _ in lines) == 1 + country.points
    beside = f"{country.points:,} points, {figure(path.stat().st_size / 1e6)} MB of CSV"
    return _row("A full extract", run, beside, country, 30)


def count_row(country, register):
    run = register.timed("report", "count")
    assert f"counted {country.points:,} " in run.printed, run.printed
    return _row("The daily count", run, f"{country.points:,} points", country, None)


def _row(work, run, beside, country, seconds):
    is_judged = seconds and round(country.points, -4) == _POINTS
    is_met = is_judged and run.seconds < seconds and run.megabytes < 300
    target = (f"{seconds} s, 300 MB", is_met) if is_judged else ()
    return Row(work, f"{figure(run.seconds)} s", beside, f"{figure(run.megabytes)} MB", *target)


def _write_payments(country, path):
    """Gives how many each rule should find. About half are old enough for the five-day search."""
    random, rules, total = Random(0), Counter(), round(country.points // 2, -2)

    def serial():
        at = random.randrange(country.regions), random.randrange(country.points_a_region)
        return country.serial(*at)

    with path.open("w") as file:
        file.write(f"ZHV|1|PPSUP001|V|PPMA|L|ECOE|{_SENT_ON:%Y%m%d}020000||||OPER|\n")
        for number in range(total):
            rule = "EXACT" if number % _MISSPELT_ONE_IN else random.choice(list(_MISSPELLINGS))
            sent = held = serial()
            while rule != "EXACT" and (sent := _MISSPELLINGS[rule](held)) == held:
                held = serial()
            rules[rule] += 1
            file.write(
                f"TXN|R{number}|{sent}|{_SENT_ON - timedelta(random.randrange(365)):%Y%m%d}|\n"
            )
        file.write(f"ZPT|1|{total}||{total}|{_SENT_ON:%Y%m%d}020000|\n")
    return rules
