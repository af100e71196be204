"""An upgrade keeps all that a release stored."""

import csv
import hashlib
import json
import re
from collections import Counter
from contextlib import ExitStack

import pytest

from ees_soap.services.sandbox.market.gas_sites import GasSite
from tests.release import answers
from tests.release.stored import Stored, files_of, tables_of
from tests.support.portal import signed_in
from tests.support.product import Product
from tests.support.wire import ROOT

MAY_CHANGE = {"jobs.payload", "alembic_version.version_num"}
"""A migration that rewrites or moves a column names it here, and tests what becomes of it."""


@pytest.fixture
def original(stored, blank, tmp_path_factory, request):
    """A second copy of what the release left, which is never upgraded."""
    with ExitStack() as stack:
        url = None
        if blank.database_url:
            server = request.getfixturevalue("postgres_server")
            stored.put_database(server, url := stack.enter_context(server.database_url()))
        stored.put_home(product := Product(tmp_path_factory.mktemp("original"), url))
        yield product


def lost_rows(before, after):
    """Return, by table, the rows that are gone or changed. New tables, columns and rows pass."""

    def counted(rows, columns):
        return Counter(tuple((name, row[name]) for name in columns) for row in rows)

    lost = {}
    for table, rows in before.items():
        columns = [name for row in rows[:1] for name in row if f"{table}.{name}" not in MAY_CHANGE]
        if columns and (gone := counted(rows, columns) - counted(after[table], columns)):
            lost[table] = list(map(dict, gone))
    return lost


def test_no_released_migration_has_been_edited(release):
    for line in (release / "migrations.sha256").read_text().splitlines():
        digest, name = line.split()
        content = (ROOT / "persistence/migrations/versions" / name).read_bytes()
        assert hashlib.sha256(content).hexdigest() == digest, f"leave {name}, and add a migration"


def test_the_release_left_rows_in_every_table_and_a_job_of_every_kind(as_left, stored):
    tables = tables_of(as_left)
    assert [name for name, rows in tables.items() if not rows] == []
    waiting = {job["kind"] for job in tables["jobs"] if job["state"] == "waiting"}
    assert sorted(waiting) == stored.notes["job_kinds"]


def test_every_row_and_file_is_kept(original, upgraded, request):
    lost = lost_rows(tables_of(original), tables_of(upgraded))
    if request.node.callspec.params["upgraded"] == "restore":
        # It signs everyone out, ends their links, and moves the cursors on.
        del lost["sessions"], lost["password_links"]
        moved_on = {row["name"] for row in lost.pop("counters")}
        assert moved_on == {"green deal notices", "irish messages"}
    assert lost == {}
    assert files_of(upgraded) == files_of(original) != {}
    authority = "tls/ca.pem"
    assert (upgraded.home / authority).read_bytes() == (original.home / authority).read_bytes()


@pytest.mark.parametrize("is_upgraded", [False, True])
def test_its_backup_replaces_its_database_and_keeps_a_revocation(as_left, stored, is_upgraded):
    if is_upgraded:
        as_left.run("init")
    as_left.sql("UPDATE licence_keys SET revoked_at = created_at")
    assert "Warning" not in stored.restore(as_left, "--replace").stderr
    assert as_left.post("GetSubscriberMethodLimits", key=stored.notes["key"]).status == 401


def test_a_jobs_payload_gains_only_the_encoding_of_its_upload(original, upgraded):
    def payloads(product):
        return {job["id"]: json.loads(job["payload"]) for job in tables_of(product)["jobs"]}

    now = payloads(upgraded)
    for job_id, then in payloads(original).items():
        assert {name: value for name, value in now[job_id].items() if name != "encoding"} == then


