"""The items of every invented point agree with each other, and with the other fuel's."""

from collections import Counter
from datetime import date

from ees_soap.domain.base.working_days import add_working_days
from ees_soap.domain.identifiers.distribution_areas import GSP_GROUPS
from ees_soap.domain.identifiers.mpans import with_check_digit
from ees_soap.domain.points.code_meanings import MEANINGS
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint

AGENTS = ("meter_operator_mpid", "data_collector_mpid", "data_aggregator_mpid")
SERVICES = ("metering_service_mpid", "data_service_mpid")
OF_SMART = ("smets_version", "dcc_service_flag", "smso_mpid", "ihd_status")
CONNECTIONS = {"A": "W", "B": "U", "C": "H", "E": "L"}
"""By measurement class."""
CONFIGURATIONS = {"00": {None}, "08": {"0428", "0482"}}
CONFIGURATIONS |= {"01": {"0393"}, "02": {"0151"}, "03": {"0393"}, "04": {"0151"}}
"""By profile class."""
AHEAD_OF_ERDS = (ElectricityPoint.SWITCHED.mpan, ElectricityPoint.GREEN_DEAL_SWITCHED.mpan)


def has(point, names):
    """All of these items, or none of them."""
    (answer,) = {bool(point[name]) for name in names}
    return answer


def of_towns(market):
    documented = {site.mprn for site in GasSite}
    return [site for mprn, site in market.gas.items() if mprn not in documented]


def test_it_has_exactly_its_size_in_valid_points(market):
    assert len(market.points) == market.size
    for mpan, point in market.points.items():
        assert mpan == with_check_digit(mpan[:12])
        assert point["gsp_group_id"] == GSP_GROUPS[mpan[:2]]
        for items in (point, *market.meters[mpan]):
            coded = {name: value for name, value in items.items() if value and name in MEANINGS}
            assert all(value in MEANINGS[name] for name, value in coded.items()), mpan


def test_settlement_items_follow_from_migration(market):
    for mpan, point in market.points.items():
        is_migrated, is_supplied = point["mhhs_indicator"] == "M", bool(point["supplier_mpid"])
        assert has(point, SERVICES) == (is_migrated and is_supplied), mpan
        assert has(point, AGENTS) == (not is_migrated and is_supplied), mpan
        assert has(point, ("market_segment_indicator", "duos_tariff_id")) == is_migrated, mpan
        assert has(point, ("measurement_class", "meter_timeswitch_class")) != is_migrated, mpan
        profile, configuration = point["profile_class"], point["standard_settlement_configuration"]
        assert configuration in CONFIGURATIONS[profile], mpan
        if is_migrated:
            assert profile == "00", mpan
            assert bool(point["annual_consumption"]) == (point["trading_status"] in "TX"), mpan
        else:
            assert point["connection_type"] == CONNECTIONS[point["measurement_class"]], mpan
            assert (profile == "00") == (point["measurement_class"] in "CE"), mpan
        if point["energy_direction"] == "I":
            is_home = point["domestic_premises_indicator"] == "T"
            assert (point["consumer_type"] == "Domestic") == is_home, mpan


def test_meters_fit_the_connection_and_the_status(market):
    for mpan, point in market.points.items():
        kind = (meter := (market.meters[mpan] or [{}])[-1]).get("meter_type", "")
        is_unmetered, is_traded = point["connection_type"] == "U", point["trading_status"] == "T"
        assert (point["metered_indicator"] == "F") == is_unmetered, mpan
        assert bool(kind) == (is_traded and not is_unmetered), mpan
        assert is_traded or point["energisation_status"] == "D", mpan
        assert point["rmp_state"] == {"N": "C", "X": "T"}.get(point["trading_status"], "O"), mpan
        assert bool(point["disconnection_efd"]) == (point["trading_status"] == "X"), mpan
        is_smart = kind.startswith(("S1", "S2"))
        assert has(point, OF_SMART) == bool(meter.get("esme_id")) == is_smart, mpan
        if is_smart:
            assert point["smets_version"] == f"SMETS{kind[1]}", mpan
            assert point["dcc_service_flag_efd"] == meter["meter_install_date"], mpan
        if kind:
            assert (kind == "H") == (point["connection_type"] in "LH"), mpan
        if (segment := point["market_segment_indicator"]) and is_traded:
            assert segment == ("U" if is_unmetered else "A" if kind in ("H", "RCAMR") else "S")


def test_dates_are_in_order_and_each_goes_with_a_value(market):
    today = market.product.clock.today().strftime("%Y%m%d")
    for mpan, point in market.points.items():
        dates = [day for name, day in point.items() if day and name.endswith("_efd")]
        dates += [meter["meter_install_date"] for meter in market.meters[mpan]]
        assert point["gsp_group_efd"] == min(dates), mpan
        assert max(dates) <= (point["disconnection_efd"] or today), mpan
        if point["mhhs_indicator"] != "L":
            assert point["mhhs_indicator_efd"] >= "20251022", mpan
        if point["metering_service_efd"]:
            assert point["metering_service_efd"] >= point["mhhs_indicator_efd"], mpan
        for agent in ("meter_operator", "data_collector", "metering_service", "assigned_mdr"):
            assert (point[f"{agent}_efd"] or today) >= (point["supplier_efd"] or ""), mpan
        for name in point:
            subject = name.removesuffix("_efd")
            values = [key for key in (subject, f"{subject}_mpid", f"{subject}_id") if key in point]
            if subject != name and values:
                assert bool(point[name]) == bool(point[values[0]]), (mpan, name)


