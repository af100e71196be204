"""A list of addresses that is half matched when the database is backed up or moved."""

import pytest

from ees_soap.services.jobs import leases
from ees_soap.services.matching.lists import jobs as list_jobs
from tests.support.address_lists import column, downloaded, house_of, houses, load_street, send
from tests.support.backups import back_up, restore
from tests.support.participants import feeds
from tests.support.portal import master_of, signed_in
from tests.support.product import Product

pytestmark = pytest.mark.slow

ROWS = 1100


def begin_a_list(product):
    send(master_of(load_street(product), "acme"), houses(ROWS))
    leases.claim(product.app, list_jobs.match_rows, "a worker").run()
    assert product.sql("SELECT rows_done FROM address_lists") == [(1000,)]


def assert_it_finishes(product):
    product.work()
    rows = downloaded(signed_in(product, "master@acme.example").get("/match/1"))
    assert column(rows) == [feeds.mpan(house_of(row)) for row in range(ROWS)]
    assert product.sql("SELECT metered FROM monthly_usage") == [(ROWS,)]


def test_it_finishes_after_a_restore(ees, elsewhere):
    begin_a_list(ees)
    restore(elsewhere, back_up(ees))
    assert_it_finishes(elsewhere)


def test_it_finishes_after_a_move_to_postgresql(product, postgres_server, tmp_path):
    product.run("init")
    product.add_caller("acme")
    begin_a_list(product)
    product.app.close()
    with postgres_server.database_url() as url, Product(tmp_path, url) as target:
        product.run("db copy", url)
        assert_it_finishes(target)
