"""A large body is parsed only if it has a valid key, wherever and however that is written."""

import json

import pytest

from ees_soap.api.wcf.codecs import bodies
from ees_soap.api.wcf.codecs.json_reader import JsonReader
from ees_soap.api.wcf.codecs.xml_reader import XmlReader
from tests.support import wire
from tests.support.participants.feeds import HOME
from tests.support.traffic import DETAILS

AWKWARD_KEY = 'café <&> "x" \\ ]/'
ESCAPED = 'caf&#233; &lt;&amp;> "x" \\ ]/'
SETS = wire.request_of(None, [{"MPAN": HOME}])["ParameterSets"]
XML_SETS = (
    "<ParameterSets><ParameterSet><Parameters><Parameter>"
    f"<Key>MPAN</Key><Value>{HOME}</Value>"
    "</Parameter></Parameters></ParameterSet></ParameterSets>"
)
PATH = wire.http_request("json", DETAILS, {})[0]
PADDING = " " * 100_000


@pytest.fixture
def keyed(loaded):
    loaded.run("key add acme --key-stdin", input=AWKWARD_KEY)
    return loaded


def is_answered(product, content_type, body):
    response = product.http(PATH, {"Content-Type": content_type}, body)
    return response.status == 200 and response.content["Results"][0]["UtilityMatches"]


@pytest.mark.parametrize("via", wire.ENDPOINTS)
def test_without_a_valid_key_nothing_is_parsed(keyed, monkeypatch, via):
    assert keyed.details(HOME, key=AWKWARD_KEY).item
    keyed.run("key revoke --key-stdin", input=AWKWARD_KEY)
    for reader in (JsonReader, XmlReader):
        monkeypatch.setattr(reader, "parse", lambda *_: pytest.fail("it was parsed"))
    for key in ("", "not a known key", AWKWARD_KEY):
        request = wire.request_of(key, [{"MPAN": HOME}] * 1000)
        assert keyed.http(*wire.http_request(via, DETAILS, request)).content["Code"] == "InvalidKey"


def test_json_as_clients_write_it(keyed):
    for request in (
        {"Authentication": {"Key": AWKWARD_KEY}, "Other": PADDING, "ParameterSets": SETS},
        {
            "parametersets": SETS,
            "Other": PADDING,
            "AUTHENTICATION": {"__type": "A", "key": AWKWARD_KEY},
        },
    ):
        for options in ({}, {"ensure_ascii": False, "indent": 8}):
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
                body = json.dumps(request, **options).encode(encoding)
                assert is_answered(keyed, "application/json", body), encoding
    for charset, codec in (*bodies.CODECS.items(), ("utf-16", "utf-16-le")):
        body = json.dumps(request, ensure_ascii=False).encode(codec)
        assert is_answered(keyed, f"application/json; charset={charset}", body), charset


def test_xml_as_clients_write_it(keyed):
    old = "<Key>an old key</Key>"
    for authentication in (
        f"<Authentication><Key>{ESCAPED}</Key></Authentication>",
        f"<a:authentication xmlns:a='u'>\n<a:KEY b='c'>\n{ESCAPED}\n</a:KEY >\n</a:authentication>",
        f"<Authentication><Key><![CDATA[{AWKWARD_KEY}]]></Key></Authentication>",
        f"<Authentication><!--Optional:--><!--{old}--><Key>{ESCAPED}</Key></Authentication>",
        f"<!--<Authentication>{old}</Authentication>-->{PADDING}"
        f"<Authentication><Key>{ESCAPED.replace('&#233;', 'é')}</Key></Authentication>",
    ):
        for members in ((authentication, PADDING, XML_SETS), (XML_SETS, PADDING, authentication)):
            for encoding in ("utf-8", "utf-16", "ISO-8859-1"):
                text = f"<?xml version='1.0' encoding='{encoding}'?><r>{''.join(members)}</r>"
                assert is_answered(keyed, "text/xml", text.encode(encoding)), authentication


def test_a_key_is_found_across_the_edge_of_a_block(loaded):
    rest = json.dumps({"Authentication": {"Key": loaded.key}, "ParameterSets": SETS})[1:]
    for edge in (28 << 10, 32 << 10, 60 << 10, 64 << 10):
        for start in range(edge - 70, edge + 1, 10):
            assert is_answered(loaded, "application/json", "{" + " " * start + rest), start


def test_the_key_that_is_found_gives_no_access(loaded):
    found = f"<!--<Authentication><Key>{loaded.key}</Key></Authentication>-->"
    body = f"<r>{found}{PADDING}<Authentication><Key>a guess</Key></Authentication>{XML_SETS}</r>"
    assert loaded.http(PATH, {"Content-Type": "text/xml"}, body).status == 401
