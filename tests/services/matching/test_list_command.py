"""`ees match`, through which the reading of a list and its result columns are tested too."""

import signal
from datetime import date
from pathlib import Path

import pytest

from ees_soap.services.matching.lists import runs
from tests.support.address_lists import (
    FLAT_3,
    FLAT_12,
    FLAT_21,
    HOUSE_3,
    as_dicts,
    column,
    house_of,
    houses,
    load_street,
    matched,
)
from tests.support.commits import after_each_commit, count_of
from tests.support.files.reports import csv_rows, xlsx_cells
from tests.support.files.sheets import as_csv, as_xlsx
from tests.support.files.workbooks import of_sheets
from tests.support.participants import feeds, gas
from tests.support.product import Product

MIXED = """\
Name,Email address,Flat,Address,Postcode,MPAN
Ann,ann@x.example,,3 Mill Row,dh16ad,own
Bo,=1+1,2/1,40 Mill Row,DH1 6AD,
Cy,,,40 Mill Row,DH1 6AD,
Di,,,9 Nowhere Lane,ZE9 9ZZ,
Ed,,02-Jan,40 Mill Row,DH1 6AD,
Total,,,,,
"""


@pytest.fixture
def street(ees):
    return load_street(ees)


def test_every_row_and_column_comes_back_with_its_result_and_a_count_of_each(street):
    done = street.run("match", street.file(MIXED))
    own = [row[:6] for row in csv_rows(done.stdout_bytes)]
    assert own == csv_rows(MIXED.replace("=1", "'=1").encode())
    rows = as_dicts(done.stdout_bytes)
    outcomes = ["Certain", "Certain", "Possible", "No match", "Unreadable", "Unreadable"]
    assert column(rows, "Match quality") == outcomes
    assert column(rows) == [HOUSE_3, FLAT_21, "", "", "", ""]
    assert rows[0]["Matched address"] == "3 MILL ROW, DURHAM, DH1 6AD"
    assert int(rows[0]["Match score"]) > int(rows[2]["Match score"])
    assert f"FLAT 1/2, 40 MILL ROW, DURHAM, DH1 6AD (MPAN {FLAT_12})" in rows[2]["Possible matches"]
    assert rows[4]["Match note"].startswith("Flat: a spreadsheet has made a date of it, '02-Jan'")
    assert done.stderr.splitlines() == [
        "Matching on: Flat, Address, Postcode",
        "6 rows: 2 certain, 1 possible, 1 no match, 2 unreadable",
    ]
    assert count_of(street, "audit") == 0


def test_a_workbook_keeps_its_unheaded_cells_and_gets_its_mpans_as_text(street):
    rows = [
        ["Sites to quote"],
        ["Flat", "House number", "Street", "Postcode"],
        [3, 40, "Mill Row", "DH1 6AD", None, "ring first"],
        [date(2026, 1, 2), 40, "Mill Row", "DH1 6AD"],
    ]
    book = street.file(of_sheets(Sites=rows, Notes=[["Nothing"]]), ".xlsx")
    done = street.run("match -o", result := street.folder / "result.xlsx", book)
    assert "Other sheets are left out: 'Notes'." in done.stderr
    _, first, second = xlsx_cells(result.read_bytes())
    assert [cell.value for cell in first[5:8]] == ["ring first", "Certain", FLAT_3]
    assert (first[7].data_type, first[7].number_format) == ("s", "@")
    assert second[6].value == "Unreadable"


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_list_that_is_matched_again_comes_back_the_same(street, ending):
    street.run("match -o", once := street.folder / f"once.{ending}", street.file(MIXED))
    again = street.run("match", once)
    assert again.stdout == street.run("match", street.file(MIXED)).stdout
    assert "The columns of an earlier match are replaced." in again.stderr


def test_a_person_s_own_column_with_one_of_our_headings_is_kept(street):
    (row,) = matched(street, "Address,Match score\n3 Mill Row DH1 6AD,2-1\n")
    assert (row["Match score (original)"], row["Matched MPANs"]) == ("2-1", HOUSE_3)


