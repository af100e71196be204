"""The fixture, as an integrator's own test run meets it."""

import socket
from urllib.parse import urlsplit

import pytest

from tests.support.pages import code_blocks
from tests.support.processes import shell, wait_for

pytestmark = pytest.mark.slow

MORE = """
import pathlib

def test_it_gives_what_it_says(ees_sandbox):
    pathlib.Path("url").write_text(ees_sandbox.soap_url)
    for url in (ees_sandbox.wsdl_url, ees_sandbox.help_url, ees_sandbox.openapi_url):
        assert requests.get(url, verify=ees_sandbox.ca_file).status_code == 200
    matching = requests.get(ees_sandbox.matching_url + "?wsdl", verify=ees_sandbox.ca_file)
    assert "MatchAddress" in matching.text
    request = {"Authentication": {"Key": ees_sandbox.keys["revoked"]}}
    url = ees_sandbox.xml_url + "GetErrorCodes"
    assert requests.post(url, json=request, verify=ees_sandbox.ca_file).status_code == 401
"""

CONTROLS = """
import pytest
from ees_soap.pytest_plugin import ControlError

@pytest.mark.parametrize("again", range(6))
def test_it_starts_clean(clean_ees_sandbox, again):
    box = clean_ees_sandbox
    assert box.now().isoformat() == "2027-06-01T09:00:00+01:00"
    assert box.requests() == box.mail() == box.pushes() == []
    assert "acme" not in box.run("org", "list")
    box.run("org", "add", "acme", "--role", "supplier")
    box.switch(box.mpans["green-deal"], to="SUPB")
    assert [push["to"] for push in box.pushes()] == ["gdcc"]
    assert box.move_clock(days=4, hours=1).isoformat() == "2027-06-05T10:00:00+01:00"
    assert box.mail()[0]["subject"].startswith("Escalated")

def test_a_refusal_names_its_member(ees_sandbox):
    ees_sandbox.add_gas_points({"mprn": "1234567810", "postcode": "DH1 1AA"})
    ees_sandbox.clear_faults()
    with pytest.raises(ControlError, match="a delay needs seconds") as refusal:
        ees_sandbox.add_fault("delay")
    assert (refusal.value.status, refusal.value.member) == (400, "seconds")

def test_notices(ees_sandbox, tmp_path):
    (tmp_path / "a.csv").write_text("mpan_core,postcode,oddity\\n1599100000014,NE1 1AA,x\\n")
    output = ees_sandbox.run("ingest", "csv", str(tmp_path / "a.csv"))
    assert "1 changed" in output and "oddity" in output.notices and "oddity" not in output
"""

KILLED = """
import os, pathlib

def test_it(ees_sandbox):
    pathlib.Path("url").write_text(ees_sandbox.soap_url)
    os._exit(9)
"""

UNASKED = """
import sys

def test_nothing_is_loaded(pytestconfig):
    assert pytestconfig.pluginmanager.has_plugin("ees")
    ours = ("ees_soap", "persistence", "spyne", "sqlalchemy", "gunicorn")
    loaded = sorted(name for name in sys.modules if name.startswith(ours))
    assert loaded == ["ees_soap", "ees_soap.pytest_plugin"]
"""


def has_stopped(folder):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", urlsplit((folder / "url").read_text()).port)) != 0


def test_the_manuals_example_runs_apart_from_real_data_and_leaves_nothing(tmp_path):
    (tmp_path / "test_it.py").write_text(
        code_blocks("docs/integrate/sandbox.md", "python")[0] + MORE
    )
    (tmp_path / "persistence.py").write_text("raise ImportError('the project has its own')")
    real = {"EES_HOME": str(tmp_path / "real"), "EES_DATABASE_URL": "x", "EES_PRODUCTION": "maybe"}
    assert "2 passed" in shell("PYTHONPATH=. pytest --basetemp=temp", tmp_path, **real)
    assert not (tmp_path / "real").exists()
    assert has_stopped(tmp_path)


def test_each_xdist_worker_has_a_clean_sandbox_and_a_command_shows_its_notices(tmp_path):
    (tmp_path / "test_it.py").write_text(CONTROLS)
    (tmp_path / "pytest.ini").write_text(
        "[pytest]\nees_demo_options = --http --at '2027-06-01 09:00'"
    )
    printed = shell("pytest --basetemp=temp -n 2 -rP", tmp_path, http_proxy="http://127.0.0.1:9")
    assert "8 passed" in printed
    assert "oddity" in printed


def test_it_stops_even_if_pytest_is_killed(tmp_path):
    (tmp_path / "test_it.py").write_text(KILLED)
    shell("! pytest --basetemp=temp", tmp_path)
    wait_for(lambda: has_stopped(tmp_path))


def test_a_run_that_does_not_ask_for_it_loads_none_of_the_service(tmp_path):
    (tmp_path / "test_it.py").write_text(UNASKED)
    assert "1 passed" in shell("pytest --basetemp=temp", tmp_path)
    assert not (tmp_path / "temp").exists()


def test_a_sandbox_that_cannot_start_says_why(tmp_path):
    (tmp_path / "test_it.py").write_text("def test_it(ees_sandbox): pass")
    printed = shell("! pytest --basetemp=temp", tmp_path, EES_CONTRACT_WSDL="lost.wsdl")
    assert "The EES sandbox did not start" in printed
    assert "lost.wsdl: No such file" in printed
