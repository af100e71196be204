"""The industry's two APIs over HTTP: keys, refusals, turns, OpenAPI and the sandbox."""

import json

import pytest

from ees_soap.services.enquiry.calls import Call
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support.participants.gas import ENQUIRY, MPRN, SWITCHING, Caller
from tests.support.participants.gas_details import audited
from tests.support.turns import in_progress

BOTH = pytest.mark.parametrize("api", [SWITCHING, ENQUIRY])


@BOTH
def test_too_large_an_answer_is_refused(market, new, api, monkeypatch):
    market.load()
    monkeypatch.setattr("ees_soap.services.gas.enquiries.largest_answer", lambda _: 500)
    assert "the answer would be over" in new.ask(api, f"mprn={MPRN}").message
    assert audited(market.product) == []


@BOTH
def test_the_key_is_in_the_header_or_the_query(market, new, api):
    market.load()
    anonymous = Caller(market.product, None)
    assert anonymous.ask(api, f"mprn={MPRN}&Subscription-Key={new.key}").body
    assert anonymous.ask(api, f"mprn={MPRN}&subscription-key='{new.key}'").status == 200
    assert new.ask(api, f"mprn={MPRN}&subscription-key=wrong").body
    for query in ("", "subscription-key=", "subscription-key=wrong&bad=1"):
        assert anonymous.ask(api, query).status == 401
    own_api = f"/gas/v1/supply-points?mprn={MPRN}&subscription-key={new.key}"
    assert market.product.send("GET", own_api, {}, b"")[0] == 401


@BOTH
def test_every_failure_is_json_in_the_apis_form(market, new, api, monkeypatch):
    prefix = api.rpartition("/")[0]
    for path in (prefix, f"{prefix}/", f"{prefix}/v2", f"{api}/more", f"{prefix.upper()}/x"):
        assert new.ask(api, "mprn=1", path=path).status == 404
    for path in (f"{api}/", f"/{api}", api.lower(), api.upper()):
        assert new.ask(api, "mprn=1", path=path).status == 200
    wrong_verb = new.ask(api, verb="POST")
    assert (wrong_verb.status, wrong_verb.headers["Allow"]) == (405, "GET, HEAD")
    for query, cause in {
        "mprn=x": "mprn: 'x' is not an MPRN",
        "mprn='1": "is not an MPRN",
        "mprn=1&MPRN=2": "given twice",
        "mprn=%ff": "UTF-8",
        f"mprn=1&house_no={'a' * 201}": "1 to 200 printable",
        "mprn=1&house_no=%00": "1 to 200 printable",
    }.items():
        refused = new.ask(api, query)
        assert (refused.status, cause in refused.message) == (400, True), refused
    monkeypatch.setattr(Call, "count_and_audit", lambda *_, **__: 1 / 0)
    assert new.ask(api, "mprn=1").status == 500
    monkeypatch.setattr("ees_soap.cli.operations.maintenance._wait_for_every_node", lambda: None)
    market.product.run("maintenance on")
    market.product.clock.advance(1)
    closed = new.ask(api, "mprn=1")
    assert (closed.status, closed.headers["Retry-After"]) == (503, "60")


def test_a_lookup_is_quick_and_a_search_is_costly(no_waiting, new, monkeypatch):
    search = "postcode=DH16AD&house_no=1"
    assert new.site(search) is None
    assert not new.quotes(search)
    with in_progress(monkeypatch, Call, "count_and_audit", *[lambda: new.quotes(search)] * 2):
        for api, query, status in (
            *((SWITCHING, "&mprn='1'", 200), (ENQUIRY, "MPRN=1", 200)),
            *((ENQUIRY, "address_id=1", 200), (ENQUIRY, f"address_id=+&{search}", 503)),
            *((SWITCHING, search, 503), (SWITCHING, f"mprn=''&{search}", 503)),
        ):
            assert new.ask(api, query).status == status, query


@BOTH
def test_the_document_says_where_the_api_is_and_how_to_send_the_key(product, api):
    document = json.loads(product.get(f"{api}/openapi.json").body)
    assert [document["servers"][0]["url"] + path for path in document["paths"]] == [
        f"https://127.0.0.1{api}"
    ]
    schemes = document["components"]["securitySchemes"].values()
    assert {each["name"] for each in schemes} == {"APIKey", "subscription-key"}


def test_one_sandbox_key_serves_both_fuels_of_a_home(sandbox):
    key = "sandbox-third-party-intermediary"
    (home,) = sandbox.search(Postcode="DH1 9ZZ", BuildingNumber="1", key=key).mpans
    (site,) = Caller(sandbox, key).quotes("postcode='DH1%209ZZ'&house_no='1'")
    assert (home, site["mprn"]) == (ElectricityPoint.ORDINARY.mpan, GasSite.DUAL_FUEL.mprn)
    assert site["street"] in sandbox.details(home, key=key).item.values()
    assert (site["dmq"], site["gas_transport_id"]) == (12000, "Sandbox gas transporter GTA")
    supplier = Caller(sandbox, "sandbox-gas-supplier")
    (location,) = sandbox.ask("GetRELAddresses", MPAN=home, RELPermission="true", key=key).matches
    assert supplier.site(f"address_id={site['address_id']}")["uprn"] == "990000000001"
    assert "990000000001" in str(location)
