import pytest

from ees_soap.domain.addresses.reduced import reduce_address


@pytest.mark.parametrize(
    ("line", "numbers"),
    [
        ("22 High Street", "22"),
        ("12-14 High Street", "12 14"),
        ("22a", "22A"),
        ("Flat 1", ""),
        ("Flat 1, 22 High Street", "22"),
        ("Flat 1 22 High Street", "22"),
        ("Flat 1/2, 22 High Street", "22"),
        ("Units 3-4", ""),
        ("Apartment No. 3", ""),
        ("Fflat 2, 7 Heol Fawr", "7"),
        ("Top Flat 22 High Street", "22"),
        ("1st Floor", ""),
    ],
)
def test_the_number_of_a_part_is_not_the_buildings(line, numbers):
    marked = [word[1:] for word in reduce_address([line]).split() if word.startswith("#")]
    assert marked == numbers.split()
