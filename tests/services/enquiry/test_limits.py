import pytest

from ees_soap.domain.access.roles import ROLES
from ees_soap.domain.enquiry.methods import EES_METHODS
from persistence.dialects.backend import QueryTimeout
from persistence.enquiry import first_read
from tests.support.participants.feeds import HOME, PRIMARY, SHOP, mpan, mpt
from tests.support.portal import master_of, text_of
from tests.support.wire import ENDPOINTS

DETAILS, SEARCH = "GetTechnicalDetailsByMpan", "SearchUtilityAddress"
ONE = {"MPAN": HOME}


def refusal(product, method, *sets, **options):
    """The error that every set gets, with no data."""
    results = product.ask_many(method, *sets, **options)
    assert [result.matches for result in results] == [[]] * len(sets)
    ((code, text),) = {tuple(error.values()) for result in results for error in result.errors}
    assert all(result.codes == [code] for result in results)
    return f"{code} {text}"


def test_each_set_counts_found_or_not_and_keys_share_counts(loaded):
    second_key = loaded.run("key add acme").stdout.strip()
    other_key = loaded.add_caller("other")
    loaded.ask_many(DETAILS, ONE, {"MPAN": mpan(1)}, {})
    loaded.ask_many(DETAILS, ONE, key=second_key)
    assert loaded.count_of(DETAILS) == 4
    assert loaded.count_of(SEARCH) == loaded.count_of(DETAILS, other_key) == 0


def test_a_request_that_would_cross_a_monthly_limit_is_refused_whole(loaded):
    loaded.run("plan set default --per-month 3")
    loaded.ask_many(DETAILS, ONE, ONE)
    assert refusal(loaded, DETAILS, ONE, ONE) == (
        f"VAL1007 Your current usage (4 requests) of method {DETAILS} has exceeded the method's "
        "maximum usage limit of 3"
    )
    assert loaded.details(HOME).codes == []
    assert loaded.details(HOME).codes == ["VAL1007"]
    assert loaded.search(Postcode="DH1 6AD").codes == []
    assert loaded.count_of(DETAILS) == 3


def test_the_month_turns_at_uk_midnight(loaded):
    loaded.run("plan set default --per-month 1")
    loaded.clock.set("2026-06-30T22:59:59Z")
    assert [loaded.details(HOME).codes for _ in range(2)] == [[], ["VAL1007"]]
    loaded.clock.set("2026-06-30T23:00:00Z")
    assert loaded.details(HOME).codes == []


def test_the_hard_stop_spans_methods_and_spares_the_two_free_ones(loaded):
    loaded.run("plan set default --hard-stop 5")
    loaded.run("subscription set acme --hard-stop 2")
    loaded.call("GetErrorCodes")
    assert loaded.details(HOME).codes == loaded.search(Postcode="DH1 6AD").codes == []
    assert refusal(loaded, DETAILS, ONE) == (
        "VAL1003 Your current request count of 3 exceeds your maximum request limit of 2"
    )
    assert len(loaded.call("GetErrorCodes")["ErrorCodes"]) == 26
    assert loaded.count_of("GetErrorCodes") == 2
    assert "cannot be above its plan's" in loaded.refuses("subscription set acme --hard-stop 6")


def test_a_soft_subscription_is_answered_past_its_plan_and_the_excess_is_counted(loaded):
    loaded.run("plan set default --per-month 1 --hard-stop 2")
    loaded.run("subscription set acme --soft --hard-stop 4")
    assert [loaded.details(HOME).codes for _ in range(5)] == [[]] * 4 + [["VAL1003"]]
    assert loaded.rows("subscription usage acme") == [
        ["1", "acme", DETAILS, "4", "1", "3"],
        ["1", "acme", "all", "4", "2", "2"],
    ]
    assert loaded.rows("subscription usage --month 2025-12") == [
        ["1", "acme", "all", "0", "2", "0"]
    ]


def test_methods_and_sets_beyond_the_plan(loaded):
    loaded.run(f"plan set default --method {DETAILS.lower()} --max-sets 2")
    assert (
        refusal(loaded, SEARCH, {}, {})
        == f"VAL1005 You are not authorised to access method {SEARCH}"
    )
    assert refusal(loaded, DETAILS, ONE, ONE, ONE) == (
        "VAL1004 Your message contains 3 requests which exceeds the maximum parameter input of 2 "
        f"for message {DETAILS}"
    )
    assert loaded.count_of(DETAILS) == 0


