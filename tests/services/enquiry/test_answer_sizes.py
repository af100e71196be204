"""No answer passes its largest size, and little is read that the answer cannot hold."""

import json
import tracemalloc

import pytest

from ees_soap.domain.enquiry import answer_sizes
from ees_soap.domain.enquiry.answer_sizes import LARGEST_ANSWER
from ees_soap.domain.points.data_items import LATEST_LAYOUT, POINT_FIELDS
from ees_soap.services.enquiry import locations
from ees_soap.services.enquiry.requests import SETS_READ_AT_ONCE
from persistence.points import point_details
from tests.support import wire
from tests.support.participants.feeds import HOME, PRIMARY, SWITCHED, location, mpan, mpt, mtr

DETAILS, SEARCH = "GetTechnicalDetailsByMpan", "SearchUtilityAddress"
NOT_REACHED = b">EES1002<"


def with_meters(number, meters, *lines):
    return mpt(mpan(number), *lines), *(mtr(f"S{number}M{n}") for n in range(meters))


def named(numbers):
    return [{"MPAN": mpan(number)} for number in numbers]


def answer(product, method, sets, via="soap"):
    """Return an answer's bytes. Checking so many against the schema would be slow."""
    request = wire.http_request(via, method, wire.request_of(product.key, sets))
    status, _, body = product.send("POST", *request)
    assert status == 200
    return body


@pytest.fixture
def limit_answers_to(monkeypatch):
    def limit(size):
        monkeypatch.setattr(answer_sizes, "LARGEST_ANSWER", size)
        monkeypatch.setattr(answer_sizes, "_ROOM_FOR_A_POINT", 0)

    return limit


@pytest.fixture
def meters_read(monkeypatch):
    """The number of meters in each point that the database has returned."""
    counts, read_named = [], point_details.read_named

    def counting(rows, day):
        points = read_named(rows, day)
        counts.extend(len(each.details.meters) for each in points.values())
        return points

    monkeypatch.setattr(point_details, "read_named", counting)
    return counts


def test_a_point_with_100_meters_named_1000_times(ees):
    ees.load_points(*with_meters(1, 100))
    body = answer(ees, DETAILS, named([1] * 1000))
    assert 0.75 * LARGEST_ANSWER < len(body) <= LARGEST_ANSWER
    assert ees.count_of(DETAILS) == 1000 - body.count(NOT_REACHED) == body.count(b">S1M99<")


@pytest.mark.parametrize(("via", "most_copies"), [("soap", 2), ("json", 4)])
def test_writing_a_large_answer_takes_little_more_memory_than_it_does(ees, via, most_copies):
    ees.load_points(*with_meters(1, 100, "\U0001f3e0"))
    answer(ees, DETAILS, named([1]), via)
    tracemalloc.start()
    try:
        size = len(answer(ees, DETAILS, named([1] * 50), via))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < most_copies * size


def test_sets_past_the_size_are_not_answered_counted_or_audited(ees, limit_answers_to):
    ees.load_points(*with_meters(1, 1), *with_meters(2, 50), *with_meters(3, 1))
    limit_answers_to(30_000)
    for via in ("soap", "xml", "json"):
        results = ees.ask_many(DETAILS, *named([1, 2, 3]), via=via)
        assert [result.codes for result in results] == [[], ["EES1002"], ["EES1002"]]
    assert ees.count_of(DETAILS) == 3
    assert [len(ees.rows("audit", mpan(number))) for number in (1, 2, 3)] == [3, 0, 0]
    assert ees.details(mpan(2)).codes == ["EES1002"]


def test_ordinary_points_are_answered_whole_up_to_the_plans_limits(ees, monkeypatch):
    monkeypatch.setattr(answer_sizes, "LARGEST_ANSWER", 0)  # As it is beside a large plan.
    values = dict.fromkeys(set(POINT_FIELDS) - {"mpan_core", "postcode"}, "20200101")
    values["layout"] = layout = LATEST_LAYOUT
    meters = mtr("S1", layout=layout), mtr("S2", layout=layout)
    points = (each for n in range(1000) for each in (mpt(mpan(n), **values), *meters))
    ees.load_points(*points, layout=layout)
    results = json.loads(answer(ees, DETAILS, named(range(1000)), "json"))["Results"]
    assert [each["UtilityMatches"][0]["UtilityKey"] for each in results] == [
        mpan(n) for n in range(1000)
    ]


def test_points_are_read_only_as_the_answer_reaches_them(ees, limit_answers_to, meters_read):
    ees.load_points(*(record for n in range(1000) for record in with_meters(n, 1)))
    limit_answers_to(1 << 20)
    assert answer(ees, DETAILS, named(range(1000))).count(NOT_REACHED) > 900
    assert len(meters_read) == SETS_READ_AT_ONCE


