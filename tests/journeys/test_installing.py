"""The package as pip installs it, in an empty environment away from the checkout."""

import shutil
import subprocess
import sys

import lxml.html
import pytest

from tests.support import processes
from tests.support.participants.feeds import HOME
from tests.support.portal import signed_in
from tests.support.product import SAMPLES, Product
from tests.support.wire import BASE, ROOT


def wheel_of(source):
    wheels = source.with_name("wheels")
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", wheels, source])
    (wheel,) = wheels.iterdir()
    return wheel, "--constraint", ROOT / "scripts/constraints.txt"


def git_url_of(source):
    """With no constraints, so that the ranges in setup.cfg are tried too."""
    processes.require("git", package="git")
    commit = "git -c user.name=test -c user.email=test@example.test commit -qm test"
    processes.shell(f"git init -q; git add .; {commit}", source)
    return (f"git+{source.as_uri()}",)


@pytest.fixture(params=[wheel_of, git_url_of])
def installed(request, tmp_path, monkeypatch):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", "build")
    )
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    install = tmp_path / "venv/bin/pip", "install", "--quiet", "--no-compile"
    subprocess.run([*install, *request.param(source)], check=True)
    shutil.rmtree(source)
    monkeypatch.setattr(processes, "EES", tmp_path / "venv/bin/ees")
    monkeypatch.delenv("PYTHONPATH", raising=False)
    return Product(tmp_path)


@pytest.mark.slow
def test_it_serves_the_sandbox_and_then_a_file_of_ones_own(installed):
    installed.key, authority = "sandbox-supplier", installed.home / "sandbox/tls/ca.pem"
    with processes.serving(installed, "demo", "--port", "0", authority=authority) as server:
        assert server.details("1599100000014", via="soap").item["supplier_mpid"] == "SUPA"
        assert b"GetTechnicalDetailsByMpan" in server.get(f"{BASE}?wsdl").body
        page = signed_in(server, "supplier@sandbox.example", "sandbox-password").search("DH1 9ZZ")
        styles = [server.get(link) for link in page.html.xpath("//link[@rel='stylesheet']/@href")]
        assert [(each.status, each.headers["Content-Type"][:8]) for each in styles] == [
            (200, "text/css")
        ] * 3
        explorer = lxml.html.fromstring(server.get("/sandbox/explorer").body)
        loaded = explorer.xpath("//script/@src | //link[@rel='stylesheet']/@href")
        assert [server.get(link).status for link in loaded] == [200] * 7

    def ees(*arguments):
        with processes.started(installed, *arguments, stdout=subprocess.PIPE, text=True) as process:
            printed, _ = process.communicate(timeout=120)
        assert process.returncode == 0
        return printed.strip()

    ees("init")
    ees("ingest", "erds", SAMPLES / "NEEB-0001.erds")
    ees("org", "add", "acme", "--role", "supplier")
    installed.key = ees("key", "add", "acme")
    ees("backup", "ees.zip")
    ees("doctor")
    installed.env["EES_METRICS_TOKEN"] = "t" * 20
    with processes.serving(installed) as server:
        assert server.details(HOME, via="soap").item["supplier_mpid"] == "SUPA"
