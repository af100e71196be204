import pytest

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.matching.lists.columns import AddressColumns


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
        ("House number|House Number Suffix|Street", "12|A|Mill Row", "12A Mill Row"),
        ("No.|Suffix|Street", "12|b|Mill Row", "12b Mill Row"),
        ("Address|Suffix", "12 Mill Row|A", "12A Mill Row"),
        ("Surname|Suffix|Address", "Bell|V|12 Mill Row", "12 Mill Row"),
        ("Flat/Floor|Address", "2|1 Mill Row", "Flat 2, 1 Mill Row"),
        ("Street Address|Apt/Suite", "1 Mill Row|2", "Flat 2, 1 Mill Row"),
        ("Flat Name|Address", "Garden Flat|1 Mill Row", "Garden Flat, 1 Mill Row"),
        ("Suite|Block|Address", "4|B|1 Mill Row", "Suite 4, Block B, 1 Mill Row"),
        ("Full Address|Flat", "2 Mill Row|2", "Flat 2, 2 Mill Row"),
        ("Full Address|Flat|House no", "Apt 2, 1 Mill Row|2|1", "Apt 2, 1 Mill Row"),
        ("Full Address|Address 1|Address 2", "1 Mill Road|1 Mill Rd|", "1 Mill Road"),
        ("House/Flat Number|Street", "12|Mill Row", "12 Mill Row"),
        ("Flat/House No|Address", "2|40 Mill Row", "2, 40 Mill Row"),
        ("House number|Address", "12|12 Mill Row", "12 Mill Row"),
        ("Name|Address||", "Ann|1 Mill Row|Flat 2", "1 Mill Row, Flat 2"),
        ("1. Address (please include any flat)|2. Town", "1 Mill Row|Ely", "1 Mill Row, Ely"),
        ("Site name|Address", "1 Mill Row|1 Mill Row, Ely", "1 Mill Row, Ely"),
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
        ("Address|Postcode|Supply Point Address|Supply Point Postcode", "B2|YO1 1AA|A1|DH1 6AD"),
        ("Address|Postcode|Supply Site Address|Supply Site Postcode", "B2|YO1 1AA|A1|DH1 6AD"),
        ("Address|Postcode|Address (supply)|Postcode (supply)", "B2|YO1 1AA|A1|DH1 6AD"),
        ("Address|Postcode|Address - billing|Postcode_billing", "A1|DH1 6AD|B2|YO1 1AA"),
        ("Billing address|Address of the property|Postcode", "B2|A1|DH1 6AD"),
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
        ("Address|Postcode|Service Address", "'Address' and 'Service Address' seem"),
        ("Address|Postcode|New Address|New Postcode", "'Address' and 'New Address' seem"),
        ("Address|Postcode|Address (new)", "'Address' and 'Address .new.' seem"),
        ("Address|Postcode|Address", "'Address' and 'Address' seem"),
        ("Address|Postcode|Site|Site Postcode", "'Address' and 'Site Postcode' seem"),
        ("Billing Address|Billing Postcode|Site|Site Postcode", "and 'Site Postcode' seem"),
        ("Billing Address|Billing Postcode|Site", "'Billing Address' and 'Site' seem"),
        ("Landlord Address|Landlord Postcode|Property|Postcode", "and 'Postcode' seem"),
        ("Billing address|Postcode|Site address", "'Site address' and 'Postcode' seem"),
    ],
)
def test_headings_that_give_no_one_address_are_refused(headings, cause):
    with pytest.raises(Problem, match=cause):
        read(headings, "")


def test_a_second_address_is_known_by_its_cells_unless_the_site_is_named():
    with pytest.raises(Problem, match="'Moving to' holds addresses or postcodes"):
        read("Address|Moving to", "1 Mill Row|9 Far Road")
    assert read("Site address|Moving to", "1 Mill Row|9 Far Road").address == "1 Mill Row"
