import json
import logging
import re

import pytest

from ees_soap.services.enquiry import service_info
from tests.support import wire
from tests.support.participants.feeds import HOME
from tests.support.wire import BASE, ENDPOINTS, SOAP

METHOD = "GetTechnicalDetailsByMpan"
JSON_URL, XML_URL = f"{BASE}/RESTful/JSON/{METHOD}", f"{BASE}/RESTful/XML/{METHOD}"
AS_JSON, AS_XML = {"Content-Type": "application/json"}, {"Content-Type": "application/xml"}
AS_SOAP = wire.soap_headers(METHOD)
DISPATCHER = "http://schemas.microsoft.com/net/2005/12/windowscommunicationfoundation/dispatcher"
ADDRESSING = "http://schemas.microsoft.com/ws/2005/05/addressing/none"


def assert_unreadable(response, via, words):
    assert words in response.content["Description"]
    if via == "soap":
        assert response.status == 500
        assert response.content["faultcode"] == f"{{{DISPATCHER}}}DeserializationFailed"
    else:
        assert (response.status, response.content["Code"]) == (400, "DeserializationFailed")


@pytest.mark.parametrize("via", ENDPOINTS)
def test_a_missing_unknown_or_revoked_key(ees, via):
    ees.run("key revoke 1")
    for method in (METHOD, "GetErrorCodes", "GetSubscriberMethodLimits"):
        for request in ({}, None, *(wire.request_of(key, []) for key in (None, "", "x", ees.key))):
            response = ees.http(*wire.http_request(via, method, request))
            assert response.content["Code"] == "InvalidKey"
            assert response.status == (500 if via == "soap" else 401)
            assert response.content.get("faultcode", f"{{{SOAP}}}Client") == f"{{{SOAP}}}Client"


@pytest.mark.parametrize("via", ENDPOINTS)
def test_no_sets_and_each_limit(ees, via):
    assert_unreadable(ees.post(METHOD, via=via), via, "no ParameterSets")
    assert_unreadable(ees.post(METHOD, {"MPAN": "1" * 1001}, via=via), via, "1,000 characters")
    assert_unreadable(ees.post(METHOD, [("a", "b")] * 101, via=via), via, "100 items")
    assert_unreadable(ees.post(METHOD, *[{}] * 20_001, via=via), via, "20,000 items")
    assert ees.count_of(METHOD) == 0
    at_the_limits = [("MPAN", "1" * 1000), *[("a", "b")] * 99]
    assert ees.ask_many(METHOD, at_the_limits, via=via)[0].codes == ["DAT1002"]


@pytest.mark.parametrize("depth", [33, 300, 100_000])
def test_deep_nesting(ees, depth):
    nested = "[" * depth + json.dumps(wire.request_of(ees.key, [])) + "]" * depth
    assert_unreadable(ees.http(JSON_URL, AS_JSON, nested), "json", "32 deep")
    nested = "<a>" * depth + wire.xml_content(ees.key) + "</a>" * depth
    assert_unreadable(ees.http(XML_URL, AS_XML, nested), "xml", "32 deep")
    assert_unreadable(ees.http(BASE, AS_SOAP, wire.envelope(METHOD, nested)), "soap", "32 deep")


def test_a_long_namespace(sandbox):
    def body(length):
        return f'<request xmlns="{"u" * length}">{wire.xml_content(sandbox.key)}</request>'

    assert sandbox.http(XML_URL, AS_XML, body(1000)).status == 200
    assert_unreadable(sandbox.http(XML_URL, AS_XML, body(1001)), "xml", "namespace is longer")


@pytest.mark.parametrize(
    "reference",
    [
        'href="#ref1"',
        'z:Ref="i1" i:nil="true" xmlns:z="http://schemas.microsoft.com/2003/10/Serialization/" '
        f'xmlns:i="{wire.INSTANCE}"',
    ],
    ids=["PHP", ".NET"],
)
def test_a_reference_is_refused_and_not_taken_for_an_empty_parameter(sandbox, reference):
    content = wire.xml_content(sandbox.key, MPAN=HOME)
    content = content.replace("</Parameters>", f"<Parameter {reference}/></Parameters>")
    response = sandbox.http(BASE, AS_SOAP, wire.envelope(METHOD, f"<request>{content}</request>"))
    assert_unreadable(response, "soap", "'Parameter' is a reference")


