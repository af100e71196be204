"""The specification's searches, given addresses as people write them."""

import pytest

from tests.support import wire
from tests.support.participants.feeds import location, mpan, mpt
from tests.support.participants.matching import load_gas

GLASGOW, TERRACE, VILLAGE, LONDON, BANGOR = "G99 1AA", "EH98 1AA", "EH98 0AB", "E8 9ZZ", "LL99 1AA"
FIELDS = "BuildingNumber", "SubBuilding", "BuildingName", "ThoroughfareName", "PostTown"


def fields(postcode, number=None, flat=None, name=None, street=None, town=None):
    given = zip(FIELDS, (number, flat, name, street, town), strict=True)
    return {"Postcode": postcode} | {key: value for key, value in given if value}


def found(ees, searches):
    """Run each search, and return it with the last three digits of the MPANs that it finds."""
    results = {}
    for method, kind in (("SearchUtilityAddress", dict), ("SearchAddress", tuple)):
        asked = [each for each, _ in searches if isinstance(each, kind)]
        sets = [e if kind is dict else {"Postcode": e[0], "SearchTerm": e[1]} for e in asked]
        for each, result in zip(asked, ees.ask_many(method, *sets) if sets else (), strict=True):
            cores = result.mpans if kind is dict else [m["MpanCore"] for m in result.matches]
            assert result.codes == ([] if cores else ["DAT2010"]), each
            results[str(each)] = " ".join(core[-3:] for core in cores)
    return [(each, results[str(each)]) for each, _ in searches]


@pytest.fixture
def held(ees):
    ees.run("ingest csv", wire.ROOT / "tests/samples/awkward_addresses.csv")
    return ees


def test_a_flat_is_told_from_its_neighbours(held):
    searches = [
        (fields(GLASGOW, "1"), "051"),
        ((GLASGOW, "Flat 2/1, 40 Invented Street"), "011"),
        ((GLASGOW, "2/1, 48 Invented St"), "291"),
        ((GLASGOW, "Flat 2-1, 44 Invented Street"), "271"),
        ((GLASGOW, "1 Invented Street"), "051"),
        (fields(GLASGOW, "42", "Flat 2/1"), "031"),
        (fields(GLASGOW, "2", "G/1"), "041"),
        (fields(GLASGOW, "40", "Flat 1"), ""),
        (fields(TERRACE, "17", "Flat 1F2"), "061"),
        (fields(TERRACE, "19", "Flat 3"), "071"),
        (fields(TERRACE, "19/3"), "071"),
        (fields(TERRACE, "3"), "081"),
        (fields(TERRACE, "21", "2F1"), "091"),
        ((TERRACE, "Flat 3, 19 Madeup Terrace"), "071"),
        ((TERRACE, "Flat 19, 3 Madeup Terrace"), ""),
        (fields(BANGOR, "26", "Flat 7"), "211"),
        (fields(BANGOR, "34", "First Floor"), "241"),
        ((BANGOR, "GFF, 32 Other Rd"), "231"),
        ((BANGOR, "Apartment 1, 22 Other Road"), "201"),
        ((BANGOR, "Flat 36 Other Road"), "251"),
        ((BANGOR, "Shop 38 Other Road"), "261"),
    ]
    assert found(held, searches) == searches


def test_equivalent_spellings_match(held):
    searches = [
        (fields(VILLAGE, street="School Ln"), "111"),
        (fields(VILLAGE, street="Saint Ninians Road"), "101"),
        (fields(VILLAGE, street="St. Ninian's Rd"), "101"),
        ((VILLAGE, "7 Ninians Street"), ""),
        (fields(LONDON, name="Rose and Crown"), "171"),
        (fields(LONDON, "179A"), "121"),
        (fields(LONDON, "108"), "141"),
        (fields(LONDON, "107"), ""),
        (fields(LONDON, "7"), ""),
        (fields(LONDON, "12 a"), "161"),
        (fields(LONDON, "12", "Flat A"), "161"),
        (fields(LONDON, "12"), ""),
        (fields(LONDON, "4", name="Fiction Court"), "131"),
        (fields(LONDON, "4"), ""),
        ((LONDON, "4 Fiction Ct"), "131"),
        ((LONDON, "4 Nowhere Road"), ""),
        ((LONDON, "No. 108 Nowhere Rd"), "141"),
        (fields("E8 9", "108", street="Nowhere Rd"), "141"),
        (fields(None, "179a", street="Nowhere Rd"), "121"),
        (fields(None, "42", "Flat 2/1"), "031"),
        (fields(None, "4", name="Fiction Court"), "131"),
        (fields("EH98 OAB"), "101 111"),
        (fields("ZE9 0ZZ"), "181"),
        (fields("ze9ozz"), "181"),
        (("EH98", "9 School Lane EH 98 O AB"), "111"),
    ]
    assert found(held, searches) == searches


