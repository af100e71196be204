import pytest

from ees_soap.domain.identifiers.postcodes import find_postcode, postcode_key


@pytest.mark.parametrize(
    ("written", "key"),
    [
        ("d h 1 9 z z", "DH1 9ZZ"),
        ("ZE9 OZZ", "ZE9 0ZZ"),
        ("C09 1ET", "CO9 1ET"),
        ("S014 IAA", "SO14 1AA"),
        ("CRO 1AA", "CR0 1AA"),
        ("CM1O 2BB", "CM10 2BB"),
        ("0X1 3CC", "OX1 3CC"),
        ("WI 4DD", "W1 4DD"),
        ("EC1A 1BB", "EC1A 1BB"),
    ],
)
def test_a_letter_and_a_digit_are_swapped_where_only_one_can_be_right(written, key):
    assert postcode_key(written, "") == postcode_key(key, "") == key


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("2 Mill Lane, Durham DH1 9ZZ, UK", "DH1 9ZZ"),
        ("dh19zz 2 Mill Lane", "DH1 9ZZ"),
        ("2 Mill Lane DH 19 ZZ", "DH1 9ZZ"),
        ("dh1 9 zz 2", "DH1 9ZZ"),
        ("2 Mill Lane CRO 1AA", "CR0 1AA"),
        ("Unit B2 1st Floor, Mill Lane", None),
        ("No 12 St Johns Road", None),
        ("Flat B 12 St Johns Road", None),
        ("Unit 7 St Johns Road", None),
        ("The Priory", None),
    ],
)
def test_a_postcode_is_told_from_text_that_only_seems_to_be_one(text, key):
    postcode, _ = find_postcode(text)
    assert (postcode and postcode.key) == key
