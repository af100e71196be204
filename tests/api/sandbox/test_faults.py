"""Planted faults, and the log of requests. tests/sandbox has those that need a real socket."""

import pytest

from ees_soap.domain.enquiry.error_codes import ErrorCode
from ees_soap.services.sandbox.control import request_log
from tests.support import wire
from tests.support.participants.gas import ENQUIRY, SWITCHING, Caller
from tests.support.participants.ireland import Participant
from tests.support.results import Result
from tests.support.wire import BASE, ENDPOINTS

DETAILS, HOME, OTHER = "GetTechnicalDetailsByMpan", "1599100000014", "1599100000023"
SITE = "9990000101"


def plant(box, kind, **more):
    return box.control("POST", "/faults", {"kind": kind, **more})


def status(box, mpan=HOME, method=DETAILS, **options):
    return box.post(method, {"MPAN": mpan}, **options).status


@pytest.mark.parametrize("via", ENDPOINTS)
@pytest.mark.parametrize(
    ("kind", "code", "rest_status", "retry_after"),
    [
        ("unavailable", "ServiceUnavailable", 503, "5"),
        ("internal-error", "InternalError", 500, None),
    ],
)
def test_a_failure_has_each_protocols_form(box, via, kind, code, rest_status, retry_after):
    plant(box, kind)
    failed = box.post(DETAILS, {"MPAN": HOME}, via=via)
    assert failed.status == (500 if via == "soap" else rest_status)
    assert (failed.content["Code"], failed.headers.get("Retry-After")) == (code, retry_after)
    assert box.details(HOME, via=via).codes == []
    assert box.count_of(DETAILS) == 1


def test_gas_and_ireland_fail_in_their_own_forms(box):
    gas = Caller(box, "sandbox-gas-supplier")
    plant(box, "unavailable", times=3, seconds=0, mpan=SITE)
    assert gas.search(mprn=SITE).error["code"] == "ServiceUnavailable"
    for api in (SWITCHING, ENQUIRY):
        failed = gas.ask(api, f"mprn='{SITE}'")
        assert (failed.body["statusCode"], failed.headers["Retry-After"]) == (503, "0")
    plant(box, "internal-error", method="objection-read")
    plant(box, "internal-error", method="getmessages")
    assert gas.cases() != []
    assert gas.send("GET", "/cases/objection/1").status == 500
    assert Participant(box, "sandbox-irish-supplier").post("GetMessages")[0] == 500
    assert box.control("GET", "/faults") == []


@pytest.mark.parametrize("via", ENDPOINTS)
def test_every_error_code_can_be_met(box, via):
    for error in ErrorCode:
        plant(box, "error", code=error.code.lower())
        (result,) = map(Result, box.post(DETAILS, {"MPAN": HOME}, via=via).content["Results"])
        assert (result.codes, result.matches) == ([error.code], [])
        assert "{" not in result.errors[0]["Description"]


def test_an_error_spoils_its_own_set_unless_it_refuses_a_whole_request(box):
    def codes():
        return [each.codes for each in box.ask_many(DETAILS, {"MPAN": OTHER}, {"MPAN": HOME})]

    plant(box, "error", code="DAT1002", mpan=HOME)
    assert box.call("GetErrorCodes")["ErrorCodes"]
    assert status(box, key="sandbox-revoked") == 401
    assert (codes(), box.count_of(DETAILS)) == ([[], ["DAT1002"]], 2)
    plant(box, "error", code="VAL1003", mpan=HOME)
    assert (codes(), box.count_of(DETAILS)) == ([["VAL1003"]] * 2, 2)


def test_only_matching_calls_use_up_a_fault(box):
    plant(box, "unavailable", method=DETAILS, mpan=int(HOME), key="sandbox-supplier", times=2)
    assert status(box, OTHER) == status(box, method="GetRelatedMPANs") == 200
    assert status(box, key="sandbox-distributor") == box.get(f"{BASE}?wsdl").status == 200
    assert [each["times"] for each in box.control("GET", "/faults")] == [2]
    assert [status(box) for _ in range(3)] == [503, 503, 200]


