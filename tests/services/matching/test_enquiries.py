"""MatchAddress: its answers, its parameters and its limits."""

import pytest
import zeep

from tests.support import wire
from tests.support.in_process import InProcess
from tests.support.participants import matching
from tests.support.participants.feeds import location, mpan, mpt
from tests.support.participants.matching import (
    EXPORT,
    FLAT_A,
    FLAT_B,
    HOME,
    METHOD,
    NEIGHBOUR,
    UPRN,
    WRITTEN,
    certain,
)
from tests.support.statements import Statements


@pytest.fixture
def street(ees):
    return matching.load_street(ees)


@pytest.mark.parametrize("via", wire.ENDPOINTS)
def test_every_point_of_the_premises_is_certain(street, via):
    result = street.ask(METHOD, Address=WRITTEN, via=via)
    assert (result.codes, result.parameters) == ([], [("Address", WRITTEN)])
    assert certain(result) == [HOME, EXPORT]
    home, export, *_ = result.items
    assert [pair for pair in home.items() if pair[1]] == [
        ("utility_type", "electricity"),
        ("match_quality", "Certain"),
        ("match_score", "100"),
        ("mpan_core", HOME),
        ("address_line_1", "12"),
        ("address_line_2", "MILL ROAD"),
        ("address_line_3", "DURHAM"),
        ("postcode", "DH1 6AD"),
        ("distributor_mpid", "NEEB"),
        ("trading_status", "T"),
        ("gsp_group_id", "_F"),
        ("energy_direction", "I"),
    ]
    assert export["energy_direction"] == "E"


def test_zeep_reads_the_answer_by_the_published_wsdl(street):
    wsdl, strict = str(wire.ROOT / "wsdl/MatchingAPI.wsdl"), zeep.Settings(strict=True)
    service = zeep.Client(wsdl, transport=InProcess(street), settings=strict).service
    parameters = {"Parameter": [{"Key": "Address", "Value": WRITTEN}]}
    sets = {"ParameterSet": [{"Parameters": parameters}]}
    answer = service.MatchAddress({"Authentication": {"Key": street.key}, "ParameterSets": sets})
    (result,) = answer.Results.Result
    best = result.AddressMatches.AddressMatch[0].MatchDetails.KeyValuePair
    assert {("mpan_core", HOME), ("match_quality", "Certain")} < {(e.Key, e.Value) for e in best}


def test_each_set_has_its_own_result(street):
    apart, flats, absent, elsewhere = street.ask_many(
        METHOD,
        {"address": "14 Mill Rd", "POSTCODE": "dh16ad"},
        {"Address": "16 Mill Road, DH1 6AD"},
        {"Address": "18 Mill Road, DH1 6AD"},
        {"Address": "3 Quarry Bank, Lerwick, ZE1 0AA"},
    )
    assert certain(apart) == [NEIGHBOUR]
    assert (flats.mpans[:2], certain(flats)) == ([FLAT_A, FLAT_B], [])
    assert certain(absent) == []
    assert (elsewhere.codes, elsewhere.matches) == (["DAT2010"], [])


def test_an_address_needs_no_postcode(street):
    assert street.ask(METHOD, Address="14 Mill Road, Durham").mpans[0] == NEIGHBOUR


def test_a_postcode_alone_gives_its_points_as_possible(street):
    result = street.ask(METHOD, Postcode="DH1 6AD")
    assert (set(result.mpans), certain(result)) == ({HOME, EXPORT, NEIGHBOUR, FLAT_A, FLAT_B}, [])


@pytest.mark.parametrize(
    ("sent", "blamed"),
    [
        ([], "Address"),
        ([("Address", " "), ("IsForSwitching", "true")], "Address"),
        ([("Address", "Mill Road " * 60)], "Address"),
        ([("Address", WRITTEN), ("Address", "14 Mill Road")], "Address"),
        ([("Address", "12 Mill Road"), ("Postcode", "DH1 6AD " * 100)], "Postcode"),
        ([("UPRN", "1.00012E+11")], "UPRN"),
    ],
)
def test_a_parameter_that_cannot_be_read_is_named(street, sent, blamed):
    (result,) = street.ask_many(METHOD, sent)
    assert (result.codes, result.matches) == (["EES1001"], [])
    assert result.errors[0]["Description"].startswith(f'The "{blamed}" parameter')


@pytest.mark.parametrize(
    "address", ["%", "' OR 1=1 --", '"mill" NEAR(road*', "ŵ 磨坊路 🏠", "9" * 400]
)
def test_odd_text_is_only_text(street, address):
    result = street.ask(METHOD, Address=address)
    assert (result.parameters, certain(result)) == ([("Address", address)], [])


