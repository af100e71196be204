"""One table of the forms in which people save cells and files, put to every loader."""

import csv
import io
import pickle
import re
import unicodedata
from datetime import date

import pytest

from ees_soap.domain.files.cells import ColumnKind
from ees_soap.services.files import isolation
from tests.support.files import workbooks
from tests.support.files.loaders import CODE, DAY, FLAG, HOUSE, LOADERS, NUMBER, TEXT
from tests.support.files.sheets import as_xlsx
from tests.support.wire import ROOT

EVERY_KIND = set(ColumnKind) - {ColumnKind.NOTE}
DIGITS = re.compile("[0-9]{4,}")


@pytest.fixture(autouse=True)
def _without_a_process_for_each_upload(monkeypatch):
    """These tests send hundreds of files, and `test_isolation.py` covers the process."""

    def read(reader, copy):
        return pickle.loads(pickle.dumps(reader(copy)))

    monkeypatch.setattr(isolation, "read", read)


def digits(form):
    return ColumnKind.IDENTIFIER, lambda cell: form(int(cell)) if DIGITS.fullmatch(cell) else cell


def instead_of(clean, kind, *forms):
    return {
        f"{form!r} for {clean}": (kind, lambda cell, form=form: form if cell == clean else cell)
        for form in forms
    }


# Each form is a kind of column, and what is done to its cells.
SAME_VALUE = {
    "as a float": digits(lambda number: f"{number}.0"),
    "with a decimal comma": digits(lambda number: f"{number},00"),
    "in thousands": digits(lambda number: f"{number:,}"),
    "with an exponent": digits(lambda number: f"{number:.{len(str(number)) - 1}E}"),
    "after an apostrophe": digits(lambda number: f"'{number}"),
    "in full width": digits(lambda n: "".join(chr(ord(each) + 0xFEE0) for each in str(n))),
    **{f"{kind.name} as a formula": (kind, lambda cell: f'="{cell}"') for kind in ColumnKind},
    **{f"{kind.name} padded": (kind, lambda cell: f"\xa0{cell}\u200b \0") for kind in ColumnKind},
    **instead_of(HOUSE, ColumnKind.TEXT, "12.0"),
    **instead_of(
        TEXT, ColumnKind.TEXT, unicodedata.normalize("NFD", TEXT), TEXT.replace(" ", "\xa0")
    ),
    **instead_of(TEXT, ColumnKind.TEXT, TEXT.encode().decode("cp1252")),
    **instead_of(CODE, ColumnKind.CODE, "supa", "\uff33\uff35\uff30\uff21"),
    **instead_of(FLAG, ColumnKind.FLAG, "y", "Yes", "TRUE", "T", "1", "1.0"),
    **instead_of(
        NUMBER, ColumnKind.NUMBER, "12,345", "12345.0", "12,345.00", "12\xa0345", "12.345,00"
    ),
    **instead_of(NUMBER, ColumnKind.NUMBER, "1.2345E+04", "12345.000000000002"),
    **instead_of(
        DAY, ColumnKind.DATE, "02/03/2026", "2/3/26", "02.03.2026", "02-03-2026", "2026/03/02"
    ),
    **instead_of(
        DAY, ColumnKind.DATE, "20260302", "20260302.0", "2 Mar 2026", "02-Mar-26", "02MAR2026"
    ),
    **instead_of(
        DAY, ColumnKind.DATE, "Monday, 2nd March 2026", "March 2, 2026", "02/03/2026 00:00"
    ),
    **instead_of(DAY, ColumnKind.DATE, "2026-03-02 00:00:00.000", "2/3/2026 1:05:00 PM"),
    **instead_of(DAY, ColumnKind.DATE, "2026-03-02T09:00:00Z", "2026-03-01 22:00:00-05"),
}
NO_VALUE = "NULL", r"\N", "NaN", "None", "N/A", "-"
DAMAGED = {
    ("#N/A", "formula's error"): EVERY_KIND,
    ("#REF!", "formula's error"): EVERY_KIND,
    ("########", "too narrow"): EVERY_KIND,
    ("Caf\ufffd", "damaged"): EVERY_KIND,
    ("\x1b[31m12", "control character"): EVERY_KIND,
    ("4.2E+13", "has rounded it"): {ColumnKind.TEXT, ColumnKind.IDENTIFIER, ColumnKind.CODE},
    ("02-Jan", "made a date of it"): {ColumnKind.TEXT, ColumnKind.IDENTIFIER, ColumnKind.CODE},
    ("Dec-14", "made a date of it"): {ColumnKind.TEXT, ColumnKind.IDENTIFIER, ColumnKind.CODE},
    ("02/01/2026", "made a date of it"): {ColumnKind.TEXT, ColumnKind.IDENTIFIER, ColumnKind.CODE},
    ("01/02/26", "made a date of it"): {ColumnKind.TEXT, ColumnKind.IDENTIFIER, ColumnKind.CODE},
    ("03:01:00", "made a date of it"): {ColumnKind.TEXT, ColumnKind.IDENTIFIER, ColumnKind.CODE},
    ("2.00E+124", "has rounded it"): {ColumnKind.TEXT, ColumnKind.IDENTIFIER, ColumnKind.CODE},
    ("FALSE", "a formula's test"): {ColumnKind.IDENTIFIER, ColumnKind.CODE},
    ("SUPA.", "not a code"): {ColumnKind.CODE},
    ("31/02/2026", "is no date"): {ColumnKind.DATE},
    ("46083", "count of days"): {ColumnKind.DATE},
    ("31/12/99", "whole year"): {ColumnKind.DATE},
    ("3/25/2026", "month first"): {ColumnKind.DATE},
    ("about 5", "should be a number"): {ColumnKind.NUMBER},
    ("1,23,4", "should be a number"): {ColumnKind.NUMBER},
    ("maybe", "should be Y or N"): {ColumnKind.FLAG},
}


