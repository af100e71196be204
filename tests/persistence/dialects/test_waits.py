"""Waits for another process: one that holds a lock, or one of PostgreSQL's programs."""

import fcntl
from contextlib import closing

import psycopg2
import pytest

from persistence.dialects import locks, postgresql_dumps, postgresql_tools
from tests.support.backups import back_up
from tests.support.product import Product

pytestmark = pytest.mark.slow


@pytest.fixture
def ees(postgres_server, tmp_path):
    with postgres_server.database_url() as url, Product(tmp_path, url) as product:
        product.run("init")
        yield product


@pytest.fixture
def other_session(ees):
    with closing(psycopg2.connect(ees.database_url)) as connection:
        yield connection.cursor()


def test_a_start_gives_up_on_a_file_lock_that_is_never_released(product, monkeypatch):
    monkeypatch.setattr(locks, "FILE_LOCK_SECONDS", 0.1)
    product.run("init")
    with (product.app.settings.folder("tls") / "lock").open("w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert "waiting for the lock" in product.refuses("serve --bind 127.0.0.1:0")


def test_a_backup_gives_up_on_a_locked_table(ees, other_session, monkeypatch):
    monkeypatch.setattr(postgresql_dumps, "_LOCK_WAIT", "100ms")
    other_session.execute("LOCK TABLE meters")
    assert "pg_dump failed" in ees.refuses("backup", ees.folder / "backup.zip")
    assert not (ees.folder / "backup.zip").exists()


def test_a_restore_gives_up_on_a_table_that_is_in_use(ees, other_session, monkeypatch):
    backup = back_up(ees)
    ees.add_caller("later")
    ees.app.close()
    monkeypatch.setattr(postgresql_dumps, "_LOCK_WAIT", "100ms")
    other_session.execute("SELECT FROM meters")
    assert "lock timeout" in ees.run("restore --replace", backup, status=1).stderr
    assert [row[0] for row in ees.rows("org list")] == ["later"]


def test_a_program_that_never_ends_is_stopped(ees, other_session, monkeypatch):
    monkeypatch.setattr(postgresql_tools, "_RUN_SECONDS", 0.5)
    other_session.execute("LOCK TABLE meters")
    assert "pg_dump was stopped after" in ees.refuses("backup", ees.folder / "backup.zip")
