import pytest

from ees_soap.domain.addresses.parts import AddressParts


@pytest.mark.parametrize(
    ("lines", "flat", "number", "street"),
    [
        ("22 High Street|Durham", "", "22", "High Street"),
        ("22a|High Street|Durham", "", "22a", "High Street"),
        ("12-14 HIGH ST, DURHAM", "", "12-14", "HIGH ST"),
        ("Flat 1|22 High Street", "Flat 1", "22", "High Street"),
        ("Flat 1 22 High Street", "Flat 1", "22", "High Street"),
        ("Fflat 2, 7 Heol y Dŵr", "Fflat 2", "7", "Heol y Dŵr"),
        ("Rose House|22 High Street", "", "22", "High Street"),
        ("Units 3-4|Mill Lane", "Units 3-4", "", ""),
        ("22 The Green|Durham", "", "22", ""),
        ("22|Durham", "", "22", ""),
        ("22 Mill Lane|Chester le Street", "", "22", ""),
        ("3 Rose Court|Mill Lane", "", "", ""),
        ("3 Rose Court|60 Mill Lane", "", "", ""),
        ("1 and 2 Mill Lane", "", "", ""),
        ("1/2 Mill Lane", "", "", ""),
        ("Rear of 22 High Street", "", "", ""),
        ("Rose Cottage|Mill Lane|Durham", "", "", ""),
        ("Flat 1|Block 2|Mill Lane", "", "", ""),
        ("1st Floor", "", "", ""),
        ("", "", "", ""),
    ],
)
def test_only_the_certain_parts_are_read_from_lines(lines, flat, number, street):
    expected = AddressParts(sub_building_name=flat, house_number=number, street=street)
    assert AddressParts.certain_in(lines.split("|")) == expected


def test_a_po_box_is_no_house():
    assert AddressParts.certain_in(["P.O. Box 12", "Durham"]) == AddressParts(po_box_number="12")


def test_every_part_fits_in_nine_lines():
    parts = AddressParts("FLAT 1", "MILL", "2", "3", "BACK ROW", "HIGH ST", "A", "B", "C", "D")
    assert parts.lines == ["FLAT 1", "MILL", "PO BOX 3", "2 BACK ROW", "HIGH ST", *"ABCD"]