def as_csv(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
    return text.getvalue()


def typed(cell):
    if re.fullmatch("[0-9]{4}-[0-9-]{5}", cell):
        return date.fromisoformat(cell)
    return int(cell) if cell.isdigit() else cell or None


def as_typed(rows):
    return as_xlsx([list(map(typed, row)) for row in rows])


SAME_FILE = {
    "semicolons": lambda rows: as_csv(rows, ";"),
    "bars": lambda rows: as_csv(rows, "|"),
    "a sep line": lambda rows: "sep=;\r\n" + as_csv(rows, ";"),
    "old Mac line ends": lambda rows: as_csv(rows, lineterminator="\r"),
    "UTF-8 with a mark": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: as_csv(rows, "\t").encode("utf-16"),
    "Windows-1252": lambda rows: as_csv(rows).encode("cp1252"),
    "titles": lambda rows: as_csv([[rows[0][0]], ["Made on", "a Monday"], [], *rows]),
    "empty rows and columns": lambda rows: as_csv([["", *row, ""] for row in [*rows, [], []]]),
    "a comma after each row": lambda rows: as_csv([rows[0], *([*r, ""] for r in rows[1:])]),
    "a note beside a workbook's row": lambda rows: as_xlsx([rows[0], [*rows[1], "", "?"], rows[2]]),
    "a sheet that explains the columns": lambda rows: workbooks.of_sheets(
        Guide=[["Column", "Meaning"], *([each, "What it says"] for each in rows[0])],
        Data=rows,
    ),
    "pandas's index": lambda rows: as_csv([[n - 1 if n else "", *r] for n, r in enumerate(rows)]),
    "the header repeated": lambda rows: as_csv([*rows[:2], rows[0], *rows[2:]]),
    "headings in capitals": lambda rows: as_csv([[f"{h.upper()} " for h in rows[0]], *rows[1:]]),
    "columns reversed": lambda rows: as_csv([row[::-1] for row in rows]),
    "a workbook of text": as_xlsx,
    "a workbook of numbers and dates": as_typed,
    **{
        f"a workbook {name}": lambda rows, rewrite=rewrite: rewrite(as_typed(rows))
        for name, rewrite in workbooks.AS_OTHERS_WRITE.items()
    },
}


@pytest.fixture(params=LOADERS, ids=lambda each: each.__name__)
def loader(request, ees):
    return request.param(ees)


def table(loader, *rows):
    return [list(loader.kinds), *(rows or loader.rows)]


def with_cell(loader, at, cell):
    first, *rest = loader.rows
    return as_csv(table(loader, [*first[:at], cell, *first[at + 1 :]], *rest))


def clean_result(loader):
    clean = loader.load(as_csv(table(loader)))
    assert clean.told == ""
    assert clean.stored != loader.load(as_csv(table(loader, loader.rows[1]))).stored
    return clean


def test_every_module_that_reads_a_table_is_among_the_loaders():
    package = ROOT / "ees_soap"
    reading = {
        ".".join(path.relative_to(package).with_suffix("").parts)
        for path in package.rglob("*.py")
        if re.search(
            r"\b(find_table|table_among|sheets_of|csv\.(Dict)?[Rr]eader)\(", path.read_text()
        )
    }
    the_reader = {f"services.files.{name}" for name in ("tables", "csv_reader", "xlsx_reader")}
    assert reading - the_reader == {each.module for each in LOADERS}


def test_each_way_of_saving_a_file_gives_the_clean_result(loader):
    clean = clean_result(loader)
    results = {way: loader.load(save(table(loader))) for way, save in SAME_FILE.items()}
    assert {way: result for way, result in results.items() if result != clean} == {}


def test_each_form_of_a_cell_gives_the_clean_result(loader):
    clean, results = clean_result(loader), {}
    for form, (kind, change) in SAME_VALUE.items():
        rows = [
            [
                change(c) if c and k is kind else c
                for k, c in zip(loader.kinds.values(), row, strict=True)
            ]
            for row in loader.rows
        ]
        if rows != loader.rows:
            results[form] = loader.load(as_csv(table(loader, *rows)))
    assert results
    assert {form: result for form, result in results.items() if result != clean} == {}


def test_each_word_for_no_value_is_an_empty_cell(loader):
    last = len(loader.kinds) - 1
    empty = loader.load(with_cell(loader, last, ""))
    assert empty != clean_result(loader)
    for word in NO_VALUE:
        assert loader.load(with_cell(loader, last, word)) == empty, word


def test_a_damaged_cell_is_refused_with_its_cause_and_never_stored(loader):
    without_it = loader.load(as_csv(table(loader, loader.rows[1]))).stored
    nothing = loader.load("").stored
    last_of_kind = {kind: at for at, kind in enumerate(loader.kinds.values())}
    for (cell, cause), kinds in DAMAGED.items():
        for kind in kinds & set(last_of_kind):
            stored, told = loader.load(with_cell(loader, last_of_kind[kind], cell))
            assert cause in told, (cell, kind)
            assert stored in (without_it, nothing), (cell, kind)


def test_a_stray_byte_garbles_nothing(loader):
    """charset-normalizer reads such a file, or else its row is refused."""
    without_it = loader.load(as_csv(table(loader, loader.rows[1]))).stored
    stored, told = loader.load(as_csv(table(loader)).encode().replace("é".encode(), b"\xe9"))
    if told:
        assert "--encoding" in told
    assert stored in ((without_it, None) if told else (clean_result(loader).stored,))


def test_a_row_that_a_stray_comma_has_pushed_along_is_refused(loader):
    header, first, second = as_csv(table(loader)).splitlines()
    stored, told = loader.load(f"{header}\n{first},\n{second}\n")
    assert "more cells than the header" in told
    assert stored != clean_result(loader).stored


def test_a_second_sheet_of_rows_is_never_dropped(loader):
    header, first, second = table(loader)
    misspelt = [*(f"{each} no" for each in header[:-2]), *header[-2:]]
    for second_header in (header, misspelt):
        book = workbooks.of_sheets(North=[header, first], South=[second_header, second])
        assert "'North' and 'South' each have a table" in loader.load(book).told
