"""A job with much to write does it in batches, so that it never holds the write lock for long."""

from datetime import timedelta

import pytest
from sqlalchemy import insert

from ees_soap.services.exchange import inboxes
from ees_soap.services.jobs import leases, pushes
from ees_soap.services.operations.upload_jobs import job_kind_for
from ees_soap.worker.catalogue import KINDS
from persistence.engine.tables import all_tables
from tests.support.commits import after_each_commit, assert_in_batches, count_of
from tests.support.participants import crowds
from tests.support.portal import add_user, signed_in
from tests.support.statements import Statements

MANY = 120


def fill(product, name, row):
    """Put `MANY` rows in a table, each made from its number."""
    (table,) = (each for each in all_tables() if each.name == name)
    with product.app.database.transaction() as db:
        db.execute(insert(table), list(map(row, range(MANY))))


def run_daily(product, kind):
    product.run("job add", kind)
    (lease := leases.claim(product.app, KINDS[kind], "a worker")).run(needs_trusted_clock=True)
    assert product.runs(lease.job.id) == ["done"]


def add_people(product):
    """Add `MANY` copies of one account, whose ids follow its own."""
    add_user(product, "acme", "first")
    (users,) = (each for each in all_tables() if each.name == "users")
    with product.app.database.snapshot() as db:
        first = dict(db.execute(users.select()).mappings().one())
    del first["id"]
    fill(product, "users", lambda n: first | {"username": f"user{n}"})


OLD_ROWS = {
    "throttles": ("idle-accounts", lambda n, at: {"name": f"n{n}", "tries": 1, "ends_at": at}),
    "sent_forms": (
        "idle-accounts",
        lambda n, at: {"digest": f"d{n}", "token_hash": "t", "sent_at": at, "is_finished": True},
    ),
    "kept_files": (
        "idle-accounts",
        lambda n, at: {"token": f"t{n}", "user_id": 1, "name": "", "kept_at": at, "content": b"x"},
    ),
    "sessions": (
        "idle-accounts",
        lambda n, at: (
            {"user_id": n + 1, "awaits_code": False, "token_hash": f"t{n}", "stage": "in"}
            | {"started_at": at, "seen_at": at}
        ),
    ),
    "letters": (
        "old-letters",
        lambda n, at: (
            {"organisation_id": 1, "customer_name": "", "template_name": "", "points": 1}
            | {"created_at": at, "pdf": b"x"}
        ),
    ),
    "daily_views": (
        "retention",
        lambda n, at: {"user_id": n + 1, "day": at.date(), "opened": 1, "allowed": 1},
    ),
    "heartbeats": (
        "retention",
        lambda n, at: {"service": "worker", "minute": at - timedelta(minutes=n), "sessions": 0},
    ),
}


@pytest.mark.parametrize("table", OLD_ROWS)
def test_old_rows_are_deleted_in_batches_each_found_by_an_index(ees, monkeypatch, table):
    ees.env["EES_KEEP_AUDIT_MONTHS"] = "2"
    add_people(ees)
    (kind, row), long_ago = OLD_ROWS[table], ees.clock.now() - timedelta(days=2000)

    def fill_and_empty():
        fill(ees, table, lambda n: row(n, long_ago))
        assert_in_batches(ees, table, MANY, lambda: run_daily(ees, kind))

    sent = Statements(ees, monkeypatch).of(fill_and_empty)
    deletion = next(sql for sql in sent if sql.startswith(f"DELETE FROM {table} "))
    if not ees.database_url:  # Only there would a scan keep every other writer waiting.
        assert ees.sql(f"EXPLAIN QUERY PLAN {deletion}")[0][-1].startswith("SEARCH")


def test_idle_accounts_are_deleted_in_batches_but_not_one_that_signs_in_meanwhile(ees):
    add_people(ees)
    ees.clock.advance(timedelta(days=400).total_seconds())
    deleted, calls = "users WHERE state = 'deleted'", [lambda: signed_in(ees, "user99")]
    with after_each_commit(lambda: count_of(ees, deleted) and calls and calls.pop()()):
        assert_in_batches(ees, deleted, MANY, lambda: run_daily(ees, "idle-accounts"))
    assert ees.sql("SELECT username FROM users WHERE state <> 'deleted'") == [("user99",)]


def test_telephone_numbers_are_loaded_in_batches(ees):
    rows = [f"S{number:03},0191 498 0{number:03}" for number in range(MANY)]
    file = ees.file("\n".join(["mpid,general", *rows]))
    assert_in_batches(ees, "contacts", MANY, lambda: ees.run("ingest contacts", file))


def test_jobs_are_retried_in_batches_and_each_only_once(ees):
    crowds.queued_pushes(ees, MANY)
    skip_all = "UPDATE jobs SET state = 'skipped', due_at = NULL"
    retried = "jobs WHERE state = 'waiting'"
    ees.sql(skip_all)
    assert_in_batches(ees, retried, MANY, lambda: ees.run("job retry --all skipped"))
    ees.sql(skip_all)
    skip_one_again = [lambda: leases.claim(ees.app, pushes.TO_CSS, "a worker").run()]
    with after_each_commit(
        lambda: count_of(ees, retried) and skip_one_again and skip_one_again.pop()()
    ):
        ees.run("job retry --all skipped")
    assert ees.jobs("css-push") == ["skipped", *["waiting"] * (MANY - 1)]


def test_a_scan_opens_no_upload_that_already_has_its_job(ees, monkeypatch):
    north, opened, peek = ees.add_distributor(), [], inboxes.envelope.peek
    monkeypatch.setattr(inboxes.envelope, "peek", lambda *ends: opened.append(ends) or peek(*ends))
    north.drop("a", "waiting")
    inboxes.scan(ees.app, job_kind_for, settled_for=timedelta())
    assert opened
    opened.clear()
    inboxes.scan(ees.app, job_kind_for, settled_for=timedelta())
    assert (opened, ees.jobs("upload")) == ([], ["waiting"])
