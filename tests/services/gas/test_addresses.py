"""An address that is loaded as lines, in named parts, or in both forms."""

import json
from urllib.parse import urlencode

import pytest

from tests.support.files.reports import report
from tests.support.files.sheets import as_csv
from tests.support.participants.gas import MPRN
from tests.support.portal import master_of

PARTS = {"Sub Building": "FLAT 2", "House No": "7", "Street": "MILL LANE", "Town": "DURHAM"}


@pytest.fixture
def load(market):
    def load(*rows):
        usual = {"MPRN": MPRN, "Postcode": "DH1 6AD", "Current Supplier": "NEW"}
        file = market.product.file(as_csv([usual | row for row in rows]))
        return market.product.run("ingest gas", file, status=None)

    return load


def shown(caller):
    point = caller.point()
    lines = [point[f"address_line_{number}"] for number in range(1, 10)]
    return list(filter(None, lines)), point["house_number"], point["street"], point["post_town"]


def is_found(caller, **terms):
    return bool(caller.search(**terms).body["mprn"])


def test_parts_alone_give_lines_to_searches_the_portal_and_the_extract(market, new, load):
    load(PARTS | {"Delivery Point Alias": "THE BAKERY"})
    assert shown(new) == (["FLAT 2", "7 MILL LANE", "DURHAM"], "7", "MILL LANE", "DURHAM")
    assert is_found(new, postcode="DH1", house_no="7")
    assert is_found(new, address="bakery durham")
    assert not is_found(new, postcode="DH1 6AD", house_no="2")
    results = master_of(market.product, "new").get("/gas?address=mill+lane")
    assert "FLAT 2, 7 MILL LANE, DURHAM, DH1 6AD" in results.text
    assert results.follow(MPRN).facts["Street"] == "MILL LANE"
    assert report(market.product, "gas-extract --org new")[0][1:3] == ["FLAT 2", "7 MILL LANE"]


def test_the_same_address_in_either_form_is_a_likely_duplicate(market, load):
    load(PARTS)
    load({"MPRN": "2", "Address 1": "Flat 2", "Address 2": "7 Mill Lane", "Address 3": "Durham"})
    assert report(market.product, "gas-duplicates --org new")[0][1] == "The same address"


def test_lines_give_only_their_certain_parts_and_loaded_parts_join_them(new, load):
    load({"Address 1": "7 MILL LANE", "Address 2": "SHINCLIFFE"})
    assert shown(new) == (["7 MILL LANE", "SHINCLIFFE"], "7", "MILL LANE", None)
    load({"Town": "DURHAM"})
    assert shown(new) == (["7 MILL LANE", "SHINCLIFFE"], "7", "MILL LANE", "DURHAM")
    assert is_found(new, address="shincliffe durham")


def test_new_lines_replace_the_parts_that_they_contradict(new, load):
    load(PARTS)
    load({"Address 1": "FLAT 2, 7 MILL LANE"})
    assert shown(new) == (["FLAT 2, 7 MILL LANE"], "7", "MILL LANE", "DURHAM")
    load({"Address 1": "9 HIGH STREET"})
    assert shown(new) == (["9 HIGH STREET"], "9", "HIGH STREET", None)
    assert not is_found(new, house_no="7")


def test_lines_replace_an_address_that_had_only_parts_unless_they_are_empty(new, load):
    load(PARTS)
    load({"Address 1": ""})
    assert shown(new)[1] == "7"
    load({"Address 1": "9 HIGH STREET"})
    assert shown(new) == (["9 HIGH STREET"], "9", "HIGH STREET", None)


def test_a_changed_part_is_corrected_in_the_lines(new, load):
    load({"Address 1": "Flat 7, 7 Durham Road", "Address 2": "Durham", "Town": "DURHAM"})
    load({"Town": "YORK", "House No": "9"})
    assert shown(new) == (["Flat 7, 9 Durham Road", "YORK"], "9", "Durham Road", "YORK")
    assert not is_found(new, house_no="7")


