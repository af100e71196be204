import pytest

from tests.support.participants import feeds
from tests.support.participants.feeds import (
    EXPORT,
    HOME,
    LIGHTS,
    NEIGHBOUR,
    PRIMARY,
    SECONDARY,
    SHOP,
    SWITCHED,
)
from tests.support.portal import MARKUP, master_of

AT_HOME, FLATS = {HOME, EXPORT}, {PRIMARY, SECONDARY}
IN_DH1 = AT_HOME | FLATS | {SWITCHED, NEIGHBOUR, LIGHTS}

TYPED = {
    HOME: {HOME},
    "15 9900 0000 019": {HOME},
    "MPAN: 15-9900-0000-019": {HOME},
    "S 01 801 001 15 9900 0000 019": {HOME},
    f"01801001{HOME}": {HOME},
    f"{HOME}.0": {HOME},
    f"{HOME}.0,{SHOP}.00": {HOME, SHOP},
    "1.599000000019e+12": {HOME},
    f"{HOME} {SHOP}": {HOME, SHOP},
    "15 9900 0000 019 15 9900 0000 064": {HOME, SHOP},
    "S 01, 801, 001, 15, 9900, 0000, 019": {HOME},
    "1,599,000,000,019; 15, 9900, 0000, 064": {HOME, SHOP},
    "123, 15 9900 0000 019": {HOME},
    "159900, 1599000": IN_DH1 | {SHOP},  # Two starts, though together they have 13 digits.
    "159900000003": {PRIMARY},
    "15 9900 0000 0": IN_DH1 | {SHOP},
    "dh16ad": IN_DH1,
    "DH1": IN_DH1,
    "DH1 6": IN_DH1,
    "DH10": {SHOP},
    "DH1 6AD DH10 1AA": IN_DH1 | {SHOP},
    "25l0000001": AT_HOME,
    "25L0": AT_HOME,
    "F97S 01234": {SECONDARY},
    "S06B12345, F97S01234": FLATS,
    "S98L12345": set(),  # It has been removed.
    "2 Witton Grove, Durham, DH1 6AD": {NEIGHBOUR},
    "DH1 6AD 10": {SWITCHED},
    "2 witt dh1": {NEIGHBOUR},
    "DH1 2 Witton": {NEIGHBOUR},
    "ty gwyn st james's road": FLATS,
    "smith & sons": {SHOP},
    "2 Witton Grove DH1 6AD, Smith DH10 1AA": {NEIGHBOUR, SHOP},
    f"{LIGHTS}, S06B12345; DH10 1AA": {LIGHTS, PRIMARY, SHOP},
    "nowhere lane": set(),
    "Postcode: (DH10 1AA)\u200b": {SHOP},
    "DH10-1AA": {SHOP},
    "DH10 1 AA": {SHOP},
    f"MPAN:{HOME}": {HOME},
    "DH10 1AA or DH1 6AD": IN_DH1 | {SHOP},
    "Smith and Sons, DH10 1AA, UK": {SHOP},
    "DH10 1AA and DH1 6AD": IN_DH1 | {SHOP},
    "DH101 AA, 25L0": AT_HOME | {SHOP},
    "12 - 14 St James's Rd": FLATS,
    "DH1 12 St James's Road": FLATS,
    "DH10 1 and": {SHOP},
    "12-14, DH1 6AD": FLATS,
    "Flat 1, 12-14, St James's Road, DH1 6AD": FLATS,
}


def test_one_box_recognises_what_is_typed(agent):
    for text, expected in TYPED.items():
        agent.product.clock.advance(10)
        assert set(agent.search(text).column()) == expected, text


def test_results_give_the_address_gsp_group_distributor_and_status(agent):
    agent.product.run("market set participant electricity NEEB --name Northern")
    page = agent.search("2 witton grove dh1 6ad")
    address = "2 WITTON GROVE, DURHAM, DH1 6AD"
    assert page.rows() == [[NEIGHBOUR, address, "Northern (_F)", "Northern (NEEB)", "Traded (T)"]]
    assert "1 metering point found Searched for “2 WITTON GROVE” in postcode DH1 6AD." in page.text
    assert "No data was found" in agent.search("ZZ9 9ZZ").text


def test_the_form_by_field(agent):
    def found(**typed):
        return agent.get("/search/fields").submit("Search", **typed)

    assert set(found(postcodes="DH1 6AD, DH10", address="smith").column()) == {SHOP}
    assert set(found(mpans="15 9900 0000 019, 159900000006", serials="S06B").column()) == {
        *(HOME, SHOP, PRIMARY)
    }
    assert set(found(address="Gwyn").column()) == FLATS
    assert found().errors == ["Fill in at least one of the boxes"]
    assert found(postcodes="Durham").errors == ["'DURHAM' should be a postcode, or its start"]
    assert "should be an MPAN" in found(mpans="25L0000001").errors[0]


