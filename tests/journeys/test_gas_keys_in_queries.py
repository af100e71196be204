"""A licence key in a query reaches no log, of a real server or of the manual's nginx."""

import os
import shutil
import signal
from contextlib import ExitStack

import pytest

from tests.support.participants.gas import ENQUIRY, MPRN, SWITCHING, Caller
from tests.support.processes import serving_one_process, wait_for
from tests.support.servers.nginx import proxying

pytestmark = pytest.mark.slow

TOKEN = "t" * 20
BROKEN = {
    # The first is a fault in a view. The second escapes from the application, to gunicorn.
    "ees_soap.services.gas.industry_apis._MOST_CANDIDATES": None,
    "ees_soap.portal.application.Portal.largest_body": None,
}


@pytest.fixture
def product(product):
    product.run("init")
    product.key = product.add_caller("warm", "gas-supplier")
    product.run("ingest gas", product.file(f"MPRN\n{MPRN}\n"))
    product.env |= {"EES_METRICS_TOKEN": TOKEN}
    return product


def status_of(server, line):
    with server.raw() as connection:
        connection.sendall(f"{line}\r\nHost: localhost\r\nConnection: close\r\n\r\n".encode())
        head = connection.recv(1 << 16).partition(b"\r\n\r\n")[0]
    assert b"location:" not in head.lower()
    return int(head.split()[1])


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_the_server_logs_no_key_whatever_goes_wrong(product, log_format):
    product.env |= {"EES_LOG_FORMAT": log_format}
    query = f"subscription-key={product.key}&mprn={MPRN}"
    with serving_one_process(product, BROKEN) as server:
        for line, statuses in {
            f"GET {SWITCHING}?{query} HTTP/1.1": {200},
            f"GET /{SWITCHING}/?{query} HTTP/1.1": {200},
            f"GET {SWITCHING}?{query}&{product.key}=1 HTTP/1.1": {400},
            f"GET {ENQUIRY}&{query} HTTP/1.1": {404},
            f"PUT {ENQUIRY}?{query} HTTP/1.1": {405},
            f"GET {ENQUIRY}?{query} HTTP/1.1": {500},
            f"GET /elsewhere?{query} HTTP/1.1": {500},
            f"GET {ENQUIRY}?{query}&postcode=DH1 6AD HTTP/1.1": {400},
            f"GET {ENQUIRY}?{query}": {400},
            f"GET {ENQUIRY}?{query}&street={'a' * 5000} HTTP/1.1": {400, 414},
        }.items():
            assert status_of(server, line) in statuses, line
        wait_for(lambda: server.log.count("Invalid request from") == 3)
        metrics = server.send("GET", "/metrics", {"Authorization": f"Bearer {TOKEN}"}, b"")[2]
    for written in (
        "Error in the gas_enquiry API",
        "Error handling request",
        "gas_switching/quote",
    ):
        assert written in server.log
    assert b"gas_switching/quote" in metrics
    assert product.key not in server.log + metrics.decode()


def test_nginx_logs_no_key_and_refuses_in_the_apis_form(product):
    query = f"subscription-key={product.key}&mprn={MPRN}"

    def refusal(api, size):
        status, _, body = proxy.send("POST", f"{api}?{query}", {}, b" " * size)
        assert body.startswith(b'{"statusCode":%d,"message":' % status)
        return status

    with serving_one_process(product) as node, proxying(product, node) as proxy:
        caller, folder = Caller(proxy, None), product.folder / "nginx"
        assert caller.quotes(query)[0]["mprn"] == caller.site(query)["mprn"] == MPRN
        assert refusal(SWITCHING, 9 << 20) == 413
        with ExitStack() as waiting:
            for _ in range(200):  # nginx counts a connection while it waits for the body.
                head = f"POST {ENQUIRY} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1\r\n\r\n"
                waiting.enter_context(proxy.raw()).sendall(head.encode())
            wait_for(lambda: caller.ask(ENQUIRY, query).status == 429)
        wait_for(lambda: caller.ask(ENQUIRY, query).status == 200)
        # Without its folder for bodies nginx has a critical error, which quotes the request.
        shutil.rmtree(folder / "body")
        assert refusal(ENQUIRY, 1 << 20) == 503
        assert proxy.send("POST", f"/elsewhere?{query}", {}, b" " * (1 << 20))[0] == 500
        os.killpg(node.process.pid, signal.SIGKILL)
        for api in (SWITCHING, ENQUIRY):
            lost = caller.ask(api, query)
            assert (lost.status, lost.headers["Retry-After"]) == (503, "5")
    logs = "".join(path.read_text() for path in folder.glob("*.log"))
    assert '"status":413' in logs
    assert product.key not in logs + node.log
