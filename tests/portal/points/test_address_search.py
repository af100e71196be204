"""The portal's search for an address as people type it, in the one box and by field."""

from urllib.parse import urlencode

import pytest

from ees_soap.services.sandbox.market.points import ElectricityPoint as Point
from tests.support.participants import feeds
from tests.support.participants.feeds import EXPORT, HOME, NEIGHBOUR, PRIMARY, SECONDARY, mpan
from tests.support.portal import Visitor, master_of

ONE, TWO = Point.ORDINARY.mpan, Point.TWO_METERS.mpan
NEAR = "A near match differs from what you typed"


def search(visitor, field, text, **more):
    """`q` is the one box, and any other field is the other form's."""
    page = "/search" if field == "q" else "/search/fields"
    return visitor.get(f"{page}?{urlencode({field: text} | more)}")


def near_matches(page):
    return [row[0] for row in page.rows() if row[1].startswith("Near match")]


@pytest.fixture(scope="module")
def signed_in(sandbox):
    (visitor := Visitor(sandbox)).sign_in("supplier@sandbox.example", "sandbox-password")
    return visitor


@pytest.fixture
def supplier(signed_in):
    signed_in.product.sql("DELETE FROM throttles")
    return signed_in


@pytest.mark.parametrize("field", ["q", "postcodes", "address"])
def test_a_postcode_is_read_however_it_is_spaced_and_in_any_field(supplier, field):
    whole = supplier.search("DH1 9ZZ").column()
    assert whole[:2] == [ONE, TWO]
    for text in ("DH1 9ZZ", "DH19 ZZ", "DH 1 9ZZ", "d h 1 9 z z", "dh1-9zz", "DHI 9ZZ"):
        assert search(supplier, field, text).column() == whole, text
    for text in ("dh1 9 zz 2", "No 2 dh1 9zz", "2, DH19 ZZ"):
        assert search(supplier, field, text).column() == [TWO], text
    assert set(whole) < set(search(supplier, field, "DH1 9").column())


@pytest.mark.parametrize(
    "text", ["2 Faraday Road", "2 Faraday Close, County Durham", "2 Farady Close", "No 2, England"]
)
def test_an_address_that_is_not_quite_held_comes_first_in_its_postcode(supplier, text):
    whole = supplier.search("DH1 9ZZ").column()
    for page in (
        search(supplier, "q", f"{text} DH1 9ZZ"),
        search(supplier, "address", f"{text} DH1 9ZZ"),
        search(supplier, "address", text, postcodes="DH1 9ZZ"),
    ):
        assert page.column() == [TWO, *(each for each in whole if each != TWO)]
        assert (near_matches(page), NEAR in page.text) == ([TWO], True)


@pytest.mark.parametrize("field", ["q", "address"])
def test_a_typo_or_a_wrong_or_missing_postcode_gives_near_matches(supplier, field):
    for text in ("2 Faraday Close DH1 9ZX", "2 Farady Close Durham", "2 Faraday Cl, Co Durham"):
        page = search(supplier, field, text)
        assert page.column() == near_matches(page) == [TWO], text
        assert "No exact match, but 1 near match" in page.text
    street = search(supplier, field, "Faraday Close Durham")
    assert street.column() == supplier.search("DH1 9ZZ").column()
    assert NEAR not in street.text
    for text in ("Farady Close Durham", "Faraday Close, County Durham", "Faraday Close DH1 9ZX"):
        assert near_matches(search(supplier, field, text)) == street.column(), text


def test_a_neighbour_is_no_near_match(supplier):
    assert near_matches(supplier.search("99 Faraday Close DH1 9ZZ")) == []
    assert supplier.search("99 Faraday Close Durham").rows() == []


@pytest.mark.parametrize("field", ["q", "mpans"])
def test_a_supply_number_may_have_commas(supplier, field):
    assert search(supplier, field, "S 01, 801, 001, 15, 9910, 0000, 014").column() == [ONE]


@pytest.mark.parametrize("field", ["q", "address"])
def test_a_rel_address_is_found_without_a_postcode_only_for_switching(supplier, field):
    for name in ("White", "Whyte"):
        text = f"{name} House Water Street Carmarthen"
        assert search(supplier, field, text, switching="y").column() == [Point.WELSH.mpan]
        assert search(supplier, field, text).rows() == []


@pytest.fixture
def wharf(agent):
    """Flats 1 to 5 at number 1 are points 1 to 5, and number 3 is point 6."""
    flats = [(f"FLAT {n}", "GRANARY WHARF", "1 MANSFIELD ROAD") for n in range(1, 6)]
    others = ("3 MANSFIELD ROAD",), ("FLAT 2/1", "7 MANSFIELD ROAD"), ("1/2", "7 MANSFIELD ROAD")
    addresses = enumerate([*flats, *others, ("FLAT 12", "9 MANSFIELD ROAD")], start=1)
    more = enumerate([("10-14 MANSFIELD ROAD",), ("12 GRANARY WHARF",)], start=10)
    agent.product.load_points(
        *(
            feeds.mpt(mpan(n), *lines, "HEXHAM", postcode="NE46 3JS")
            for n, lines in (*addresses, *more)
        )
    )
    return agent


