"""What only a real server shows: metadata across processes, the size limit, and the log."""

import http.client
import itertools
import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support import wire
from tests.support.processes import children_of, serving, wait_for
from tests.support.wire import BASE

pytestmark = pytest.mark.slow

METHOD = "GetTechnicalDetailsByMpan"
JSON_URL, XML_URL = f"{BASE}/RESTful/JSON/{METHOD}", f"{BASE}/RESTful/XML/{METHOD}"
ONE_WORKER = ("serve", "--bind", "127.0.0.1:0", "--workers", "1")
MIB = 1 << 20


@pytest.fixture
def product(product):
    product.run("init")
    product.key = product.add_caller("acme")
    return product


def head(path, *headers):
    lines = [f"POST {path} HTTP/1.1", "Host: localhost", "Content-Type: text/xml", *headers]
    return "\r\n".join([*lines, "", ""]).encode()


def status_from(connection):
    with http.client.HTTPResponse(connection) as response:
        response.begin()
        return response.status


def peak_mebibytes(server):
    (worker,) = children_of(server.process.pid)
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{worker}/status").read_text())[1]) >> 10


def test_every_worker_and_every_run_gives_the_same_documents(product):
    paths = ["", "?wsdl", "?singleWsdl", "?xsd=xsd0", "?xsd=xsd1", "?disco"]
    paths += ["/RESTful/XML/Help/operations/SearchAddress", "/RESTful/JSON/openapi.json"]
    seen = set()

    def fetch(path):
        return path, server.get(BASE + path, {"Host": "a.test"}).body

    def both_workers_have_served():
        with ThreadPoolExecutor(8) as pool:
            seen.update(pool.map(fetch, paths * 4))
        return len(set(re.findall(r"\[(\d+)\] \[INFO\] \S+ GET SOAP", server.log))) == 2

    for seed in ("1", "2"):
        product.env["PYTHONHASHSEED"] = seed
        with serving(product) as server:
            wait_for(both_workers_have_served)
    assert sorted(path for path, _ in seen) == sorted(paths)


@pytest.mark.parametrize(("proxies", "root"), [("", None), ("127.0.0.1", "http://outside.test")])
def test_only_a_trusted_proxy_sets_the_address(product, proxies, root):
    product.env["EES_TRUSTED_PROXIES"] = proxies
    headers = {"X-Forwarded-Host": "outside.test", "X-Forwarded-Proto": "http", "SCRIPT_NAME": "/W"}
    with serving(product) as server:
        wsdl = server.get(f"{BASE}?wsdl", headers).body.decode()
        assert f'location="{root or server.origin}{BASE}"' in wsdl


def test_a_large_body_is_refused_before_its_end(product):
    """Neither body is ever finished, so the answer cannot have waited for it."""
    chunks = (b"10000\r\n" + b" " * 0x10000 + b"\r\n") * 64
    with serving(product) as server:
        for path in (BASE, JSON_URL, XML_URL):
            for sent in (
                head(path, f"Content-Length: {2 * MIB + 1}"),
                head(path, "Transfer-Encoding: chunked") + chunks,
            ):
                with server.raw() as connection:
                    connection.sendall(sent)
                    assert status_from(connection) == 413


def test_a_chunks_size_line_has_a_limit_too(product):
    body = f"<r>{wire.xml_content(product.key)}</r>".encode()
    chunk = b"%x\r\n%s\r\n" % (len(body), body)
    with serving(product) as server, server.raw() as connection:
        connection.sendall(head(XML_URL, "Transfer-Encoding: chunked") + b"1;" + b"a" * 30_000)
        connection.sendall(b"\r\n \r\n" + chunk + b"0\r\n\r\n")
        assert status_from(connection) == 400


