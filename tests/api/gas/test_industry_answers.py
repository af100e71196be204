"""What Supply Point Switching and Supply Point Enquiry find, and their members."""

import pytest

from tests.support.files.sheets import as_csv
from tests.support.participants.gas import ENQUIRY, MPRN, SWITCHING
from tests.support.participants.gas_details import DETAILS, IN_PARTS, audited
from tests.support.statements import Statements


def mprns(sites):
    return [site["mprn"] for site in sites]


def test_switching_has_every_member_in_order(detailed, broker):
    (site,) = broker.quotes(f"&mprn='{MPRN}'")
    assert list(site.items()) == [
        *[("address_id", "8001"), ("house_name", "ST JOHN'S HOUSE"), ("house_number", "7")],
        *[("country", "GB"), ("county", "WEARSIDE"), ("current_supplier_id", "NEW")],
        *[("delivery_point_alias", "THE BAKERY"), ("dependent_street", "BACK ROW")],
        *[("dmq", 73201), ("double_dependent_locality", "NETHER END")],
        *[("gas_transport_id", "Gta Ltd"), ("ldz_id", "NO"), ("meter_capacity", "6")],
        *[("meter_mechanism_code", "CR"), ("meter_serial_number", "G4A1"), ("mpaq", "73201")],
        *[("mprn", MPRN), ("ndmq", "73201"), ("po_box_number", "12"), ("post_town", "DURHAM")],
        *[("postcode", "DH1 6AD"), ("smart_equipment_technical_code", "SMETS2")],
        *[("street", "MILL LANE"), ("sub_building_name", "FLAT 2")],
        ("current_supplier_reg_effective_date", "2026-03-02"),
        ("pending_supplier_reg_effective_date", "2026-04-08"),
        *[("meter_number_of_dials", 5), ("market_sector_code", "I")],
    ]


def test_enquiry_has_every_member_for_the_sites_own_supplier(market, detailed, new):
    assert new.site() == {member.rstrip("*"): cell for _, cell, member in DETAILS} | {
        **{"mprn": MPRN, "address_id": "8001", "postcode": "DH1 6AD", "country": "GB"},
        **{"sub_building_name": "FLAT 2", "house_name": "ST JOHN'S HOUSE", "house_no": "7"},
        **{"po_box_no": "12", "dependent_street": "BACK ROW", "street": "MILL LANE"},
        **{"double_dependent_local": "NETHER END", "dependent_local": "SHINCLIFFE"},
        **{"town": "DURHAM", "county": "WEARSIDE", "delivery_point_alias": "THE BAKERY"},
        **{"current_supplier_name": "New Ltd", "previous_supplier_name": "Old Ltd"},
        **{"shipper_name": "Sha Ltd", "network_name": "Gta Ltd", "meter_number_of_dials": 5},
        **{"latest_meter_read_date": "2026-03-20", "latest_meter_read_value": "00120"},
        **{"latest_meter_read_type": "A", "offtake_quantity": "42.5"},
        **{"small_large_supply_point_indicator": "LSP", "daily_metered_indicator": "Daily Metered"},
    }
    assert audited(market.product) == ["Supply Point Enquiry"]


def test_no_value_is_empty_or_zero_and_no_match_has_no_member(market, broker, new):
    market.product.run("ingest gas", market.product.file("MPRN\n7\n"))
    for site in (*broker.quotes("mprn=007"), new.site("mprn=7")):
        assert {name for name, value in site.items() if value} == {"mprn", "country"}
        assert {n for n, value in site.items() if value != ""} - {"dmq"} == {
            *("mprn", "country", "meter_number_of_dials")
        }
    for api in (SWITCHING, ENQUIRY):
        assert new.ask(api, "mprn=8")[::2] == (200, {})


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"MPAQ": "1,200.6"}, ("1200.6", 1201, "1200.6")),
        ({"Annual Quantity NDM": "900"}, ("900", 900, "900")),
        ({"Annual Quantity DM": "8000"}, ("8000", 8000, "")),
        ({"Annual Quantity DM": "8000", "Annual Quantity NDM": "900"}, ("8900", 8000, "900")),
    ],
)
def test_the_quantities(market, broker, cells, expected):
    market.load(cells)
    (site,) = broker.quotes()
    assert (site["mpaq"], site["dmq"], site["ndmq"]) == expected


