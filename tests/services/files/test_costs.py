"""Reading a file costs in proportion to the cells that it has, whatever else is in it."""

import io
import sys
import zipfile

import pytest

from ees_soap.domain.files import cell_dates
from ees_soap.services.files import isolation
from tests.support.files import workbooks
from tests.support.files.loaders import Portfolio
from tests.support.files.workbooks import SHEET, STYLES, list_with, of_sheets, replacing
from tests.support.participants.feeds import HOME, mpan

END = "</sheetData>"
pytestmark = pytest.mark.parametrize("blank", ["sqlite"], indirect=True)


def calls_to_load(product, content):
    """How many functions `ees ingest` calls for a file, once it has imported all that it needs."""
    path, calls = product.file(content), 0

    def count(*_):
        nonlocal calls
        calls += 1

    product.run("ingest csv", path, status=None)
    sys.setprofile(count)
    try:
        product.run("ingest csv", path, status=None)
    finally:
        sys.setprofile(None)
    return calls


def with_cells_in(column, inside):
    cells = f'<c r="A1"><v>{HOME}</v></c><c r="{column}1">{inside}</c>'
    return list_with(SHEET, END, f"<row>{cells}</row>" * 100)


@pytest.mark.parametrize(("column", "inside"), [("XFD", ""), ("ALL", "<v>1</v>")])
def test_a_far_column_costs_no_more_than_a_near_one(ees, column, inside):
    near, far = (calls_to_load(ees, with_cells_in(each, inside)) for each in ("C", column))
    assert far < 1.2 * near


def test_what_no_cell_needs_is_never_visited(ees):
    plain = list_with(SHEET, END, "")
    padded = replacing(SHEET, '<dimension ref="[^"]*"', '<dimension ref="A1:XFD1048576"')(
        list_with(STYLES, "</fonts>", "<font/>" * 20_000)
    )
    assert calls_to_load(ees, padded) < 1.2 * calls_to_load(ees, plain)


def test_a_sheet_of_headings_costs_in_proportion_to_its_rows(ees):
    def with_rows(count):
        return of_sheets(Sites=[["MPAN"], [HOME]], Notes=[["MPAN", "MSN"] * 20] * count)

    none, some, twice = (calls_to_load(ees, with_rows(count)) for count in (0, 25, 50))
    assert twice - none < 2.6 * (some - none)


COSTLY = {
    "far empty cells": lambda: workbooks.with_far_empty_cells(20_000),
    "many styles": lambda: workbooks.with_many_styles(50_000),
    "many fonts": lambda: list_with(STYLES, "</fonts>", "<font/>" * 1_000_000),
    "a merge down the whole sheet": lambda: list_with(
        SHEET, "</worksheet>", '<mergeCells><mergeCell ref="A2:XFD1048576"/></mergeCells>'
    ),
    "a cell of line ends": lambda: "MPAN,Note\n" + (f'{HOME},"' + "\n" * 60_000 + '"\n') * 2,
    "a letter garbled many times": lambda: f"\ufeffMPAN,Note\n{HOME},{'Â' * 30_000}£",
    "a letter with many accents": lambda: (
        "\ufeffNote,MPAN\na" + "\u0301" * 30_000 + "\u0316" * 30_000 + f",{HOME}"
    ),
}


@pytest.mark.parametrize("name", COSTLY)
def test_a_small_list_in_a_costly_file_is_read_in_little_memory(ees, name, monkeypatch):
    usual = isolation.in_a_request
    monkeypatch.setattr(isolation, "in_a_request", lambda: usual()._replace(memory=80 << 20))
    assert Portfolio(ees).load(COSTLY[name]()).stored == [(HOME,)]


def zipped_with_bzip2():
    with (
        zipfile.ZipFile(io.BytesIO(list_with(SHEET, END, ""))) as old,
        zipfile.ZipFile(result := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name))
    return result.getvalue()


def numbered(row):
    return list_with(SHEET, END, f'<row r="{row}"><c><v>{mpan(1)}</v></c></row>')


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: numbered(1), "its rows are wrongly numbered"),
        (lambda: numbered(10**30), "its rows are wrongly numbered"),
        (lambda: list_with(SHEET, "<worksheet", '<!DOCTYPE x [<!ENTITY a "b">]>'), "a DOCTYPE"),
        (lambda: list_with(SHEET, END, f"<row>{' ' * (5 << 20)}</row>"), "an enormous cell"),
        (zipped_with_bzip2, "zipped in an unusual way"),
    ],
)
def test_a_workbook_that_no_spreadsheet_writes_is_refused(ees, make, cause):
    assert cause in ees.refuses("ingest csv", ees.file(make()))


def test_a_merged_cell_counts_each_time_that_it_is_shown(ees):
    rows = [["MPAN", "Note"], [HOME, "x" * 30_000], *([HOME] for _ in range(1000))]
    merge = '<mergeCells><mergeCell ref="B2:B1002"/></mergeCells></worksheet>'
    content = replacing(SHEET, "</worksheet>", merge)(of_sheets(Sites=rows))
    assert "as CSV it would be more than 20 MiB" in Portfolio(ees).load(content).told


def test_no_cache_keeps_a_long_cell(ees):
    caches = cell_dates._read_date, cell_dates._order_shown_by
    before = [cache.cache_info().misses for cache in caches]
    table = f"MPAN,Distributor,Supplier Efd\n{HOME},NEEB,Mon{'n' * 5000} 1/2/2026"
    assert "too long to be a date" in ees.run("ingest csv", ees.file(table), status=1).stderr
    assert [cache.cache_info().misses for cache in caches] == before
