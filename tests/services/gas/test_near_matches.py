"""The portal's gas search ranks addresses, and offers near matches."""

from urllib.parse import urlencode

import pytest

from tests.support.files.sheets import as_csv
from tests.support.portal import master_of

FLAT, HOUSE, OTHER_FLAT = "1001", "1002", "1003"


@pytest.fixture
def search(market):
    lines = {FLAT: "FLAT 3, 1 MILL LANE", HOUSE: "3 MILL LANE", OTHER_FLAT: "FLAT 1, 1 MILL LANE"}
    usual = {"Address 2": "HEXHAM", "Postcode": "NE46 3JS", "Current Supplier": "NEW"}
    rows = [{"MPRN": mprn, "Address 1": line} | usual for mprn, line in lines.items()]
    market.product.run("ingest gas", market.product.file(as_csv(rows)))
    visitor = master_of(market.product, "new")
    return lambda **terms: visitor.get(f"/gas?{urlencode(terms)}")


def test_matches_are_ranked_and_a_street_is_in_address_order(search):
    assert search(postcode="NE46 3JS", address="3").column() == [HOUSE, FLAT]
    assert (page := search(address="mill lane hexham")).column() == [OTHER_FLAT, FLAT, HOUSE]
    assert "near match" not in page.text.lower()


def test_near_matches_are_marked_and_audited(market, search):
    assert market.product.rows("audit", HOUSE) == []
    typed = (
        {"postcode": "NE46 3JX", "house_no": "3", "address": "Mill Lane"},
        {"address": "3 Mlil Lane, NE463 JS"},
        {"address": "3 Mill Lane, Hexham, Northumberland"},
    )
    for terms in typed:
        page = search(**terms)
        assert page.rows()[0][:2] == [HOUSE, "Near match 3 MILL LANE, HEXHAM, NE46 3JS"], terms
        assert "No exact match, but" in page.text
    assert len(market.product.rows("audit", HOUSE)) == len(typed)


def test_a_neighbour_or_a_wrong_identifier_gives_no_near_match(search):
    assert search(postcode="NE46 3JS", house_no="9").rows() == []
    assert search(mprn=FLAT, address="3 Mlil Lane Hexham").rows() == []
    assert search(msn="G4X", address="3 Mill Lane Hexham").rows() == []


def test_a_number_beside_the_postcode_and_an_outcode_after_the_street_are_exact(search):
    for terms in ({"postcode": "ne46 3 js 3"}, {"address": "3 Mill Lane NE46"}):
        page = search(**terms)
        assert (page.column()[0], "near match" in page.text.lower()) == (HOUSE, False), terms