def test_too_many_results(loaded):
    loaded.run("plan set default --max-results 1")
    assert refusal(loaded, DETAILS, ONE, {}, {"MPAN": SHOP}).startswith(
        "DAT1003 Your request contains 2"
    )
    assert loaded.count_of(DETAILS) == 0
    wide, narrow = {"Postcode": "DH1 6AD", "RELPermission": "1"}, {"Postcode": "DH10 1AA"}
    too_many, few = loaded.ask_many(SEARCH, wide, narrow)
    assert (too_many.codes, too_many.matches, few.mpans) == (["DAT2430"], [], [SHOP])
    for method in ("SearchAddress", "SearchRELAddress", "GetRELAddresses"):
        assert refusal(loaded, method, wide | {"MPAN": PRIMARY}).startswith("DAT2600")
    loaded.clock.set("2025-07-10T12:00:00Z")
    assert refusal(loaded, "GetCSSMessages", {"MPAN": "1599000000055"}).startswith("DAT2600")


def test_sets_past_the_requests_time_are_not_answered_or_counted(loaded):
    loaded.clock.seconds_a_look = 3
    codes = [result.codes for result in loaded.ask_many(DETAILS, *[ONE] * 5)]
    assert codes == [[]] * 3 + [["EES1002"]] * 2
    assert loaded.count_of(DETAILS) == 3
    loaded.clock.seconds_a_look = 11
    related = loaded.ask_many("GetRelatedMPANs", ONE, ONE)
    assert [result.codes for result in related] == [["EES1002"], ["VAL1004"]]


def test_a_lookup_whose_read_runs_out_of_time_is_told_so_and_audited(loaded, monkeypatch):
    read = first_read.read

    def too_slow_for_points(db, key_hash, mpans, today):
        if mpans:
            loaded.clock.advance(10)
            raise QueryTimeout
        return read(db, key_hash, mpans, today)

    monkeypatch.setattr(first_read, "read", too_slow_for_points)
    for method in (DETAILS, "GetCSSMessages"):
        assert [result.codes for result in loaded.ask_many(method, ONE, ONE)] == [["EES1002"]] * 2
    assert loaded.sql("SELECT sets_counted FROM audit") == [(0,), (0,)]


def test_sets_past_the_requests_matches_are_not_answered_or_counted(ees):
    ees.load_points(*(mpt(mpan(n)) for n in range(900)))
    ees.run("template set mpan-only mpan_core")
    ees.run("subscription set acme --template mpan-only")
    results = ees.ask_many(SEARCH, *[{"Postcode": "DH1 6AD"}] * 24)
    assert [result.codes for result in results] == [[]] * 22 + [["EES1002"]] * 2
    assert ees.count_of(SEARCH) == 22


def test_method_limits(loaded):
    loaded.run(f"plan set gold --method {DETAILS} --method GetRelatedMPANs --max-sets 50")
    loaded.run(f"subscription set acme --plan gold --limit {DETAILS}=7")
    loaded.details(HOME)
    limits = loaded.call("GetSubscriberMethodLimits")
    assert limits["PackageName"] == "gold"
    assert [
        (m["Name"], *m["RequestCount"].values(), [tuple(r.values()) for r in m["Restrictions"]])
        for m in limits["Methods"]
    ] == [
        (
            DETAILS,
            1,
            7,
            [("MAX_PARAM_INPUT", 50), ("MAX_RESULT_OUTPUT", 1000), ("MAX_REQUEST_PER_MONTH", 7)],
        ),
        ("GetErrorCodes", 0, None, []),
        ("GetSubscriberMethodLimits", 0, None, []),
        ("GetRelatedMPANs", 0, None, [("MAX_PARAM_INPUT", 1), ("MAX_RESULT_OUTPUT", 1000)]),
    ]


def listed_limits(product, **options):
    """Each metered method's Current, Limit and MAX_REQUEST_PER_MONTH."""
    return {
        each["Name"]: (*each["RequestCount"].values(), kinds.get("MAX_REQUEST_PER_MONTH"))
        for each in product.call("GetSubscriberMethodLimits", **options)["Methods"]
        if (kinds := dict(kind.values() for kind in each["Restrictions"]))
    }


