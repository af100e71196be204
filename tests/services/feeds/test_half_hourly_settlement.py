"""Migrated points, from an ERDS file or a spreadsheet to every outlet."""

import csv
import io
from datetime import date

import pytest

from tests.support.files.sheets import as_csv, as_xlsx
from tests.support.participants import feeds, migrated
from tests.support.participants.feeds import mpt, mtr, record
from tests.support.participants.migrated import HOME, METERS, POINTS, SIGNALS, WORKS
from tests.support.portal import master_of

CONSUMER_TYPES = {HOME: "Domestic", WORKS: "Non-Domestic", SIGNALS: "Non-Domestic"}
TOP_LINES = {HOME: "00 0151 001", WORKS: "00 0000 N12", SIGNALS: "00 0000 001"}
ROWS = [
    {"mpan_core": core, "distributor_mpid": "NEEB", **items, **METERS.get(core, {})}
    for core, items in POINTS.items()
]


def as_excel_keeps_it(name, value):
    """Return a value as a typed cell, which has lost any leading zeros."""
    if name.endswith(("_efd", "_etd", "_date")):
        return date.fromisoformat(value)
    if name.endswith("_exists") or name in ("domestic_premises_indicator", "metered_indicator"):
        return value == "T"
    return float(value) if value.replace(".", "").isdigit() else value


def workbook():
    names = list(dict.fromkeys(name for row in ROWS for name in row))
    cells = [[row.get(n) and as_excel_keeps_it(n, row[n]) for n in names] for row in ROWS]
    return as_xlsx([[name.replace("_", " ").title() for name in names], *cells])


def download_of(product, *cores):
    consumer = master_of(product, "shops", "non-domestic-consumer")
    product.run("portfolio add shops", *cores)
    return consumer.get("/PortfolioAccess/ExportPortfolioMPANs?fileType=csv").body.decode()


def held(items):
    return {key: value for key, value in items.items() if value}


@pytest.mark.parametrize("source", ["erds", "csv", "xlsx"])
def test_a_home_a_business_and_an_unmetered_site_reach_every_outlet(ees, source):
    if source == "erds":
        migrated.load(ees)
    else:
        ees.run("ingest csv", ees.file(as_csv(ROWS) if source == "csv" else workbook()))

    staff = master_of(ees, "acme")
    extract = csv.DictReader(ees.run("report full-extract").stdout.splitlines())
    for (core, sent), in_extract in zip(POINTS.items(), extract, strict=True):
        expected = sent | {
            "mpan_core": core,
            "distributor_mpid": "NEEB",
            "green_deal_in_effect": "0",
            "consumer_type": CONSUMER_TYPES[core],
            "domestic_consumer_indicator": sent["domestic_premises_indicator"],
        }
        meter = METERS.get(core, {})
        for via in ("soap", "xml", "json"):
            result = ees.details(core, via=via)
            assert held(result.item) == expected
            assert list(map(held, result.meters)) == [{"mpancore": core} | meter] * bool(meter)
        assert held(in_extract).items() >= (expected | meter).items()
        page = staff.open(core)
        shown = {each.get("data-item"): each.get("value") for each in page.html.xpath("//data")}
        assert held(shown).items() >= (expected | meter).items()
        number = f"{TOP_LINES[core]} 15 9900 0000 {core[-3:]}"
        assert page.html.xpath("//*[@class='supply-number']/@aria-label") == [
            f"Supply Number {number}"
        ]
        assert len(number.replace(" ", "")) == 22

    _, home, works, signals = csv.reader(io.StringIO(download_of(ees, *POINTS)))
    assert [works[12], *works[28:]] == [
        *("0100000001", "NEEB", "0000000015", "F", "N12", "07/11/2025", "A", "08/11/2025"),
        *("3000000001", "06/11/2025", "04/11/2030", "SDSA"),
        *("0200000001", "04/11/2025", "03/11/2030", "MSSA", "25H02", "01/04/2015", "H", "MAPA"),
    ]
    assert (home[18:20], home[30], home[33]) == (["00", "0151"], "T", "S")
    assert (signals[30], signals[33], signals[43:]) == ("F", "U", [""] * 4)


def test_the_new_fields_are_at_the_ends_of_their_records(ees):
    """The records are spelt out, so that the test does not follow the product's own table."""
    new = [f"V{number}" for number in range(1, 30)]
    ees.load_points(
        record("MPT", HOME, *[""] * 53, *new),
        record("MTR", "S1", *[""] * 8, "0100000002", "0400000001", "Volta"),
        record("RLN", WORKS, *[""] * 8, "L", "R"),
        layout=2,
    )
    result = ees.details(HOME)
    assert list(result.item.values())[60:89] == new
    assert list(result.meters[0].values())[9:12] == ["0100000002", "0400000001", "Volta"]
    related = ees.ask("GetRelatedMPANs", MPAN=HOME).item
    assert list(related)[14:16] == ["primary_mpan_mhhs_indicator", "secondary_mpan_mhhs_indicator"]
    assert related["secondary_mpan_mhhs_indicator"] == "R"


