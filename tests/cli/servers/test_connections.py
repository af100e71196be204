"""Slow, silent and rude connections to a real server. They never hold up another caller."""

import http.client
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from tests.support import wire
from tests.support.neighbours import head_of, trickling
from tests.support.participants import feeds
from tests.support.participants.feeds import HOME
from tests.support.portal import master_of, signed_in
from tests.support.processes import serving_one_process, wait_for
from tests.support.traffic import DETAILS

pytestmark = pytest.mark.slow

PATIENT = {"ees_soap.cli.servers.connections.STALL_SECONDS": 600}
"""With this, a caller that had to wait behind a slow one would never be answered."""
ANSWERED = f"/{DETAILS} 200"


def call_of(key, sets=1, **headers):
    path, own, body = wire.http_request(
        "xml", DETAILS, wire.request_of(key, [{"MPAN": HOME}] * sets)
    )
    return head_of(path, own | headers, len(body)) + body


def response_on(connection):
    with http.client.HTTPResponse(connection) as response:
        response.begin()
        return response.status, response.read()


def test_slow_senders(product):
    with serving_one_process(product, PATIENT) as server, ExitStack() as stack:
        for _ in range(20):  # These never begin their handshake.
            stack.enter_context(socket.create_connection(("127.0.0.1", server.port)))
        stack.enter_context(trickling(server, 40))
        whole = call_of(server.key, sets=1000)
        slow = [stack.enter_context(server.raw()) for _ in range(10)]
        for each in slow:
            each.sendall(whole[:-1])
        assert len(server.ask_many(DETAILS, *[{"MPAN": HOME}] * 1000)) == 1000
        assert server.get("/health").status == 200
        slow[0].sendall(whole[-1:])
        assert response_on(slow[0])[0] == 200


def test_slow_readers(product):
    keys = [product.add_caller(f"reader-{number}") for number in range(5)]
    with serving_one_process(product, PATIENT) as server, ExitStack() as stack:
        for key in keys * 2:
            (last := stack.enter_context(server.raw(receive_buffer=2048))).sendall(
                call_of(key, 1000)
            )
        wait_for(lambda: server.log.count(ANSWERED) == 10)
        assert len(server.ask_many(DETAILS, *[{"MPAN": HOME}] * 1000)) == 1000
        assert server.details(HOME, key=keys[0]).item
        assert response_on(last)[1].count(HOME.encode()) >= 1000


def test_a_download_that_is_cut_off_gives_back_its_turn(product):
    product.load_points(*(feeds.mpt(feeds.mpan(n), "A" * 40) for n in range(40_000)))
    master_of(product, "rec", "code-manager")
    with serving_one_process(product, PATIENT) as server:
        visitor = signed_in(server, "master@rec.example")
        cookies = "; ".join(map("=".join, visitor.cookies.items()))
        for _ in range(5):
            _, url, fields = visitor.get("/reports/full-extract").filled("Download", format="csv")
            with server.session() as session:
                options = {"headers": {"Cookie": cookies}, "stream": True}
                with session.post(server.origin + url, dict(fields), **options) as response:
                    assert next(response.iter_content(9)) == b"mpan_core"
        assert "Traceback" not in server.log


def test_a_caller_that_never_hangs_up(product):
    """gunicorn waits for it in the loop that serves everyone."""
    lingering = {"gunicorn.util.close_graceful.__defaults__": (600, 65536)}
    with serving_one_process(product, lingering) as server, server.raw() as connection:
        connection.sendall(call_of(server.key, Connection="close"))
        assert response_on(connection)[0] == 200
        for _ in range(3):
            assert server.details(HOME).item


def test_a_caller_that_never_stalls_is_closed_in_the_end(product):
    with serving_one_process(product, dict.fromkeys(PATIENT, 2)) as server, server.raw() as slow:
        slow.sendall(b"GET /health HTTP/1.1\r\nHost: ")
        wait_for(lambda: "Closed a stalled connection" in server.log or slow.sendall(b"a"))