def test_rel_addresses_are_matched_and_shown_only_for_a_switch(street):
    by_rel = "Weavers Cottage, Bobbin Lane, DH1 7BB"
    assert street.ask(METHOD, Address=by_rel).codes == ["DAT2010"]
    assert not [key for key in street.ask(METHOD, Address=WRITTEN).items[0] if "rel_" in key]
    for address in (by_rel, WRITTEN):
        result = street.ask(METHOD, Address=address, IsForSwitching="true")
        home = result.items[0]
        assert certain(result)[0] == HOME
        assert (home["rel_uprn"], home["rel_primary_name"]) == (UPRN, "Weavers Cottage")
        assert (home["address_line_2"], home["rel_postcode"]) == ("MILL ROAD", "DH1 7BB")


def test_a_point_with_no_rel_address_has_its_items_empty(street):
    found = street.ask(METHOD, Address="14 Mill Road DH1 6AD", IsForSwitching="true").items[0]
    assert (found["mpan_core"], found["rel_uprn"], found["rel_town"]) == (NEIGHBOUR, None, None)


def test_the_rel_address_that_matched_is_the_one_shown(street):
    both = location(NEIGHBOUR, uprn="7", primaryName="White House", street1="Water Street")
    welsh = {"postcode": "DH1 6AD", "primaryName": "Tŷ Gwyn", "street1": "Heol y Dŵr"}
    both["data"]["addresses"].append(welsh)
    street.load_css(both)
    for address, name in (("Ty Gwyn, Heol y Dwr", "Tŷ Gwyn"), ("14 Mill Road", "White House")):
        result = street.ask(METHOD, Address=address, Postcode="DH1 6AD", IsForSwitching="true")
        assert (result.mpans.count(NEIGHBOUR), result.items[0]["rel_primary_name"]) == (1, name)


def test_a_uprn_alone_gives_the_points_own_address(street):
    result = street.ask(METHOD, UPRN=UPRN)
    assert (certain(result)[0], result.items[0]["address_line_2"]) == (HOME, "MILL ROAD")
    assert "Weavers" not in str(result.matches)
    assert UPRN not in str(result.matches)
    assert street.ask(METHOD, UPRN="5").codes == ["DAT2010"]


def test_only_the_best_ten_are_given(ees):
    ees.load_points(*(mpt(mpan(n), f"FLAT {n}", "1 TALL TOWER") for n in range(1, 15)))
    result = ees.ask(METHOD, Address="1 Tall Tower, DH1 6AD")
    scores = [int(each["match_score"]) for each in result.items]
    assert (result.codes, len(scores), certain(result)) == ([], 10, [])
    assert scores == sorted(scores, reverse=True)


@pytest.mark.parametrize(("points", "certain_ones"), [(10, 10), (11, 0)])
def test_a_premises_whose_points_do_not_all_fit_is_not_certain(ees, points, certain_ones):
    supplies = (mpt(mpan(n), "1 FOUNDRY WAY", energy_direction="IE"[n > 0]) for n in range(points))
    ees.load_points(*supplies)
    result = ees.ask(METHOD, Address="1 Foundry Way, DH1 6AD")
    assert (len(result.matches), len(certain(result))) == (10, certain_ones)


def test_a_plans_limit_on_results_cuts_each_set_and_refuses_none(street):
    street.run("plan set default --max-results 1")
    one, two = street.ask_many(METHOD, {"Address": "14 Mill Rd DH1 6AD"}, {"Address": WRITTEN})
    assert (one.codes, one.mpans, certain(one)) == ([], [NEIGHBOUR], [NEIGHBOUR])
    assert (two.codes, two.mpans, certain(two)) == ([], [HOME], [])


def test_a_plan_that_lists_its_methods_must_name_it(street):
    street.run("plan set default --method SearchAddress")
    assert street.ask(METHOD, Address=WRITTEN).codes == ["VAL1005"]
    street.run("plan set default --method matchaddress")
    assert street.ask(METHOD, Address=WRITTEN).codes == []


def test_each_set_is_counted_and_limited(street):
    street.run("subscription set acme --limit MatchAddress=3")
    street.ask_many(METHOD, {"Address": WRITTEN}, {"UPRN": "5"})
    refused = street.ask_many(METHOD, {"Address": WRITTEN}, {"Address": WRITTEN})
    assert [(each.codes, each.matches) for each in refused] == [(["VAL1007"], [])] * 2
    (usage,) = (row for row in street.rows("subscription usage acme") if METHOD in row)
    assert usage[usage.index(METHOD) + 1 :][:2] == ["2", "3"]


def test_a_match_reads_by_index_and_no_more_than_a_search_does(street, monkeypatch):
    statements = Statements(street, monkeypatch)
    searching = statements.of(street.search, Postcode="DH1 6AD")
    assert len(statements.of(street.ask, METHOD, Address=WRITTEN)) <= len(searching)
    for more in ({"Address": WRITTEN, "IsForSwitching": "true"}, {"UPRN": UPRN}):
        assert all(column for _, column in statements.reads_of(street.ask, METHOD, **more))
