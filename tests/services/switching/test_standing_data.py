"""Invented rows, in the layouts of Elexon's Industry Standing Data."""

import csv
import io

import pytest

from ees_soap.domain.points.data_items import MPID_OF_DIP_ID
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support.costs import Costs
from tests.support.files.sheets import as_xlsx
from tests.support.participants.feeds import HOME, erds, mpt, mtr
from tests.support.portal import master_of, signed_in, text_of
from tests.support.servers.receivers import receiving
from tests.support.wire import ENDPOINTS

HEADS = {
    "1": "Company Registration Number,Registered Company Name,ISO Country Code",
    "18": "GSP Group ID,GSP Group Name",
    "21": "Market Participant Role Code,Market Role Description",
    "45": "Company Registration Number,Market Participant ID,Market Participant Role Code,"
    "Effective From Date {MPR},Effective To Date {MPR},Distributor Short Code,Trading Party ID",
    "M16": "Market Participant ID,Market Participant Role Code,DIP Participant ID,DIP Role Code,"
    "Effective From Date {MP2DPM},Effective To Date {MP2DPM},Changed",
    "M18": "DIP Market Role,DIP Role Description,Market Participant Role Code,"
    "Effective From Date {DIPRole},Effective To Date {DIPRole}",
}
ROWS = {
    "1": ["00000101,Bright Supply Ltd,GB", "SC000102,Tŷ Metering plc,GB", "404,Éire Data Ltd,IE"],
    "18": ["_F,Northern"],
    "21": ["N,Smart Data Service Agent"],
    "45": [
        "00000101,SUPA,X,2015-06-01,,0,",
        "SC000102,METR,S,2024-01-01,,0,",
        "404,DATA,N,2024-01-01,,0,",
    ],
    "M16": [
        "SUPA,X,0012345678,SUP,2025-09-01,,0",
        "METR,S,2000000002,MSS,2025-09-01,,0",
        "DATA,N,0000000003,SDS,2025-09-01,2025-12-31,0",
    ],
    "M18": ["SDS,Smart Data Service,N,2024-01-01,", "OLD,A former role,,2020-01-01,2023-12-31"],
}


def text_for(entity, rows):
    return "\n".join([f"ISDEntity{entity},Invented,7,F", HEADS[entity], *rows, ""])


def load(product, entity, *rows, status=0):
    return product.run("ingest participants", product.file(text_for(entity, rows)), status=status)


def listed(product, kind):
    return [" ".join(row[1:]) for row in product.rows("market list", kind)]


def everything(product):
    kinds = "company", "participant", "role", "dip-id", "reference"
    return {kind: listed(product, kind) for kind in kinds}


LOADED = {
    "company": [
        "bright-supply-limited Bright Supply Ltd 00000101 - 20150601 -",
        "eire-data-limited Éire Data Ltd 404 - 20260115 -",
        "ty-metering-plc Tŷ Metering plc SC000102 - 20240101 -",
    ],
    "participant": [
        "electricity DATA Éire Data Ltd 20260115 -",
        "electricity METR Tŷ Metering plc 20260115 -",
        "electricity SUPA Bright Supply Ltd 20260115 -",
    ],
    "role": [
        "METR smart-metering-equipment-manager ty-metering-plc 20240101 -",
        "SUPA supplier bright-supply-limited 20150601 -",
    ],
    "dip-id": [
        "0000000003 DATA SDS 20250901 20251231",
        "0012345678 SUPA SUP 20250901 -",
        "2000000002 METR MSS 20250901 -",
    ],
    "reference": [
        "dip-role OLD A former role Industry Standing Data 20200101 20231231",
        "dip-role SDS Smart Data Service Industry Standing Data 20240101 -",
        "gsp-group _F Northern Market Domain Data 20260115 -",
        "market-role N Smart Data Service Agent Market Domain Data 20260115 -",
    ],
}


@pytest.fixture
def market(ees):
    ees.summaries = {entity: load(ees, entity, *rows).stdout for entity, rows in ROWS.items()}
    return ees


def test_the_six_files_load_and_loading_them_again_changes_nothing(market):
    assert everything(market) == LOADED
    summary = "1 of roles outside switching, 0 skipped; 3 participants named"
    assert summary in market.summaries["45"]
    history = market.rows("market history")
    market.clock.advance(86400)
    for entity, rows in ROWS.items():
        assert " 0 new or changed" in load(market, entity, *rows).stdout
    assert market.rows("market history") == history


@pytest.mark.parametrize("as_workbook", [False, True])
def test_files_whose_numbers_lost_their_zeros_give_the_same_records(ees, as_workbook):
    for entity, rows in ROWS.items():
        table = csv.reader(io.StringIO(text_for(entity, rows)))
        cells = [[int(each) if each.isdigit() else each for each in row] for row in table]
        text = "\r\n".join(";".join(map(str, row)) for row in cells)
        ees.run("ingest participants", ees.file(as_xlsx(cells) if as_workbook else text))
    assert everything(ees) == LOADED


