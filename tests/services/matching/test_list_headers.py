"""Telling a list's header from its addresses, so that no row is lost."""

import pytest

from tests.support.address_lists import FLAT_3, FLAT_21, HOUSE_3, as_dicts, column, load_street
from tests.support.files.sheets import as_xlsx
from tests.support.files.workbooks import of_sheets

TYPED = "Flat 3, 40 Mill Row, Camden Town, DH1 6AD\n3 Mill Row, Durham, DH1 6AD\n"


@pytest.fixture
def street(ees):
    return load_street(ees)


def match(product, content):
    done = product.run("match", product.file(content))
    return as_dicts(done.stdout_bytes), done.stderr


@pytest.mark.parametrize("top", ["", "Address\n", "Address,,,\n", "Full address\n", "My sites\n"])
def test_addresses_typed_one_a_line_need_no_quotes_or_heading(street, top):
    rows, notices = match(street, top + TYPED.replace("Camden Town", "Durham"))
    assert column(rows) == [FLAT_3, HOUSE_3]
    assert ("has no headings" in notices) == ("ddress" not in top)


@pytest.mark.parametrize(
    "content",
    [
        "Address\n" + TYPED,
        "Address\nFlat, Rose House, Other Road, Street\n3 Mill Row DH1 6AD\n",
        "Address\nNo address\n3 Mill Row DH1 6AD\n",
        "Name,Address\nAnn,Flat 1, Rose House, Other Road\nBo,3 Mill Row DH1 6AD\n",
        "1 Swan Street,Durham,DH1 9ZU\n3 Mill Row,Durham,DH1 6AD\n",
        "Address,Postcode\nNo address,no postcode\n3 Mill Row,DH1 6AD\n",
        "Customer street,Customer town\n9 Far Road,York\n3 Mill Row,Durham\n",
        "Dunroamin, Far Road, YO1 1AA\n3, Mill Row, DH1 6AD\n",
        "Other Road,Durham\n3 Mill Row,DH1 6AD\n",
        "1 Swan Street, Durham;DH1 9ZU\n3 Mill Row, Durham;DH1 6AD\n",
        "Address,2026 use,12 month cost\nRose House,1,2\n3 Mill Row DH1 6AD,3,4\n",
        as_xlsx(
            [
                ["Customer", "Address"],
                ["The Coffee House", "1 Swan Street"],
                ["Bo", "3 Mill Row DH1 6AD"],
            ]
        ),
        as_xlsx([["1 Swan Street", "DH1 9ZU"], ["3 Mill Row", "DH1 6AD"]]),
    ],
    ids=range(13),
)
def test_an_address_is_never_taken_for_the_header(street, content):
    rows, notices = match(street, content)
    assert (len(rows), column(rows)[1]) == (2, HOUSE_3)
    assert "Left out" not in notices


def test_rows_above_the_header_are_named(street):
    top = "Acme Ltd,9 Far Road\nSite addresses\n\n"
    rows, notices = match(street, top + "Flat,Address,Postcode\n2/1,40 Mill Row,DH1 6AD\n")
    assert column(rows) == [FLAT_21]
    assert "above the list: line 1 ('Acme Ltd, 9 Far Road'), line 2 ('Site addresses')" in notices


def test_an_unused_column_that_may_be_part_of_the_address_is_named(street):
    _, notices = match(
        street, "Address,Phone number,Which floor?,TenantFlatRef\n3 Mill Row,1,2,3\n"
    )
    assert "Not matched on: 'Which floor?', 'TenantFlatRef'. If that is part" in notices


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,3 Mill Row,DH1 6AD\n2,4 Mill Row,DH1 6AD\n", "no column is headed"),
        ("3 Mill Row,DH1 6AD,9 Far Road,YO1 1AA\n", "no column is headed"),
        ("Who,Where\nRose House,3 Mill Row\n", "no column is headed"),
        ("Address,Postcode\n3 Mill Row,DH1 6AD\nName,Address,Postcode\n", "line 3: these headings"),
        (
            of_sheets(A=[["Address"], ["3 Mill Row"]], B=[["Street"], ["4 Mill Row"]]),
            "hide all but",
        ),
    ],
    ids=range(5),
)
def test_a_file_whose_columns_are_in_doubt_is_refused(ees, content, cause):
    assert cause in ees.refuses("match", ees.file(content))
