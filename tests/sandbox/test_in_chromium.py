"""The sandbox's front page, its explorer and its CORS in Chromium, under gunicorn and TLS."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support import wire
from tests.support.browsing import sandbox_site

pytestmark = pytest.mark.slow

HOME, GAS_HOME = ElectricityPoint.ORDINARY.mpan, GasSite.ORDINARY.mprn
CONTROL = {"Authorization": "Bearer sandbox-control", "Content-Type": "application/json"}

_FETCH = """async ([url, options]) => {
    try {
        const answer = await fetch(url, options);
        const headers = Object.fromEntries(answer.headers);
        return {status: answer.status, headers, text: await answer.text()};
    } catch (refusal) {
        return null;
    }
}"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with sandbox_site(tmp_path_factory.mktemp("site")) as site:
        yield site


@pytest.fixture
def site(served):
    yield served
    served.close_browsers()
    control(served, "POST", "/reset")
    assert "Traceback" not in served.server.log


@pytest.fixture
def tour(site):
    """A visitor whose browser must report no error, and ask nothing of any other host."""
    tour, errors, urls = site.visitor(), [], []
    tour.page.on("console", lambda each: each.type == "error" and errors.append(each.text))
    tour.page.on("pageerror", errors.append)
    tour.page.on("request", lambda each: urls.append(each.url))
    yield tour
    assert errors == []
    own = f"{site.server.origin}/", f"blob:{site.server.origin}/", "data:"
    assert urls
    assert [url for url in urls if not url.startswith(own)] == []


def control(site, verb, path, body=None):
    with site.server.session() as session:
        url = f"{site.server.origin}/sandbox/v1{path}"
        answer = session.request(verb, url, json=body, headers=CONTROL)
    assert answer.status_code == 200, answer.text
    return answer.json()


def explore(tour, title):
    """Gives the verb and path of each operation that the API's page shows."""
    tour.page.goto("/sandbox/explorer")
    tour.page.get_by_label("APIs").get_by_role("link", name=title, exact=True).click()
    expect(tour.page).to_have_title(f"API explorer: {title} – Electricity Enquiry Service")
    expect(tour.page.locator(".opblock").first).to_be_visible()
    verbs = tour.page.locator(".opblock-summary-method").all_inner_texts()
    paths = tour.page.locator("[data-path]").evaluate_all("all => all.map(e => e.dataset.path)")
    return [f"{verb} {path}" for verb, path in zip(verbs, paths, strict=True)]


def execute(tour, operation):
    """Gives the answer, once the page has shown its status."""
    verb, path = operation.split()
    block = tour.page.locator(f".opblock-{verb.lower()}:has([data-path='{path}'])")
    block.locator(".opblock-summary-control").click()
    expect(block.locator(".try-out__btn").first).to_be_visible()
    for button in block.get_by_role("button", name="Try it out").all():  # None, the second time.
        button.click()
    with tour.page.expect_response(lambda each: each.request.resource_type == "fetch") as sent:
        block.get_by_role("button", name="Execute").click()
    shown = block.locator(".live-responses-table tbody .response-col_status")
    expect(shown).to_have_text(str(sent.value.status))
    block.locator(".opblock-summary-control").click()
    return sent.value


def test_a_visitor_reads_the_front_page_and_signs_in_there(tour):
    tour.go("/")
    tour.sees("All its data is invented")
    tour.page.get_by_role("link", name="Gas sites").click()
    expect(tour.page.get_by_role("cell", name=GAS_HOME)).to_be_in_viewport()
    tour.sign_in("supplier@sandbox.example")
    tour.press("Search", Postcode=HOME)
    tour.follow(HOME)
    tour.sees("Sandbox supplier SUPA")
    tour.follow("Sandbox")
    tour.sees("sandbox-control")
    tour.follow("Open the API explorer")
    expect(tour.page.locator(".opblock").first).to_be_visible()


@pytest.mark.parametrize("title", ["Electricity", "Matching", "GDCC", "Switching data", "Ireland"])
def test_every_method_of_a_service_answers_with_no_typing(tour, title):
    for operation in explore(tour, title):
        answer = execute(tour, operation)
        assert answer.status == 200, operation
        for result in answer.json().get("Results", ()):
            assert result["Errors"] == [], operation


@pytest.mark.parametrize(
    ("title", "operation", "text"),
    [
        ("Gas", "GET /supply-points", GAS_HOME),
        ("Gas switching", "GET /switchdataTBB.svc", GasSite.DUAL_FUEL.mprn),
        ("Gas enquiry", "GET /v1", GAS_HOME),
    ],
)
def test_a_gas_api_answers_with_no_typing(tour, title, operation, text):
    explore(tour, title)
    answer = execute(tour, operation)
    assert answer.status == 200
    assert text in answer.text()


