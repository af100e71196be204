"""Who may call the industry's two APIs, and what each caller is shown."""

import pytest

from ees_soap.services.sandbox.market.gas_sites import GasSite
from tests.support.files.sheets import as_csv
from tests.support.participants.gas import ENQUIRY, MPRN, SWITCHING, Caller
from tests.support.participants.gas_details import EVERYTHING, STARRED, audited
from tests.support.portal import master_of


def set_rows(product, role, **cells):
    """Load the matrix with some of a role's gas rows changed."""
    heading, *rows = (line.split(",") for line in product.run("matrix show").stdout.splitlines())
    column = {row[0]: row[heading.index(role)] for row in rows}
    column |= {f"gas.{name}": cell for name, cell in cells.items()}
    product.run(
        "matrix load", product.file(as_csv([{"item": r, role: c} for r, c in column.items()]))
    )


def test_an_enquiry_shows_another_supplier_no_more_than_the_other_apis_would(market, detailed, old):
    def shown():
        return {name: value for name, value in old.site().items() if value}

    elsewhere = {*old.point(consumer_permission="true").values(), *old.quotes()[0].values()}
    usual = shown()
    assert {n for n, value in usual.items() if value not in elsewhere} == {
        *("current_supplier_name", "small_large_supply_point_indicator")
    }
    quote = usual["current_supplier"], usual["annual_quantity"], usual["meter_mechanism"]
    assert quote == ("NEW", "73201", "CR")
    assert not STARRED & usual.keys()
    set_rows(market.product, "gas-supplier", supply_point_switching="N")
    assert usual.keys() - shown().keys() == {
        *("annual_quantity", "meter_mechanism", "small_large_supply_point_indicator")
    }
    assert audited(market.product)[1:] == [
        "Supply Point Switching, with the consumer's permission",
        *["Supply Point Enquiry, with the consumer's permission"] * 2,
    ]


def test_the_operator_can_open_all_but_the_own_site_members(market, detailed, old, new):
    set_rows(market.product, "gas-supplier", supply_point_enquiry_of_any_site="Y", exit_zone="N")
    own, other = new.site(), old.site()
    readings = {f"latest_meter_read_{each}" for each in ("date", "type", "value")}
    assert {name for name in own if own[name] != other[name]} == STARRED | readings
    assert {other[name] for name in (*STARRED, *readings, "exit_zone")} == {""}
    assert audited(market.product)[1].endswith("with the consumer's permission, in detail")


@pytest.mark.parametrize(
    "cells", [{"Network Name": "Pipes"}, {"Confirmation Effective Date": "2026-04-02"}]
)
def test_there_is_no_full_view_on_a_small_network_or_before_the_switch(market, new, cells):
    market.load(EVERYTHING | cells)
    site = new.site()
    assert {site[name] for name in (*STARRED, "shipper_short_code")} == {""}


def test_a_denied_item_is_empty_and_so_is_what_follows_from_it(market, detailed, broker, new):
    for role in ("gas-supplier", "third-party-intermediary"):
        set_rows(market.product, role, current_supplier="N", mpaq="N", asset_history="N")
    (quote,), site = broker.quotes(), new.site()
    assert [quote[n] for n in ("current_supplier_id", "mpaq", "ndmq", "dmq")] == ["", "", "", 0]
    hidden = (
        "current_supplier_name",
        "small_large_supply_point_indicator",
        "latest_meter_read_value",
    )
    assert {site[name] for name in hidden} == {""}
    set_rows(market.product, "gas-supplier", search_by_address="N")
    assert new.ask(ENQUIRY, "postcode=DH1+6AD").status == 403


def test_an_intermediary_gains_nothing_else_of_gas(market, broker):
    market.load()
    assert broker.ask(ENQUIRY, f"mprn={MPRN}").status == broker.send("GET", "/cases").status == 403
    for terms in ({"mprn": MPRN}, {"postcode": "DH1"}, {"msn": "G4A1"}):
        assert broker.search(**terms, consumer_permission="true").status == 403
    for query in ("msn=G4A1", "address=high", "address_id=1"):
        assert "is no parameter" in broker.ask(SWITCHING, f"mprn={MPRN}&{query}").message
    visitor = master_of(market.product, "third-party-intermediary")
    for path in ("/gas", f"/gas/points/{MPRN}", "/gas/cases", "/gas/portfolio"):
        assert visitor.get(path).status == 403
    assert "gas-supplier" in market.product.refuses(
        "report gas-extract --org third-party-intermediary"
    )
    assert market.product.rows("audit", MPRN) == []


def test_no_other_role_has_either_api(sandbox):
    roles = sandbox.run("matrix show").stdout.partition("\n")[0].strip().split(",")[1:]
    query = f"mprn={GasSite.FACTORY.mprn}"
    for api, admitted in (
        (SWITCHING, {"gas-supplier", "third-party-intermediary"}),
        (ENQUIRY, {"gas-supplier"}),
    ):
        statuses = {
            role: Caller(sandbox, f"sandbox-{role}").ask(api, query).status for role in roles
        }
        assert statuses == {role: 200 if role in admitted else 403 for role in roles}


def test_a_matrix_or_template_from_before_the_apis_keeps_them_shut(market, broker, new):
    market.load()
    product = market.product
    product.run("template set gas gas.mprn gas.current_supplier")
    narrow = market.add("gas-supplier", "NRW", "--template gas")
    assert [narrow.ask(api, f"mprn={MPRN}").status for api in (SWITCHING, ENQUIRY)] == [403, 403]
    new_rows = "gas.supply_point_switching", "gas.supply_point_enquiry"
    lines = product.run("matrix show").stdout.splitlines()
    product.run(
        "matrix load", product.file("\n".join(r for r in lines if not r.startswith(new_rows)))
    )
    for caller, api in ((broker, SWITCHING), (new, SWITCHING), (new, ENQUIRY)):
        assert "it lacks gas.supply_point_" in caller.ask(api, f"mprn={MPRN}").message
    assert (
        new.point()["current_supplier"]
        == narrow.point(consumer_permission="true")["current_supplier"]
    )


def test_all_three_apis_share_one_allowance(market):
    market.load({}, {"MPRN": "2"})
    market.product.run("plan set three --method GetGasSupplyPoints --per-month 3 --max-results 1")
    market.product.run("plan set other --method GetTechnicalDetailsByMpan")
    limited = market.add("gas-supplier", "LIM", "--plan three")
    assert "more than 1" in limited.ask(SWITCHING, "postcode=DH16AD&house_no=1").message
    assert limited.point()
    assert limited.site()
    assert not limited.quotes("mprn=9")
    assert [limited.ask(api, "mprn=2").status for api in (SWITCHING, ENQUIRY)] == [429, 429]
    assert audited(market.product, "2") == []
    without = market.add("third-party-intermediary", options="--plan other")
    assert "does not include GetGasSupplyPoints" in without.ask(SWITCHING, "mprn=2").message


def test_a_suppliers_own_site_on_a_small_network_is_audited_without_consent(market, new):
    market.load({"Transporter Type": "Small"})
    assert new.site()["mprn"] == MPRN
    assert audited(market.product) == ["Supply Point Enquiry"]


def test_the_portal_shows_a_broker_its_use_of_gas(ees):
    ees.add_caller("broker", "third-party-intermediary")
    assert "GetGasSupplyPoints" in master_of(ees, "broker").get("/api").column()
    assert "GetGasSupplyPoints" not in master_of(ees, "acme").get("/api").column()
