import re

import pytest

from ees_soap.market.methods import METHODS
from tests.support import feeds
from tests.support.feeds import HOME, PRIMARY
from tests.support.wire import DATA, ENDPOINTS, INSTANCE


def test_every_method_answers_alike_on_all_endpoints(loaded):
    loaded.clock.set("2025-07-02T12:00:00Z")
    sets = [
        {"MPAN": each, "Postcode": "DH1 6AD", "RELPermission": "true", "IsForSwitching": "1"}
        for each in (PRIMARY, feeds.SWITCHED)
    ]
    for method in (each.name for each in METHODS if each.is_metered):
        sent = [{"MPAN": HOME}] if method == "GetAssociatedMPANs" else sets
        soap, json, xml = (loaded.call(method, *sent, via=via)["Results"] for via in ENDPOINTS)
        assert soap == json == xml
        assert any(list(result.values())[-1] for result in json), method


@pytest.mark.parametrize(
    ("instant", "shown"),
    [
        ("2023-02-03T08:06:26Z", "20230203 08:06:26.AM"),
        ("2026-06-30T23:00:01Z", "20260701 12:00:01.AM"),
        ("2026-06-30T11:00:00Z", "20260630 12:00:00.PM"),
    ],
)
def test_header(ees, instant, shown):
    ees.env["EES_INSTANCE"] = "UIT"
    ees.clock.set(instant)
    first, second = (ees.call("SearchAddress", {})["Header"] for _ in range(2))
    assert first["RequestDate"] == shown
    assert re.fullmatch(r"\d+\.\d{4}", first["ResponseTime"])
    assert first["VersionNumber"] == "3.1.5.0;Instance=UIT"
    assert first["RequestId"] < second["RequestId"]


def test_xml_is_written_as_wcf_writes_it(loaded):
    rest = loaded.post("GetTechnicalDetailsByMpan", {"MPAN": feeds.LIGHTS}, via="xml").body.decode()
    assert rest.startswith(
        f'<TechnicalDetailsResponse xmlns="{DATA}" xmlns:i="{INSTANCE}"><Header>'
    )
    assert "<Result><Errors/><ParameterSet>" in rest
    assert '<Key>address_line_2</Key><Value i:nil="true"/>' in rest
    assert "<UtilityType>electricity</UtilityType><Meters/>" in rest
    soap = loaded.post("GetErrorCodes", via="soap").body
    assert soap.startswith(b"<s:Envelope ")
    assert soap.endswith(b"</GetErrorCodesResult></GetErrorCodesResponse></s:Body></s:Envelope>")


@pytest.mark.parametrize("via", ENDPOINTS)
def test_text_stays_text_and_what_xml_cannot_hold_is_replaced(ees, via):
    markup = "<a>&amp;]]> \"x\" \\N \\ \t 'y' \U0001f50c a\rb"
    ees.load_points(feeds.mpt(HOME, markup, "A\x01B\x00C\ufffe"))
    item = ees.details(HOME, via=via).item
    assert item["address_line_1"] == markup
    assert item["address_line_2"] == "A\ufffdB\ufffdC\ufffd"
    assert ees.details(markup, via=via).parameters == [("MPAN", markup)]


def test_an_echo_of_unsendable_text_is_replaced(ees):
    assert ees.details("\x00\x1b\ud800").parameters == [("MPAN", "\ufffd" * 3)]
