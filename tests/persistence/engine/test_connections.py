import sqlite3
import time
from contextlib import closing
from threading import Timer

import pytest
from sqlalchemy import text

from persistence.dialects.backend import QueryTimeout
from persistence.dialects.locks import LockTimeout
from persistence.engine.database import Database, limit_time
from tests.support.portal import master_of
from tests.support.product import Product

ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n"


def test_a_query_is_stopped_at_its_time_limit_and_the_connection_goes_on(ees):
    with pytest.raises(QueryTimeout), ees.app.database.snapshot(seconds=0.05) as db:
        db.execute(text(ENDLESS))
    assert ees.post("GetErrorCodes").status == 200


@pytest.mark.parametrize("begin", [Database.transaction, Database.scan])
def test_a_requests_write_or_scan_gets_no_longer_than_a_read(ees, monkeypatch, begin):
    monkeypatch.setattr("persistence.engine.database.QUERY_SECONDS", 0.1)
    with pytest.raises(QueryTimeout), begin(ees.app.database.for_requests()) as db:
        db.execute(text(ENDLESS.replace("FROM n)", "FROM n WHERE i < 20000000)")))
    assert ees.post("GetErrorCodes").status == 200


def test_a_report_keeps_its_own_limit_within_a_request(ees, monkeypatch):
    form = master_of(ees, "acme").get("/reports/user-detail")
    backend, limits = ees.app.database.backend, []
    begin = backend.begin_snapshot
    monkeypatch.setattr(backend, "begin_snapshot", lambda db, s: (limits.append(s), begin(db, s)))
    assert form.submit("Download", format="csv").status == 200
    assert max(limits) == 4 * 3600


def test_each_statement_of_a_write_has_the_whole_limit(ees):
    with ees.app.database.transaction() as db:
        limit_time(db, 0.3)
        time.sleep(0.4)
        assert db.scalar(text(ENDLESS.replace("FROM n)", "FROM n WHERE i < 5000)"))) == 5000


@pytest.mark.slow
def test_postgresql_may_take_as_long_as_its_own_limit_allows(tmp_path, postgres_server):
    with Product(tmp_path, postgres_server.url("postgres")) as product:
        with product.app.database.snapshot(seconds=1):
            pass  # Its limit must not outlast it.
        with product.app.database.snapshot() as db:
            assert db.scalar(text("SELECT 1 FROM pg_sleep(5)")) == 1
        with product.app.database.scan() as db:
            assert db.scalar(text("SELECT 1 FROM pg_sleep(12)")) == 1


def test_the_wait_for_a_named_lock_ends(ees, monkeypatch):
    monkeypatch.setattr("persistence.engine.database.QUERY_SECONDS", 0.1)
    database, waits = ees.app.database.for_requests(), []
    with database.exclusive("load", on_wait=pytest.fail):
        second = database.exclusive("load", on_wait=lambda: waits.append("load"))
        with pytest.raises(LockTimeout, match="the lock 'load'"), second:
            pass
    with database.exclusive("load", on_wait=pytest.fail):
        assert waits == ["load"]


def test_a_writer_gives_up_behind_a_thread_that_never_leaves_sqlites_queue(product, monkeypatch):
    product.run("init")
    product.key = product.add_caller("acme")
    monkeypatch.setattr("persistence.dialects.sqlite._WAIT_FOR_WRITER_SECONDS", 0.1)
    with closing(sqlite3.connect(product.home / "ees.sqlite3")) as other:
        other.execute("BEGIN IMMEDIATE")
        with product.app.database.backend._queue:
            assert product.post("GetErrorCodes").status == 503


def test_a_snapshot_does_not_see_later_commits(ees):
    count = text("SELECT count(*) FROM organisations")
    with ees.app.database.snapshot() as db:
        assert db.scalar(count) == 1
        ees.add_caller("later")
        assert db.scalar(count) == 1


def test_a_writer_waits_for_sqlites_lock_and_then_gives_up(product, monkeypatch):
    product.run("init")
    product.key = product.add_caller("acme")
    with closing(sqlite3.connect(product.home / "ees.sqlite3", check_same_thread=False)) as other:
        other.execute("BEGIN IMMEDIATE")
        with monkeypatch.context() as patch:
            patch.setattr("persistence.dialects.sqlite._WAIT_FOR_WRITER_SECONDS", 0)
            assert product.post("GetErrorCodes").status == 503
        (release := Timer(0.2, other.rollback)).start()
        assert product.count_of("GetErrorCodes") == 0
        release.join()


def test_a_lone_read_that_postgresql_can_no_longer_run_is_prepared_again(tmp_path, postgres_server):
    with postgres_server.database_url() as url, Product(tmp_path, url) as product:
        product.run("init")
        product.key = product.add_caller("acme")
        assert product.post("GetErrorCodes").status == 200
        product.sql("ALTER TABLE plans ALTER max_sets TYPE bigint")
        assert product.post("GetErrorCodes").status == 200


def test_postgresql_going_away_and_coming_back(tmp_path, postgres_server):
    with (
        postgres_server.database_url() as url,
        Product(tmp_path, url.replace("postgresql://", "postgres://")) as product,
    ):
        product.run("init")
        product.key = product.add_caller("acme")
        assert product.post("GetErrorCodes").status == 200
        postgres_server.stop()
        postgres_server.start()
        assert product.post("GetErrorCodes").status == 200
        postgres_server.stop()
        try:
            assert product.post("GetErrorCodes").status == product.get("/health").status == 503
            assert "cannot be used" in product.refuses("key list")
        finally:
            postgres_server.start()
        assert product.count_of("GetErrorCodes") == 2