def test_unquoted_commas_are_read_in_a_lone_column_and_refused_among_several(street):
    (row,) = matched(street, "Addresses\nFlat 3, 40 Mill Row, DH1 6AD\n\nAddresses\n")
    assert (row["Addresses"], row["Matched MPANs"]) == ("Flat 3, 40 Mill Row, DH1 6AD", FLAT_3)
    (row,) = matched(street, "Address,Postcode\nFlat 3, 40 Mill Row,DH1 6AD\n")
    assert (row[""], row["Match quality"]) == ("DH1 6AD", "Unreadable")
    assert "Put quotes around" in row["Match note"]


def test_a_row_with_too_long_an_address_or_a_bad_byte_spoils_only_itself(street):
    content = b"Address\n" + b"x " * 400 + b"\n\xff Mill Row\n3 Mill Row DH1 6AD\n"
    rows = matched(street, content, "--encoding utf-8")
    assert column(rows, "Match quality") == ["Unreadable", "Unreadable", "Certain"]


def test_a_uprn_finds_its_point_and_a_damaged_one_leaves_it_to_the_address(street):
    street.load_css(feeds.location(FLAT_3, uprn="100023336956", primaryName="40"))
    lines = ",100023336956", "3 Mill Row DH1 6AD,1.00023E+11", "3 Mill Row DH1 6AD,tbc", ",1.1E+11"
    rows = matched(street, "\n".join(("Address,UPRN", *lines)), "--for-switching")
    assert column(rows) == [FLAT_3, HOUSE_3, HOUSE_3, ""]
    assert "matched without its UPRN (UPRN: a spreadsheet has rounded" in rows[1]["Match note"]
    assert rows[3]["Match quality"] == "Unreadable"


def test_rel_addresses_are_matched_only_for_switching_and_by_a_role_that_may(street):
    rel = {"primaryName": "7", "street1": "LARK RISE", "postcode": "DH1 6AE"}
    street.load_css(feeds.location(HOUSE_3, **rel))
    content = "Address\n7 Lark Rise DH1 6AE\n"
    assert column(matched(street, content)) == [""]
    assert column(matched(street, content, "--for-switching --org acme")) == [HOUSE_3]
    assert street.run("audit", HOUSE_3).stdout.endswith("command line, for switching\n")
    street.add_caller("agents", "data-agent")
    assert "REL" in street.refuses("match --for-switching --org agents", street.file(content))


def test_a_premises_gives_all_its_points_that_the_caller_may_see(ees):
    home, export = feeds.mpan(1), feeds.mpan(2)
    ees.load_points(
        feeds.mpt(home, "1 HIGH STREET"), feeds.mpt(export, "1 HIGH STREET", energy_direction="E")
    )
    ees.run("ingest gas", ees.file(as_csv([gas.USUAL]), ".csv"))
    ees.add_caller("flame", "gas-supplier")

    def points(options):
        (row,) = matched(ees, "Address\n1 High St DH1 6AD\n", options)
        return row["Matched MPANs"], row["Matched MPRNs"], row["Match note"]

    assert points("") == (f"{home} {export}", gas.MPRN, f"{export} is export")
    assert points("--org acme") == (f"{home} {export}", "", f"{export} is export")
    assert points("--org flame") == ("", gas.MPRN, "")
    assert [row[3] for row in ees.rows("audit", gas.MPRN)] == ["flame"]


def test_an_organisation_is_counted_and_audited_for_the_rows_that_were_searched(street):
    matched(street, MIXED, "--org acme")
    assert street.sql("SELECT metered FROM monthly_usage") == [(4,)]
    for mpan in (HOUSE_3, FLAT_12):
        assert "MatchAddress, in a list from the command line" in street.run("audit", mpan).stdout
    assert street.rows("audit", feeds.mpan(9)) == []


def test_a_consumer_finds_only_its_own_portfolio(street):
    street.add_caller("shops", "non-domestic-consumer")
    street.run("portfolio add shops", FLAT_21)
    done = street.run("match --org shops", street.file(MIXED))
    rows = as_dicts(done.stdout_bytes)
    assert column(rows, "Match quality")[:3] == ["No match", "Certain", "Possible"]
    assert [mpan for mpan in (HOUSE_3, FLAT_12, FLAT_3) if mpan in done.stdout] == []


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("subscription set acme --hard-stop 3", "leaves room for 3 of the 4 addresses"),
        ("subscription set acme --limit MatchAddress=0", "leaves room for 0 of the 4 addresses"),
        ("plan set default --method SearchAddress", "the plan or template of acme leaves out"),
        ("org disable acme", "acme is disabled"),
    ],
)
def test_a_list_that_its_terms_do_not_allow_is_refused_uncounted(street, setting, cause):
    street.run(setting)
    assert cause in street.refuses("match --org acme", street.file(MIXED))
    assert count_of(street, "monthly_usage") == 0