def test_large_points_are_read_one_at_a_time(ees, limit_answers_to, meters_read):
    ees.load_points(*with_meters(0, 1), *(r for n in range(1, 9) for r in with_meters(n, 150)))
    limit_answers_to(500_000)
    results = ees.ask_many(DETAILS, *named(range(9)))
    assert [len(result.meters) for result in results[:3]] == [1, 150, 150]
    assert [result.codes for result in results[3:]] == [["EES1002"]] * 6
    assert meters_read == [1, 150, 150, 150]


def test_a_large_or_late_point_outside_a_portfolio_is_still_withheld(ees):
    ees.load_points(*with_meters(0, 1), *with_meters(1, 150), *with_meters(2, 150))
    key = ees.add_caller("shops", role="non-domestic-consumer")
    ees.run("portfolio add shops", mpan(1))
    sets = named([1, 2, *[9] * SETS_READ_AT_ONCE, 0, 1, 2])
    first, second, *_, small, inside, outside = ees.ask_many(DETAILS, *sets, key=key)
    assert first.codes == inside.codes == []
    assert second.codes == small.codes == outside.codes == ["VAL1010"]


@pytest.mark.slow
def test_the_largest_point_that_loads_can_be_looked_up(ees):
    meters = [f"MTR|{'&' * 36}|||||||||" for _ in range(19_999)]
    ees.load_points(mpt(mpan(1), "1 High Street"), *meters)
    single = {"Postcode": "DH1 6AD", "ReturnDataForSingleResult": "true"}
    for method, parameters in ((DETAILS, {"MPAN": mpan(1)}), (SEARCH, single)):
        body = answer(ees, method, [parameters])
        assert body.count(b">meter_serial_number<") == 19_999
        assert len(body) <= LARGEST_ANSWER


@pytest.mark.parametrize("text", ["plain", "&", '"', "\x01", "\U0001f3e0"])
def test_no_method_passes_the_limit_in_any_format(loaded, limit_answers_to, text):
    long = (text * 200)[:200]
    loaded.load_points(*with_meters(1, 2, *[long] * 9))
    loaded.load_css(location(mpan(1), town=long))
    loaded.clock.set("2025-07-10T12:00:00Z")
    rel, echoed = {"RELPermission": "true"}, {"Note": long.replace("\x01", "&")}
    limit_answers_to(most := 200_000)
    for method, parameters in (
        (DETAILS, {"MPAN": mpan(1)}),
        (SEARCH, {"Postcode": "DH1 6AD"}),
        ("SearchAddress", {"Postcode": "DH1 6AD", "IsForSwitching": "true"}),
        ("SearchRELAddress", {"Postcode": "DH1 6AD", **rel}),
        ("GetRELAddresses", {"MPAN": PRIMARY, **rel}),
        ("GetCSSMessages", {"MPAN": SWITCHED}),
    ):
        for via in ("soap", "json"):
            body = answer(loaded, method, [parameters | echoed] * 80, via)
            assert 0 < body.count(b"EES1002") < 80, method
            assert len(body) <= most, method


def test_an_answer_of_only_errors_is_within_its_measure(loaded):
    loaded.run("plan set default --max-sets 100")
    sent = {"MPAN": HOME, "EventType": "?", "Kind": "?"}
    for method in ("GetCSSMessages", "GetSwitchingOperationData"):  # They have the longest errors.
        for count, code in ((100, b">EES1001<"), (101, b">VAL1004<")):
            body = answer(loaded, method, [sent] * count)
            assert body.count(code) == count
            assert len(body) <= answer_sizes.size_without_matches([list(sent.items())] * count)


def test_parameters_that_no_answer_could_repeat_are_refused(loaded, limit_answers_to):
    limit_answers_to(50_000)
    request = {"Authentication": {"Key": loaded.key}}
    request["ParameterSets"] = [{"Parameters": [{}] * 100}] * 10
    refused = loaded.http(*wire.http_request("json", DETAILS, request))
    assert (refused.status, refused.content["Code"]) == (400, "DeserializationFailed")
    assert loaded.count_of(DETAILS) == 0


def test_a_search_reads_a_limited_number_of_rel_addresses(ees, monkeypatch):
    ees.load_css(*(location(mpan(n)) for n in range(3)))
    search = {"Postcode": "DH1 6AD", "IsForSwitching": "true"}
    monkeypatch.setattr(locations, "MOST_REL_ADDRESSES", 3)
    assert len(ees.ask("SearchAddress", **search).matches) == 3
    monkeypatch.setattr(locations, "MOST_REL_ADDRESSES", 2)
    assert ees.ask("SearchAddress", **search).codes == ["DAT2600"]
