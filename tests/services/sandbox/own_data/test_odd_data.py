"""Every item is given each odd value. It is answered as it was sent, and breaks nothing."""

import pytest

from ees_soap.domain.gas import addresses
from ees_soap.domain.gas import items as gas_items
from ees_soap.domain.points.data_items import POINT_FIELDS
from ees_soap.domain.points.item_lists import REL_ADDRESS_FIELDS
from ees_soap.domain.points.metering_points import Group
from ees_soap.services.reports.catalogue import REPORTS
from ees_soap.services.sandbox.market.gas_sites import GasSite
from tests.support.files.reports import records, report
from tests.support.own_data import gas_supplier, listed, post, validation
from tests.support.participants import prepayment
from tests.support.participants.gas import ENQUIRY, SWITCHING
from tests.support.portal import MARKUP, signed_in
from tests.support.product import Product
from tests.support.wire import ENDPOINTS

ODD = (
    *("20230231", "00000000", "00010101", "99991231", "0001-01-01", "31/12/9999", "2023-02-31"),
    *("supa", " T ", " ", "0", "-1", "NaN", "9E+99", "²", "٢٠٢٣٠١٠١", "Ŷ ß 🔌", "\x85\u2028\x7f"),
    *("a|b|", "a,b/c", "%_*'\"\\{0}", "=1+1", "a\r\nb\tc", MARKUP, "9" * 255, "ﷺ" * 255),
)
MPANS = {f"15999{number:08}": odd for number, odd in enumerate(ODD)}
"""Points whose every item is odd. Their check digits are mostly wrong too."""
HALF_ODD = {f"15998{number:08}": odd for number, odd in enumerate(ODD)}
"""Points with just enough that is usual for searches, reports and their supplier to reach them."""
MPRNS = {f"888{number:07}": odd for number, odd in enumerate(ODD)}
OWN_MPRNS = {f"887{number:07}": odd for number, odd in enumerate(ODD)}
USUAL = {"postcode": "ZE9 9AA", "supplier_mpid": "SUPA", "distributor_mpid": "NDNO"}
USUAL |= {"trading_status": "T", "mhhs_indicator": "M"}
USUAL_METER = {"meter_serial_number": "ODD1", "meter_type": "K", "meter_removal_date": None}
USUAL_SITE = {"postcode": "ZE9 9AA", "current_supplier": "GSA", "transporter_type": "Large"}
USUAL_SITE |= {"transporter": "GTA"}


def point(mpan, odd):
    def record(group, **others):
        return dict.fromkeys(group.fields, odd) | others

    return dict.fromkeys((*POINT_FIELDS, "distributor_mpid", "css_supplier_mpid", "uprn"), odd) | {
        "mpan_core": mpan,
        "meters": [record(Group.METER, meter_removal_date=None), record(Group.METER)],
        "related_mpans": [record(Group.RELATIONSHIP, secondary_mpan=mpan)],
        "export_mpans": [record(Group.ASSOCIATION, export_mpan_core=mpan)],
        "rel_addresses": [dict.fromkeys((*REL_ADDRESS_FIELDS, "rel_address_source"), odd)],
        "green_deal_plans": [record(Group.GREEN_DEAL_PLAN)],
        "earlier_registrations": [record(Group.REGISTRATION)],
    }


def half_odd_point(mpan, odd):
    sent = point(mpan, odd) | USUAL | {"css_supplier_mpid": None, "related_mpans": []}
    sent["meters"][0] |= USUAL_METER
    return sent


def site(mprn, odd):
    keys = (key for key in gas_items.POINT.keys if key not in addresses.LINE_KEYS)
    history = {item.key: odd for item in gas_items.OF_ASSET}
    return dict.fromkeys(keys, odd) | {"mprn": mprn, "asset_history": [history]}


def differences(sent, answer):
    """The items that were both sent and answered, but not alike. There must be some in common."""
    assert sent.keys() & answer.keys()
    return {key: answer[key] for key in sent.keys() & answer.keys() if sent[key] != answer[key]}


def with_odd_data(product):
    points = [point(*each) for each in MPANS.items()]
    points += [half_odd_point(*each) for each in HALF_ODD.items()]
    sites = [site(*each) for each in MPRNS.items()]
    sites += [site(*each) | USUAL_SITE for each in OWN_MPRNS.items()]
    # The documented sites have open cases.
    sites += [site(each.mprn, value) for each, value in zip(GasSite, ODD, strict=False)]
    post(product.prepare_sandbox(), "/points", points)
    post(product, "/gas-points", sites)
    product.run("portfolio add non-domestic-consumer", *MPANS, *HALF_ODD)
    return product


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    with Product(tmp_path_factory.mktemp("odd")) as product:
        yield with_odd_data(product)


def visitor(product, role):
    return signed_in(product, f"{role}@sandbox.example", "sandbox-password")


@pytest.mark.parametrize("via", ENDPOINTS)
def test_a_point_is_answered_as_it_was_sent(odd, via):
    for mpan, value in MPANS.items():
        sent, details = point(mpan, value), odd.details(mpan, via=via)
        assert differences(sent, details.item) == {}
        assert differences(sent["meters"][0], details.meters[0]) == {}
        for name, method in (
            ("related_mpans", "GetRelatedMPANs"),
            ("export_mpans", "GetAssociatedMPANs"),
            ("rel_addresses", "GetRELAddresses"),
        ):
            (answer,) = listed(odd, method, mpan, via=via)
            assert differences(sent[name][0], answer) == {}
        assert answer["rel_uprn"] == value


