"""Invented rows, in the layout in which Elexon publishes its Market Domain Data."""

import csv
import io

import openpyxl
import pytest

ROLE_HEADINGS = [
    *("Market Participant ID", "Market Participant Role Code"),
    *("Effective From Date (MPR)", "Effective To Date (MPR)"),
    *(f"Address {n}" for n in range(1, 10)),
    *("Post Code", "Distributor Short Code"),
]
PARTICIPANTS = [
    ["Market Participant ID", "Market Participant Name", "Pool Member ID"],
    ["NORW", "Northern Wires", ""],
    ["SUPA", "Acme, Sons & Co", "SUPA"],
]
ROLES = [
    ["NORW", "R", "01/04/1996", "", "Northern Wires plc"],
    ["NORW", "X", "01/04/1996", "21/12/2022", "Bright Supply Ltd"],
    ["NORW", "C", "01/04/1996", "", "Northern Data Ltd"],
    ["SUPA", "M", "17/07/2024", "", "BRIGHT SUPPLY LIMITED"],
    ["SUPA", "M", "16/08/1990", "21/02/2024", "Bright Supply Ltd."],
    ["SUPA", "8", "01/01/2020", "", "Kiln House"],
]


def saved(product, rows):
    csv.writer(text := io.StringIO(), quoting=csv.QUOTE_ALL).writerows(rows)
    return product.file(text.getvalue(), ".csv")


def roles_file(product, rows):
    return saved(product, [ROLE_HEADINGS, *(row + [""] * 10 for row in rows)])


def roles(product):
    return [" ".join(row[1:]) for row in product.rows("market list role")]


@pytest.fixture
def loaded(ees):
    codes = [["Market Participant Role Code", "Market Role Description"], ["X", "Supplier"]]
    groups = [["Gsp Group ID", "GSP Group Name"], ["_F", "Northern"]]
    ees.files = [
        *(saved(ees, each) for each in (groups, PARTICIPANTS, codes)),
        roles_file(ees, ROLES),
    ]
    ees.summary = ees.run("ingest participants", *ees.files).stdout
    return ees


def test_the_four_files_load_and_loading_them_again_changes_nothing(loaded):
    assert "6 rows: 5 new or changed, 0 unchanged, 1 of roles outside switching" in loaded.summary
    assert roles(loaded) == [
        "NORW distributor northern-wires-plc 19960401 -",
        "NORW supplier bright-supply-limited 19960401 20221221",
        "SUPA meter-asset-provider acme-sons-and-co 20200101 -",
        "SUPA metering-equipment-manager bright-supply-limited 19900816 20240221",
        "SUPA metering-equipment-manager bright-supply-limited 20240717 -",
    ]
    assert [row[1:4] for row in loaded.rows("market list reference")] == [
        ["gsp-group", "_F", "Northern"],
        ["market-role", "X", "Supplier"],
    ]
    history = loaded.rows("market history")
    loaded.clock.advance(86400)
    assert loaded.run("ingest participants", *loaded.files).stdout.count(" 0 new or changed") == 4
    assert loaded.rows("market history") == history


def test_a_later_version_decides_dates_and_leaves_the_code_managers_company(loaded):
    loaded.run("market set company buyer --name Buyer")
    loaded.run("market set role NORW distributor --company buyer")
    loaded.run("market set role SUPB supplier --company buyer")
    loaded.run("market set regulatory-alliance electricity NORW SUPB")
    ended = ["NORW", "R", "01/04/1996", "31/03/2026", "Northern Wires plc"]
    done = loaded.run("ingest participants", roles_file(loaded, [ended]))
    assert "with its role, changed regulatory-alliance electricity NORW SUPB" in done.stderr
    assert roles(loaded)[:2] == [
        "NORW distributor northern-wires-plc 19960401 20260114",
        "NORW distributor buyer 20260115 20260331",
    ]
    assert loaded.rows("market list regulatory-alliance")[0][-1] == "20260331"
    assert len(roles(loaded)) == 7


def test_a_role_that_a_later_version_splits_keeps_what_rests_on_it(ees):
    def load(*periods):
        ees.run(
            "ingest participants", roles_file(ees, [["SUPA", "X", *p, "A Ltd"] for p in periods])
        )

    load(("01/01/2016", ""))
    ees.run("market set permission electricity SUPA --from 2020-01-01")
    load(("01/01/2026", ""), ("01/01/2016", "31/12/2025"))
    assert (len(roles(ees)), ees.rows("market list permission")[0][-2:]) == (2, ["20200101", "-"])


def test_a_bad_row_is_named_and_leaves_nothing_behind(ees):
    rows = [
        ["SUPA", "X", "31/02/2020", "", "One Ltd"],
        ["SUPB", "X", "01/02/2020", "01/01/2020", "Two Ltd"],
        ["TOOLONG", "X", "01/02/2020", "", "Three Ltd"],
        ["SUPD", "", "01/02/2020", "", "Four Ltd"],
        ["SUPE", "X", "01/02/2020", "", "Five Ltd"],
    ]
    done = ees.run("ingest participants", roles_file(ees, rows), status=1)
    assert sorted(line.split(": ")[1] for line in done.stderr.splitlines()) == [
        f"line {n}" for n in (2, 3, 4, 5)
    ]
    assert [row[1] for row in ees.rows("market list company")] == ["five-limited"]


def test_a_workbook_and_files_that_are_something_else(ees):
    (book := openpyxl.Workbook()).active.append(ROLE_HEADINGS)
    book.active.append(["MAPA", 8, "2020-01-01", None, "Assets Ltd"])
    book.save(path := ees.folder / "roles.xlsx")
    ees.run("ingest participants", path)
    assert roles(ees) == ["MAPA meter-asset-provider assets-limited 20200101 -"]
    assert "Market Domain Data that is read here" in ees.refuses(
        "ingest participants", ees.file("a,b\n1,2")
    )
    lacking = saved(ees, [ROLE_HEADINGS[:3], ROLES[0][:3]])
    assert "lacks Effective To Date (MPR)" in ees.refuses("ingest participants", lacking)