def test_the_css_agrees_with_the_distributor(market):
    last_working_day = add_working_days(market.product.clock.today(), -1)
    for mpan, point in market.points.items():
        in_css = point["css_supplier_mpid"], point["css_supply_start_date"]
        assert point["domestic_consumer_indicator"] == point["domestic_premises_indicator"], mpan
        if point["trading_status"] in "NX":
            assert in_css == (None, None), mpan
        elif mpan not in AHEAD_OF_ERDS and date.fromisoformat(in_css[1]) < last_working_day:
            assert in_css == (point["supplier_mpid"], point["supplier_efd"]), mpan


def test_every_point_has_a_rel_and_shares_its_uprn_only_with_its_partner(market):
    assert market.points.keys() - market.rels.keys() == {ElectricityPoint.NO_METER.mpan}
    by_uprn = {}
    for mpan, rel in market.rels.items():
        assert rel["postcode"] == market.points[mpan]["postcode"]
        by_uprn.setdefault(rel["rel_uprn"], []).append(mpan)
    partners = Counter()
    for first, second in (mpans for mpans in by_uprn.values() if len(mpans) > 1):
        if is_export := market.points[second]["energy_direction"] == "E":
            found = market.product.ask("GetAssociatedMPANs", MPAN=first).item["export_mpan_core"]
            serials = {market.meters[each][0]["meter_serial_number"] for each in (first, second)}
            assert len(serials) == 1
        else:
            found = market.product.ask("GetRelatedMPANs", MPAN=first).item["secondary_mpan"]
            assert market.points[first]["supplier_mpid"] == market.points[second]["supplier_mpid"]
        assert found == second
        partners[is_export] += 1
    assert min(partners[True], partners[False]) > 1


def test_it_has_todays_mix(market):
    def share(name, value):
        return sum(point[name] == value for point in market.points.values()) / market.size

    assert 0.7 < share("mhhs_indicator", "M") < 0.9
    assert 0.8 < share("domestic_premises_indicator", "T") < 0.95
    assert 0.5 < share("dcc_service_flag", "A") < 0.75
    for name, value in (
        *(("mhhs_indicator", each) for each in "LR"),
        *(("connection_type", each) for each in "LHU"),
        *(("trading_status", each) for each in "RX"),
        ("profile_class", "02"),
        ("green_deal_in_effect", "1"),
    ):
        assert 2 / market.size < share(name, value) < 0.25, (name, value)
    kinds = {meter["meter_type"] for meters in market.meters.values() for meter in meters}
    assert kinds >= {"S1", "S2A", "N", "K", "S", "H", "RCAMR"}


def test_most_homes_have_gas_at_the_same_uprn_but_some_streets_have_none(market):
    by_uprn = {rel["rel_uprn"]: mpan for mpan, rel in reversed(market.rels.items())}
    sites = of_towns(market)
    for site in sites:
        point, rel = market.points[mpan := by_uprn[site["uprn"]]], market.rels[mpan]
        assert site["postcode"] == point["postcode"]
        assert rel["primary_name"].endswith(site["house_no"])
        assert (site["market_sector_code"] == "D") == (point["domestic_premises_indicator"] == "T")
        assert (site["meter_point_status"] == "LI") == (point["energisation_status"] == "E")
    assert 0.65 < len({site["uprn"] for site in sites}) / len(by_uprn) < 0.9
    assert len({site["uprn"] for site in sites}) == len(sites)
    off_grid = {point["postcode"] for point in market.points.values()}
    off_grid -= {site["postcode"] for site in market.gas.values()}
    assert len({postcode.split()[0] for postcode in off_grid}) == 5


def test_gas_items_agree(market):
    today, sites = str(market.product.clock.today()), of_towns(market)
    for site in sites:
        mprn, kwh = site["mprn"], int(site["annual_quantity"])
        assert int(mprn[8:]) == sum(int(d) * (8 - at) for at, d in enumerate(mprn[:8])) % 11
        assert has(site, ("current_supplier_name", "network_name", "ldz_id"))
        assert bool(site["csep_id"]) == (site["network_name"] == "Sandbox Pipelines")
        if site["csep_id"]:
            continue  # No one has the full view of a Small Transporter's site.
        assert has(site, ("network_name", "shipper_name", "exit_zone", "offtake_quantity"))
        assert (site["class"] == "4") == (kwh <= 73_200)
        assert has(site, ("msn", "meter_mechanism")) == (site["meter_point_status"] != "DE")
        is_smart = site["meter_mechanism"] in ("S1", "S2")
        assert has(site, ("dcc_service_flag", "smso_id", "ihd_install_status")) == is_smart
        assert site["network_owner_effective_from_date"] <= site["confirmation_effective_date"]
        if site["meter_point_status"] == "LI":
            assert site["meter_installation_date"] <= site["latest_meter_read_date"] <= today
            assert len(site["latest_meter_read_value"]) == site["meter_number_of_dials"]
    for name in ("address_id", "msn"):
        assert max(Counter(site[name] for site in sites if site[name]).values()) == 1


def test_distributors_write_addresses_in_their_own_ways(market):
    lines = {
        mpan: [point[f"address_line_{number}"] or "" for number in range(1, 10)]
        for mpan, point in market.points.items()
        if mpan[2:4] == "98"
    }
    whole = " ".join(" ".join(each) for each in lines.values())
    for word in ("PLOT ", " RD ", "FLOOR FLAT", "STAIR LIGHTING", " FARM", "UNIT 1"):
        assert word in whole
    as_rel = sum(each[4] == market.rels[mpan]["street_1"].upper() for mpan, each in lines.items())
    assert 0.4 < as_rel / len(lines) < 0.8
    assert any(each[4][:1].isdigit() and not each[2] for each in lines.values())
    assert any(not each[7] for each in lines.values())
