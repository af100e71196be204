"""The service behind the manual's nginx."""

import os
import signal
import socket
import ssl
import time
from contextlib import ExitStack, suppress

import pytest

from ees_soap.services.core.clock import Clock
from tests.support import wire
from tests.support.participants.feeds import HOME
from tests.support.portal import add_user, signed_in
from tests.support.processes import free_port, serving, wait_for
from tests.support.servers.nginx import proxying
from tests.support.traffic import CUT_SHORT, DETAILS, traffic
from tests.support.wire import BASE

pytestmark = pytest.mark.slow

ONE_WORKER = ("serve", "--bind", "127.0.0.1:0", "--workers", "1")
OF_EACH_KIND = 40
"""Five times as many as the node has turns."""


@pytest.fixture
def behind(product):
    product.run("init")
    product.key, product.port = product.add_caller("acme"), free_port()
    product.load_samples()
    product.env |= {"EES_PUBLIC_URL": f"https://localhost:{product.port}"}
    product.env |= {"EES_TRUSTED_PROXIES": "127.0.0.1", "EES_METRICS_TOKEN": "t" * 20}
    return product


def connected(proxy, *, receive_buffer=None):
    plain = socket.socket()
    if receive_buffer:
        plain.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
    plain.settimeout(60)
    plain.bind(("127.0.0.2", 0))
    plain.connect(("127.0.0.1", proxy.port))
    return plain


def secured(proxy, **options):
    context = ssl.create_default_context(cafile=proxy.authority)
    return context.wrap_socket(connected(proxy, **options), server_hostname="localhost")


def request_for(proxy, sets):
    request = wire.request_of(proxy.key, [{"MPAN": HOME}] * sets)
    path, _, body = wire.http_request("xml", DETAILS, request)
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/xml\r\n"
    return f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body


def test_slow_and_stalled_callers_hold_up_nobody_else(behind, record_property):
    with (
        serving(behind, *ONE_WORKER) as node,
        proxying(behind, node) as proxy,
        ExitStack() as open_,
    ):
        small, large = request_for(proxy, 1), request_for(proxy, 1000)
        for sent in range(1, 1 + OF_EACH_KIND):  # They ask for megabytes, and never read.
            open_.enter_context(secured(proxy, receive_buffer=2048)).sendall(large)
            wait_for(lambda sent=sent: node.log.count(f"XML/{DETAILS} 200") == sent)
        silent = [open_.enter_context(connected(proxy)) for _ in range(OF_EACH_KIND)]
        stalled, slow = (
            [open_.enter_context(secured(proxy)) for _ in range(OF_EACH_KIND)] for _ in range(2)
        )
        for each in stalled:
            each.sendall(small[:60])
        for each in slow:
            each.sendall(small[:-30])

        waits = []
        for position in range(len(small) - 30, len(small)):
            began = time.monotonic()
            assert proxy.details(HOME).item["supplier_mpid"] == "SUPA"
            waits.append(time.monotonic() - began)
            assert node.log.count(f"XML/{DETAILS}") == OF_EACH_KIND, "no slow one has reached it"
            for each in slow:
                each.sendall(small[position : position + 1])
        assert {each.recv(15) for each in slow} == {b"HTTP/1.1 200 OK"}
        for each in (*silent, *stalled):
            with suppress(ConnectionResetError, ssl.SSLError):
                assert each.recv(1) == b""
        assert "a stalled connection" not in node.log
        record_property("waits", (sorted(waits)[15], max(waits)))


def test_clients_and_people_are_served_and_metrics_are_not(behind):
    add_user(behind, "acme", "agent")
    with serving(behind, *ONE_WORKER) as node, proxying(behind, node, port=behind.port) as proxy:
        for via in wire.ENDPOINTS:
            assert proxy.details(HOME, via=via).item["supplier_mpid"] == "SUPA"
        forged = {"X-Forwarded-For": "192.0.2.9", "X-Forwarded-Host": "elsewhere.test"}
        assert f'"{proxy.origin}{BASE}"'.encode() in proxy.get(f"{BASE}?wsdl", forged).body
        assert "SUPA" in signed_in(proxy, "agent").open(HOME).text
        token = {"Authorization": f"Bearer {'t' * 20}"}
        assert node.send("GET", "/metrics", token, b"")[0] == 200
        for path in ("/metrics", "//metrics", "/%6detrics", "/x/%2e%2e/metrics"):
            assert proxy.send("GET", path, token, b"")[0] == 404
        path, headers, _ = wire.http_request("json", DETAILS, {})
        for mebibytes in (3, 9):
            assert (
                proxy.http(path, headers, b" " * (mebibytes << 20)).content["Code"]
                == "RequestTooLarge"
            )
        proxy.send("GET", "/password/link/a-secret", {}, b"")
        assert "192.0.2.9" not in node.log
        behind.clock = Clock()
        assert f"that of {proxy.origin} expires on" in behind.run("doctor", status=None).stdout
    assert "a-secret" not in "".join(p.read_text() for p in behind.folder.glob("nginx/*.log"))


def test_a_lost_node_is_passed_over_and_with_none_callers_get_503(behind):
    with (
        serving(behind, *ONE_WORKER) as one,
        serving(behind, *ONE_WORKER) as other,
        proxying(behind, one, other) as proxy,
    ):
        with traffic(proxy) as calls:
            calls.goes_on()
            os.killpg(one.process.pid, signal.SIGKILL)
            calls.goes_on(200)
        # An answer is cut short if the node dies between its headers and its body.
        assert set(calls.failures) <= {503, CUT_SHORT}
        assert calls.assert_nothing_is_lost(behind) <= len(calls.failures) <= 8
        os.killpg(other.process.pid, signal.SIGKILL)
        refused = proxy.post(DETAILS, {"MPAN": HOME})
        assert (refused.status, refused.content["Code"]) == (503, "ServiceUnavailable")