def test_the_address_with_most_slow_connections_loses_some_when_there_is_no_room(product):
    with (
        serving_one_process(
            product, PATIENT | {"ees_soap.cli.servers.web_server._MOST_CONNECTIONS": 40}
        ) as server,
        ExitStack() as stack,
    ):
        whole = call_of(server.key)
        (honest := stack.enter_context(server.raw())).sendall(whole[:-1])
        for number in range(60):
            hog = stack.enter_context(server.raw(source="127.0.0.2"))
            hog.sendall(whole[: 50 if number % 2 else None])
        assert server.details(HOME).item
        honest.sendall(whole[-1:])
        assert response_on(honest)[0] == 200
        assert "idle or slow connections, to make room" in server.log


def test_busy_connections_are_closed_after_their_answers_when_there_is_no_room(product):
    few = {"ees_soap.cli.servers.web_server._MOST_CONNECTIONS": 20}
    never_slow = {"ees_soap.cli.servers.web_process._SLOW_AFTER_SECONDS": 600}
    with serving_one_process(product, few | never_slow) as server, ExitStack() as stack:
        hogs = [stack.enter_context(server.raw()) for _ in range(20)]

        def one_that_is_closed():
            for each in hogs:
                each.sendall(call_of("a guess"))
                with http.client.HTTPResponse(each) as response:
                    response.begin()
                    if response.read() and response.will_close:
                        return each
            return None

        wait_for(one_that_is_closed).close()
        assert server.details(HOME).item


def test_a_requests_head_and_chunks_are_limited(product):
    path, headers, body = wire.http_request("json", DETAILS, wire.request_of(product.key, [{}]))
    with serving_one_process(product) as server:
        for count, status in ((3, 200), (5, 431)):
            long = {f"X-{number}": "a" * 8000 for number in range(count)}
            assert server.send("POST", path, headers | long, body)[0] == status
        head = head_of(path, headers, 0).replace(
            b"Content-Length: 0", b"Transfer-Encoding: chunked"
        )
        for size, count, status in ((1, 40_000, 200), (100, 20_000, 200), (1, 80_000, 400)):
            chunks = [body, *[b" " * size] * count, b""]
            with server.raw() as connection:
                connection.sendall(head + b"".join(b"%x\r\n%b\r\n" % (len(c), c) for c in chunks))
                assert response_on(connection)[0] == status


def test_an_address_that_has_used_its_share_for_reading_delays_only_its_own_large_requests(product):
    no_share = PATIENT | {"ees_soap.cli.servers.connections._READING_SHARE": 1e-7}
    with serving_one_process(product, no_share) as server, server.raw() as greedy:
        greedy.sendall(call_of(server.key, sets=500))
        assert server.details(HOME).item
        with server.raw(source="127.0.0.2") as other:
            other.sendall(call_of(server.key, sets=250))
            assert response_on(other)[0] == 200
        assert server.count_of(DETAILS) == 251


def test_many_lookups_at_once_are_all_answered_and_counted(product):
    with serving_one_process(product) as server, ExitStack() as stack:
        connections = [stack.enter_context(server.raw()) for _ in range(300)]
        for each in connections:
            each.sendall(call_of(server.key))
        with ThreadPoolExecutor(4) as pool:
            assert {status for status, _ in pool.map(response_on, connections)} == {200}
        assert server.count_of(DETAILS) == 300


def test_a_body_that_cannot_be_kept_is_refused(product):
    with serving_one_process(product) as server:
        shutil.rmtree(product.home / "tmp", ignore_errors=True)
        (product.home / "tmp").touch()
        refused = server.post(DETAILS, *[{"MPAN": HOME}] * 1000, via="xml")
        assert (refused.status, refused.content["Code"]) == (503, "ServiceUnavailable")
        assert "body cannot be kept" in server.log
        assert server.details(HOME).item