def test_an_organisation_needs_a_subscription_and_a_role_that_searches(street):
    street.run("org add keyless --role supplier")
    street.add_caller("irish", "tso")
    assert "has no subscription" in street.refuses("match --org keyless", street.file(MIXED))
    assert "may not search" in street.refuses("match --org irish", street.file(MIXED))


@pytest.mark.parametrize("how", ["limit", "interrupt"])
def test_a_list_that_is_stopped_midway_keeps_every_row_that_was_counted(street, how):
    def stop():
        if how == "limit":
            street.run("subscription set acme --hard-stop 260")
        else:
            signal.raise_signal(signal.SIGINT)

    with after_each_commit(stop):
        rows = matched(street, houses(600), "--org acme", status=1)
    done = 260 if how == "limit" else 250
    assert street.sql("SELECT metered FROM monthly_usage") == [(done,)]
    assert column(rows[:done]) == [feeds.mpan(house_of(n)) for n in range(done)]
    assert column(rows[done:], "Match quality") == ["Not tried"] * (600 - done)


def test_slow_rows_are_counted_in_smaller_batches_and_none_is_skipped(street):
    street.clock.seconds_a_look = 0.3
    rows = matched(street, houses(10), "--org acme")
    assert column(rows) == [feeds.mpan(house_of(n)) for n in range(10)]
    assert street.sql("SELECT count(*), sum(sets_counted) FROM audit") == [(3, 10)]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_named_with_the_rows_that_were_counted(street):
    done = street.run("match --org acme -o /dev/full", street.file(MIXED), status=1)
    assert "/dev/full: No space left on device. Counted for acme: 4 rows" in done.stderr


def test_csv_is_not_written_under_the_name_of_a_workbook_unless_asked_for(street):
    old = street.folder / "result.xls"
    assert "End the name with .xlsx or .csv" in street.refuses("match -o", old, street.file(MIXED))
    assert not old.exists()
    street.run("match --format csv -o", old, street.file(MIXED))
    assert column(as_dicts(old.read_bytes()))[0] == HOUSE_3


def test_a_match_whose_address_is_withheld_says_so(ees):
    ees.run("ingest gas", ees.file(as_csv([gas.USUAL]), ".csv"))
    ees.add_caller("broker", "third-party-intermediary")
    (row,) = matched(ees, "Address\n1 High St DH1 6AD\n", "--org broker")
    assert (row["Matched MPRNs"], row["Matched address"]) == (gas.MPRN, "DH1 6AD")
    assert row["Match note"] == "you may not see the whole gas address, or its score"


def test_an_output_that_cannot_be_written_counts_nothing(street):
    street.run("match --org acme -o", street.folder / "no/a.csv", street.file(MIXED), status=1)
    assert count_of(street, "monthly_usage") == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("Ann,3 Mill Row,DH1 6AD\n", "no column is headed as the address"),
        ("Address\n", "line 1: no row follows the header"),
        (houses(4), "line 5: a list may have 3 rows"),
        ("Address" + ",x" * 200, "line 1: a list may have 200 columns"),
        ("Address\n" + "x" * 40_000, "line 2: a cell has more than 32,767 characters"),
        (as_xlsx([["Address"], ["x"]])[:300], "cannot be read as an xlsx workbook"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_list_is_refused(ees, monkeypatch, content, cause):
    monkeypatch.setattr(runs, "MOST_ROWS", 3)
    assert cause in ees.refuses("match", ees.file(content))


def test_the_sandbox_is_used_if_the_data_folder_has_nothing_else(sandbox, tmp_path):
    with Product(tmp_path) as outer:
        outer.home.mkdir()
        (outer.home / "sandbox").symlink_to(sandbox.home)
        rows = matched(outer, "Address,Postcode\n1 Faraday Close,DH1 9ZZ\n")
    assert column(rows) == ["1599100000014"]


def test_a_list_does_not_flatter_the_api_s_response_times(street):
    before = street.run("report performance").stdout
    matched(street, MIXED, "--org acme")
    assert street.run("report performance").stdout == before
    street.details(HOUSE_3)
    assert street.run("report performance").stdout != before
