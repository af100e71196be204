import pytest

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.matching.list_columns import AddressColumns


def read(headings, cells):
    cells = cells.split("|")
    return AddressColumns.among(headings.split("|"), [cells]).read(cells)


@pytest.mark.parametrize(
    ("headings", "cells", "address"),
    [
        ("Name|Email address|Address|Ref", "Ann|ann@x.example|1 Mill Row|7", "1 Mill Row"),
        ("E-mail Address|IP address|ADDRESS", "a@x.example|192.0.2.1|1 Mill Row", "1 Mill Row"),
        (
            "Address 2|Address 1|Town|Country",
            "Mill Row|Oak House|Ely|UK",
            "Oak House, Mill Row, Ely",
        ),
        ("address_line_1|AddressLine2|Address (line 3)", "A1|B2|C3", "A1, B2, C3"),
        ("Add1|Addr 2|Line 3|City|County", "A1|B2|C3|Ely|Cambs", "A1, B2, C3, Ely, Cambs"),
        ("Address|Address|Address", "Oak House|NULL|Ely", "Oak House, Ely"),
        ("Address|||Phone number", "Oak House|Mill Row|Ely|0123", "Oak House, Mill Row, Ely"),
        ("First line of address|Town/City", "1 Mill Row|Ely", "1 Mill Row, Ely"),
        ("Street|House number|Flat", "Mill Row|40|2/1", "Flat 2/1, 40 Mill Row"),
        ("Flat No.|House No|Road", "Top flat|40.0|Mill Row", "Top flat, 40 Mill Row"),
        (
            "Unit|Floor|Building name|Street",
            "3|2|The Mill|Mill Row",
            "Unit 3, Floor 2, The Mill, Mill Row",
        ),
        ("Floor|House name/number|Street", "Ground|Oaks|Mill Row", "Ground floor, Oaks, Mill Row"),
        ("SAON|PAON|Street|Locality", "FLAT 3|40|MILL ROW|GILES", "FLAT 3, 40 MILL ROW, GILES"),
        ("No.|Street", "40|Mill Row", "40 Mill Row"),
        ("No.|Street", "1|40 Mill Row", "40 Mill Row"),
        ("No.|Address", "1|Oak House", "Oak House"),
        ("House number|Account number", "40|77", "40"),
        ("Full address|Street|Town", "1 Mill Row, Ely|Mill Row|Ely", "1 Mill Row, Ely"),
        ("Billing address|Site address", "9 Far Road|1 Mill Row", "1 Mill Row"),
        ("Address|Town|Supply address", "9 Far Road|York|1 Mill Row", "1 Mill Row"),
        (
            "Customer address|Correspondence address|Town",
            "1 Mill Row|PO Box 1|Ely",
            "1 Mill Row, Ely",
        ),
        ("Site address 1|Address 2", "Oak House|Mill Row", "Oak House, Mill Row"),
        ("Address|Business unit|Capacity|Address type", "1 Mill Row|4|100|Home", "1 Mill Row"),
        ("Address", "Oak House\r\nMill Row\n\nEly", "Oak House, Mill Row, Ely"),
    ],
)
def test_a_row_s_address_is_put_together_from_its_own_columns_only(headings, cells, address):
    assert read(headings, cells).address == address


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Address|Post Code", "A1|DH1 6AD"),
        ("Address|Postal code", "A1|DH1 6AD"),
        ("Address|Address postcode", "A1|DH1 6AD"),
        ("Address|Outcode|Incode", "A1|DH1|6AD"),
        ("Address|Postcode|Outcode", "A1|DH1 6AD|DH1"),
        ("Address|Billing postcode|Site postcode", "A1|YO1 1AA|DH1 6AD"),
        ("Address|Postcode|Site address|Site postcode", "B2|YO1 1AA|A1|DH1 6AD"),
    ],
)
def test_the_postcode_is_that_of_the_same_address(headings, cells):
    assert read(headings, cells)[1:3] == ("A1", "DH1 6AD")


@pytest.mark.parametrize(
    ("headings", "cause"),
    [
        ("Name|Postcode|Town", "no column is headed as the address"),
        ("Old address|New address", "'Old address' and 'New address' seem to be of different"),
        ("Address|Postcode|Post code", "'Postcode' and 'Post code' seem to be of different"),
    ],
)
def test_headings_that_give_no_one_address_are_refused(headings, cause):
    with pytest.raises(Problem, match=cause):
        read(headings, "")