def test_faults_are_met_oldest_first_and_can_be_cleared(box):
    plant(box, "internal-error")
    assert len(plant(box, "unavailable", times=1000)) == 2
    assert [status(box) for _ in range(3)] == [500, 503, 503]
    assert box.control("DELETE", "/faults") == []
    assert status(box) == 200


def test_the_number_of_faults_is_limited(box):
    for _ in range(100):
        plant(box, "drop")
    refusal = box.control("POST", "/faults", {"kind": "drop"}, status=400)
    assert "100 faults are waiting" in refusal["error"]["message"]


def test_the_log_has_each_call_and_no_document_or_page(box):
    box.ask_many(DETAILS, {"MPAN": HOME}, {"MPAN": "1599100000167"}, via="soap")
    for path in (f"{BASE}?wsdl", "/gas/v1/openapi.json", "/health", "/"):
        box.send("GET", path, {}, b"")
    plant(box, "unavailable")
    box.post("GetErrorCodes", key="sandbox-revoked")
    box.http(f"{BASE}/RESTful/JSON/{DETAILS}", {"Content-Type": "application/json"}, "{")
    Caller(box, None).ask(ENQUIRY, f"mprn={SITE}&Subscription-Key=sandbox-gas-supplier")
    Participant(box, "sandbox-irish-supplier").call("GetMessages", After=7)
    first, *others = box.control("GET", "/requests")
    assert first == {
        **{"at": "2027-03-01T09:00:00Z", "verb": "POST", "path": BASE, "method": DETAILS},
        **{"key": "sandbox-supplier", "parameters": [{"MPAN": HOME}, {"MPAN": "1599100000167"}]},
        **{"status": 200, "codes": ["DAT1002"], "fault": None},
    }
    assert [
        [e[n] for n in ("method", "parameters", "status", "codes", "fault")] for e in others
    ] == [
        ["GetErrorCodes", [], 503, ["ServiceUnavailable"], "unavailable"],
        [None, [], 400, ["MalformedRequest"], None],
        ["supply-point-enquiry", [{"mprn": SITE}], 200, [], None],
        ["GetMessages", [{"After": "7"}], 200, [], None],
    ]


def test_the_log_shows_no_key_that_may_be_a_real_one(box):
    own = box.run("key add supplier").stdout.strip()
    for key in (own, "0f8fad5b-d9cb-469f-a165-70867728950e"):
        box.post("GetErrorCodes", key=key)
    assert [each["key"] for each in box.control("GET", "/requests")] == [own, None]


def test_the_log_is_bounded(box, monkeypatch):
    sets = [{"Odd\ud800": "x" * 300}] * 101
    box.http(*wire.http_request("json", DETAILS, wire.request_of(box.key, sets)))
    (logged,) = box.control("GET", "/requests")
    assert [len(value) for each in logged["parameters"] for value in each.values()] == [200] * 100

    def latest():
        return [int(each["parameters"][0]["MPAN"]) for each in box.control("GET", "/requests")]

    monkeypatch.setattr(request_log, "MOST_LISTED", 15)
    for number in range(20):
        status(box, str(number))
    assert latest() == list(range(5, 20))
    monkeypatch.setattr(request_log, "_LARGEST_FILE", 1000)
    for number in range(20, 40):
        status(box, str(number))
    assert 4 <= len(kept := latest()) <= 8
    assert kept == list(range(40))[-len(kept) :]


def test_a_match_can_be_given_an_error(box):
    plant(box, "error", method="matchaddress", code="DAT2010")
    first, second = (box.ask("MatchAddress", Address="1 Faraday Cl, DH1 9ZZ") for _ in range(2))
    assert (first.codes, first.matches, second.mpans) == (["DAT2010"], [], [HOME])
