"""Who is shown what of a supply point, by the API and in the portal."""

import pytest

from ees_soap.domain.gas import items
from tests.support.files.reports import csv_rows, delivered, report, work_at
from tests.support.files.sheets import as_csv
from tests.support.participants.gas import MPRN, Caller
from tests.support.portal import MARKUP, master_of

SUPPLIERS = {"current_supplier", "incoming_supplier", "incoming_supplier_effective_date"}
TRIANGULATION = {item.key for item in items.TRIANGULATION}
BUSINESS = {"MPAQ": "73201", "Confirmation Reference Number": "CR1"}


def found(caller, **terms):
    return [each["mprn"] for each in caller.search(**terms).body["mprn"]]


def test_each_term_finds_and_all_must_match(market, old):
    market.load(
        {},
        {"MPRN": "2", "Address Line 1": "11 HIGH STREET", "Meter Serial Number": "G4-A2"},
        {
            "MPRN": "3",
            "Address Line 1": "1 MILL LANE",
            "Postcode": "NE46 1AA",
            "Meter Serial Number": "",
        },
    )
    assert found(old, postcode="dh16ad") == found(old, postcode="DH1") == [MPRN, "2"]
    assert found(old, postcode="DH1 6AD", house_no="1") == found(old, mprn=MPRN) == [MPRN]
    assert found(old, address="high street") == [MPRN, "2"]
    assert found(old, house_no="1") == [MPRN, "3"]
    assert found(old, msn="g4a2") == ["2"]
    assert found(old, msn="G4A2", postcode="NE46 1AA") == found(old, mprn="9") == []
    assert old.search(mprn="3").headers["Data-Refreshed"] == "2026-04-01T09:00:00+00:00"


def test_refusals(market, old):
    market.load({}, {"MPRN": "2"})
    for key in ("", "not-a-key"):
        assert Caller(market.product, key).search(wrong="too").status == 401
    assert "give an MPRN" in old.search().message
    for name, value in {"mprn": "x", "postcode": "%", "address": "x" * 201, "post": "DH1"}.items():
        assert old.search(**{name: value}).error["field"] == name
    assert Caller(market.product, market.product.key).search(mprn=MPRN).status == 403
    market.product.run("plan set small --max-results 1 --per-month 1")
    limited = market.add("gas-shipper", options="--plan small")
    assert "more than 1 supply points" in limited.search(postcode="DH1").message
    assert [limited.search(mprn=MPRN).status for _ in range(2)] == [200, 429]


def test_the_full_view_is_only_for_a_sites_own_parties(market, old, new):
    market.load({"Shipper": "SHA", "Transporter": "GTA"})
    whole = {item.key for item in items.OF_POINT} | {"asset_history"}
    for own in (new, market.add("gas-shipper", "SHA"), market.add("gas-transporter", "GTA")):
        assert own.point().keys() == whole
    market.product.run("org set sha --mpid NEW")
    for other in (old, market.add("gas-shipper", "SHB"), market.add("gas-transporter", "GTB")):
        assert other.point().keys() == TRIANGULATION
        assert other.point(consumer_permission="true").keys() == TRIANGULATION | SUPPLIERS


def test_an_answer_is_bounded_and_its_empty_items_take_little_room(market, new, monkeypatch):
    market.load()
    size = int(new.search(mprn=MPRN).headers["Content-Length"])
    for largest, status in ((size - 1, 400), (2 * size, 200)):
        monkeypatch.setattr(
            "ees_soap.services.gas.enquiries.largest_answer", lambda _, n=largest: n
        )
        assert new.search(mprn=MPRN).status == status


def test_a_permission_is_for_one_point(market, old):
    market.load({}, {"MPRN": "2"})
    assert "several match" in old.search(postcode="DH1", consumer_permission="true").message


def test_a_refused_case_does_not_tell_who_supplies_a_site(market, new):
    market.load({}, {"MPRN": "2", "Current Supplier": "ZZZ"})
    refusal = new.try_to_open("duplicate-points", mprn=MPRN, other_mprns="2", comments="Twins")
    assert refusal.message == "no gas-supplier at this desk has the other's MPID"


def test_a_placeholder_suggests_no_duplicates(market):
    market.load(*({"MPRN": str(n), "Meter Serial Number": "UNKNOWN"} for n in range(11)))
    assert report(market.product, "gas-duplicates --org new") == []


def test_the_report_of_views_has_what_was_shown(market):
    market.load()
    master_of(market.product, "new").get(f"/gas/points/{MPRN}")
    (view,) = report(market.product, "user-detail --org new")
    assert view[-4:-1] == [MPRN, "NEW", "1 HIGH STREET, DH1 6AD"]


def test_a_small_transporters_site_has_only_the_triangulation_view(market, old, new):
    market.load({"Network Name": "Pipes", "Shipper": "SHA"})
    own_items = {"gas_act_owner", "mam_id", "mpaq", "csep_id", "csep_max_annual_quantity"}
    own_items |= {"csep_offtake_quantity", "igt_charging_methodology"}
    own_items |= {"igt_transportation_charge_rate", "igt_transportation_charge_rate_type"}
    assert old.point().keys() == TRIANGULATION | own_items
    assert new.point().keys() == TRIANGULATION | own_items | SUPPLIERS


def test_history_is_for_three_years_under_continuous_ownership(market, old, new):
    def days(caller):
        return [record["date"] for record in caller.point()["asset_history"]]

    read_on = ["2026-03-02", "2026-03-01", "2023-04-01", "2023-03-31"]
    file = market.product.file(as_csv([{"MPRN": MPRN, "Meter Read Date": d} for d in read_on]))
    market.product.run("ingest gas", file, file)
    market.load({"Current Supplier": "OLD", "Confirmation Effective Date": "2020-01-01"})
    assert days(old) == read_on[:3]
    market.load({"Transporter": "GTA"})
    assert days(new) == read_on[:1]
    assert days(market.add("gas-transporter", "GTA")) == read_on[:3]
    market.load({"Current Supplier": "OLD", "Confirmation Effective Date": "2026-03-20"})
    assert days(old) == []


