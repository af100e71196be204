"""A web process keeps nothing of a request, and is replaced if it grows or jams all the same."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from tests.support import wire
from tests.support.neighbours import xml_with_new_names
from tests.support.participants import crowds
from tests.support.participants.feeds import HOME
from tests.support.processes import (
    children_of,
    resident_megabytes,
    serving,
    serving_one_process,
    wait_for,
)
from tests.support.traffic import DETAILS, traffic

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("has_key", "names", "requests", "status"),
    [(False, 23_000, 100, 401), (True, 23_000, 100, 200), (False, 180, 4000, 400)],
)
def test_new_names_leave_nothing_behind(product, has_key, names, requests, status):
    """If lxml kept them, each case would leave over 80 MB."""
    with serving_one_process(product) as server, server.session() as session:
        (process,) = children_of(server.process.pid)

        def post(times):
            for _ in range(times):
                path, headers, body = xml_with_new_names(server.key if has_key else None, names)
                assert (
                    session.post(server.origin + path, body, headers=headers).status_code == status
                )

        post(10)
        before = resident_megabytes(process)
        post(requests)
        assert resident_megabytes(process) - before < 40
        assert list(product.home.glob("tmp/*")) == []


def test_new_names_leave_nothing_behind_without_tls(product):
    with serving(product, "demo", "--http", "--port", "0") as server:

        def megabytes_after(requests):
            for _ in range(requests):
                call = xml_with_new_names("sandbox-supplier")
                assert server.send("POST", *call)[0] == 200
            return sum(map(resident_megabytes, children_of(server.process.pid)))

        before = megabytes_after(20)
        assert megabytes_after(60) - before < 60


def test_ordinary_lookups_wear_out_no_thread(product):
    request = wire.request_of(product.key, [{"MPAN": HOME}])
    path, headers, body = wire.http_request("soap", DETAILS, request)
    with serving_one_process(product) as server, server.session() as session:
        (process,), seen = children_of(server.process.pid), set()
        for _ in range(600):
            assert session.post(server.origin + path, body, headers=headers).ok
            seen |= (threads := set(Path(f"/proc/{process}/task").iterdir()))
        assert seen == threads


def test_large_answers_reuse_the_memory_of_earlier_ones(product):
    """With a heap for each thread, the process would keep over 300 MB."""
    mpan = crowds.point_with_100_meters(product)
    call = wire.http_request("soap", DETAILS, wire.request_of(product.key, [{"MPAN": mpan}] * 1000))
    product.env["EES_WEB_GROWTH_MIB"] = "4000"
    with serving_one_process(product) as server, ThreadPoolExecutor(8) as pool:
        (process,) = children_of(server.process.pid)
        before = resident_megabytes(process)
        assert 200 in set(pool.map(lambda _: server.send("POST", *call)[0], range(40)))
        assert resident_megabytes(process) - before < 230


def test_a_process_that_has_grown_is_replaced_and_no_request_is_lost(product):
    product.env["EES_WEB_GROWTH_MIB"] = "40"
    path, headers, body = wire.http_request(
        "xml", DETAILS, wire.request_of(product.key, [{"MPAN": HOME}])
    )
    swollen = body.replace(b">", b">" + b"<a/>" * 500_000, 1)
    with serving_one_process(product) as server, server.session() as idle:
        assert idle.post(server.origin + path, body, headers=headers).ok
        with traffic(server) as calls:
            calls.goes_on()
            server.send("POST", path, headers, swollen)
            new = wait_for(lambda: children_of(server.process.pid)[1:])
            wait_for(lambda: server.log.count(f"[{new[0]}] [INFO]") > 100)
            assert "since it has grown to" in server.log
            last = idle.post(server.origin + path, body, headers=headers)
            assert (last.status_code, last.headers["Connection"]) == (200, "close")
            wait_for(lambda: children_of(server.process.pid) == new)
            calls.goes_on()
        assert calls.failures == []
        assert calls.assert_nothing_is_lost(product) == 3
        assert "ERROR" not in server.log


def test_a_process_with_a_stuck_request_is_replaced(product):
    stuck = {
        "ees_soap.cli.servers.web_server._STOP_SECONDS": 1,
        "ees_soap.web.admission.JAMMED_AFTER_SECONDS": 3,
        "persistence.dialects.sqlite._WAIT_FOR_WRITER_SECONDS": 600,
    }
    with (
        serving_one_process(product, stuck) as server,
        closing(sqlite3.connect(product.home / "ees.sqlite3")) as other,
        ThreadPoolExecutor(1) as pool,
    ):
        (old,) = children_of(server.process.pid)
        other.execute("BEGIN IMMEDIATE")
        pool.submit(server.details, HOME)
        wait_for(
            lambda: (
                server.get("/health").status == 200 and old not in children_of(server.process.pid)
            )
        )
        other.rollback()
        assert "since a request is stuck" in server.log
        assert server.details(HOME).item
        assert server.count_of(DETAILS) == 1