def test_the_service_gives_the_answers_that_the_release_gave(upgraded, stored):
    if not upgraded.sql("SELECT * FROM sessions"):  # A restore ends the one that wrote the letter.
        writer = signed_in(upgraded, "distributor@sandbox.example", "sandbox-password")
        for _, _, headers, _ in (each["request"] for each in stored.notes["answers"]):
            if "Cookie" in headers:
                headers["Cookie"] = "; ".join(map("=".join, writer.cookies.items()))
    for each in stored.notes["answers"]:
        then = answers.values_in(each["answer"])
        now = answers.values_in(answers.ask(upgraded, each["request"]))
        assert {path: now.get(path, "missing") for path in then} == then, each["request"]


def test_a_sandbox_keeps_its_users_work_and_starts_again(release, product):
    (stored := Stored(release, "sandbox")).put_home(product)
    before = tables_of(product)
    product.run("init")
    assert lost_rows(before, tables_of(product)) == {}

    product.clock.advance(24 * 3600)
    product.prepare_sandbox()
    assert product.details("1599100000014", key=stored.notes["key"]).item["supplier_mpid"] == "SUPA"
    assert len(tables_of(product)["cases"]) == len(before["cases"])
    assert "SUPC is secured" in product.run("switch 1599100000014 --to SUPC --pause 0").stdout
    # It gains the documented points that it lacked, and no distributor's file number is used.
    assert product.details("1599100000200").item["mhhs_indicator"] == "M"
    broker = {"APIKey": "sandbox-third-party-intermediary"}
    _, _, quote = product.send("GET", "/v1/switchdataTBB.svc?mprn=9990001818", broker, b"")
    assert json.loads(quote)["mprn"][0]["current_supplier_id"] == "GSA"
    assert (
        lost_rows({"metering_points": before["metering_points"]}, now := tables_of(product)) == {}
    )
    assert len(now["erds_files"]) == len(before["erds_files"])
    # Its towns are the old ones, and get nothing of the new towns that have the same MPANs.
    rel = product.ask("GetRELAddresses", MPAN="1598000000017", RELPermission="true").item
    assert (rel["street_1"], rel["postcode"]) == ("Orchard Lane", "DH1 4BD")
    assert product.details("1598000000017").item["css_supplier_mpid"] is None
    assert len(now["gas_points"]) == len(GasSite)
    assert "SUPB is secured" in product.run("switch 1899100000408 --to SUPB --pause 0").stdout

    product.control("POST", "/clock", {"days": 7})
    assert product.details("1599100000014").item["supplier_mpid"] == "SUPC"
    product.control("POST", "/reset")
    assert product.details("1599100000014").item["supplier_mpid"] == "SUPA"
    assert product.post("GetErrorCodes", key=stored.notes["key"]).status == 401


def test_the_upgrade_rewrites_no_table_of_points(as_left):
    def storage():
        names = "('metering_points', 'meters', 'relationships')"
        if as_left.database_url:
            return as_left.sql(
                f"SELECT relfilenode FROM pg_class WHERE relname IN {names} ORDER BY 1"
            )
        return as_left.sql(f"SELECT rootpage FROM sqlite_master WHERE name IN {names} ORDER BY 1")

    before = storage()
    as_left.run("init")
    assert (len(before), storage()) == (3, before)


def test_a_loaded_matrix_denies_newer_rows_and_the_doctor_says_so_until_it_is_loaded_again(
    upgraded,
):
    def doctor():
        return re.findall(r"^(\w+) +matrix +(.*)", upgraded.run("doctor", status=None).stdout, re.M)

    def column():
        rows = csv.DictReader(upgraded.run("matrix show").stdout.splitlines())
        return [row["item"] for row in rows if row["virtual-lead-party"] == "Y"]

    assert column() == ["mpan_core"]
    ((verdict, text),) = doctor()
    assert verdict == "warning"
    assert re.match("the role virtual-lead-party is denied .*: domestic_premises_indicator, ", text)
    upgraded.run("matrix load", upgraded.file("item,virtual-lead-party\nannual_consumption,Y\n"))
    assert column() == ["annual_consumption"]
    assert [verdict for verdict, _ in doctor()] == ["ok"]
