"""Loading supply points and asset history."""

from datetime import date

import pytest

from ees_soap.domain.files.cells import ColumnKind
from ees_soap.domain.gas import columns, items
from tests.support.files.sheets import as_csv, as_xlsx
from tests.support.participants.exchange import Exchange
from tests.support.participants.gas import AS_GAINING, MPRN

CONFIRMED = "Confirmation Effective Date"


def load(market, content, suffix=".csv", status=0):
    return market.product.run("ingest gas", market.product.file(content, suffix), status=status)


def test_every_item_is_kept(market, new):
    clean = {ColumnKind.DATE: "2026-03-02", ColumnKind.NUMBER: "0120.5", ColumnKind.CODE: "A&B"}
    sent = {each.name: clean.get(each.kind, f"any {each.name} <&>") for each in columns.OF_POINT}
    sent |= {"MPRN": MPRN, "Current Supplier": "NEW", "Transporter Type": "Large"}
    assert "1 supply point added" in load(market, as_csv([sent])).stdout
    point = new.point()
    assert {item.heading: point[item.key] for item in items.OF_POINT} == sent
    assert "1 unchanged" in load(market, as_csv([sent])).stdout


def test_a_workbook_with_a_title_and_typed_cells(market, new):
    rows = [["Weekly extract"], [], ["mprn", "POSTCODE", "Confirmation Effective Date", "Colour"]]
    done = load(market, as_xlsx([*rows, [int(MPRN), "dh1 6ad", date(2026, 3, 2), "red"]]), ".xlsx")
    assert "not loaded, being unknown or worked out here: 'Colour'" in done.stderr
    assert new.search(postcode="DH16AD").body["mprn"][0]["mprn"] == MPRN


def test_only_the_mprn_is_needed_and_a_file_changes_only_its_own_columns(market, new):
    market.load()
    load(market, f"MPRN\n{MPRN}\n7\n")
    load(market, f"MPRN,Postcode,MAM ID\n{MPRN},NE1 1AA,\n")
    point = new.point()
    assert (point["postcode"], point["mam_id"], point["meter_serial_number"]) == (
        "NE1 1AA",
        None,
        "G4A1",
    )
    assert new.search(postcode="DH1 6AD").body == {"mprn": []}
    assert new.point("7")["postcode"] is None


def test_a_bad_row_is_named_and_the_rest_are_loaded(market, new):
    done = load(market, "MPRN,Postcode\n1,A\nabc,B\n1.23457E+9,C\n2,D,more\n3,E\n", status=1)
    assert "2 supply points added, 0 changed, 0 unchanged, 3 rows skipped" in done.stdout
    assert [f"line {n}" in done.stderr for n in (2, 3, 4, 5)] == [False, True, True, True]
    assert "header with MPRN" in load(market, "Postcode\nA\n", status=1).stderr


@pytest.mark.parametrize(("given", "day"), [("", "2026-04-01"), ("20/03/2026", "2026-03-20")])
def test_a_change_of_supplier_is_kept_as_a_switch_with_its_date(market, new, given, day):
    market.load()
    load(market, f"MPRN,Current Supplier,Confirmation Effective Date\n{MPRN},THD,{given}\n")
    assert market.third.point()["previous_supplier"] == "NEW"
    request = {"reason": "forgery", "notified_on": "2026-04-01", "objection_period_over": True}
    case = new.open("erroneous-transfer", mprn=MPRN, side="losing", **request)
    assert (case.answers["other_supplier"], case.answers["supply_start_date"]) == ("THD", day)


def switch_seen_by(supplier):
    request = AS_GAINING | {"reason": "forgery"}
    answers = supplier.open("erroneous-transfer", **request).answers
    return answers["other_supplier"], answers["supply_start_date"]


def test_old_news_invents_no_switch(market, old, new):
    before = {"Current Supplier": "OLD", "Previous Supplier": "", CONFIRMED: "2020-01-01"}
    for _ in range(2):
        market.load(before, {})
    market.load(before)
    stale = load(market, as_csv([before | {"MPRN": MPRN, CONFIRMED: "2021-01-01"}]), status=1)
    assert "before the latest switch, of 2 March 2026" in stale.stderr
    assert switch_seen_by(new) == ("OLD", "2026-03-02")
    assert old.point(consumer_permission="true")["current_supplier"] == "NEW"