def test_no_body_takes_unbounded_memory(product):
    as_json, as_xml = {"Content-Type": "application/json"}, {"Content-Type": "text/xml"}
    with serving(product, *ONE_WORKER) as server:
        before = peak_mebibytes(server)
        for body in (b" " * 30 * MIB, itertools.repeat(b" " * MIB, 30)):
            assert server.send("POST", JSON_URL, as_json, body)[0] == 413
        assert peak_mebibytes(server) - before < 25
        in_json = b'{"Authentication":{"Key":"%b"},"ParameterSets":' % server.key.encode()
        in_xml = b"<Authentication><Key>%b</Key></Authentication>" % server.key.encode()
        for headers, body in (
            (as_json, in_json + b"[" * 2_000_000),
            (as_json, in_json + b"[" + b"{}," * 600_000 + b"{}]}"),
            (as_xml, b"<r>" + in_xml + b"<a>" * 600_000),
            (as_xml, b'<r xmlns="%b">%b</r>' % (b"u" * 4000, in_xml + b"<a/>" * 300_000)),
            (as_xml, b'<r xmlns="%b">%b</r>' % (b"u" * 1000, in_xml + b"<a/>" * 500_000)),
        ):
            assert server.http(JSON_URL, headers, body).content["Code"] == "DeserializationFailed"
        assert peak_mebibytes(server) - before < 350


def test_the_log_has_a_line_a_request(product):
    with serving(product, *ONE_WORKER) as server:
        for via in wire.ENDPOINTS:
            server.call(METHOD, {}, via=via)
        server.get("/elsewhere")
        server.http(BASE, wire.soap_headers(METHOD), "<broken>")
    assert [line.split()[7:9] for line in server.log.splitlines() if "[INFO]" in line] == [
        ["health", "200"],
        *([f"{via.upper()}/{METHOD}", "200"] for via in wire.ENDPOINTS),
        ["-", "404"],
        ["SOAP/-", "400"],
    ]


def test_no_request_puts_a_key_in_the_log(product):
    """The key is put at every place in a request in turn, and then where HTTP itself breaks."""
    product.env["EES_TRUSTED_PROXIES"] = "127.0.0.1"
    key, chunked = product.key, head(XML_URL, "Transfer-Encoding: chunked")
    with serving(product) as server:
        for via in wire.ENDPOINTS:
            request = wire.request_of(key, [{"MPAN": key}])
            path, headers, body = wire.http_request(via, METHOD, request)
            assert server.http(path, headers, body).status == 200
            for word in re.finditer(rb"\w+", body):
                damaged = body[: word.start()] + key.encode() + body[word.end() :]
                server.send("POST", path, headers, damaged)
            for name in ("Host", "SOAPAction", "Content-Type", "X-Forwarded-For", "User-Agent"):
                server.send("POST", f"{path}?{key}", headers | {name: f"::1%{key}"}, body)
            server.send("POST", f"{path}/{key}", headers, body)
        for sent in (
            f"{json.dumps(request)}\r\n\r\n".encode(),
            f"{key} / HTTP/1.1\r\nHost: localhost\r\n\r\n".encode(),
            f"GET / {key}\r\n\r\n".encode(),
            f"GET http://[{key}/ HTTP/1.1\r\n\r\n".encode(),
            f"GET /{key * 200} HTTP/1.1\r\n\r\n".encode(),
            *(
                head(XML_URL, header)
                for header in (key, f"{key}: \0", f"Content-Length: {key}", f"Expect: {key}")
            ),
            head(XML_URL, f"Transfer-Encoding: {key}"),
            chunked + f"{key}z\r\n".encode(),
            chunked + f"1\r\n<{key}\r\n".encode(),
            chunked + f"0\r\n{key}\r\n\r\n".encode(),
        ):
            with server.raw() as connection:
                connection.sendall(sent)
                assert status_from(connection) in (400, 404, 414, 417, 501), sent
        server.process.terminate()
        server.process.wait(60)
    assert server.log.count("Invalid request") >= 5
    assert key.lower() not in server.log.lower()