@pytest.mark.parametrize(
    ("row", "lines"),
    [
        ({"House No": "5", "Address 1": "MILL LANE"}, ["5", "MILL LANE"]),
        (
            {"Address 1": "5", "Address 2": "YORK", "Street": "MILL LANE"},
            ["5", "MILL LANE", "YORK"],
        ),
        (
            {"Address 1": "5 MILL LANE", "House Name": "THE MILL HOUSE"},
            ["THE MILL HOUSE", "5 MILL LANE"],
        ),
        (
            {"House No": "5", "Street": "MILL LANE", "Town": "YORK", "Address 2": "YORK"},
            ["5 MILL LANE", "YORK"],
        ),
    ],
)
def test_lines_and_parts_complete_each_other(new, load, row, lines):
    load(row)
    assert shown(new)[:3] == (lines, "5", "MILL LANE")


def quoted_for(market, new, house):
    query = urlencode({"postcode": "DH1 6AD", "house_no": house})
    _, _, body = market.product.send(
        "GET", f"/v1/switchdataTBB.svc?{query}", {"APIKey": new.key}, b""
    )
    return [site["mprn"] for site in json.loads(body).get("mprn", ())]


def test_a_flats_bare_number_is_not_a_neighbours(market, new, load):
    load(
        {"MPRN": "1", "Sub Building": "3", "House No": "14", "Street": "MILL LANE"},
        {"MPRN": "2", "Sub Building": "3", "House Name": "OAK HOUSE", "Street": "MILL LANE"},
        {"MPRN": "4", "Sub Building": "3", "Address 1": "ELM HOUSE"},
        {"MPRN": "3", "House No": "3", "Street": "MILL LANE"},
    )
    assert [quoted_for(market, new, house) for house in ("3", "14")] == [["3"], ["1"]]
    assert new.point("4")["house_number"] is None


@pytest.mark.parametrize(
    ("address", "names", "places"),
    [
        ({"House No": "Rose Cottage", "Street": "The Green"}, ["Rose Cottage"], ["The Green"]),
        ({"House No": "1", "Address 1": "The Green"}, [], ["The Green"]),
        ("Ground Floor Flat|Elm House|Mill Lane|York", ["Elm House"], ["Mill Lane", "York"]),
        ("Flat 3 Oak House|Mill Lane", ["Flat 3", "Oak House"], ["House"]),
        ("Yew Tree Cottage Mill Lane", ["Yew Tree Cottage"], ["Mill Lane", "Yew"]),
        ("Ivy Cottage|Shincliffe", ["Ivy Cottage"], ["Shincliffe"]),
        ("Old Mill Lane", [], ["Old Mill", "Old", "Old Mill Lane"]),
    ],
)
def test_a_broker_finds_premises_by_their_whole_name_only(
    market, new, load, address, names, places
):
    if isinstance(address, str):
        address = {f"Address {n}": line for n, line in enumerate(address.split("|"), start=1)}
    load(address)
    assert [each for each in (*names, *places) if quoted_for(market, new, each)] == names


def test_cells_that_people_write(new, load):
    load({"PO Box": "PO Box 12", "Address ID": "8,001,234.0", "Meter Mechanism": "CR"})
    wanted = "address_line_1", "po_box_number", "address_id", "meter_mechanism_code"
    assert [new.point()[key] for key in wanted] == ["PO BOX 12", "12", "8001234", "CR"]
    assert "made a date of it" in load({"House No": "01-Mar"}).stderr
    assert "1 to 40 printable" in load({"Address ID": "1" * 41}).stderr


def test_a_past_meters_mechanism_is_still_history(market, new, load):
    load({"Meter Mechanism Code": "S2", "MSN": "NOW"})
    past = {"MPRN": MPRN, "MSN": "THEN", "Meter Mechanism": "CR", "Fitted Date": "2025-01-01"}
    market.product.run("ingest gas", market.product.file(as_csv([past])))
    point = new.point()
    assert (point["meter_mechanism_code"], point["meter_serial_number"]) == ("S2", "NOW")
    assert point["asset_history"][0]["meter_mechanism"] == "CR"