def test_the_matrix_limits_both_doors(market, new):
    market.load({"Shipper": "HIDDEN"})
    product = market.product
    kept = (line for line in product.run("matrix show").stdout.splitlines())
    hidden = ("gas.shipper,", "gas.search_by_serial,")
    lines = (line.replace(",Y", ",") if line.startswith(hidden) else line for line in kept)
    product.run("matrix load", product.file("\n".join(lines)))
    assert "shipper" not in new.point()
    assert new.search(msn="G4A1").status == 403
    visitor = master_of(product, "new")
    assert "HIDDEN" not in visitor.get(f"/gas/points/{MPRN}").text
    assert visitor.get("/gas?msn=G4A1").rows() == []


def test_the_portal_shows_suppliers_after_permission_and_every_view_is_audited(market, old):
    market.load({"Address Line 2": MARKUP})
    old.search(postcode="DH1", consumer_permission="true")
    results = master_of(market.product, "old").get("/").submit("Search", postcode="DH1 6AD")
    assert "last refreshed on 1 April 2026, 10:00" in results.text
    page = results.follow(MPRN)
    assert MARKUP in page.text
    assert "Current Supplier" not in page.facts | page.submit("Show the suppliers").facts
    assert page.submit("Show the suppliers", permission=True).facts["Current Supplier"] == "NEW"
    assert "Previous Supplier" in master_of(market.product, "new").get(page.url).facts
    assert [" ".join(row).rpartition(".example ")[2] for row in market.product.rows("audit", MPRN)][
        1:
    ] == [
        *("MPRN in a list", "MPRN triangulation", "MPRN triangulation"),
        *("MPRN triangulation, with the consumer's permission", "MPRN full view"),
    ]
    assert "GetGasSupplyPoints, with the consumer's" in market.product.run("audit", MPRN).stdout
    assert market.product.rows("audit", MPRN[1:]) == []


@pytest.fixture
def consumer(market):
    return market.add("gas-consumer"), master_of(market.product, "gas-consumer")


def add(visitor, mprn, reference="CR1"):
    return visitor.get("/gas/portfolio/add").submit("Add", mprn=mprn, reference=reference)


def test_a_consumers_portfolio(market, consumer):
    (api, visitor), small = consumer, BUSINESS | {"MPRN": "3", "Network Name": "Pipes"}
    market.load(BUSINESS, BUSINESS | {"MPRN": "2", "MPAQ": "73,200"}, small)
    assert api.search(mprn=MPRN).body == api.search(mprn="9").body
    assert visitor.get(f"/gas/points/{MPRN}").status == 404
    assert add(visitor, MPRN, "CR2").errors == add(visitor, "9").errors != []
    assert "more than 73,200 kWh" in add(visitor, "2").errors[0]
    assert "Small Transporter" in add(visitor, "3").errors[0]
    assert add(visitor, MPRN).follow(MPRN).facts["Current Supplier"] == "NEW"
    assert api.point()["mpaq"] == "73201"
    assert api.search(postcode="DH1").status == 403
    market.load(BUSINESS | {"Confirmation Reference Number": "CR9"})
    assert api.search(mprn=MPRN).status == 404
    assert "new Confirmation Reference Number" in visitor.get("/gas/portfolio").text
    assert add(visitor, MPRN, "CR9").submit(f"Remove {MPRN}").rows() == []
    assert api.search(mprn=MPRN).status == 404


def test_references_cannot_be_tried_one_by_one(market, consumer):
    market.load(BUSINESS)
    for number in range(10):
        add(consumer[1], MPRN, f"X{number}")
    assert add(consumer[1], MPRN).status == 429


def test_the_quarterly_extract(market):
    market.on("2026-06-30").load({"LDZ ID": "NO", "Address Line 2": "=1+1"})
    market.product.work()
    work_at(market.product, "2026-07-01T08:00:00Z")
    (content,) = (each for name, each in delivered(market.product, "old").items() if "gas" in name)
    extract = {name: value for name, value in zip(*csv_rows(content), strict=True) if value}
    assert list(extract.values()) == [MPRN, "1 HIGH STREET", "'=1+1", "DH1 6AD", "G4A1", "NO"]
    assert not [name for name in delivered(market.product, "acme") if "gas" in name]


def test_likely_duplicates_are_suggested_to_their_supplier(market):
    olds = {"Current Supplier": "OLD"}
    market.load(
        {},
        olds | {"MPRN": "2", "Address Line 1": "1 High Street", "Meter Serial Number": "B"},
        olds | {"MPRN": "3", "Address Line 1": "9 MILL LANE", "Meter Serial Number": "g4a-1"},
        olds | {"MPRN": "4", "Address Line 1": "2 HIGH STREET", "Meter Serial Number": "C"},
        olds | {"MPRN": "5", "Supply Meter Point Status": "EX"},
    )
    assert [row[:3] for row in report(market.product, "gas-duplicates --org new")] == [
        [MPRN, "The same address", "2"],
        [MPRN, "The same meter serial number", "3"],
    ]
    form = master_of(market.product, "new").get(f"/gas/points/{MPRN}").follow("Open a case about 3")
    assert form.submit("Record", comments="One meter").title == "Duplicate meter points, case 1"
    assert "Likely" not in master_of(market.product, "thd").get(f"/gas/points/{MPRN}").text
