"""What every route of the control API has in common."""

import json

import pytest
from openapi_spec_validator import validate

from ees_soap.wsgi import Application
from tests.support.contents import contents

TOKEN = {"Authorization": "Bearer sandbox-control"}


def routes(box):
    paths = box.control("GET", "/openapi.json")["paths"]
    return [(verb.upper(), path) for path, verbs in paths.items() for verb in verbs]


def test_its_document_is_valid_and_has_the_public_calls(box):
    status, _, body = box.send("GET", "/sandbox/v1/openapi.json", {}, b"")
    assert status == 200
    validate(json.loads(body))
    posts = ("/reset", "/clock", "/points", "/gas-points", "/switches", "/switches/{id}/cancel")
    assert set(routes(box)) >= {
        *(("POST", path) for path in (*posts, "/faults")),
        *(("GET", path) for path in ("/clock", "/requests", "/mail", "/pushes")),
        ("DELETE", "/faults"),
    }


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Authorization": "Bearer sandbox-supplier"},
        {"Authorization": "Basic sandbox-control"},
        {"Authorization": "Bearer é"},
        {"APIKey": "sandbox-control"},
    ],
)
def test_every_route_needs_the_token(box, headers):
    for verb, path in routes(box):
        status, got, body = box.send(verb, f"/sandbox/v1{path}", headers, b"")
        assert (status, got["WWW-Authenticate"]) == (401, "Bearer")
        assert b"Bearer sandbox-control" in body


def test_the_service_has_no_such_routes_even_in_a_sandboxs_folder(box):
    with box.another_node() as serve:
        serve._application = Application(serve.app)
        assert serve.details("1599100000014", key=box.key).codes == []
        for verb, path in [*routes(box), ("GET", "/openapi.json")]:
            assert serve.send(verb, f"/sandbox/v1{path}", TOKEN, b"")[0] == 404
    assert box.control("GET", "/requests") == []


@pytest.mark.parametrize(
    ("path", "body", "member"),
    [
        ("/reset", {"seed": 2}, "seed"),
        ("/clock", {}, "days"),
        ("/clock", {"day": 1}, "day"),
        ("/clock", {"days": -1}, "days"),
        ("/clock", {"days": True}, "days"),
        ("/clock", {"days": "soon"}, "days"),
        ("/clock", {"days": float("nan")}, "days"),
        ("/clock", {"days": 10**400}, "days"),
        ("/clock", {"days": 700, "hours": 2400}, "hours"),
        ("/clock", {"hours": [1]}, "hours"),
        ("/clock", {"days": 1, "to": "2027-04-01"}, "to"),
        ("/clock", {"to": "2027-03-01 08:59"}, "to"),
        ("/clock", {"to": "2027-02-30"}, "to"),
        ("/clock", {"to": "2030-01-01"}, "to"),
        ("/clock", {"to": "9999-12-31T23:59:59-12:00"}, "to"),
        ("/clock", {"to": "0001-01-01"}, "to"),
        ("/faults", {}, "kind"),
        ("/faults", {"kind": "slow"}, "kind"),
        ("/faults", {"kind": "delay"}, "seconds"),
        ("/faults", {"kind": "delay", "seconds": 301}, "seconds"),
        ("/faults", {"kind": "drop", "seconds": 1}, "seconds"),
        ("/faults", {"kind": "drop", "times": 0}, "times"),
        ("/faults", {"kind": "drop", "times": 1.5}, "times"),
        ("/faults", {"kind": "drop", "code": "DAT1002"}, "code"),
        ("/faults", {"kind": "drop", "method": "GetDetails"}, "method"),
        ("/faults", {"kind": "drop", "key": "\ud800"}, "key"),
        ("/faults", {"kind": "drop", "mpan": ""}, "mpan"),
        ("/faults", {"kind": "drop", "mpan": "ordinary"}, "mpan"),
        ("/faults", {"kind": "drop", "key": "supplier"}, "key"),
        ("/faults", {"kind": "error"}, "code"),
        ("/faults", {"kind": "error", "code": "DAT9"}, "code"),
        ("/faults", {"kind": "error", "code": "DAT1002", "method": "GetErrorCodes"}, "method"),
    ],
)
def test_a_bad_request_names_its_member_and_changes_nothing(box, path, body, member):
    box.details("1599100000014")
    error = box.control("POST", path, body, status=400)["error"]
    assert error["field"] == member
    assert member in error["message"]
    assert box.control("GET", "/clock")["now"] == "2027-03-01T09:00:00+00:00"
    assert (box.control("GET", "/faults"), len(box.control("GET", "/requests"))) == ([], 1)


@pytest.mark.parametrize(
    ("body", "kind", "status"),
    [
        (b"[1]", "application/json", 400),
        (b"{", "application/json", 400),
        (b'{"days": 1, "days": 2}', "application/json", 400),
        (b'{"days": 1}', "application/x-www-form-urlencoded", 415),
    ],
)
def test_a_body_that_is_not_one_json_object_is_refused(box, body, kind, status):
    before = contents(box)
    got, _, answer = box.send("POST", "/sandbox/v1/clock", TOKEN | {"Content-Type": kind}, body)
    assert (got, list(json.loads(answer))) == (status, ["error"])
    assert contents(box) == before


def test_a_wrong_path_or_verb_is_refused_in_json(box):
    assert box.control("GET", "/nothing", status=404)["error"]["code"] == "NotFound"
    assert box.control("GET", "/reset", status=405)["error"]["message"] == "Use POST."
    assert box.control("GET", "/Clock/")["now"] == "2027-03-01T09:00:00+00:00"