@pytest.mark.parametrize("first", ["", "31/12/9999", "2026-03-01"])
def test_a_switch_is_redated_by_a_correction_but_not_by_a_new_confirmation(market, new, first):
    market.load({CONFIRMED: first})
    market.load()
    market.on("2026-04-20").load({CONFIRMED: "2026-04-15"})
    assert switch_seen_by(new) == ("OLD", "2026-03-02")


def test_history_is_dated_by_its_latest_day_and_hidden_before_an_undated_switch(market, new):
    market.load({CONFIRMED: ""})
    rows = [f"{MPRN},2015-01-01,2026-03-20", f"{MPRN},,31/12/9999", f"{MPRN},,2026-04-01"]
    done = load(market, "\n".join(["MPRN,Effective Date,Meter Read Date", *rows]), status=1)
    assert "line 3: skipped: Meter Read Date '9999-12-31' should be a date" in done.stderr
    assert [each["date"] for each in new.point()["asset_history"]] == ["2026-04-01"]
    market.load()
    assert [each["date"] for each in new.point()["asset_history"]] == ["2026-04-01", "2026-03-20"]


def test_a_record_is_the_same_however_it_was_saved(market, new):
    market.load()
    header = "MPRN,Meter Read Date,Meter Read\n"
    load(market, f"{header}{MPRN},2026-03-20,1200\n")
    as_typed = '{"meter_read_date": "20/03/2026", "meter_read": "1,200"}'
    market.product.sql(f"UPDATE gas_assets SET digest = 'as typed', items = '{as_typed}'")
    assert "0 asset records added" in load(market, f"{header}{MPRN},20 Mar 2026,1200.0\n").stdout
    assert len(new.point()["asset_history"]) == 1


def test_a_record_with_no_date_is_hidden_from_a_supplier_that_came_by_a_switch(market, new):
    market.load({"Transporter": "GTA"})
    load(market, f"MPRN,Meter Read\n{MPRN},1200\n")
    assert new.point()["asset_history"] == []
    assert len(market.add("gas-transporter", "GTA").point()["asset_history"]) == 1


def test_a_supplier_has_no_full_view_before_its_switch_starts(market, new):
    market.load({CONFIRMED: "2026-04-10"})
    assert "previous_supplier" not in new.point()
    market.on("2026-04-10")
    assert new.point()["previous_supplier"] == "OLD"


def test_a_past_meter_is_never_taken_for_the_present_one(market, new):
    market.load()
    mixed = load(market, f"MPRN,Address,MSN,Reason Code\n{MPRN},A,GONE,Removal\n", status=1)
    assert "need a file each" in mixed.stderr
    unclear = load(market, f"MPRN,Town,MSN,Type\n{MPRN},DURHAM,GONE,Rotary\n", status=1)
    assert "need a file each" in unclear.stderr
    assert "1 asset record" in load(market, f"MPRN,MSN,Type\n{MPRN},GONE,Rotary\n").stdout
    assert new.point()["meter_serial_number"] == "G4A1"


def test_an_uploaded_table_is_read_by_its_senders_setting(market):
    transporter, folders = market.add("gas-transporter", "GTA"), Exchange(market.product, "gta")
    market.product.run("org set gta --encoding iso-8859-14 --month-first")
    table = "MPRN,Address Line 1,Confirmation Effective Date\n2,TŶ GWYN,3/1/2024\n"
    folders.send("points.csv", table.encode("iso-8859-14"))
    point = transporter.point("2")
    assert point["address_line_1"] == "TŶ GWYN"
    assert point["confirmation_effective_date"].replace("-", "") == "20240301"


@pytest.mark.parametrize("owner", [{"Transporter": "GTB"}, {"Network Name": "GTB"}, {}])
def test_a_transporter_sends_its_own_network_through_its_folder(market, new, owner):
    market.load(owner)
    transporter, folders = market.add("gas-transporter", "GTA"), Exchange(market.product, "gta")
    (receipt,) = folders.send("points.csv", f"MPRN,Postcode\n{MPRN},X\n2,Y\n")
    assert receipt.result[1:4] == ["APPLIED", "1", "1"]
    assert receipt.faults == [(2, f"skipped: {MPRN} is not on your network")]
    history = as_xlsx([["MPRN", "Meter Read Date", "Meter Read"], [2, date(2026, 1, 5), "00120"]])
    folders.send("history.xlsx", history)
    assert transporter.point("2")["asset_history"][0]["meter_read"] == "00120"
    assert new.point()["postcode"] == "DH1 6AD"
    assert folders.send("notes.txt", "Nothing of use")[0].flow == "REJCT001"
