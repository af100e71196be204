"""The sandbox's front page, its overview, and what its explorer is given."""

import json
import re
from urllib.parse import urlencode

import lxml.html
import pytest

from ees_soap.api.sandbox.endpoints import EXPLORED, PATHS
from ees_soap.services.sandbox.market.callers import SPECIAL, WITH_ACCOUNTS
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.ireland import IrishPoint
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support import wire
from tests.support.portal import Visitor, signed_in
from tests.support.processes import serving
from tests.support.product import Product

SUPPLIER = "supplier@sandbox.example", "sandbox-password"


@pytest.fixture
def fresh(product):
    return product.prepare_sandbox()


def explorer(product, name):
    """Gives the page, its headers, and what its script is told."""
    status, headers, body = product.send("GET", f"/sandbox/explorer/{name}", {}, b"")
    assert status == 200
    html = lxml.html.fromstring(body)
    return html, headers, json.loads(html.get_element_by_id("explorer").get("data-setup"))


@pytest.mark.parametrize("path", ["/", "/sandbox", "/sandbox/"])
def test_anyone_sees_the_endpoints_cases_keys_and_accounts(sandbox, path):
    page = Visitor(sandbox).get(path)
    assert (page.status, page.title) == (200, "The sandbox")
    assert "All its data is invented" in page.text
    assert page.rows(1) == [[name, f"https://127.0.0.1{path}"] for name, path in PATHS.items()]
    for table, points in enumerate((ElectricityPoint, GasSite, IrishPoint), 2):
        assert page.rows(table) == [[p.mpan, p.label, p.summary.replace("`", "")] for p in points]
    assert [key for key, _ in page.rows(5)] == [each.key for each in (*WITH_ACCOUNTS, *SPECIAL)]
    assert ["gas-supplier-b@sandbox.example", "gas-supplier"] in page.rows(6)
    for text in ("Authorization: Bearer sandbox-control", "sandbox-password", "bill-checker"):
        assert text in page.text


def test_each_link_of_the_overview_leads_somewhere(sandbox):
    links = Visitor(sandbox).get("/sandbox").html.xpath("//main//a/@href[not(starts-with(., '#'))]")
    assert len(links) > 5
    for link in links:
        assert sandbox.send("GET", link.removeprefix("https://127.0.0.1"), {}, b"")[0] == 200


def test_the_front_page_shows_the_sandboxs_time(fresh):
    fresh.control("POST", "/clock", {"to": "2026-04-01T09:30"})
    assert "Its time in the UK is 1 April 2026, 09:30." in Visitor(fresh).get("/").text


def test_a_visitor_signs_in_at_the_front_page_and_finds_the_lists_again(fresh):
    refused = Visitor(fresh).sign_in(SUPPLIER[0], "not the password")
    assert (len(refused.errors), refused.title) == (1, "The sandbox")
    landing = signed_in(fresh, *SUPPLIER).get("/")
    assert landing.path == "/search"
    assert ElectricityPoint.ORDINARY.mpan in landing.follow("Sandbox").text


def test_the_explorer_may_load_and_call_only_the_sandbox(sandbox):
    html, headers, _ = explorer(sandbox, "gas")
    rules = [rule.split() for rule in headers["Content-Security-Policy"].split(";")]
    assert ["default-src", "'none'"] in rules
    assert {source for _, *sources in rules for source in sources} == {"'none'", "'self'", "data:"}
    loaded = html.xpath("//script/@src | //link/@href")
    assert [sandbox.send("GET", path, {}, b"")[0] for path in loaded] == [200] * 8
    assert "script-src" not in Visitor(sandbox).get("/sandbox").headers["Content-Security-Policy"]


@pytest.mark.parametrize("path", ["explorer/water", "static/oauth2-redirect.html", "static/.."])
def test_there_is_no_other_page_or_file(sandbox, path):
    assert Visitor(sandbox).get(f"/sandbox/{path}").status == 404


@pytest.mark.parametrize("api", [each for each in EXPLORED if each.key], ids=lambda api: api.name)
def test_each_example_fits_its_document_and_each_complete_one_works(fresh, api):
    *_, setup = explorer(fresh, api.name)
    document = json.loads(fresh.get(setup["document"]).body)
    headers = {"APIKey": setup["key"], "Authorization": f"Bearer {setup['key']}"}
    headers["Content-Type"] = "application/json"
    statuses = {}
    for name, example in setup["examples"].items():
        verb, path = name.split()
        operation, values = document["paths"][path][verb.lower()], example["parameters"]
        assert values.keys() <= {each["name"] for each in operation["parameters"]}
        in_path = set(re.findall(r"{(\w+)}", path))
        if in_path <= values.keys() and ("requestBody" in operation) == bool(example["body"]):
            query = urlencode({name: values[name] for name in values.keys() - in_path})
            prefix = document["servers"][0]["url"].removeprefix("https://127.0.0.1")
            body = json.dumps(example["body"]).encode() if example["body"] else b""
            url = f"{prefix}{path.format(**values)}?{query}"
            statuses[name] = fresh.send(verb, url, headers, body)[0]
    assert statuses
    assert {name: status for name, status in statuses.items() if status not in (200, 201)} == {}


def test_the_gas_explorer_opens_when_its_key_has_been_revoked(fresh):
    fresh.run("key revoke --key-stdin", input="sandbox-gas-supplier")
    *_, setup = explorer(fresh, "gas")
    assert "GET /supply-points" in setup["examples"]
    assert "GET /cases/objection/{id}" not in setup["examples"]


@pytest.mark.slow
def test_ees_serve_has_none_of_it_even_in_a_sandboxs_folder(tmp_path):
    with Product(tmp_path) as product, serving(product.prepare_sandbox()) as server:
        front = Visitor(server).get("/")
        assert front.title == "Sign in"
        assert b"sandbox" not in front.body.lower()
        assert "Sandbox" not in signed_in(server, *SUPPLIER).get("/").menu
        for path in ("", "/explorer", "/static/explorer.js", "/static/swagger-ui-bundle.js"):
            assert Visitor(server).get(f"/sandbox{path}").status == 404
        asks = {"Origin": "http://localhost:3000", "Access-Control-Request-Method": "GET"}
        for verb in ("OPTIONS", "GET"):
            for path in (wire.BASE, "/gas/v1/openapi.json"):
                assert "Access-Control-Allow-Origin" not in server.send(verb, path, asks, b"")[1]
        assert b"sandbox-" not in server.get("/gas/v1/openapi.json").body