def test_nesting_at_the_limit_is_read(ees):
    assert ees.http(JSON_URL, AS_JSON, '{"Authentication":' * 32 + "1" + "}" * 32).status == 401
    assert (
        ees.http(XML_URL, AS_XML, "<Authentication>" * 32 + "</Authentication>" * 32).status == 401
    )


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('{"request": {}}', "SearchRequest should be an object with Authentication and"),
        ("[]", "SearchRequest should be an object"),
        ('{"Authentication": "key"}', "Authentication should be an object"),
        ('{"ParameterSets": {}}', "ParameterSets should be a list"),
        ('{"ParameterSets": [{"Parameters": [{"Value": []}]}]}', "Value should be a single value"),
        ('{"ParameterSets": [], "parameterSets": []}', "has ParameterSets twice"),
    ],
)
def test_a_member_that_cannot_be_used_is_named_and_not_dropped(ees, body, words):
    assert_unreadable(ees.http(JSON_URL, AS_JSON, body), "json", words)


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b" \n",
        b"<a>",
        b"{",
        b"\xff\xfe\xff",
        b"<a>\xe9</a>",
        b'<?xml version="1.0"?><!-- --><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>',
    ],
)
def test_an_empty_or_broken_body(ees, body):
    assert ees.http(BASE, AS_SOAP, body).status == 400
    for url, headers in ((JSON_URL, AS_JSON), (XML_URL, AS_XML)):
        response = ees.http(url, headers, body)
        assert (response.status, response.content["Code"]) == (400, "MalformedRequest")


def test_soap_actions_and_wrappers(ees):
    _, _, body = wire.http_request("soap", METHOD, wire.request_of(ees.key, [{"MPAN": HOME}]))
    for headers in ({"Content-Type": "text/xml"}, wire.soap_headers("GetNothing")):
        response = ees.http(BASE, headers, body)
        assert response.status == 500
        assert response.content["faultcode"] == f"{{{ADDRESSING}}}ActionNotSupported"
    mismatch = ees.http(BASE, wire.soap_headers("SearchAddress"), body)
    assert_unreadable(mismatch, "soap", "should hold one SearchAddress")
    unwrapped = ees.http(BASE, AS_SOAP, wire.envelope(METHOD, wire.xml_content(ees.key)))
    assert_unreadable(unwrapped, "soap", "should be an object with request")
    assert ees.http(BASE, AS_SOAP, "<NoEnvelope/>").status == 400


@pytest.mark.parametrize(
    ("header", "is_refused"),
    [
        ('<Security s:mustUnderstand="1"/>', True),
        ('<Security s:mustUnderstand="0"/><Trace/>', False),
        ('<Security s:mustUnderstand="1" s:actor="urn:someone-else"/>', False),
        (f'<Action s:mustUnderstand="1" xmlns="{ADDRESSING}">any</Action>', False),
    ],
)
def test_soap_headers(sandbox, header, is_refused):
    envelope = wire.envelope(METHOD, f"<request>{wire.xml_content(sandbox.key)}</request>")
    body = envelope.replace("<s:Body>", f"<s:Header>{header}</s:Header><s:Body>")
    response = sandbox.http(BASE, AS_SOAP, body)
    expected = (500, f"{{{SOAP}}}MustUnderstand") if is_refused else (200, None)
    assert (response.status, response.content.get("faultcode")) == expected


def test_unknown_methods_verbs_and_paths(ees):
    unknown = ees.http(f"{BASE}/RESTful/XML/GetNothing", AS_XML, "<a/>")
    assert (unknown.status, unknown.content["Code"]) == (404, "UnknownMethod")
    wrong_verb = ees.get(JSON_URL)
    assert (wrong_verb.status, wrong_verb.headers["Allow"]) == (405, "POST")
    assert ees.http(BASE, verb="DELETE").headers["Allow"] == "GET, HEAD, POST"
    assert ees.get("/elsewhere").status == ees.get(f"{BASE}/elsewhere").status == 404


def test_wrong_content_types_and_size(ees):
    for url, right in ((BASE, AS_SOAP), (JSON_URL, AS_JSON), (XML_URL, AS_XML)):
        for wrong in ("", "text/plain", "application/soap+xml", "text/xml; charset=rot13"):
            assert ees.http(url, {"Content-Type": wrong}, "<a/>").status == 415
        assert ees.http(url, right | {"Content-Encoding": "gzip"}, "<a/>").status == 415
        assert ees.http(url, right, b" " * (2**21 + 1)).status == 413
    largest = json.dumps(wire.request_of(ees.key, [{"MPAN": HOME}])).ljust(2**21)
    assert ees.http(JSON_URL, AS_JSON, largest).status == 200


@pytest.mark.parametrize("via", ENDPOINTS)
def test_a_bug_is_logged_without_the_key_and_shows_no_internals(ees, via, monkeypatch, caplog):
    def quotes_the_key(_, key):
        try:
            return {}[key]
        except KeyError as error:
            raise ValueError(f"internals of {key}") from error

    caplog.set_level(logging.DEBUG)
    monkeypatch.setattr(service_info, "error_codes", quotes_the_key)
    response = ees.post("GetErrorCodes", via=via)
    assert (response.status, response.content["Code"]) == (500, "InternalError")
    assert response.content.get("faultcode", f"{{{SOAP}}}Server") == f"{{{SOAP}}}Server"
    assert b"internals" not in response.body
    assert re.search(r"in quotes_the_key\n.*\nKeyError\n.*\nValueError\n", caplog.text, re.DOTALL)
    assert ees.key not in caplog.text


