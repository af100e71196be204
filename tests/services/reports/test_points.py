import csv
import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ees_soap.domain.files import csv_writer, xlsx_writer
from ees_soap.domain.files.sheets import Sheet
from persistence.dialects.backend import QueryTimeout
from tests.support.files.reports import csv_rows, records, report, xlsx_cells
from tests.support.participants import feeds
from tests.support.participants.feeds import HOME, LIGHTS, SHOP, SWITCHED
from tests.support.portal import MARKUP, master_of


def test_the_full_extract_has_what_the_api_has_with_a_row_for_each_meter(loaded):
    headings, *rows = csv_rows(loaded.run("report full-extract").stdout_bytes)
    expected = []
    for mpan in sorted({row[0] for row in rows}):
        found = loaded.ask("GetTechnicalDetailsByMpan", MPAN=mpan)
        for meter in found.meters or [{}]:
            expected.append([(found.item | meter).get(name) or "" for name in headings])
    home = loaded.details(HOME)
    assert sorted([*headings, "mpancore"]) == sorted([*home.item, *home.meters[0]])
    assert (len(rows), rows) == (9, expected)
    assert [row[0] for row in rows if row[0] in (SHOP, LIGHTS)] == [SHOP, SHOP, LIGHTS]
    assert rows[4][headings.index("css_supplier_mpid")] == "SUPC"
    assert rows[4][0] == SWITCHED
    loaded.run("matrix load", loaded.file("item,code-manager\npostcode,Y\n"))
    assert report(loaded, "full-extract")[0] == ["DH1 6AD"]


def test_a_distributor_gets_its_own_points_and_the_independents_in_its_area(ees):
    for name, points in {
        "nort": {"15": "_F"},
        "york": {"23": "_M", "230": "_F"},
        "idno": {"24": "_F", "241": "_M", "242": "_C", "12": "_C"},
        "also": {"25": "_C"},
    }.items():
        ees.run(f"org add {name} --role distributor --mpid {name.upper()}")
        lines = (
            feeds.mpt(start.ljust(12, "9") + "0", gsp_group_id=gsp) for start, gsp in points.items()
        )
        ees.run("ingest erds", ees.file(feeds.erds(1, *lines, sender=name.upper())))
    ees.run("org add new --role distributor")
    assert [
        [row[0][:3] for row in report(ees, f"dno-portfolio --org {name}")]
        for name in ("nort", "york", "idno", "new")
    ] == [["159", "249"], ["230", "239", "241"], ["129", "241", "242", "249"], []]


def test_a_consumer_gets_its_own_portfolio_without_what_it_has_removed(loaded):
    for name, mpans in (("shops", f"{SHOP} {HOME} {LIGHTS}"), ("cafes", SWITCHED)):
        loaded.run(f"org add {name} --role non-domestic-consumer")
        loaded.run(f"portfolio add {name} {mpans}")
    loaded.run(f"portfolio remove shops {LIGHTS}")
    content = loaded.run("report portfolio --org shops").stdout_bytes
    assert records(content, "MPAN Core", "Registration From", "Meter Serial Number") == [
        (HOME, "01/03/2024", "25L0000001"),
        *((SHOP, "01/03/2024", serial) for serial in ("D10C00777", "K11A55555")),
    ]


def test_text_stays_text_in_a_spreadsheet(ees):
    lines = "=1+1", "+44", "-B", "@C", " =D", 'A,"B"', MARKUP, "TŶ\x01", "_x0041_"
    ees.load_points(feeds.mpt(HOME, *lines, line_loss_factor="001"))
    assert report(ees, "full-extract")[0][1:10] == [*(f"'{each}" for each in lines[:5]), *lines[5:]]
    ees.run("report full-extract -o", path := ees.folder / "extract.XLSX")
    cells = [cell for cell in xlsx_cells(path.read_bytes())[1] if cell.value]
    assert [cell.value for cell in cells[:9]] == [HOME, *lines[:7], "TŶ\ufffd"]
    assert cells[9].value in ("_x005F_x0041_", "_x0041_")  # Some releases leave it escaped.
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
    assert "001" in [cell.value for cell in cells]


