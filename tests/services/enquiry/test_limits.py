from persistence.dialects.backend import QueryTimeout
from persistence.enquiry import first_read
from tests.support.participants.feeds import HOME, PRIMARY, SHOP, mpan, mpt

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