def test_no_database(blank):
    blank.key = "any-key-at-all"
    assert blank.get("/health").status == 503
    for via in ENDPOINTS:
        response = blank.post("GetErrorCodes", via=via)
        assert response.status == (500 if via == "soap" else 503)
        assert response.content["Code"] == "ServiceUnavailable"
        assert str(blank.folder).encode() not in response.body
    assert blank.post("GetErrorCodes", via="soap").content["faultcode"] == f"{{{SOAP}}}Server"


@pytest.mark.parametrize("service", [*wire.SERVICES, "IrishMarketAPI"])
@pytest.mark.parametrize(
    "namespace", ["2003/05/soap-envelope", "2003/05/soap-envelope/", "2001/12/soap-envelope"]
)
def test_a_soap_1_2_envelope_is_a_version_mismatch(sandbox, service, namespace):
    body = wire.envelope(METHOD, f"<request>{wire.xml_content(sandbox.key, MPAN=HOME)}</request>")
    assert sandbox.http(BASE, AS_SOAP, body).status == 200
    body, path = (
        body.replace(SOAP, f"http://www.w3.org/{namespace}"),
        BASE.replace("ECOESAPI", service),
    )
    for headers in (AS_SOAP, {"Content-Type": "text/xml"}):  # SOAP 1.2 has no SOAPAction.
        response = sandbox.http(path, headers, body)
        assert (response.status, response.content["faultcode"]) == (
            500,
            f"{{{SOAP}}}VersionMismatch",
        )
        assert SOAP in response.content["Description"]
    assert sandbox.http(path, {"Content-Type": "application/soap+xml"}, body).status == 415


_PAIR = "<Key>Postcode</Key><Value>DH1 9ZZ</Value>"
_AS_XML = (
    "<ParameterSets><ParameterSet><Parameters><Parameter><Key>…</Key><Value>…</Value>"
    "</Parameter></Parameters></ParameterSet></ParameterSets>"
)


@pytest.mark.parametrize(
    "sets",
    [
        # What node-soap 1.14 sends if arrays stand in for ParameterSet, Parameter or both.
        [f"<Parameters>{_PAIR}</Parameters>"],
        [f"<Parameters>{_PAIR}</Parameters>"] * 2,
        [f"<Parameters><Parameter>{_PAIR}</Parameter></Parameters>"],
        [f"<ParameterSet><Parameters>{_PAIR}</Parameters></ParameterSet>"],
        [f"<ParameterSet><Parameters><Parameter>{_PAIR}</Parameter></Parameters></ParameterSet>"]
        * 2,
        [f"<ParameterSets>{_PAIR}</ParameterSets>"],
        ["<Postcode>DH1 9ZZ</Postcode>"],
        ["<ParameterSet><Postcode>DH1 9ZZ</Postcode></ParameterSet>"],
        ["<ParameterSet><Parameters><a><MPAN>1</MPAN></a></Parameters></ParameterSet>"],
    ],
)
def test_misshapen_xml_sets_get_a_fault_that_shows_the_shape(sandbox, sets):
    lists = "".join(f"<ParameterSets>{each}</ParameterSets>" for each in sets)
    body = f"<request><Authentication><Key>{sandbox.key}</Key></Authentication>{lists}</request>"
    assert_unreadable(sandbox.http(XML_URL, AS_XML, body), "xml", _AS_XML)
    assert_unreadable(sandbox.http(BASE, AS_SOAP, wire.envelope(METHOD, body)), "soap", _AS_XML)


@pytest.mark.parametrize(
    "sets",
    [
        [{"Key": "MPAN", "Value": HOME}],
        [{"MPAN": HOME}],
        [{"Parameter": [{"Key": "MPAN", "Value": HOME}]}],
        [{"ParameterSet": {"Parameters": [{"Key": "MPAN", "Value": HOME}]}}],
        [{"Parameters": [{"Parameter": {"Key": "MPAN", "Value": HOME}}]}],
        [{"Parameters": [{"MPAN": HOME}]}],
        [{"Parameters": {"MPAN": HOME}}],
        [[{"Key": "MPAN", "Value": HOME}]],
        {"ParameterSet": [{"Parameters": {"Parameter": [{"Key": "MPAN", "Value": HOME}]}}]},
    ],
)
def test_misshapen_json_sets_get_a_fault_that_shows_the_shape(sandbox, sets):
    body = json.dumps({"Authentication": {"Key": sandbox.key}, "ParameterSets": sets})
    shape = '"ParameterSets": [{"Parameters": [{"Key": …, "Value": …}]}]'
    assert_unreadable(sandbox.http(JSON_URL, AS_JSON, body), "json", shape)


def test_an_empty_set_with_a_serialisers_own_members_is_not_misshapen(sandbox):
    sets = [{}, {"__type": "ParameterSet"}, {"$id": "2"}, {"Parameters": [{}], "Note": "a"}]
    body = json.dumps({"Authentication": {"Key": sandbox.key}, "ParameterSets": sets})
    results = sandbox.http(JSON_URL, AS_JSON, body).content["Results"]
    assert [each["Errors"][0]["Code"] for each in results] == ["VAL2410"] * 4