def test_a_relationship_shows_each_points_own_indicator_once_it_has_one(ees):
    def indicators():
        return list(ees.ask("GetRelatedMPANs", MPAN=WORKS).item.values())[14:16]

    link = record("RLN", WORKS, *[""] * 8, "L", "L")
    ees.load_points(mpt(HOME, layout=2), link, mpt(WORKS, layout=2), layout=2)
    assert indicators() == ["L", "L"]
    ees.run("ingest csv", ees.file(f"MPAN,MHHS Indicator\n{WORKS},m\n"))
    assert indicators() == ["L", "M"]


def test_both_layouts_load_in_one_sequence_and_the_older_keeps_the_newer_items(ees):
    def file(number, layout, *records):
        return ees.file(feeds.erds(number, *records, full=number == 1, layout=layout))

    ees.run("ingest erds", file(1, 1, mpt(HOME, "OLD")))
    same_companies = mpt(HOME, "NEW", supplier_mpid="SUPA"), mtr("25L01")
    ees.run("ingest erds", file(3, 1, *same_companies), status=1)
    ees.run("ingest erds", file(2, 2, *migrated.records(HOME)))
    result = ees.details(HOME)
    assert (result.item["address_line_1"], result.item["annual_consumption"]) == ("NEW", "2900.5")
    assert result.item["supplier_dip_id"] == "0100000001"
    assert result.meters[0].items() >= METERS[HOME].items() - {("meter_type", "S2A")}
    wrong = ees.run("ingest erds", file(4, 2, *same_companies), status=1)
    assert "MPT has 54 fields" in wrong.stderr


def test_a_dip_id_does_not_outlive_its_company(ees):
    def dip_ids(core):
        result = ees.details(core)
        items = result.item | result.meters[0]
        return {key.removesuffix("_dip_id") for key in held(items) if key.endswith("_dip_id")}

    migrated.load(ees)
    before = dip_ids(HOME)
    ees.load_points(mpt(HOME, supplier_mpid="SUPC"), mtr("25L01", map_mpid="MAPB"))
    assert before - dip_ids(HOME) == {"supplier", "map"}

    before = dip_ids(WORKS)
    sheet = f"MPAN,Supplier,Supplier DIP Id,Data Service MPID\n{WORKS},SUPC,100000003,SDSB\n"
    ees.run("ingest csv", ees.file(sheet))
    ees.run(f"point move {WORKS} --to NEEB")
    assert before - dip_ids(WORKS) == {"data_service"}
    assert ees.details(WORKS).item["supplier_dip_id"] == "0100000003"
    ees.run(f"point move {WORKS} --to SOUT")
    assert before - dip_ids(WORKS) == {"data_service", "distributor"}


def test_a_point_that_is_moved_and_moved_back_regains_its_distributors_id(ees):
    migrated.load(ees)
    ees.run(f"point move {HOME} --to SOUT")
    ees.run(f"point move {HOME} --to NEEB")
    assert "1 changed, 2 unchanged" in migrated.load(ees).stdout
    assert ees.details(HOME).item["distributor_dip_id"] == "0000000015"


def test_an_export_with_another_supplier_does_not_give_it_the_old_ones_id(ees):
    migrated.load(ees)
    ees.run("ingest csv", ees.file(ees.run("report full-extract").stdout.replace("SUPA", "SUPC")))
    item = ees.details(HOME).item
    assert (item["supplier_mpid"], item["supplier_dip_id"]) == ("SUPC", None)


def test_a_download_from_before_the_migration_clears_no_newer_item(ees):
    ees.load_points(mpt(WORKS))
    old = download_of(ees, WORKS)
    migrated.load(ees)
    ees.run("ingest csv", ees.file(old))
    item = ees.details(WORKS).item
    assert (item["consumer_type"], item["duos_tariff_id"]) == ("Non-Domestic", "N12")


def test_a_disconnection_that_is_undone_leaves_no_date_behind(ees):
    gone = {"trading_status": "X", "disconnection_efd": "20250101"}
    ees.load_points(*migrated.records(HOME, **gone), layout=2)
    ees.load_points(mpt(HOME, trading_status="T"))
    assert ees.details(HOME).item["disconnection_efd"] is None


