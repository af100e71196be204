"""That the benchmark runs, and can tell an answer without data. Its figures are not judged here."""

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


@pytest.fixture(autouse=True)
def tools():
    require("wrk", package="wrk")


def bench(*arguments, folder):
    command = [sys.executable, "-m", "tests.benchmark", *arguments]
    env = os.environ | {"TMPDIR": str(folder)}
    return subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)


@pytest.mark.slow
def test_it_prints_every_row_and_leaves_nothing_behind():
    programs()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # For PostgreSQL's own user.
        done = bench("--points=1000", "--seconds=1", "--rounds=1", "--workers=1", folder=folder)
        assert done.returncode == 0, done.stderr
        assert list(Path(folder).iterdir()) == []
    documented = (ROOT / "docs/operate/performance.md").read_text()
    rows = [line.split("|")[1].strip() for line in done.stdout.splitlines()[5:]]
    assert len(rows) == 51
    assert [work for work in rows if f"| {work} " not in documented] == []


@pytest.mark.slow
def test_an_answer_without_data_is_an_error(product):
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
