"""That the benchmark runs, and counts rightly. Its speeds are not judged here."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.benchmark import traffic, wrk
from tests.benchmark.country import Country
from tests.support.processes import require, serving
from tests.support.servers.postgres import programs
from tests.support.wire import ROOT

REGISTER = """id,address,postcode
a,"12, MILL ROAD, DURHAM",DH1 6AD
a,"12, MILL ROAD, DURHAM",DH1 6AD
b,14 MILL ROAD DURHAM,DH1 6AD
c,"FLAT A, 16, MILL ROAD, DURHAM",DH1 6AD
d,"FLAT B, 16, MILL ROAD, DURHAM",DH1 6AD
e,"TŶ GWYN, A, B, C, D, E, F, G, H, I|J, BANGOR",LL99 1AA
"""
# Lines 5 and 7 are mislabelled, so that they count against the matcher.
QUERIES = f"""form,address,postcode,id
plain,"12 Mill Rd, Durham",DH1 6AD,a
plain,"Flat B, 16 Mill Road, DH1 6AD",,d
too long,{"x" * 501},DH1 6AD,e
plain,14 Mill Road,DH1 6AD,a
absent,99 Mill Road,DH1 6AD,
,14 Mill Road,DH1 6AD,
Ambiguous,16 Mill Road,DH1 6AD,
"""


def bench(*arguments, folder):
    command = [sys.executable, "-m", "tests.benchmark", *arguments]
    env = os.environ | {"TMPDIR": str(folder), "PYTHONPATH": str(ROOT)}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def score(folder, *options, register=REGISTER, queries=QUERIES):
    (folder / "r.csv").write_text(register)
    (folder / "q.csv").write_text(queries)
    return bench("--register=r.csv", "--queries=q.csv", *options, folder=folder)


def cells(printed):
    """Return each row of the printed tables, by its first cell."""
    rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in printed.splitlines())
    return {row[0]: row[1:] for row in rows if row}


def small_run(*options):
    require("wrk", package="wrk")
    programs()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # For PostgreSQL's own user.
        small = "--points=1000", "--seconds=1", "--rounds=1", "--workers=1"
        done = bench(*small, *options, folder=folder)
        assert done.returncode == 0, done.stderr
        assert list(Path(folder).iterdir()) == []
    return [line.split("|")[1].strip() for line in done.stdout.splitlines()[5:]]


@pytest.mark.slow
def test_it_prints_every_row_and_leaves_nothing_behind():
    rows = small_run()
    documented = (ROOT / "docs/operate/performance.md").read_text()
    assert len(rows) == 54
    assert [work for work in rows if f"| {work} " not in documented] == []


@pytest.mark.slow
def test_it_can_time_matching_alone():
    rows = small_run("--only-matching")
    assert [work.startswith("Match") for work in rows] == [True] * 3


@pytest.mark.slow
def test_it_scores_the_files_that_it_is_given(tmp_path):
    done = score(tmp_path, "--misses")
    assert done.returncode == 0, done.stderr
    rows = cells(done.stdout)
    assert rows["Held: the first match is right"] == [
        "2 of 4",
        "",
        "50.00%",
        "at least 99.5%",
        "NO",
    ]
    assert rows["Held: right and Certain"][0] == "2 of 4"
    assert rows["Held: wrong and Certain"] == ["1 of 4", "", "25.00%", "at most 0.2%", "NO"]
    assert rows["Absent: given a Certain match"][0] == "1 of 2"
    assert rows["Ambiguous: given a Certain match"] == ["0 of 1", "", "0.00%", "at most 0%", "yes"]
    assert (rows["plain"], rows["absent"]) == (["3", "2", "2", "1"], ["2", "", "", "1"])
    assert [line for line in done.stdout.splitlines() if ": line " in line] == [
        "Wrong and Certain: line 5, plain",
        "Wrong and Certain: line 7, absent",
        "First is not right: line 4, too long",
    ]
    assert "  given  14 MILL ROAD DURHAM [DH1 6AD] (id b)" in done.stdout
    assert "  error  EES1001" in done.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["q.csv", "r.csv"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("register", "", "line 1: the file is empty"),
        ("register", "address,postcode\n1 Mill Road,DH1 6AD\n", "line 1: the header lacks id"),
        ("register", "id,address,postcode\n", "line 1: there are no rows below the header"),
        ("register", REGISTER + ",2 Mill Road,DH1 6AD\n", "line 8: the row has no id"),
        ("register", REGISTER + "f,2, Mill Road,DH1 6AD\n", "line 8: the row has more cells"),
        ("queries", QUERIES + "plain,2 Mill Road,,z\n", "line 9: the register has no id 'z'"),
        ("queries", QUERIES + "absent,2 Mill Road,,a\n", "line 9: an absent query cannot have"),
        ("queries", QUERIES + "plain,,,a\n", "line 9: the row has no address or postcode"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_named_with_its_line_and_cause(tmp_path, name, text, cause):
    done = score(tmp_path, **{name: text})
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith(f"Error: {name[0]}.csv: {cause}")


@pytest.mark.slow
def test_an_answer_without_data_is_an_error(product):
    require("wrk", package="wrk")
    country = Country(1000)
    product.run("init")
    product.run("ingest erds", *country.write_extracts(product.folder))
    key = product.add_caller("acme")
    options = {"connections": 1, "seconds": 1}
    with serving(product) as server:
        good = traffic.lookups(country, [key], seconds=1, mpans=2)
        assert wrk.until_answered(server, good, **options).errors == 0
        for wrong in (
            traffic.lookups(country, ["not a key"], seconds=1),
            good._replace(marks_wanted=3),
        ):
            run = wrk.until_answered(server, wrong, **options)
            assert run.errors == run.answers
