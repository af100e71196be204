"""Which of the sandbox's paths a page of another origin may call."""

import pytest

from ees_soap.api.hosting import CONTRACTS, path_of
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support import wire

ORIGIN = {"Origin": "http://localhost:3000"}
GAS_KEY = {"APIKey": "sandbox-gas-supplier"}
SEARCH = f"/gas/v1/supply-points?mprn={GasSite.ORDINARY.mprn}"
# What a script can read unaided, and what only the browser has a use for.
NEED_NO_EXPOSING = {"Cache-Control", "Content-Length", "Content-Type", "Vary"}
NEED_NO_EXPOSING |= {"Content-Security-Policy", "X-Content-Type-Options"}


@pytest.fixture
def sandbox(stopped_at):
    return stopped_at("2026-01-15 12:00")


def preflight(product, path, names="content-type"):
    asks = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": names}
    return product.send("OPTIONS", path, ORIGIN | asks, b"")


def lookup(product, via="json", key="sandbox-supplier"):
    request = wire.request_of(key, [{"MPAN": ElectricityPoint.ORDINARY.mpan}])
    path, headers, body = wire.http_request(via, "GetTechnicalDetailsByMpan", request)
    return product.http(path, ORIGIN | headers, body)


def status_if_readable(status, headers, *_):
    """Asserts that a script could read the answer and each of its headers."""
    assert headers["Access-Control-Allow-Origin"] == "*"
    assert "Access-Control-Allow-Credentials" not in headers
    own = {name for name in headers if not name.startswith("Access-Control-")}
    assert own - NEED_NO_EXPOSING <= set(headers["Access-Control-Expose-Headers"].split(", "))
    return status


def test_each_enquiry_api_answers_a_preflight(sandbox):
    services = [path_of(each.name, site) for each in CONTRACTS for site in ("Service", "Trial")]
    below = "", "/RESTful/JSON/GetErrorCodes", "/restful/xml/GetErrorCodes"
    paths = [service + each for service in services for each in below]
    paths += ["/gas/v1/cases/objection", "//V1/switchdataTBB.svc", "/supplier/v1/"]
    names = "apikey, case-version, content-type, idempotency-key, soapaction"
    for path in paths:
        status, headers, body = preflight(sandbox, path, names)
        assert (status, headers["Access-Control-Allow-Origin"], body) == (204, "*", b"")
        assert headers["Access-Control-Allow-Headers"] == names
        assert headers["Access-Control-Allow-Methods"] == "GET, HEAD, POST, PUT, DELETE"


def test_only_the_names_of_headers_are_allowed_back(sandbox):
    _, headers, _ = preflight(sandbox, wire.BASE, "apikey,, a b,é,x:y ,traceparent")
    assert headers["Access-Control-Allow-Headers"] == "apikey, traceparent"


def test_answers_documents_and_refusals_can_all_be_read(sandbox):
    for via in ("soap", "json", "xml"):
        assert status_if_readable(*lookup(sandbox, via)) == 200
        assert status_if_readable(*lookup(sandbox, via, "sandbox-revoked")) >= 400
    for verb, path, status in (
        ("GET", f"{wire.BASE}?wsdl", 200),
        ("GET", f"{wire.BASE}/RESTful/JSON/openapi.json", 200),
        ("GET", f"{wire.BASE}/nothing", 404),
        ("OPTIONS", wire.BASE, 405),
        ("GET", SEARCH, 200),
        ("GET", "/gas/v1/cases/objection/3/documents/objection.pdf", 200),
        ("GET", "/gas/v1/cases?page=0", 400),
        ("PUT", "/supplier/v1", 405),
    ):
        headers = ORIGIN | GAS_KEY | {"Accept-Encoding": "gzip"}
        assert status_if_readable(*sandbox.send(verb, path, headers, b"")) == status


@pytest.mark.parametrize(("kind", "status"), [("unavailable", 503), ("internal-error", 500)])
def test_a_planted_fault_can_be_read(sandbox, kind, status):
    sandbox.control("POST", "/faults", {"kind": kind, "times": 2})
    assert status_if_readable(*lookup(sandbox)) == status
    assert status_if_readable(*sandbox.send("GET", SEARCH, ORIGIN | GAS_KEY, b"")) == status


def test_a_preflight_is_not_logged_and_meets_no_fault(sandbox):
    waiting = sandbox.control("POST", "/faults", {"kind": "unavailable"})
    assert [preflight(sandbox, path)[0] for path in (wire.BASE, SEARCH)] == [204, 204]
    assert sandbox.control("GET", "/requests") == []
    assert sandbox.control("GET", "/faults") == waiting


@pytest.mark.parametrize(
    "path",
    ["/sandbox/v1/clock", "/sandbox/v1/openapi.json", "/", "/sandbox", "/gas", "/css/messages"],
)
def test_the_control_api_and_the_portal_are_closed_to_other_origins(sandbox, path):
    token = {"Authorization": "Bearer sandbox-control"}
    for _, headers, _ in preflight(sandbox, path), sandbox.send("GET", path, ORIGIN | token, b""):
        assert [name for name in headers if name.startswith("Access-Control-")] == []