def test_a_network_without_a_participants_name(market, broker):
    market.load(
        {"Transporter": "GTZ"}, {"MPRN": "2", "Transporter": "IGT", "Network Name": "Pipes"}
    )
    found = [broker.quotes(f"mprn={mprn}")[0]["gas_transport_id"] for mprn in (MPRN, "2")]
    assert found == ["GTZ", "Pipes"]


def test_a_switch_that_has_happened_is_no_longer_pending(market, detailed, broker):
    switched = {"MPRN": MPRN, "Current Supplier": "THD"}
    market.product.run("ingest gas", market.product.file(as_csv([switched])))
    assert broker.quotes()[0]["pending_supplier_reg_effective_date"] == ""


def test_switching_finds_one_consumers_premises_and_no_more(market, broker):
    market.load(
        {},
        {"MPRN": "2", "Address Line 1": "FLAT 3, 1 HIGH STREET"},
        {"MPRN": "3", "Address Line 1": "11 HIGH STREET"},
        {"MPRN": "4", "Address Line 1": "ROSE COTTAGE", "Address Line 2": "HIGH STREET"},
        IN_PARTS | {"MPRN": "5"},
    )
    for house, found in {
        **{"'1'": [MPRN, "2"], "11": ["3"], "'flat 3'": ["2"], "'Rose Cottage'": ["4"]},
        **{"'St John''s House'": ["5"], "'the bakery'": ["5"], "'3'": []},
        **{key: [] for key in ("'High Street'", "street", "durham", "flat", "'%25'")},
    }.items():
        assert mprns(broker.quotes(f"postcode='DH1%206AD'&house_no={house}")) == found, house
    for query in ("", "postcode=DH1+6AD", "postcode=DH1+6AD&house_no=''", "house_no=1"):
        assert broker.ask(SWITCHING, query).message == "give mprn, or both postcode and house_no"
    assert "a full postcode" in broker.ask(SWITCHING, "postcode=DH1&house_no=1").message


def test_an_addresss_old_connection_is_left_out(market, broker, new):
    market.load({}, {"MPRN": "1", "Supply Meter Point Status": "DE"})
    at_home = "postcode=DH16AD&house_no=1"
    assert mprns(broker.quotes(at_home)) == mprns([new.site(at_home)]) == [MPRN]
    assert new.site("mprn=1")["meter_point_status"] == "DE"


def test_each_filter_of_an_enquiry_narrows_it_to_one_site(market, new):
    market.load({}, IN_PARTS | {"MPRN": "2"})
    assert "2 supply points match" in new.ask(ENQUIRY, "postcode=DH1+6AD&country=GB").message
    filters = {"house_no": "7", "street": "Mill+Lane", "Town": "durham", "county": "Wearside"}
    filters |= {"sub_building_name": "flat+2", "dependent_street": "back+row"}
    filters |= {"dependent_local": "Shincliffe", "town": "'DURHAM'", "address_id": "08001"}
    for name, value in filters.items():
        assert new.site(f"postcode=DH1+6AD&country=uk&{name}={value}")["mprn"] == "2"
        assert new.site(f"postcode=DH1+6AD&{name}=99") is None
    assert new.site("address_id=8001")["mprn"] == "2"
    assert new.site("postcode=DH1&street=high+street")["mprn"] == MPRN
    assert new.ask(ENQUIRY, "street=Mill+Lane").message == "give mprn, address_id or postcode"
    assert "should be GB" in new.ask(ENQUIRY, "mprn=2&country=France").message


def test_an_address_id_follows_its_point_and_goes_by_an_index(market, old, new, monkeypatch):
    market.load({"Address ID": "1"})
    market.load({"Address ID": "2"}, *({"MPRN": n, "Address ID": "0"} for n in range(51)))
    assert (new.site("address_id=1"), new.site("address_id=2")["mprn"]) == (None, MPRN)
    assert "more than 50" in new.ask(ENQUIRY, "address_id=0").message
    reads = Statements(market.product, monkeypatch).reads_of(old.site, "address_id=2")
    assert {column for table, column in reads if table == "gas_points"} == {"address_key"}