def test_only_a_place_is_forgiven_and_only_with_a_full_postcode(held):
    searches = [
        (fields(VILLAGE, "7", town="Edinburgh"), "101"),
        (fields("EH98 0", "7", town="Edinburgh"), ""),
        (fields(VILLAGE, town="Edinburgh"), "111"),
        (fields(VILLAGE, "7", town="School Lane"), ""),
        (fields(VILLAGE, "7", street="Edinburgh"), ""),
        (fields(VILLAGE, "8", town="Edinburgh"), ""),
        ((VILLAGE, "9 School Lane, Edinburgh, UK"), "111"),
        ((VILLAGE, "7 St Ninians Rd Little Fibbing Midlothian Scotland"), "101"),
        ((VILLAGE, "7, Edinburgh"), "101"),
        (("EH98", "9 School Lane, Edinburgh, UK"), ""),
        ((VILLAGE, "9 School Road, Edinburgh"), ""),
        ((VILLAGE, "9 School Lane East, Edinburgh"), ""),
        ((VILLAGE, "9 School Lane Cottages, Edinburgh"), ""),
        ((VILLAGE, "9 Cheapside, Edinburgh"), ""),
        ((VILLAGE, "Flat 2, 9 School Lane"), ""),
        ((VILLAGE, "9 School Lane, Top Flat"), ""),
        ((VILLAGE, "9 School Lane, Basement, Edinburgh"), ""),
        ((VILLAGE, "9 School Lane, Upper, Edinburgh"), ""),
        ((VILLAGE, "9 School Lane J"), ""),
        ((VILLAGE, "9 School Lane, Queensway"), ""),
        ((VILLAGE, "9 School Lane Lower Ground Leith"), ""),
        ((VILLAGE, "9 School Lane First Left Leith"), ""),
        ((VILLAGE, "9 School Lane, Attic Room"), ""),
        ((VILLAGE, "9 School Lane, Grain Store"), ""),
        ((VILLAGE, "9 School Lane East Leith"), ""),
        ((VILLAGE, "9 School Lane, Upper Fibbing, East Leith"), "111"),
        ((VILLAGE, "9 School Lane, The Annexe"), ""),
    ]
    assert found(held, searches) == searches


def test_another_way_to_write_a_number_does_not_spoil_a_lone_result(held):
    held.load_points(
        mpt(mpan(1), "108", "NOWHERE ROAD", postcode=LONDON),
        mpt(mpan(2), "179A", "NOWHERE ROAD", postcode=LONDON),
    )
    for number, core in (("108", mpan(1)), ("179A", mpan(2))):
        assert held.search(Postcode=LONDON, BuildingNumber=number).mpans == [core]


def test_a_village_is_forgiven_after_a_street_that_is_not_called_one(ees):
    ees.load_points(mpt(mpan(1), "8", "THE GREEN", postcode=VILLAGE))
    searches = [((VILLAGE, "8 The Green, Fibbing"), "001"), ((VILLAGE, "8 The Green Rise"), "")]
    assert found(ees, searches) == searches


def test_the_order_goes_by_the_words_as_written(held):
    listed = [(fields(GLASGOW), "041 051 031 291 021 011 271 281")]
    assert found(held, listed) == listed


def test_rel_and_gas_addresses_are_read_in_the_same_way(ees):
    ees.load_css(location(mpan(1), secondaryName="Apartment 2", primaryName="5", street1="Mill Rd"))
    written = "Flat 2, 5 Mill Road, Gilesgate, UK"
    sent = {"Postcode": "DH1 6AD", "RELPermission": "true", "SearchTerm": written}
    assert ees.ask("SearchRELAddress", **sent).mpans == [mpan(1)]

    load_gas(ees, {"71": ("APT 2, 5 MILL RD", "DHI 6AD"), "72": ("APT 5, 2 MILL RD", "DH1 6AD")})
    key = ees.add_caller("shipper", "gas-shipper")
    for query in (f"address={written}", "house_no=5&address=Apartment 2"):
        path = f"/gas/v1/supply-points?postcode=DH16AD&{query}".replace(" ", "+")
        assert b'"71"' in (body := ees.get(path, {"APIKey": key}).body)
        assert b'"72"' not in body
