"""An upgrade keeps all that a release stored."""

import hashlib
import json
from collections import Counter
from contextlib import ExitStack

import pytest

from tests.release import answers
from tests.release.stored import Stored, files_of, tables_of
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


def test_every_row_and_file_is_kept(original, upgraded):
    assert lost_rows(tables_of(original), tables_of(upgraded)) == {}
    assert files_of(upgraded) == files_of(original) != {}
    authority = "tls/ca.pem"
    assert (upgraded.home / authority).read_bytes() == (original.home / authority).read_bytes()


def test_a_jobs_payload_gains_only_the_encoding_of_its_upload(original, upgraded):
    def payloads(product):
        return {job["id"]: json.loads(job["payload"]) for job in tables_of(product)["jobs"]}

    now = payloads(upgraded)
    for job_id, then in payloads(original).items():
        assert {name: value for name, value in now[job_id].items() if name != "encoding"} == then


def test_the_service_gives_the_answers_that_the_release_gave(upgraded, stored):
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
