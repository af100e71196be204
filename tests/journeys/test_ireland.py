"""The Irish market on a real server: by zeep, curl and a browser."""

import json
import shutil

import pytest

from ees_soap.services.sandbox.market.ireland import IrishPoint
from tests.journeys.dotnet import on_each_wcf, run_csharp
from tests.support.pages import code_blocks
from tests.support.processes import shell
from tests.support.wire import ROOT


@pytest.mark.slow
def test_zeep_drives_both_changes_of_the_manual(tmp_path):
    shutil.copy(ROOT / "docs/ireland/test_change.py", tmp_path)
    assert "2 passed" in shell("pytest --basetemp=temp test_change.py", tmp_path)


@pytest.mark.slow
def test_the_manuals_commands_and_the_dsos_pages(site, curl):
    (commands,) = code_blocks("docs/ireland/README.md", "sh")
    commands = commands.replace("https://localhost:8443", site.server.origin)
    commands = commands.replace("~/.local/share/ees/sandbox", str(site.product.home))
    printed = shell(commands, site.product.folder, EES_HOME=str(site.product.home))
    inbox = json.loads(printed[printed.rindex('{"RequestId"') :])["Messages"]
    assert [each["MessageType"][:7] for each in inbox[-3:]] == ["MIM102_", "MIM105_", "MIM331_"]
    site.make([the_dso_records_a_visit, mrso_cancels_the_change])
    assert site.unreached("/ireland") == set()


def the_dso_records_a_visit(site):
    tour = site.as_role("dso")
    tour.press("Search", MPRN=IrishPoint.CHANGING.mprn)
    tour.sees("Visit the site")
    tour.follow(*tour.page.locator("tbody a").all_inner_texts())
    tour.records("Record the site visit", Meter_serial_number="IE1")
    tour.sees("It has completed")


def mrso_cancels_the_change(site):
    tour = site.as_role("mrso")
    tour.follow("Closed")
    tour.follow(tour.page.locator("tbody a").last.inner_text())
    tour.records("Cancel the change")
    tour.sees("It was cancelled")


@on_each_wcf
def test_a_dotnet_proxy_sends_only_what_it_is_given(ees_sandbox, tmp_path, wcf):
    program = (ROOT / "tests/journeys/ireland_client.cs").read_text()
    mprn = {"mono": "10999000102", "microsoft": "10999000103"}[wcf]  # They share the sandbox.
    env = {"URL": ees_sandbox.irish_url, "CA": ees_sandbox.ca_file, "MPRN": mprn}
    printed = run_csharp(program, wcf, tmp_path, **env).split()
    assert {"MIM102_RegistrationAcceptance", "SupplyAgreement"} <= set(printed)
    assert not {"MedicalEquipmentCode", "SmartDataService"} & set(printed)
