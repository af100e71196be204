"""Follow "Add a data item" in a copy of the source, and use the result.

The released code has one ERDS layout fewer than the copy, so this also tests loading two layouts.
"""

import csv
import io
import os
import re
import shutil
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from ees_soap.domain.points.data_items import LATEST_LAYOUT as OLD
from ees_soap.domain.points.data_items import RELATIONSHIP_RECORD
from persistence.engine.versions import CURRENT
from tests.support.participants import feeds
from tests.support.participants.feeds import HOME, PRIMARY, SECONDARY, SHOP
from tests.support.portal import add_user, signed_in
from tests.support.processes import EES, serving, shell
from tests.support.wire import ROOT

pytestmark = pytest.mark.slow

NEW = OLD + 1
GUIDE = (ROOT / "docs/develop/changes.md").read_text().split("\n## Add a data item")[1]
_NEW_LINE = re.compile(r"^( *)(\S.*\()\n +\.\.\.,\n(.*\n)", re.MULTILINE)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", GUIDE.split("\n## ")[0], re.DOTALL)


def with_todays_numbers(block):
    """Choose the layout and the migration's number as the guide says to."""
    numbers = {"layout=3": f"layout={NEW}", "0012": f"{int(CURRENT) + 1:04}", "0011": CURRENT}
    return re.sub("|".join(numbers), lambda found: numbers[found[0]], block)


def apply_block(source, block):
    """Write a new file, or add each line that follows `...` at the end of its brackets."""
    heading, _, code = with_todays_numbers(block).partition("\n")
    path = source / heading.removeprefix("# ")
    if not path.exists():
        path.write_text(code)
        return
    text = path.read_text()
    for indent, opening, line in _NEW_LINE.findall(code):
        end = text.index(f"\n{indent})", text.index(f"\n{indent}{opening}\n")) + 1
        text = text[:end] + line + text[end:]
    path.write_text(text)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the checkout, with the guide's edits."""
    copy = tmp_path_factory.mktemp("source")
    for name in ("ees_soap", "persistence", "docs", "tests", "wsdl", "schemas"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("release"))
    for name in ("setup.cfg", "README.md"):
        shutil.copy(ROOT / name, copy)
    for block in blocks("python"):
        apply_block(copy, block)
    return copy


class Changed:
    """The changed code, in processes of its own, on a database that the unchanged code made."""

    def __init__(self, product, source):
        self.product = product
        product.env["PYTHONPATH"] = str(source)

    def run(self, *words, status=0):
        options = {"env": os.environ | self.product.env, "cwd": self.product.folder}
        done = subprocess.run([EES, *words], capture_output=True, encoding="utf-8", **options)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    def load(self, number, layout, *records, full=False, status=0):
        file = self.product.file(feeds.erds(number, *records, layout=layout, full=full))
        return self.run("ingest", "erds", file, status=status)


@pytest.fixture
def changed(ees, source):
    """A service with three points from file 1, and file 3 held, that has yet to be upgraded."""
    ees.clock.set(datetime.now(UTC).isoformat())
    ees.run("ingest erds", ees.file(feeds.erds(1, *points(), layout=OLD)))
    held = feeds.erds(3, mpt(SHOP, "HELD"), full=False, layout=OLD)
    ees.run("ingest erds", ees.file(held), status=1)
    add_user(ees, "acme", "ann@acme.example", "--master --name Ann")
    return Changed(ees, source)


def extended(record, new):
    """Return a record in the old layout, or in the new one if it has a value for the new item."""
    return record if new is None else f"{record}{new}|"


def mpt(core, line="OLD", new=None):
    return extended(feeds.mpt(core, line, layout=OLD), new)


def mtr(serial, new=None, **items):
    return extended(feeds.mtr(serial, layout=OLD, **items), new)


def rln(secondary, new=None):
    values = {"secondary_mpan": secondary, "primary_efd": "20190712"}
    return extended(feeds.named_record("RLN", RELATIONSHIP_RECORD, OLD, values), new)


def points(fuse=None, firmware=None, reason=None):
    home = mpt(HOME, new=fuse), mtr("M1", firmware)
    return *home, mpt(PRIMARY, new=fuse), rln(SECONDARY, reason), mpt(SECONDARY, new=fuse)