@given(st.lists(st.none() | st.text('a=+-@\t\r\n", \xa0', max_size=4), min_size=1, max_size=4))
def test_the_quick_way_of_writing_csv_equals_going_cell_by_cell(row):
    def guarded(cell):
        is_formula = cell and (cell[0] in "\t\r\n" or cell.lstrip()[:1] in tuple("=+-@"))
        return f"'{cell}" if is_formula else cell

    csv.writer(plain := io.StringIO()).writerows([["h"], map(guarded, row)])
    assert b"".join(csv_writer.blocks(Sheet.from_rows(["h"], [row]))).decode() == plain.getvalue()


def test_a_report_too_long_for_a_sheet_is_refused_before_it_starts(loaded, monkeypatch):
    monkeypatch.setattr(xlsx_writer, "MOST_ROWS", 8)
    form = master_of(loaded, "rec", "code-manager").get("/reports/full-extract")
    assert form.submit("Download").errors == ["That has 9 rows, and a sheet holds 8. Choose CSV"]
    monkeypatch.setattr(xlsx_writer, "MOST_ROWS", 9)
    assert len(xlsx_cells(form.submit("Download").body)) == 10


@pytest.fixture
def form(ees):
    """For the full extract of 2,500 points."""
    ees.load_points(*(feeds.mpt(feeds.mpan(n), "OLD") for n in range(2500)))
    return master_of(ees, "rec", "code-manager").get("/reports/full-extract")


@pytest.fixture
def begin(ees):
    """Starts a download, and leaves it after its headings."""
    begun = []

    def start(form):
        ees.unread = begun
        form.submit("Download", format="csv")
        ees.unread = None
        assert next(begun[-1]).startswith(b"mpan_core")
        return begun[-1]

    yield start
    for each in begun:
        each.close()


def test_a_report_is_of_one_snapshot_however_long_it_takes(ees, form, begin):
    next(answer := begin(form))
    ees.load_points(*(feeds.mpt(feeds.mpan(n), "NEW") for n in range(2400, 2600)))
    rest = b"".join(answer)
    assert (rest.count(b",OLD,"), rest.count(b",NEW,")) == (1500, 0)


@pytest.mark.usefixtures("no_waiting")
def test_slow_readers_cannot_take_every_turn_or_keep_one_for_ever(ees, form, begin):
    second, third = (master_of(ees, name, "code-manager").get(form.url) for name in ("b", "c"))
    answers = [begin(form), begin(form)]
    assert form.submit("Download").status == 503
    answers += [begin(second), begin(third)]
    assert third.submit("Download").status == 503
    assert third.visitor.get("/search?q=DH1").status == 200
    answers[3].close()
    assert third.submit("Download").status == 200
    ees.clock.seconds_a_look = 4 * 3600 + 1
    with pytest.raises(QueryTimeout):
        next(answers[1])


def test_without_chunks_a_report_is_made_first_and_has_its_length(ees, form):
    chunked = form.submit("Download", format="csv")
    ees.protocol = "HTTP/1.0"
    whole = form.submit("Download", format="csv")
    assert ("Content-Length" in chunked.headers, whole.body) == (False, chunked.body)
    assert whole.headers["Content-Length"] == str(len(whole.body))
    ees.clock.seconds_a_look = 2 * 3600
    assert form.submit("Download", format="csv").status == 503


def test_a_workbook_that_may_pass_two_gigabytes_is_zip64():
    sheet = Sheet(["h"] * 68, [["a", 1]], lambda: 200_000)
    content = b"".join(xlsx_writer.blocks(sheet))
    assert zipfile.ZipFile(io.BytesIO(content)).infolist()[-1].extract_version == 45
    assert [cell.value for cell in xlsx_cells(content)[1][:2]] == ["a", 1]