def test_the_other_methods_answer(odd):
    for mpan, value in (MPANS | HALF_ODD).items():
        assert listed(odd, "GetCSSMessages", mpan)
        assert validation(odd, mpan, "SUPA")["mpan_core"] == mpan
        odd.search(MeterSerialNumber=value, ReturnDataForSingleResult="true")
        odd.ask("SearchAddress", Postcode=value, SearchTerm=value, IsForSwitching="true")
        odd.ask("SearchRELAddress", Postcode=value, RELPermission="true")
    assert set(odd.search(Postcode="ZE9 9AA").mpans) == HALF_ODD.keys()
    found = odd.ask("SearchAddress", Postcode="ZE9 9AA", IsForSwitching="true")
    assert set(found.mpans) == HALF_ODD.keys()
    assert len(prepayment.match(odd, "ODD1", "NAN", "20230231")) == 3


def test_a_site_is_answered_as_it_was_sent(odd):
    supplier, histories = gas_supplier(odd), 0
    for mprn, value in (MPRNS | OWN_MPRNS).items():
        sent = site(mprn, value) | (USUAL_SITE if mprn in OWN_MPRNS else {})
        (history,), answer = sent.pop("asset_history"), supplier.point(mprn)
        assert differences(sent, answer) == {}
        for record in answer.get("asset_history", ()):
            assert differences(history, record) == {}
            histories += 1
        for api in (SWITCHING, ENQUIRY):
            assert supplier.ask(api, f"mprn={mprn}").status == 200
    assert len(supplier.search(postcode="ZE9 9AA").body["mprn"]) == len(OWN_MPRNS) == histories


def test_the_portal_shows_them(odd):
    supplier, gas = visitor(odd, "supplier"), visitor(odd, "gas-supplier")
    for mpan in MPANS | HALF_ODD:
        odd.clock.advance(10)  # Or the portal would refuse so many pages a minute.
        assert supplier.open(mpan, "?switching=y").status == 200
    assert len(supplier.search("ZE9 9AA").rows()) > 1
    for serial in ("ODD1", "20230231", "00010101", "99991231"):
        assert supplier.get(f"/routing?serial={serial}").status == 200
    for mprn in MPRNS | OWN_MPRNS:
        odd.clock.advance(10)
        assert gas.get(f"/gas/points/{mprn}").status == 200
    assert gas.get("/gas?postcode=ZE9+9AA").rows()
    for case in gas_supplier(odd).cases():
        assert gas.get(f"/gas/cases/{case['id']}").status == 200
    consumer = visitor(odd, "non-domestic-consumer")
    assert consumer.get("/portfolio").rows()
    assert consumer.get("/NonDomesticCustomer/ExportPortfolioMPANs?fileType=csv").status == 200


@pytest.mark.slow
def test_a_letter_can_be_written_about_them(odd):
    distributor = visitor(odd, "distributor")
    for mpan in HALF_ODD:
        odd.clock.advance(10)  # Or the portal would refuse so many pages a minute.
        form = distributor.get(f"/letters/new?mpan={mpan}")
        form.submit("Make the letter", customer_name="The Occupier", address="1 Tesla Row")
    assert distributor.get(f"/letters/{len(HALF_ODD)}.pdf").body.startswith(b"%PDF")


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_reports_and_extracts_are_made(odd, form):
    odd.run("report count")
    odd.run("extract set supplier all --every day")
    assert odd.run(f"extract run supplier all --format {form}").stdout_bytes
    for name in ("full-extract", "dno-portfolio", "portfolio", "gas-extract", "gas-duplicates"):
        made = odd.run(f"report {name} --org {REPORTS[name].roles[0]} --format {form}")
        if (name, form) == ("full-extract", "csv"):
            assert {mpan for (mpan,) in records(made.stdout_bytes, "mpan_core")} > MPANS.keys()


@pytest.mark.slow
def test_switches_are_played_or_refused_and_no_job_fails_as_the_clock_moves(product):
    odd = with_odd_data(product)
    for numbers, to in ((MPANS | HALF_ODD, "SUPB"), (MPRNS | OWN_MPRNS, "GSB")):
        commands = (f"switch {number} --to {to} --on 2026-01-22" for number in numbers)
        assert 0 in {odd.run(each, status=None).exit_code for each in commands}
    odd.run("extract set supplier weekly --every week --format xlsx")
    post(odd, "/clock", {"to": "2026-04-03"})  # Past the end of a month, and of a quarter.
    jobs = {(row[1], row[2]) for row in odd.rows("job list --last 10000")}
    assert {state for _, state in jobs} <= {"done", "skipped"}
    assert {kind for kind, _ in jobs} > {"gas-cases", "report", "extract"}
    assert report(odd, "unallocatable --from 2026-03-01 --to 2026-03-31")
    assert "SUPB" in {odd.details(mpan).item["supplier_mpid"] for mpan in HALF_ODD}