def test_a_gas_case_is_read_and_written_in_with_no_typing(tour):
    explore(tour, "Gas")
    tour.page.get_by_role("heading", name="Customer Requested Objection").click()
    assert execute(tour, "GET /cases/objection/{id}").json()["mprn"] == GasSite.LEAVING.mprn
    assert "Please call us" in execute(tour, "POST /cases/objection/{id}/message").text()


def test_a_new_cases_id_replaces_the_one_that_was_filled_in(tour):
    explore(tour, "Gas")
    tour.page.get_by_role("heading", name="Erroneous Transfer").click()
    read = "GET /cases/erroneous-transfer/{id}"
    assert execute(tour, read).json()["mprn"] == GasSite.WRONGLY_SWITCHED.mprn
    assert execute(tour, "POST /cases/erroneous-transfer").status == 201
    assert execute(tour, read).json()["mprn"] == GasSite.SWITCHED.mprn


def test_the_control_api_answers_with_no_typing(tour):
    operations = explore(tour, "Control")
    assert {"POST /reset", "POST /faults", "POST /switches/{id}/cancel"} <= set(operations)
    for operation in operations:
        answer = execute(tour, operation)
        assert answer.status == 200, (operation, answer.text())


def test_the_explorer_is_accessible_and_fits_a_phone(tour):
    """As it opens. Swagger UI leaves some fields of an opened operation without a label."""
    explore(tour, "Gas enquiry")
    tour.check()


def test_a_link_cannot_give_the_explorer_another_document(tour):
    other = "/gas/v1/openapi.json"
    tour.page.goto(f"/sandbox/explorer?url={other}&configUrl={other}")
    expect(tour.page.locator(".opblock").first).to_contain_text("GetTechnicalDetailsByMpan")
    assert other not in tour.page.evaluate(
        "performance.getEntriesByType('resource').map(e => e.name).join()"
    )


def test_the_explorer_says_when_it_cannot_load_a_document(site):
    page = site.visitor().page
    page.route("**/openapi.json", lambda route: route.fulfill(status=503))
    page.goto("/sandbox/explorer")
    expect(page.locator("#explorer")).to_contain_text("the sandbox answered 503")


class _BlankPage(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(b"<!DOCTYPE html><title>An integrator's page</title>")


@pytest.fixture
def fetch(site):
    """Calls the sandbox from a page of another origin. Gives None if the browser refuses."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _BlankPage) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = site.visitor().page
        page.goto(f"http://127.0.0.1:{server.server_port}/")
        server.shutdown()

    def fetch(path, headers=None, body=None, **options):
        body = body.decode() if isinstance(body, bytes) else body
        options |= {"method": "POST" if body else "GET", "headers": headers or {}, "body": body}
        return page.evaluate(_FETCH, [site.server.origin + path, options])

    return fetch


def lookup(via, key="sandbox-supplier"):
    request = wire.request_of(key, [{"MPAN": HOME}])
    return wire.http_request(via, "GetTechnicalDetailsByMpan", request)


def test_another_sites_page_calls_the_enquiry_apis(fetch):
    for via in ("soap", "json", "xml"):
        assert "SUPA" in fetch(*lookup(via))["text"]
        assert fetch(*lookup(via, "sandbox-revoked"))["status"] >= 400
    assert "wsdl:definitions" in fetch(f"{wire.BASE}?wsdl")["text"]
    key = {"APIKey": "sandbox-gas-supplier", "traceparent": "00-1-2-01"}
    for path in ("/gas/v1/supply-points", "/v1/switchdataTBB.svc", "/supplier/v1"):
        assert GAS_HOME in fetch(f"{path}?mprn={GAS_HOME}", key)["text"]
    assert fetch(*lookup("json"), credentials="include") is None


def test_that_page_sees_a_fault_and_retries(site, fetch):
    control(site, "POST", "/faults", {"kind": "unavailable", "times": 1})
    first, second = fetch(*lookup("json")), fetch(*lookup("json"))
    assert (first["status"], second["status"]) == (503, 200)
    assert first["headers"]["retry-after"].isdigit()
    assert [each["status"] for each in control(site, "GET", "/requests")] == [503, 200]


def test_that_page_cannot_drive_the_sandbox_or_read_the_portal(site, fetch):
    plant = "/sandbox/v1/faults", CONTROL, '{"kind": "unavailable"}'
    assert fetch(*plant) is None
    fetch(*plant, mode="no-cors")  # The browser sends this one, but without its Authorization.
    assert [fetch(path) for path in ("/", "/sandbox", "/sandbox/v1/openapi.json")] == [None] * 3
    assert control(site, "GET", "/faults") == []