def test_the_items_reach_the_api_the_portal_and_an_extract(changed, ees):
    before = ees.details(HOME), ees.ask("GetRelatedMPANs", MPAN=PRIMARY)
    headings = ees.run("report full-extract").stdout.splitlines()[0].split(",")
    ees.app.close()
    changed.run("init")

    loads = changed.load(2, OLD, *points(), full=True)
    assert "0 points added, 0 changed, 3 unchanged" in loads
    assert "file 3, incremental: 1 point added" in loads
    assert "3 changed" in changed.load(4, NEW, *points("100", "4.2", "Heating"))

    with serving(ees) as server:
        details, related = server.details(HOME), server.ask("GetRelatedMPANs", MPAN=PRIMARY)
        for now, then, added in (
            (details.item, before[0].item, ("fuse_rating", "100")),
            (details.meters[0], before[0].meters[0], ("firmware_version", "4.2")),
            (related.item, before[1].item, ("relationship_reason", "Heating")),
        ):
            assert list(now.items()) == [*then.items(), added]
        assert server.details(SHOP).item["fuse_rating"] is None

        ann = signed_in(server, "ann@acme.example")
        facts = ann.open(HOME).facts | ann.open(PRIMARY).facts
        labels = "Fuse rating", "Firmware version", "Relationship reason"
        assert [facts[label] for label in labels] == ["100", "4.2", "Heating"]

    extract = changed.run("report", "full-extract").splitlines()
    assert extract[0].split(",") == [*headings, "fuse_rating", "firmware_version"]
    assert extract[1].split(",")[-2:] == ["100", "4.2"]


def test_a_file_of_the_older_layout_keeps_the_newer_items(changed, ees):
    def stored():
        rows = csv.DictReader(io.StringIO(changed.run("report", "full-extract")))
        keys = "address_line_1", "fuse_rating", "meter_serial_number", "firmware_version"
        return [tuple(map(row.get, keys)) for row in rows if row["mpan_core"] == HOME]

    def item_times():
        return ees.sql(f"SELECT times FROM item_times WHERE mpan = '{HOME}'")[0][0]

    changed.run("init")
    refitted = {"meter_install_date": "20240101"}
    meters = mtr("M1", "a"), mtr("M2", "b"), mtr("M3", "c"), mtr("M3", "d", **refitted)
    links = mpt(PRIMARY, new=""), rln(SECONDARY, "Heating"), rln(SHOP, "Gone")
    changed.load(2, NEW, mpt(HOME, new="100"), *meters, *links)
    ees.sql("""UPDATE item_times SET times = '{"*":1}'""")

    # The meters come in another order: one is new, one is gone, and one has its date corrected.
    meters = mtr("M3", **refitted), mtr("M4"), mtr("m 2", meter_install_date="20150402"), mtr("M3")
    older = mpt(HOME, "NEW"), *meters, mpt(PRIMARY), rln(HOME), rln(SECONDARY)
    changed.load(4, OLD, *older)
    kept = [("M3", "d"), ("M4", ""), ("m 2", "b"), ("M3", "c")]
    assert stored() == [("NEW", "100", *meter) for meter in kept]
    reasons = ees.sql("SELECT secondary_mpan, relationship_reason FROM relationships")
    assert dict(reasons) == {HOME: None, SECONDARY: "Heating"}
    assert "address_line_1" in item_times()
    assert "fuse_rating" not in item_times()
    assert "0 changed, 2 unchanged" in changed.load(5, OLD, *older)

    # The same text is not the same point in the new layout, where it lacks a field.
    assert "skipped 1599000000019: MPT has" in changed.load(6, NEW, *older, status=1)

    changed.load(7, NEW, mpt(HOME, "NEW", new=""), mtr("M3", ""))
    assert stored() == [("NEW", "", "M3", "")]
    assert "fuse_rating" in item_times()

    sheet = f"mpan_core,Fuse rating,meter_serial_number,firmware_version\n{HOME},60,M3,9\n"
    changed.run("ingest", "csv", ees.file(sheet, ".csv"))
    changed.load(8, OLD, mpt(HOME, "LAST"), mtr("M3"))
    assert stored() == [("LAST", "60", "M3", "9")]


def test_the_manual_and_the_checks_accept_the_items(source):
    update_manual, _ = blocks("sh")[0].splitlines()
    shell(update_manual, source, PYTHONPATH=str(source))
    assert "`fuse_rating`" in (source / "docs/integrate/data-items.md").read_text()
    checks = (
        "tests/domain/points",
        "tests/persistence/engine/test_versions.py",
        "tests/services/enquiry/test_details.py",
        "tests/services/sandbox",
    )
    command = f"{sys.executable} -m pytest -q -m 'not slow' -k 'not postgresql' {' '.join(checks)}"
    shell(command, source, PYTHONPATH=str(source))


def test_the_commands_to_try_it_show_the_items(source):
    shown = shell(blocks("sh")[1], source, PYTHONPATH=str(source), TMPDIR=str(source))
    assert re.search(r"fuse_rating +100\n.*firmware_version +4.2\n", shown)