@pytest.mark.parametrize("via", ENDPOINTS)
def test_the_limit_shown_is_the_one_that_refuses(sandbox, via):
    caller = {"key": "sandbox-at-hard-stop", "via": via}
    assert sandbox.details(HOME, **caller).codes == ["VAL1003"]
    assert set(listed_limits(sandbox, **caller).values()) == {(0, 0, 0)}


@pytest.mark.parametrize(
    ("plan", "subscription", "limit", "a_month"),
    [
        ("--hard-stop 5", "--hard", 3, 5),
        ("--hard-stop 9", "--hard-stop 5", 3, 5),
        ("--hard-stop 9 --per-month 2", "--hard", 2, 2),
        ("--hard-stop 4 --per-month 3", "--hard", 2, 3),
        ("--hard-stop 2 --per-month 1", "--soft --hard-stop 6", 4, 1),
        ("--per-month 9", f"--soft --limit {DETAILS}=3", 3, 3),
    ],
)
def test_a_methods_count_reaches_its_limit_and_no_further(
    loaded, plan, subscription, limit, a_month
):
    loaded.run(f"plan set default {plan}")
    loaded.run(f"subscription set acme {subscription}")
    loaded.ask_many(SEARCH, {}, {})
    assert listed_limits(loaded)[DETAILS] == (0, limit, a_month)
    answered = [not loaded.details(HOME).codes for _ in range(limit + 1)]
    assert answered == [True] * limit + [False]
    assert listed_limits(loaded)[DETAILS] == (limit, limit, a_month)


def assert_lists_what_answers(product, key, via="json"):
    """Return the listed methods, after checking that they alone get past a caller's rights."""
    permitted = {"RELPermission": "true"}
    ways = ONE | permitted, {"Postcode": "DH1 6AD"} | permitted, {"MeterSerialNumber": "X"}
    lacks_a_term = {"VAL2020", "VAL2025", "VAL2410", "DAT2490"}
    answering = {
        method.name
        for method in EES_METHODS
        for way in (ways if method.is_metered else ())
        if not {"VAL1005", "VAL008", "DAT2060", *lacks_a_term}.intersection(
            product.ask(method.name, key=key, via=via, **way).codes
        )
    }
    assert set(listed_limits(product, key=key, via=via)) == answering
    return answering


@pytest.mark.parametrize("via", ENDPOINTS)
def test_a_metering_equipment_manager_is_not_offered_what_it_is_refused(sandbox, via):
    listed = assert_lists_what_answers(sandbox, "sandbox-metering-equipment-manager", via)
    assert listed == {DETAILS, SEARCH, "GetRelatedMPANs", "GetAssociatedMPANs", "SearchAddress"}


def test_every_role_is_offered_just_the_methods_that_answer_it(loaded):
    listed = {
        role: assert_lists_what_answers(loaded, loaded.add_caller(f"a-{role}", role))
        for role in ROLES
    }
    assert (len(listed["supplier"]), len(listed["semo"])) == (8, 0)


@pytest.mark.parametrize(
    ("rows", "usable"),
    [
        ("search_by_serial postcode", {SEARCH}),
        ("search_by_mpan meter_type css.event_type", {DETAILS, "GetCSSMessages"}),
        ("search_by_mpan rel.town", set()),
        ("search_by_address search_by_rel_address rel.town", {"SearchRELAddress"}),
        ("postcode css.event_type related.primary_mpan", set()),
    ],
)
def test_a_loaded_matrix_decides_which_methods_are_offered(loaded, rows, usable):
    lines = "".join(f"{row},Y\n" for row in rows.split())
    loaded.run("matrix load", loaded.file(f"item,supplier\n{lines}"))
    assert assert_lists_what_answers(loaded, loaded.key) == usable


def test_a_template_narrows_the_methods_offered_here_and_in_the_portal(loaded):
    loaded.run("template set meters meter_type")
    loaded.run("subscription set acme --template meters --hard-stop 900")
    assert assert_lists_what_answers(loaded, loaded.key) == {DETAILS}
    page = master_of(loaded, "acme").get("/api")
    rows = page.html.xpath("//table[.//th='Method']/tbody/tr")
    assert [[text_of(cell) for cell in row[:3]] for row in rows] == [[DETAILS, "3", "900"]]
