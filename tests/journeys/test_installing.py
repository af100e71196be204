"""The package as pip installs it, away from the checkout."""

import shutil
import subprocess
import sys

import pytest

from tests.support import processes
from tests.support.feeds import HOME
from tests.support.product import SAMPLES, Product
from tests.support.wire import ROOT


@pytest.fixture
def installed(tmp_path, monkeypatch):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", "build")
    )
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    subprocess.run(
        [tmp_path / "venv/bin/pip", "install", "--quiet", "--no-compile", source], check=True
    )
    shutil.rmtree(source)
    monkeypatch.setattr(processes, "EES", tmp_path / "venv/bin/ees")
    return Product(tmp_path)


@pytest.mark.slow
def test_an_empty_environment_loads_a_file_and_answers_a_call(installed):
    def ees(*arguments):
        with processes.started(installed, *arguments, stdout=subprocess.PIPE, text=True) as process:
            printed, _ = process.communicate(timeout=120)
        assert process.returncode == 0
        return printed.strip()

    ees("init")
    ees("ingest", "erds", SAMPLES / "NEEB-0001.erds")
    ees("org", "add", "acme", "--role", "supplier")
    installed.key = ees("key", "add", "acme")
    with processes.serving(installed) as server:
        assert server.details(HOME, via="soap").item["supplier_mpid"] == "SUPA"
        assert [server.get(path).status for path in ("/", "/static/portal.css")] == [200, 200]