def dip_ids_on(page):
    found = page.html.xpath("//data[contains(@data-item, '_dip_id')][@value != '']")
    return {each.get("data-item"): text_of(each).removeprefix("DIP id: ") for each in found}


def test_a_points_page_names_its_dip_ids(market):
    ids = {"supplier_dip_id": "0012345678", "data_service_dip_id": "0000000003"}
    point = mpt(HOME, layout=2, distributor_dip_id="0999999999", **ids)
    meter = mtr("A1", layout=2, map_dip_id="2000000002")
    market.run("ingest erds", market.file(erds(1, point, meter, layout=2)))
    assert dip_ids_on(master_of(market, "acme").open(HOME)) == {
        "supplier_dip_id": "Bright Supply Ltd (0012345678)",
        "data_service_dip_id": "Éire Data Ltd (0000000003)",
        "map_dip_id": "Tŷ Metering plc (2000000002)",
        "distributor_dip_id": "0999999999",
    }


def test_naming_a_dip_id_does_not_read_the_others(market, monkeypatch):
    point = mpt(HOME, layout=2, supplier_dip_id="0012345678")
    market.run("ingest erds", market.file(erds(1, point, layout=2)))
    visitor, costs, steps = master_of(market, "acme"), Costs(market, monkeypatch), []
    for numbers in (range(10, 500), range(500, 1500)):
        load(market, "M16", *(f"METR,S,{n},MSS,2025-09-01,,0" for n in numbers))
        market.sql("ANALYZE")
        assert "Bright Supply Ltd (0012345678)" in visitor.open(HOME).text
        steps.append(costs.cost_of(visitor.open, HOME).steps)
    assert steps[1] < steps[0] + 100


def test_every_dip_id_in_the_sandbox_is_its_participants(sandbox):
    records = sandbox.ask("GetSwitchingOperationData", Kind="dip-id").items
    mpids, seen = {each["dip_id"]: each["mpid"] for each in records}, set()
    for point in ElectricityPoint:
        for items in sandbox.details(point.mpan).items:
            for key in filter(items.get, MPID_OF_DIP_ID):
                assert mpids[items[key]] == items[MPID_OF_DIP_ID[key]]
                seen.add(mpids[items[key]])
    assert seen >= {"SUPA", "NDNO", "MSSA", "SDSA"}
    page = signed_in(sandbox, "supplier@sandbox.example", "sandbox-password").open("1599100000200")
    assert "Sandbox metering service MSSA" in page.text
    assert "Sandbox data service SDSA" in page.text
    assert dip_ids_on(page)["map_dip_id"].startswith("Sandbox meter asset provider MAPA (0")


@pytest.mark.parametrize("via", ENDPOINTS)
def test_the_api_finds_a_participants_dip_ids(market, via):
    def found(mpid):
        return market.ask("GetSwitchingOperationData", Kind="dip-id", MPID=mpid, via=via).items

    (record,) = found("supa")
    assert list(record.values())[1:] == ["0012345678", "SUPA", "SUP", "20250901", None]
    assert found("NONE") == found("S'%") == []


def test_the_css_is_sent_no_dip_id(market):
    with receiving(market, "EES_CSS_URL") as css:
        market.work()
    sent = {each["eventType"].removesuffix("Update") for each in css.payloads}
    assert sent == {"Company", "Participant", "Role", "Reference"}


def test_it_takes_over_from_market_domain_data_and_corrects_its_guesses(ees):
    heading = "Market Participant ID,Market Participant Role Code,"
    heading += "Effective From Date (MPR),Effective To Date (MPR),Address 1\n"
    roles = "SUPA,X,01/06/2015,,BRIGHT SUPPLY LIMITED\nMETR,S,01/01/2024,,Unit 4\n"
    ees.run("ingest participants", ees.file(heading + roles))
    ees.run("market set permission electricity SUPA --from 2020-01-01")
    load(ees, "1", *ROWS["1"])
    told = load(ees, "45", *ROWS["45"]).stderr
    assert ("company unit-4" in told, "SUPA" in told) == (True, False)
    assert listed(ees, "role") == LOADED["role"]
    assert (
        listed(ees, "company")[1] == "bright-supply-limited Bright Supply Ltd 00000101 - 20260115 -"
    )
    assert listed(ees, "permission") == ["electricity SUPA 20200101 -"]


