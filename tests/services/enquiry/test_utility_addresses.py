import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.addresses.reduced import reduce_address
from ees_soap.domain.identifiers.postcodes import PostcodeQuery
from ees_soap.domain.points.data_items import METER_ITEMS
from tests.support.participants import feeds
from tests.support.participants.feeds import (
    EXPORT,
    HOME,
    PRIMARY,
    SECONDARY,
    SHOP,
    SWITCHED,
    mpan,
    mpt,
)

ECHOED = """
    Postcode BuildingNumber SubBuilding BuildingName DependentThoroughfare ThoroughfareName
    DoubleDependentLocality DependentLocality PostTown ReturnDataForSingleResult MeterSerialNumber
"""


def test_the_items_and_the_echo_of_eleven(loaded):
    result = loaded.search(buildingnumber="10", POSTCODE="dh1 6ad", PostTown="", Other="x")
    assert list(result.item)[-4:] == [
        "postcode",
        "distributor_mpid",
        "trading_status",
        "gsp_group_id",
    ]
    assert result.matches[0]["UtilityType"] is None
    sent = {"Postcode": "dh1 6ad", "BuildingNumber": "10"}
    assert result.parameters == [(name, sent.get(name)) for name in ECHOED.split()]


def test_what_is_too_little_to_search_by(loaded):
    cases = [
        ({}, "VAL2020"),
        ({"Postcode": "DH1"}, "VAL2020"),
        ({"Postcode": "DH1 6", "PostTown": " ", "ReturnDataForSingleResult": "true"}, "VAL2020"),
        ({"PostTown": "Durham"}, "VAL2020"),
        ({"Postcode": "D H", "PostTown": "Durham", "BuildingNumber": "1"}, "VAL2025"),
        ({"MeterSerialNumber": ""}, "VAL2460"),
        ({"MeterSerialNumber": "K11A55555", "PostTown": "Durham"}, "VAL006"),
    ]
    results = loaded.ask_many("SearchUtilityAddress", *(sent for sent, _ in cases))
    assert [result.codes for result in results] == [[code] for _, code in cases]
    assert loaded.search(Postcode="DH10 1AA", MeterSerialNumber="").mpans == [SHOP]


def test_whole_words_on_any_line_whatever_the_case_accents_and_punctuation(ees):
    streets = ["ST. JAMES'S", "ST JAMES’S", "ST JAMESS", "ST JAMES", "WEST JAMES'S", "TŶ", "TYNE"]
    ees.load_points(
        *(mpt(mpan(n), *[None] * n, s, *["A"] * (n < 8)) for n, s in enumerate(streets))
    )
    for postcode in ({"Postcode": "DH1 6AD"}, {"Postcode": "DH1"}, {"PostTown": "a"}):
        assert ees.search(ThoroughfareName="st james's", **postcode).mpans == list(
            map(mpan, range(3))
        )
        assert ees.search(BuildingName="ty", **postcode).mpans == [mpan(5)]
        for wildcard in ("%", "T_", "TY%E", "*"):
            assert ees.search(BuildingName=wildcard, **postcode).codes == ["DAT2010"]


def test_building_numbers(ees):
    lines = [
        "1",
        "1 HIGH STREET",
        "10",
        "1A",
        "FLAT 1, 22 HIGH STREET",
        "12-14",
        "FLAT 2, 1 LOW ROAD",
    ]
    ees.load_points(*(mpt(mpan(n), line) for n, line in enumerate(lines)))
    expected = {
        "1": {0, 1, 6},
        "1a": {3},
        "22": {4},
        "12": {5},
        "14": {5},
        "12-14": {5},
        "2": set(),
    }
    for number, positions in expected.items():
        found = ees.search(Postcode="DH1", BuildingNumber=number).mpans
        assert set(found) == set(map(mpan, positions)), number


def test_partial_postcodes(ees):
    postcodes = ["DH1 5AA", "dh16ad", "DH10 1AA", "DH16 2BB", None]
    ees.load_points(*(mpt(mpan(n), "1", "DURHAM", postcode=p) for n, p in enumerate(postcodes)))
    expected = {
        "DH1": [0, 1],
        "dh1 6": [1],
        "DH10": [2],
        "DH16": [3],
        " d h1  6ad": [1],
        "": range(5),
    }
    for postcode, positions in expected.items():
        found = ees.search(Postcode=postcode, BuildingNumber="1", PostTown="Durham").mpans
        assert found == list(map(mpan, positions)), postcode


