"""What MatchAddress shows to whom, and what it audits."""

import pytest

from ees_soap.domain.default_matrix import DEFAULT_MATRIX
from ees_soap.domain.points import item_lists
from tests.support.participants import matching
from tests.support.participants.matching import (
    EXPORT,
    FLAT_A,
    HOME,
    METHOD,
    MPRN,
    NEIGHBOUR,
    UPRN,
    WRITTEN,
    certain,
)
from tests.support.portal import master_of

OWN_KEYS = ["utility_type", "match_quality", "match_score"]
ELECTRICITY = DEFAULT_MATRIX.columns["supplier"]
BOTH_FUELS = ELECTRICITY | DEFAULT_MATRIX.columns["gas-shipper"]


@pytest.fixture
def street(ees):
    return matching.load_street(ees)


def grant(product, rows, role="supplier"):
    product.run("matrix load", product.file(f"item,{role}\n" + "".join(f"{r},Y\n" for r in rows)))


def seen_by(product, point):
    return [(row[-3], row[-1]) for row in product.rows("audit", point)]


def test_every_item_has_a_row_that_the_matrix_already_has():
    lists = item_lists.ELECTRICITY_MATCH, item_lists.REL_OF_MATCH, item_lists.GAS_MATCH
    assert {row for each in lists for row in each.rows} <= set(DEFAULT_MATRIX.rows)


def test_a_broker_gets_the_gas_of_a_certain_premises_at_the_postcode_that_it_gave(street):
    key = street.add_caller("broker", "third-party-intermediary")
    result = street.ask(METHOD, Address=WRITTEN, key=key)
    assert certain(result) == [HOME, EXPORT, MPRN]
    assert "address_line_1" not in result.items[2]
    for other in ("12 Mill Road, Durham", "Mill Road, DH1 6AD", "Flat 1, 12 Mill Road, DH1 6AD"):
        found = street.ask(METHOD, Address=other, key=key).items
        assert {each["utility_type"] for each in found} == {"electricity"}


def test_a_role_without_gas_gets_no_sign_of_it(street):
    key = street.add_caller("other", "supplier")
    assert certain(street.ask(METHOD, Address=WRITTEN, key=key)) == [HOME, EXPORT]
    assert street.ask(METHOD, Address="1 Gasworks Lane, DH9 9GG", key=key).codes == ["DAT2010"]


def test_a_gas_role_gets_gas_alone(street):
    street.key = street.add_caller("shipper", "gas-shipper")
    found = street.ask(METHOD, Address=WRITTEN, IsForSwitching="true").item
    assert {key: value for key, value in found.items() if value} == {
        "utility_type": "gas",
        "match_quality": "Certain",
        "match_score": "100",
        "mprn": MPRN,
        "address_line_1": "12 MILL ROAD",
        "address_line_2": "DURHAM",
        "postcode": "DH1 6AD",
        "supply_meter_point_status": "LI",
    }
    assert street.ask(METHOD, UPRN=UPRN).codes == ["VAL1005"]


def test_a_role_with_both_fuels_gets_every_point_of_the_premises(street):
    grant(street, BOTH_FUELS)
    assert set(certain(street.ask(METHOD, Address=WRITTEN))) == {HOME, EXPORT, MPRN}


def test_a_dead_supply_point_comes_after_the_live_one(street):
    dead = "MPRN,Address Line 1,Postcode,Supply Meter Point Status\n5,12 MILL ROAD,DH1 6AD,DE\n"
    street.run("ingest gas", street.file(dead))
    result = street.ask(METHOD, Address=WRITTEN, key=street.add_caller("shipper", "gas-shipper"))
    assert [each["supply_meter_point_status"] for each in result.items] == ["LI", "DE"]
    assert certain(result)[0] == MPRN


def test_gas_needs_a_plan_with_the_gas_method(street):
    grant(street, BOTH_FUELS)
    shipper = street.add_caller("shipper", "gas-shipper")
    street.run("plan set default --method MatchAddress")
    assert certain(street.ask(METHOD, Address=WRITTEN)) == [HOME, EXPORT]
    assert street.ask(METHOD, Address=WRITTEN, key=shipper).codes == ["VAL1005"]


def test_a_template_narrows_the_items_and_the_fuels(street):
    grant(street, BOTH_FUELS)
    street.run("subscription set acme --template address-and-supplier")
    result = street.ask(METHOD, Address=WRITTEN, IsForSwitching="true")
    assert certain(result) == [HOME, EXPORT]
    assert list(result.items[0]) == [*OWN_KEYS, *item_lists.MPL_ADDRESS.keys]
    by_rel = street.ask(METHOD, Address="Weavers Cottage, DH1 7BB", IsForSwitching="true")
    assert by_rel.codes == ["DAT2010"]


def test_a_denied_item_is_left_out(street):
    grant(street, ELECTRICITY - {"energy_direction", "mpan_core", "rel.uprn"})
    found = street.ask(METHOD, Address=WRITTEN, IsForSwitching="true").items[0]
    assert found.keys().isdisjoint({"energy_direction", "mpan_core", "rel_uprn"})
    assert found["rel_street_1"] == "Bobbin Lane"