def test_the_premises_that_was_meant_comes_first(wharf):
    expected = {
        "3": [6, 3],
        "flat 1 granary wharf": [1],
        "apartment 2, 1 mansfield rd": [2],
        "1 mansfield road": [1, 2, 3, 4, 5, 8, 7],
        "flat 2/1, 7 mansfield road": [7],
        "12 mansfield road": [10, 9],
        "granary wharf": [1, 2, 3, 4, 5, 11],
        "3 mans": [6, 3],
    }
    for text, numbers in expected.items():
        wharf.product.clock.advance(10)
        for page in (
            search(wharf, "q", f"{text} NE46 3JS"),
            search(wharf, "address", text, postcodes="NE46 3JS"),
        ):
            assert page.column() == list(map(mpan, numbers)), text
    assert wharf.search("3 Mansfield Road, Hexham").column() == [mpan(6), mpan(3)]


def test_a_postcode_with_the_letter_o_for_zero(agent):
    agent.product.load_points(feeds.mpt(mpan(1), "1 VOE ROAD", postcode="ZE9 0ZZ"))
    for field in ("q", "postcodes", "address"):
        assert search(agent, field, "ze9 ozz").column() == [mpan(1)]


def test_an_address_too_long_for_the_matcher_is_still_searched_for(agent):
    assert agent.search(f"2 {'witton ' * 90} DH1 6AD").column() == [NEIGHBOUR]


def test_a_consumer_s_near_matches_are_only_its_own(consumer):
    consumer.product.run("portfolio add shops", EXPORT)
    for text in ("1 Witon Grove DH1 6AD", "1 Witton Grove DH1 6AX", "Witon Grove Durham"):
        assert near_matches(page := consumer.search(text)) == page.column() == [EXPORT], text
    assert consumer.search("2 Witon Grove Durham").rows() == []


def test_points_at_one_address_are_told_apart(agent):
    shown = {row[0]: row[1].partition("DH1 6AD")[2].strip() for row in agent.search("DH1").rows()}
    assert shown[HOME] == "Import Domestic unrestricted Meter 25L0000001"
    assert shown[EXPORT] == "Export Meter 25L0000001"
    assert "Related: primary" in shown[PRIMARY]
    assert "Related: secondary" in shown[SECONDARY]
    assert shown[NEIGHBOUR] == ""


def test_a_dead_supply_and_many_meters_are_shown_as_far_as_the_role_may_see(agent):
    dead = {"trading_status": "X", "trading_status_efd": "20200101", "energy_direction": "I"}
    agent.product.load_points(
        feeds.mpt(mpan(1), "1 MILL LANE", postcode="E1 1AA", **dead),
        feeds.mpt(mpan(2), "1 Mill Ln", postcode="E1 1AA", energisation_status="D"),
        *(feeds.mtr(f"M{n}") for n in range(5)),
    )
    rows = {row[0]: row[1] for row in agent.search("E1 1AA").rows()}
    assert rows[mpan(1)].endswith("Disconnected Import")
    assert rows[mpan(2)].endswith("De-energised Meters M0, M1, M2 and 2 more")
    provider = master_of(agent.product, "meters", "meter-asset-provider")
    assert "Import" not in provider.search("E1 1AA").text


def test_a_flat_s_letter_or_a_saint_is_not_taken_into_the_postcode(agent):
    agent.product.load_points(feeds.mpt(mpan(1), "FLAT A", "6 ST JOHNS ROAD", postcode="E1 1AA"))
    for text in ("Flat A E1 1AA", "E1 6 St Johns Road"):
        page = agent.search(text)
        assert (page.column(), near_matches(page)) == ([mpan(1)], []), text


def test_a_misspelt_street_does_not_bring_others_that_start_like_it(agent):
    streets = enumerate(("FARADAY CLOSE", "FARRIERS CLOSE"))
    agent.product.load_points(*(feeds.mpt(mpan(n), f"1 {each}", "LEEDS") for n, each in streets))
    assert near_matches(agent.search("Farady Close Leeds")) == [mpan(0)]


def test_a_flat_is_found_whether_or_not_its_address_has_the_word(ees):
    held = ("FLAT 2/1", "40 HIGH STREET"), ("2/1", "42 HIGH STREET"), ("2/1 48 HIGH STREET",)
    held += (("FLAT 1/2", "40 HIGH STREET"),)
    points = (feeds.mpt(mpan(n), *at, "GLASGOW", postcode="G99 1AA") for n, at in enumerate(held))
    ees.load_points(*points)
    visitor = master_of(ees, "acme")
    for text in ("Flat 2/1 High Street Glasgow", "Flat 2/1 High St", "Flat 2/1 G99 1AA"):
        page = visitor.search(text)
        assert (sorted(page.column()), near_matches(page)) == ([*map(mpan, range(3))], []), text


def test_each_place_answers_for_itself_though_another_has_the_same_words(ees):
    ees.load_points(
        feeds.mpt(HOME, "2 HIGH STREET"), feeds.mpt(NEIGHBOUR, "7 LOW ROAD", postcode="E8 9ZZ")
    )
    page = master_of(ees, "acme").search("2 DH1 6AD, 2 E8 9ZZ")
    assert page.column() == [HOME, NEIGHBOUR]
    assert "No address in E8 9ZZ has all those words" in page.text


def test_the_address_field_may_end_in_an_outcode(supplier):
    page = search(supplier, "address", "2 Faraday Close, dh1")
    assert (page.column(), near_matches(page)) == ([TWO], [])
