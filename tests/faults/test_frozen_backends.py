"""A PostgreSQL backend that freezes in the middle of its work, while the server goes on."""

import os
import signal
from contextlib import ExitStack

import pytest
from sqlalchemy import func, select, text

from persistence.access import api_audit
from persistence.dialects import backend_of
from persistence.dialects.backend import BLOCK_ROWS, DatabaseSilent
from persistence.engine.database import limit_time
from persistence.engine.streams import Stream
from persistence.enquiry import address_search, first_read
from persistence.points.tables import meters
from tests.support.participants.feeds import HOME
from tests.support.product import Product

pytestmark = pytest.mark.slow

SEARCH, DETAILS = "SearchUtilityAddress", "GetTechnicalDetailsByMpan"
MANY_ROWS = select(func.generate_series(1, 5 * BLOCK_ROWS))


@pytest.fixture
def ees(postgres_server, tmp_path):
    with postgres_server.database_url() as url, Product(tmp_path, url) as product:
        product.run("init")
        product.key = product.add_caller("acme")
        product.load_samples()
        yield product


@pytest.fixture
def freeze(ees):
    """A function that stops a connection's backend. Only its first call does anything."""
    frozen = []

    def freeze(db):
        if not frozen:
            frozen.append(db.connection.get_backend_pid())
            os.kill(frozen[0], signal.SIGSTOP)

    yield freeze
    (backend,) = frozen
    os.kill(backend, signal.SIGCONT)


@pytest.fixture
def freeze_at(freeze, monkeypatch):
    """A function that arranges a freeze just before or after one of the product's queries."""

    def freeze_at(module, name, *, after=False):
        query = getattr(module, name)

        def freezing(db, *arguments, **options):
            if not after:
                freeze(db)
            found = query(db, *arguments, **options)
            freeze(db)
            return found

        monkeypatch.setattr(module, name, freezing)

    return freeze_at


def test_a_search_is_refused_and_not_counted(ees, freeze_at):
    freeze_at(address_search, "by_address")
    refused = ees.post(SEARCH, {"Postcode": "DH1 6AD"})
    assert (refused.status, refused.content["Code"]) == (503, "ServiceUnavailable")
    assert ees.count_of(SEARCH) == 0


def test_a_caller_is_not_kept_waiting_for_a_second_try(ees, freeze_at):
    freeze_at(first_read, "read")
    assert [ees.post(DETAILS, {"MPAN": HOME}).status for _ in range(2)] == [503, 200]


def test_a_callers_write_is_given_up_as_soon_as_a_read(ees, freeze, monkeypatch):
    add, limits = api_audit.add, []

    def freezing(db, entry):
        limits.append(db.scalar(text("SHOW statement_timeout")))
        freeze(db)
        return add(db, entry)

    monkeypatch.setattr(api_audit, "add", freezing)
    ees.run("plan set default --max-sets 1")
    assert (ees.post(DETAILS, {}, {}).status, limits) == (503, ["10s"])
    assert ees.sql("SELECT count(*) FROM audit") == [(0,)]


def test_a_search_whose_rollback_freezes_is_answered_and_counted(ees, freeze_at):
    freeze_at(address_search, "by_address", after=True)
    assert HOME in ees.search(Postcode="DH1 6AD").mpans
    assert ees.count_of(SEARCH) == 1


@pytest.mark.parametrize(
    "write",
    [
        lambda db: db.execute(text("DELETE FROM plans")),
        lambda db: db.execute(text("DELETE FROM plans WHERE name = :n"), [{"n": "a"}, {"n": "b"}]),
        lambda db: backend_of(db).bulk_insert(meters, [])(db),
        lambda db: backend_of(db).lock_until_commit(db, "css"),
    ],
    ids=["one", "many", "copy", "lock"],
)
def test_a_write_is_given_up_and_changes_nothing(ees, freeze, write):
    with ExitStack() as stack:
        db = stack.enter_context(ees.app.database.transaction())
        db.execute(text("DELETE FROM meters"))
        limit_time(db, 1)
        freeze(db)
        with pytest.raises(DatabaseSilent), stack:
            write(db)
    assert ees.details(HOME).meters


def test_a_failed_write_whose_rollback_freezes_keeps_its_own_error(ees, freeze):
    with ExitStack() as stack:
        db = stack.enter_context(ees.app.database.transaction())
        db.execute(text("DELETE FROM meters"))
        freeze(db)
        with pytest.raises(KeyError), stack:
            raise KeyError
    assert ees.details(HOME).meters


def test_a_stream_is_given_up(ees, freeze):
    with ees.app.database.snapshot(seconds=1) as db:
        next(rows := iter(Stream(db, MANY_ROWS, tuple)))
        freeze(db)
        with pytest.raises(DatabaseSilent):
            list(rows)


def test_an_abandoned_stream_does_not_wait_an_hour_for_its_next_block(ees, freeze):
    slow_after_a_block = select(
        func.pg_sleep(func.generate_series(1, 2 * BLOCK_ROWS) // (BLOCK_ROWS + 1))
    )
    with ees.app.database.scan() as db:
        next(iter(Stream(db, slow_after_a_block, tuple)))
        freeze(db)
    assert ees.details(HOME).meters