def test_results_are_sorted_as_a_person_would(ees):
    addresses = [("2",), ("2A",), ("FLAT 2", "10"), ("FLAT 10", "10"), ("11",), ("ROSE COTTAGE",)]
    records = [mpt(mpan(9 - n), *lines, "LOW ROAD") for n, lines in enumerate(addresses)]
    ees.load_points(mpt(mpan(99), "99 LOW ROAD", postcode="DH1 1AA"), *reversed(records))
    found = ees.search(Postcode="DH1", ThoroughfareName="Low Road").mpans
    assert found == list(map(mpan, (99, 9, 8, 7, 6, 5, 4)))


def test_serials_of_meters_in_place(loaded):
    assert loaded.search(MeterSerialNumber="f97s-01234").mpans == [SECONDARY]
    assert loaded.search(MeterSerialNumber="25L0000001").mpans == [HOME, EXPORT]
    for absent in ("S98L12345", "F97S", "%"):
        assert loaded.search(MeterSerialNumber=absent).codes == ["DAT2080"]


def test_data_for_a_single_result_is_flat(loaded):
    single = loaded.search(Postcode="DH10 1AA", ReturnDataForSingleResult=True)
    (match,) = loaded.details(SHOP).matches
    own, (one, two) = match["UtilityDetails"], (each["MeterDetails"] for each in match["Meters"])
    flat = single.matches[0]["AddressDetails"]
    assert len(flat) == len(own) + 2 * len(METER_ITEMS)
    # Each meter's first nine items are where they were before a point had more than 60.
    assert flat[:113] == own[:60] + one[:9] + two[:9] + own[60:89] + one[9:12] + two[9:12]
    several = loaded.search(Postcode="DH1", BuildingName="Tŷ Gwyn", ReturnDataForSingleResult="1")
    assert several.mpans == [PRIMARY, SECONDARY]
    assert len(several.items[0]) == 14


def test_a_changed_address_is_found_only_by_its_new_words(loaded):
    loaded.load_points(mpt(SWITCHED, "7 NEW ROW", "DURHAM"))
    assert loaded.search(ThoroughfareName="new row", PostTown="durham").mpans == [SWITCHED]
    assert SWITCHED not in loaded.search(ThoroughfareName="witton grove", PostTown="durham").mpans


WORDS = [
    "HIGH",
    "ST",
    "ST.",
    "TŶ",
    "ty",
    "FLAT",
    "1",
    "1A",
    "12-14",
    "O'NEIL",
    "A_B",
    "ß",
    "東",
    "&",
]
PHRASES = st.lists(st.sampled_from(WORDS), min_size=1, max_size=3).map(" ".join)
POSTCODES = ["DH1 6AD", "DH1 6AE", "DH1 7AA", "DH10 1AA", "N1 1AA", None]
QUERIES = st.tuples(
    st.sampled_from([None, "DH1", "DH1 6", "DH10", "DH1 6AD", "N1 1"]),
    st.sampled_from([None, None, "1", "1a", "14", "12-14", "high"]),
    st.lists(st.sampled_from(WORDS) | PHRASES, min_size=2, max_size=2),
)


@pytest.mark.slow
def test_indexed_search_equals_a_plain_scan(ees):
    held = {}
    addresses = st.tuples(st.lists(PHRASES, max_size=5), st.sampled_from(POSTCODES))
    matched = []

    def scan(postcode, number, phrases):
        within = postcode and PostcodeQuery.from_parameter(postcode)
        name, town = phrases
        query = AddressQuery.by_fields(
            within, number=number, phrases=[], building=name, places=[town]
        )
        reduced = {
            core: reduce_address(lines)
            for core, (lines, own_postcode) in held.items()
            if not within or (own_postcode or "").startswith(within.key)
        }
        found = ({c for c in reduced if each.matches(reduced[c])} for each in query.attempts())
        return next(filter(None, found), set())

    @settings(max_examples=40)
    @given(
        st.dictionaries(st.integers(0, 150).map(feeds.mpan), addresses, min_size=15),
        st.lists(QUERIES, min_size=15, max_size=30),
    )
    def agree(changes, queries):
        held.update(changes)
        ees.load_points(*(mpt(core, *lines, postcode=p) for core, (lines, p) in changes.items()))
        sets = [
            {"Postcode": p, "BuildingNumber": n, "BuildingName": a, "PostTown": b}
            for p, n, (a, b) in queries
        ]
        for query, result in zip(queries, ees.ask_many("SearchUtilityAddress", *sets), strict=True):
            assert sorted(result.mpans) == sorted(scan(*query)), query
            matched.append(bool(result.mpans))

    agree()
    assert 100 < sum(matched) < len(matched)
