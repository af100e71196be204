import pytest

from tests.support.participants.feeds import EXPORT, HOME, PRIMARY, SECONDARY, location, mpan, mpt
from tests.support.results import as_dict
from tests.support.wire import ENDPOINTS

ADDRESS = """
    secondary_name primary_name street_2 street_1 locality_2 locality_1 town postcode logical_status
    language organisation address_type confidence_score classification latitude longitude
""".split()  # noqa: SIM905


def rel_search(product, **parameters):
    return product.ask("SearchRELAddress", RELPermission="TRUE", **parameters)


def test_rel_addresses_by_mpan(loaded):
    english, welsh = loaded.ask("GetRELAddresses", MPAN=PRIMARY, RELPermission="1").items
    assert list(english) == [
        "mpan_core",
        "rel_updated_date",
        "rel_address_source",
        "rel_uprn",
        *ADDRESS,
    ]
    assert list(english.values())[:4] == [
        PRIMARY,
        "2025-02-18 10:07:20.000",
        "Match",
        "990000000004",
    ]
    assert (english["latitude"], english["logical_status"], english["street_2"]) == (
        "54.7761",
        "1",
        None,
    )
    assert welsh["street_1"] == "Heol Sant Iago"
    assert loaded.ask("GetRELAddresses", MPAN=HOME, RELPermission=True).codes == ["DAT2470"]


def test_rel_permission_must_be_true(loaded):
    for permission in (None, "", "false", "yes", False):
        for method in ("GetRELAddresses", "SearchRELAddress"):
            result = loaded.ask(method, MPAN=PRIMARY, Postcode="DH1", RELPermission=permission)
            assert (result.codes, result.matches) == (["DAT2490"], [])


def test_rel_search(loaded):
    found = rel_search(loaded, Postcode="DH1", SearchTerm="iago TY").item
    assert list(found) == ["uprn", "mpan_core", "address_source", *ADDRESS, "updated_date"]
    assert found["language"] == "CYM"
    assert len(rel_search(loaded, Postcode="DH1 6AD").items) == 2
    assert rel_search(loaded, Postcode="DH1", SearchTerm="iago road").codes == ["DAT2470"]
    assert rel_search(loaded, SearchTerm="iago").codes == ["VAL2025"]


def test_only_the_latest_location_is_searched(loaded):
    loaded.load_css(location(PRIMARY, street1="New Row"))
    assert rel_search(loaded, Postcode="DH1", SearchTerm="iago").codes == ["DAT2470"]
    assert rel_search(loaded, Postcode="DH1", SearchTerm="new").mpans == [PRIMARY]


def test_search_address_is_mpl_only_unless_for_switching(loaded):
    result = loaded.ask("SearchAddress", Postcode="DH1 6AD", SearchTerm="gwyn 14, DH1 6AD")
    assert result.mpans == [PRIMARY, SECONDARY]
    assert result.matches[0]["RELAddresses"] == []
    (address,) = result.matches[0]["MPLAddresses"]
    lines = [f"address_line_{n}" for n in range(1, 10)]
    assert list(as_dict(address["AddressDetails"])) == ["mpan_core", *lines, "postcode"]
    assert loaded.ask("SearchAddress", Postcode="DH1", SearchTerm="heol").codes == ["DAT2010"]
    assert loaded.ask("SearchAddress", SearchTerm="gwyn").codes == ["VAL2025"]


def test_for_switching_a_rel_match_brings_every_mpan_of_its_uprn(loaded):
    loaded.load_css(
        location(SECONDARY, uprn=990000000004, street1="Back Lane"),
        location(mpan(1), uprn=990000000004, postcode="ZZ1 1ZZ"),
        location(EXPORT, street1="Back Lane"),
    )

    def kinds(term):
        result = loaded.ask("SearchAddress", Postcode="DH1", SearchTerm=term, IsForSwitching=True)
        return [
            (m["MpanCore"], len(m["MPLAddresses"]), len(m["RELAddresses"])) for m in result.matches
        ]

    assert kinds("heol") == [(PRIMARY, 1, 2), (SECONDARY, 1, 1), (mpan(1), 0, 1)]
    assert kinds("1 witton") == [(HOME, 1, 0), (EXPORT, 1, 1)]


def test_a_term_may_be_a_whole_address_with_its_postcode(loaded):
    for postcode, repeated in (("DH1 6AD", "dh16ad"), ("DH1", "DH1 6AD"), ("DH1 6", "DH1")):
        term = f"1 Witton Grove, Durham, {repeated}"
        assert loaded.ask("SearchAddress", Postcode=postcode, SearchTerm=term).mpans == [
            HOME,
            EXPORT,
        ]
    assert loaded.ask("SearchAddress", Postcode="DH1", SearchTerm="DH10 1AA").codes == ["DAT2010"]


def test_the_most_words(loaded):
    for count, code in ((100, "DAT2010"), (101, "EES1001"), (499, "EES1001")):
        term = " ".join(chr(0x4E00 + n) for n in range(count))
        result = loaded.ask("SearchAddress", Postcode="DH1", SearchTerm=term, IsForSwitching=True)
        assert result.codes == [code]


@pytest.mark.parametrize("via", ENDPOINTS)
def test_only_search_utility_address_needs_three_characters_of_a_postcode(ees, via):
    postcodes = {mpan(n): code for n, code in enumerate(("E1 6AN", "E10 5NP", "E1W 1AA"))}
    ees.load_points(*(mpt(m, "1 MILL LANE", postcode=code) for m, code in postcodes.items()))
    ees.load_css(*(location(m, postcode=code, town="Mill") for m, code in postcodes.items()))
    options = {"RELPermission": "true", "IsForSwitching": "true", "via": via}
    for method in ("SearchAddress", "SearchRELAddress"):
        for typed in ({"Postcode": "E1"}, {"Postcode": " e1 ", "SearchTerm": "mill"}):
            assert ees.ask(method, **typed, **options).mpans == [mpan(0)]
        for no_outcode in ("", "E", "DH", "1"):
            assert ees.ask(method, Postcode=no_outcode, **options).codes == ["VAL2025"]
    assert ees.search(Postcode="E1", BuildingNumber="1", via=via).codes == ["VAL2025"]