@pytest.mark.parametrize(("points", "heading"), [(200, "200 metering"), (201, "More than 200")])
def test_at_most_200_are_shown(agent, points, heading):
    street = [
        record
        for n in range(points)
        for record in (
            feeds.mpt(feeds.mpan(n), f"{n} LONG LANE", postcode="E1 1AA"),
            feeds.mtr(f"Z12A{n}"),
        )
    ]
    agent.product.load_points(*street)
    for text in ("E1", "long lane", "150000", "Z12A", "E1 1AA, 150000"):
        page = agent.search(text)
        assert (len(page.rows()), heading in page.text) == (200, True), text


def test_what_cannot_be_a_search_is_told_so(agent):
    assert agent.search("  ").errors[0].startswith("Enter a postcode")
    for text in ("%", "12", "_ _"):
        assert "at least 6 digits of an MPAN" in agent.search(text).errors[0]
    assert "750 characters or fewer" in agent.search("a" * 751).errors[0]
    many = " ".join(feeds.mpan(n) for n in range(51))
    assert agent.search(many).errors == ["Search for no more than 50 things at once"]
    for text in (MARKUP, "a\0b c\0d", "' OR 1=1 --", "١٥٩٩٠٠٠٠٠٠٠١٩", "DH1 %", '"road* NEAR('):
        assert agent.search(text).status in (200, 422)


def test_rel_addresses_are_searched_and_shown_only_for_switching(agent):
    agent.product.load_css(feeds.location(NEIGHBOUR, primaryName="ROSE COTTAGE"))
    assert agent.search("rose DH1").rows() == []
    assert "ROSE" not in agent.search(NEIGHBOUR).text + agent.open(NEIGHBOUR).text
    page = agent.search("rose DH1 6AD", switching=True)
    assert page.column(1) == ["2 WITTON GROVE, DURHAM, DH1 6AD REL: ROSE COTTAGE, DH1 6AD"]
    assert "ROSE COTTAGE" in page.follow(NEIGHBOUR).text
    assert "ROSE COTTAGE" in agent.open(NEIGHBOUR).submit("This enquiry is for switching").text
    other = master_of(agent.product, "agents", "data-agent")
    assert other.get("/search?q=rose+DH1&switching=y").rows() == []
    assert "ROSE" not in other.open(NEIGHBOUR, "?switching=y").text


def test_a_role_searches_only_in_the_ways_that_the_matrix_gives_it(loaded):
    broker = master_of(loaded, "broker", "third-party-intermediary")
    assert broker.search("25L0000001").errors == [
        "Your organisation's role may not search by meter serial number"
    ]
    assert broker.get(f"/search/fields?serials=25L0000001&mpans={SHOP}").column() == [SHOP]
    assert "Other metering points with" not in broker.open(HOME).text
    assert master_of(loaded, "gas", "gas-shipper").get("/search").status == 403


def test_a_consumer_finds_only_its_own_points(consumer):
    consumer.product.run("portfolio add shops", EXPORT, SHOP)
    for text in (
        "DH1 6AD, DH10",
        "witton grove",
        "159900",
        "25L0, D10C00777",
        f"{HOME}, {EXPORT}, {SHOP}",
    ):
        assert set(consumer.search(text).column()) == {EXPORT, SHOP}, text
    assert consumer.search("gwyn DH1", switching=True).rows() == []
    assert HOME not in consumer.open(EXPORT).text


def test_a_point_that_only_the_css_knows_is_found_by_its_mpan(agent):
    new = feeds.mpan(7)
    agent.product.load_css(
        feeds.pending(new, "r", "2026-01-10T09:00:00Z", "SUPB", "2026-02-01T00:00:00Z")
    )
    page = agent.search(new).follow(new)
    assert "Only the Central Switching Service" in page.text
    assert "Switch pending: SUPB" in page.text


def test_a_postcode_is_shown_whole_if_no_address_has_the_words(agent):
    page = agent.search("2 Witton Gr, County Durham, DH1 6AD")
    assert set(page.column()) == IN_DH1
    assert "No address in DH1 6AD has all those words" in page.text
    assert "all those words" not in agent.search("2 Witton Gr, DH1 6AD").text


def test_a_close_match_is_not_crowded_out_and_meters_are_not_counted_as_points(agent):
    crowd = [
        record
        for n in range(250)
        for record in (
            feeds.mpt(feeds.mpan(n), f"{n} LONG LANE", postcode="G1 1AA"),
            *(feeds.mtr(f"Z99X{n}{each}") for each in "AB" if n < 110),
        )
    ]
    flat = feeds.mpt(SHOP, "G1", "1500-1502 LEITH WALK", postcode="ZE1 1AA")
    agent.product.load_points(*crowd, flat, feeds.mtr("15000000"))
    assert agent.search("15000000").column()[0] == SHOP
    assert agent.search("G1, 1500-1502, Leith Walk, ZE1 1AA").column() == [SHOP]
    assert "110 metering points found" in agent.search("Z99X").text


def test_the_mpan_box_takes_an_mpan_that_ends_point_zero(agent):
    assert set(agent.get(f"/search/fields?mpans={HOME}.0+{SHOP}.0").column()) == {HOME, SHOP}