def test_a_later_version_renames_a_company_and_moves_a_role_and_an_id(market):
    market.run("market set permission electricity SUPA --from 2020-01-01")
    market.clock.set("2026-03-01T12:00:00Z")
    load(market, "1", "SC000102,Cartref Metering plc,GB", "00000909,Bright Supply Limited,GB")
    moved = "909,SUPA,X,2026-02-01,,0,", "101,SUPA,X,2015-06-01,2026-01-31,0,"
    load(market, "45", *moved, ROWS["45"][1])
    assert listed(market, "role") == [
        LOADED["role"][0],
        "SUPA supplier bright-supply-limited 20150601 20260131",
        "SUPA supplier bright-supply-limited-00000909 20260201 -",
    ]
    assert "electricity METR Cartref Metering plc 20260301 -" in listed(market, "participant")
    assert listed(market, "permission") == ["electricity SUPA 20200101 -"]
    load(market, "M16", "SUPB,X,0012345678,SUP,2025-09-01,2026-06-30,1")
    assert listed(market, "dip-id")[1] == "0012345678 SUPB SUP 20250901 20260630"


def test_an_mpid_that_companies_share_is_named_after_its_supplier_unless_it_has_a_name(market):
    market.run("market set participant electricity KEPT --name Chosen")
    roles = "404,{},N,2020-01-01,,0,", "101,{},X,2010-01-01,,0,"
    gone = "404,GONE,X,2001-01-01,2005-01-01,0,", "101,GONE,8,2001-01-01,2003-01-01,0,"
    load(market, "45", *gone, *(row.format(mpid) for mpid in ("BOTH", "KEPT") for row in roles))
    names = {row[2]: row[3] for row in market.rows("market list participant")}
    assert [names[mpid] for mpid in ("BOTH", "KEPT", "GONE")] == ["Bright", "Chosen", "Éire"]


def test_rows_that_overlap_and_agree_are_one_record(ees):
    rows = "METR,S,2000000002,MSS,2025-09-01,2026-01-31,0", "METR,M,2000000002,MSS,2025-10-01,,0"
    load(ees, "M16", *rows)
    assert listed(ees, "dip-id") == ["2000000002 METR MSS 20250901 -"]


@pytest.mark.parametrize(
    ("entity", "rows", "cause"),
    [
        ("1", ["00000777,,GB"], "has no Registered Company Name"),
        ("1", ["00000777,One Ltd,GB", "00000777,Two Ltd,GB"], "more than one name"),
        ("45", ["00000777,NEWA,N,2020-01-01,,0,"], "Load ISDEntity1 first"),
        ("45", ["00000101,TOOLONG,N,2020-01-01,,0,"], "is not an MPID"),
        ("45", ["00000101,NEWA,N,2020-01-01,2019-01-01,0,"], "before it starts"),
        ("45", ["101,NEWA,X,2020-01-01,,0,", "404,NEWA,X,2021-01-01,,0,"], "different values"),
        ("M16", ["NEWA,X,12345678901,SUP,2025-09-01,,0"], "too long"),
        ("M16", ["NEWA,X,12345ABCDE,SUP,2025-09-01,,0"], "is not a DIP id"),
        ("M16", ["NEWA,X,1.23457E+09,SUP,2025-09-01,,0"], "has rounded it"),
        ("M16", ["NEW,X,1234567890,SUP,2025-09-01,,0"], "is not an MPID"),
        ("M16", ["NEWA,X,7,SUP,2025-09-01,,0", "NEWB,X,07,SUP,2025-10-01,,0"], "different values"),
        ("M18", ["NEW,A role,,soon,"], "is no date"),
    ],
)
def test_a_bad_row_is_named_and_leaves_nothing_behind(market, entity, rows, cause):
    faults = load(market, entity, *rows, *ROWS[entity], status=1).stderr.splitlines()
    assert [each.split(": ")[1] for each in faults] == ["line 3", "line 4"][: len(rows)]
    assert all(cause in each for each in faults)
    assert everything(market) == LOADED


def test_another_entity_is_refused(ees):
    units = "ISDEntity61,Invented,7,F\nGSP Group ID,Effective From Date {MPR},BM Unit ID\n"
    assert "the header lacks Market Participant ID" in ees.refuses(
        "ingest participants", ees.file(f"{units}_F,2020-01-01,2__FSUPA000\n")
    )


def test_roles_without_their_company_numbers_are_not_read_as_market_domain_data(market):
    lines = (each.partition(",")[2] for each in (HEADS["45"], "101,NEWA,X,2020-01-01,,0,"))
    refusal = market.refuses("ingest participants", market.file("\n".join(lines)))
    assert "the header lacks Company Registration Number" in refusal


def test_a_dip_id_may_have_two_roles(market):
    load(market, "M16", "METR,S,77,MSS,2025-09-01,,0", "METR,T,77,MSA,2025-09-01,,0")
    records = market.ask("GetSwitchingOperationData", Kind="dip-id", MPID="METR").items
    assert ("0000000077", "MSA, MSS") in [(each["dip_id"], each["dip_role"]) for each in records]