def test_an_address_that_may_not_be_seen_whole_is_not_scored(street):
    grant(street, ELECTRICITY - {"address_line_2"})
    found = street.ask(METHOD, Address=WRITTEN).items[0]
    assert (found["mpan_core"], found["match_score"]) == (HOME, None)


def test_a_supply_point_is_found_by_its_uprn_only_if_that_may_be_seen(street):
    street.run("ingest gas", street.file("MPRN,UPRN\n71,0042\n"))
    grant(street, BOTH_FUELS)
    assert certain(street.ask(METHOD, UPRN="42")) == ["71"]
    grant(street, BOTH_FUELS - {"gas.uprn"})
    assert street.ask(METHOD, UPRN="42").codes == ["DAT2010"]


def test_a_rel_address_that_may_not_be_seen_whole_is_not_matched(street):
    grant(street, ELECTRICITY - {"rel.primary_name"})
    result = street.ask(METHOD, Address="Weavers Cottage, DH1 7BB", IsForSwitching="true")
    assert result.codes == ["DAT2010"]


def test_a_role_without_rel_addresses_cannot_reach_them(street):
    street.key = street.add_caller("agent", "data-agent")
    assert street.ask(METHOD, UPRN=UPRN).codes == ["VAL1005"]
    plain, for_switching = street.ask_many(
        METHOD, {"Address": WRITTEN}, {"Address": WRITTEN, "IsForSwitching": "true"}
    )
    assert for_switching.matches == plain.matches != []


def test_each_way_of_searching_needs_its_own_row(street):
    grant(street, ELECTRICITY - {"search_by_address"})
    assert street.ask(METHOD, Address=WRITTEN).codes == ["VAL1005"]
    assert street.ask(METHOD, UPRN=UPRN).mpans[0] == HOME
    grant(street, BOTH_FUELS - {"search_by_address"})
    for more in ({}, {"UPRN": UPRN}):
        assert street.ask(METHOD, Address=WRITTEN, **more).item["mprn"] == MPRN


@pytest.mark.parametrize("rows", [{"search_by_address"}, {"mpan_core", "gas.search_by_address"}])
def test_a_search_is_no_use_without_the_items_of_its_fuel(street, rows):
    grant(street, rows)
    assert street.ask(METHOD, Address=WRITTEN).codes == ["VAL1005"]


def test_a_consumer_finds_only_its_portfolio(street):
    street.key = street.add_caller("shop", "non-domestic-consumer")
    street.run("portfolio add shop", HOME, FLAT_A)
    grant(street, BOTH_FUELS, "non-domestic-consumer")
    own = street.ask(METHOD, Address=WRITTEN)
    assert (own.codes, certain(own), len(own.items)) == (["VAL1010"], [HOME], 1)
    other = street.ask(METHOD, Address="14 Mill Road, DH1 6AD")
    assert (other.codes, other.matches) == (["VAL1010"], [])
    one_of_two = street.ask(METHOD, Address="16 Mill Road, DH1 6AD")
    assert (one_of_two.mpans, certain(one_of_two)) == ([FLAT_A], [])
    assert seen_by(street, EXPORT) == seen_by(street, NEIGHBOUR) == []


def test_a_gas_consumer_may_not_search_by_address_whatever_the_matrix_says(street):
    street.key = street.add_caller("bakery", "gas-consumer")
    assert street.ask(METHOD, Address=WRITTEN).codes == ["VAL1005"]
    grant(street, DEFAULT_MATRIX.columns["gas-shipper"], "gas-consumer")
    assert street.ask(METHOD, Address=WRITTEN).codes == ["VAL1005"]


def test_the_points_shown_are_audited_and_those_cut_are_not(street):
    grant(street, BOTH_FUELS)
    street.ask(METHOD, Address=WRITTEN)
    street.run("plan set default --max-results 1")
    street.ask(METHOD, Address=WRITTEN)
    assert seen_by(street, HOME) == [("acme", METHOD)] * 2
    assert seen_by(street, EXPORT) == seen_by(street, MPRN) == [("acme", METHOD)]


def test_an_mprn_as_long_as_an_mpan_is_not_audited_as_that_mpan(street):
    matching.load_gas(street, {NEIGHBOUR: ("2 GASWORKS LANE", "DH9 9GG")})
    shipper = street.add_caller("shipper", "gas-shipper")
    assert certain(street.ask(METHOD, Address="2 Gasworks Ln DH9 9GG", key=shipper)) == [NEIGHBOUR]
    assert seen_by(street, NEIGHBOUR) == []
    assert seen_by(street, f"0{NEIGHBOUR}") == [("shipper", METHOD)]


def test_the_portal_lists_the_method_for_those_who_can_use_it(street):
    street.add_caller("bakery", "gas-consumer")
    assert METHOD in master_of(street, "acme").get("/api").column()
    assert METHOD not in master_of(street, "bakery").get("/api").column()