def test_an_unknown_mhhs_indicator_is_stored_with_one_notice_and_its_export_loads(ees):
    odd = (each for core in POINTS for each in migrated.records(core, mhhs_indicator="Y"))
    assert ees.load_points(*odd, layout=2).stderr.count("'Y', which is not L, M or R") == 1
    assert ees.details(HOME).item["mhhs_indicator"] == "Y"
    export = ees.file(ees.run("report full-extract").stdout)
    assert "0 changed, 3 unchanged" in ees.run("ingest csv", export).stdout
    assert migrated.load(ees).stderr == ""


@pytest.mark.parametrize(
    ("heading", "cell", "stored"),
    [
        ("Annual Consumption (kWh)", '"12,345.60 kWh"', "12345.6"),
        ("annual_consumption", "lots", "should be a number"),
        ("supplier_dip_id", "100000001.0", "0100000001"),
        ("supplier_dip_id", "1.23E+09", "has rounded it"),
        ("supplier_dip_id", "SUPA", "is not a DIP id"),
        ("supplier_dip_id", "12345678901", "too long"),
        ("mhhs_indicator", "Yes", "should be one of L (not migrated), M (migrated), R"),
        ("market_segment_indicator", "SME", "should be one of S (smart"),
        ("duos_tariff_id", "1", "001"),
        ("customer_direct_contract_ms_exists", "yes", "T"),
        ("annual_consumption_quality_indicator", "a1", "a1"),
    ],
)
def test_a_cell_is_read_or_refused_with_its_cause(ees, heading, cell, stored):
    sheet = ees.file(f"MPAN,Distributor,{heading}\n{HOME},NEEB,{cell}\n")
    done = ees.run("ingest csv", sheet, status=None)
    if " " in stored:
        assert (done.exit_code, stored in done.stderr) == (1, True), done.output
    else:
        assert (
            ees.details(HOME).item[heading.lower().replace(" ", "_").removesuffix("_(kwh)")]
            == stored
        )


def test_a_disconnected_point_has_no_energisation_status_in_the_download(ees):
    off = {"layout": 2, "energisation_status": "D"}
    points = {
        feeds.mpan(1): ({"trading_status": "X", "trading_status_efd": "20260115"}, ""),
        feeds.mpan(2): ({"trading_status": "X", "trading_status_efd": "20260116"}, "D"),
        feeds.mpan(3): ({"trading_status": "T"}, "D"),
        feeds.mpan(4): ({"disconnection_efd": "20260101"}, ""),
        feeds.mpan(5): ({"trading_status": "X", "disconnection_efd": "20260201"}, "D"),
    }
    ees.load_points(*(mpt(core, **off, **items) for core, (items, _) in points.items()), layout=2)
    text = download_of(ees, *points)
    found = [row["Energisation Status"] for row in csv.DictReader(io.StringIO(text))]
    assert found == [status for _, status in points.values()]
    assert "0 changed, 5 unchanged" in ees.run("ingest csv", ees.file(text)).stdout
    assert ees.details(feeds.mpan(1)).item["energisation_status"] == "D"


def test_our_exports_of_migrated_points_load_again_and_change_nothing(ees):
    ees.load_points(*migrated.records(WORKS, annual_consumption="412750.100"), layout=2)
    for text in (ees.run("report full-extract").stdout, download_of(ees, WORKS)):
        assert "0 changed, 1 unchanged" in ees.run("ingest csv", ees.file(text)).stdout


def test_an_intermediary_sees_what_a_quote_needs_and_not_the_services(ees):
    migrated.load(ees)
    item = ees.details(WORKS, key=ees.add_caller("broker", "third-party-intermediary")).item
    needed = (
        *("annual_consumption", "annual_consumption_efd", "duos_tariff_id", "mhhs_indicator"),
        *("market_segment_indicator", "domestic_premises_indicator", "supplier_dip_id"),
    )
    assert {key: item[key] for key in needed} == {key: POINTS[WORKS][key] for key in needed}
    assert not [key for key in item if "service" in key or "contract" in key]


def test_a_template_and_an_extract_can_name_the_new_items(ees):
    migrated.load(ees)
    ees.run("template set usage annual_consumption meter_manufacturer")
    ees.run("subscription set acme --template usage")
    result = ees.details(HOME)
    assert (result.item, result.meters) == (
        {"annual_consumption": "2900.5"},
        [{"meter_manufacturer": "Volta & Sons"}],
    )
    options = "--item mpan_core --item duos_tariff_id --where market_segment_indicator=A"
    ees.run(f"extract set acme advanced --every day {options}")
    assert ees.run("extract run acme advanced").stdout.split()[1:] == [f"{WORKS},N12"]
