import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ees_soap.domain.addresses import spellings
from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.addresses.reading import read
from ees_soap.domain.addresses.reduced import reduce_address
from ees_soap.domain.addresses.vocabulary import MAY_DESCRIBE, PARTS
from ees_soap.domain.addresses.words import RESPELT, standard_words
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.identifiers.postcodes import PostcodeQuery
from ees_soap.domain.matching.candidates import Candidate
from ees_soap.domain.matching.ranking import rank
from ees_soap.domain.matching.wanted import WantedAddress


def summary(text, **options):
    """Return an address's part, name, number and street, with bars between."""
    address = read([text], **options)
    ids, *others = address.portion
    part = [f"{kind}#{each}" for kind, each in sorted(ids)]
    part += [word for each in others for word in sorted(each)]
    return "|".join(map(" ".join, (part, address.name, address.numbers, address.street)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("22 High St Durham", "||22|HIGH STREET"),
        ("No. 12 a St. John's Rd", "||12A|SAINT JOHNS ROAD"),
        ("6 & 8 Upper St James St", "||6 8|UPPER SAINT JAMES STREET"),
        ("21/23 Mill Lane East", "||21 23|MILL LANE EAST"),
        ("Apt 3 Rose Ct 22 Mill Ln", "FLAT#3 FLAT|ROSE COURT|22|MILL LANE"),
        ("3 Rose Court, 22 Mill Lane", "#3|ROSE COURT|22|MILL LANE"),
        ("Top Flat 22 Mill Lane", "TOP FLAT||22|MILL LANE"),
        ("22 Mill Lane (first floor rear)", "1 REAR||22|MILL LANE"),
        ("LGF, 22 Mill Lane", "BASEMENT||22|MILL LANE"),
        ("Floor 2, 22 Mill Lane", "2||22|MILL LANE"),
        ("Flat above the shop, 22 Mill Lane", "UPPER FLAT||22|MILL LANE"),
        ("R/O 22 Mill Lane", "REAR||22|MILL LANE"),
        ("L/Lord Supply Flats 1-6, Rose Court", "LANDLORD|ROSE COURT||"),
        ("Broadway Garage 132 Mill Lane", "GARAGE|BROADWAY|132|MILL LANE"),
        ("Acme Ltd Units 3 to 4 Mill Lane", "UNIT#3 UNIT#4 UNIT|||MILL LANE"),
        ("The Flat, Upper Home Farm, Mill Lane", "FLAT|UPPER HOME FARM||MILL LANE"),
        ("Top Farm Front Street Durham", "|TOP FARM||FRONT STREET"),
        ("Fflat Llawr Cyntaf, Tŷ Gwyn, 7 Heol y Ffug", "1 FLAT|TY GWYN|7|HEOL FFUG"),
        ("The Co-operative, 5 First Avenue", "|COOP|5|1ST AVENUE"),
    ],
)
def test_each_part_of_an_address_is_recognised(text, expected):
    assert summary(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2/1 48 Mill Lane", "FLAT#2/1 2 FLAT||48|MILL LANE"),
        ("48 (2F1) Mill Lane", "FLAT#2/1 2 FLAT||48|MILL LANE"),
        ("Flat 1-2, 48 Mill Lane", "FLAT#1/2 1 FLAT||48|MILL LANE"),
        ("PF1, 48 Mill Lane", "FLAT#0/1 0 FLAT||48|MILL LANE"),
        ("Flat 2L, 48 Mill Lane", "2 LEFT FLAT||48|MILL LANE"),
        ("3/5 Mill Lane", "FLAT#5 FLAT||3|MILL LANE"),
        ("19-3 Mill Lane", "FLAT#3 FLAT||19|MILL LANE"),
        ("95/97 Mill Lane", "||95 97|MILL LANE"),
    ],
)
def test_scottish_flats(text, expected):
    assert summary(text, is_scottish=True) == expected


TOKENS = """
    FLAT Apt unit FLOOR Top 1st ST St. Rd road CO OP and & / - , . ( 0 007 1 2 19 12A a G 1F2 NO THE
    Rose MILL farm Durham UK Ltd HEOL y tŷ ² ٣ ß 東 PLOT to shop one | ~ # + "
"""
LINES = st.lists(
    st.tuples(st.sampled_from(TOKENS.split()), st.sampled_from(["", " ", " "])).map("".join),
    max_size=8,
).map("".join)
ADDRESSES = st.lists(LINES, max_size=4)
POSTCODES = st.sampled_from(["DH1 6AD", "G99 1AA"])


@settings(max_examples=300)
@given(ADDRESSES, POSTCODES)
def test_any_line_finds_its_own_address_and_can_be_stored_in_the_index(lines, postcode):
    reduced = reduce_address(lines, postcode)
    assert set(reduced).isdisjoint(',"\\|')
    assert "  " not in reduced
    for line in (each for each in lines if standard_words(each) and "/" not in each):
        query = AddressQuery.by_fields(None, number=None, phrases=[], places=[line])
        assert query.matches(reduced), line


def test_a_line_that_looks_plain_is_stored_as_its_full_reading_would_be():
    known = {*RESPELT, *PARTS, *MAY_DESCRIBE, "TO", "LLAWR", "ROSE"}
    lines = [f"5 {word} MILL" for word in known] + [f"{each} MILL" for each in spellings.PHRASES]
    for line in lines:
        # A full stop changes nothing, but takes the line off the short cut for plain ones.
        assert reduce_address([line]) == reduce_address([f"{line}."]), line


@settings(max_examples=300)
@given(ADDRESSES, ADDRESSES, POSTCODES)
def test_any_text_can_be_searched_for_and_ranked(wanted, held, postcode):
    text, within = ", ".join(wanted), PostcodeQuery(postcode, is_full=True)
    assert AddressQuery.by_term(within, text).attempts()
    assert AddressQuery.by_fields(within, number=text, phrases=wanted).attempts()
    candidate = Candidate(Fuel.ELECTRICITY, "1", postcode, tuple(held), None)
    (match,) = rank(WantedAddress.read(text, postcode), [candidate])
    assert 0 <= match.score <= 100
