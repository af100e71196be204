"""One clock for the API, the portal, commands, the worker, gas and Ireland."""

import pyotp
import pytest

from ees_soap.services.sandbox.market.people import PASSWORD
from ees_soap.services.sandbox.recipe import read_time
from tests.support.participants import feeds
from tests.support.participants.exchange import Exchange
from tests.support.participants.gas import Caller
from tests.support.participants.ireland import Participant
from tests.support.portal import Visitor, signed_in
from tests.support.product import Product
from tests.support.servers.receivers import receiving

DETAILS, HOME, GREEN_DEAL = "GetTechnicalDetailsByMpan", "1599100000014", "1599100000120"
SECURED, SWITCHED = "1599100000102", "1599100000111"


def move(product, **how):
    return product.control("POST", "/clock", how)["now"]


def irish_time(product):
    return Participant(product, "sandbox-irish-supplier").call("GetMessages")["MarketTime"]


def test_it_moves_by_days_or_hours_or_to_a_time_and_otherwise_stands_still(box):
    box.clock.advance(3600)
    assert box.control("GET", "/clock") == {"now": "2027-03-01T09:00:00+00:00", "running": False}
    assert move(box, days=0) == move(box, to="2027-03-01T09:00") == "2027-03-01T09:00:00+00:00"
    assert move(box, days=1, hours=0.5) == "2027-03-02T09:30:00+00:00"
    assert move(box, to="2027-03-03T12:00:00+02:00") == "2027-03-03T10:00:00+00:00"
    assert move(box, to="2027-03-04") == "2027-03-04T00:00:00+00:00"


def test_without_a_starting_time_it_runs_on_and_outlasts_a_restart(product):
    product.prepare_sandbox()
    assert move(product, hours=2) == "2026-01-15T14:00:00+00:00"
    product.clock.advance(60)
    product.prepare_sandbox()
    assert product.control("GET", "/clock") == {"now": "2026-01-15T14:01:00+00:00", "running": True}
    assert product.control("POST", "/reset")["now"] == "2026-01-15T12:01:00+00:00"


def test_everything_reads_it_and_ireland_can_go_further(box):
    visitor = signed_in(box, "supplier@sandbox.example", PASSWORD)
    move(box, days=1)
    assert box.call(DETAILS, {"MPAN": HOME})["Header"]["RequestDate"] == "20270302 09:00:00.AM"
    assert not visitor.is_signed_in
    assert irish_time(box) == "2027-03-02T09:00:00+00:00"
    assert box.run("ireland clock --hours 2").stdout == "2027-03-02 11:00:00+00:00\n"
    assert move(box, hours=1) == "2027-03-02T10:00:00+00:00"
    assert irish_time(box) == "2027-03-02T12:00:00+00:00"


def test_a_secured_switch_takes_effect_at_midnight(box):
    move(box, to="2027-03-01 23:59:59")
    assert box.details(SECURED).item["css_supplier_mpid"] != "SUPC"
    move(box, to="2027-03-02")
    assert box.details(SECURED).item["css_supplier_mpid"] == "SUPC"


def test_a_month_resets_a_limit_escalates_cases_in_order_and_makes_the_reports(box):
    key = "sandbox-three-a-month"
    assert [box.details(HOME, key=key).codes for _ in range(4)] == [[], [], [], ["VAL1007"]]
    cases = Caller(box, "sandbox-gas-supplier").cases()
    (invoice,) = (each for each in cases if each["procedure"] == "debt-invoice")
    move(box, to="2027-03-31 23:59:59")
    assert box.details(HOME, key=key).codes == ["VAL1007"]
    assert move(box, to="2027-04-01 09:00") == "2027-04-01T09:00:00+01:00"
    assert box.details(HOME, key=key).codes == []

    mail = box.control("GET", "/mail")
    assert all(each["subject"].startswith("Escalated to") for each in mail)
    assert [each["at"] for each in mail] == sorted(each["at"] for each in mail)
    (reminder,) = (each for each in mail if "Debt assignment invoice" in each["subject"])
    assert reminder["at"] == f"{invoice['due']}T17:00:00+01:00"
    assert "/gas/cases" in reminder["text"]
    assert box.jobs("retention") == ["done"] * 31
    assert box.rows("job list --state failed") == []
    assert (box.home / "exchange/code-manager/out/performance-2027-03.csv").exists()


def test_days_that_are_counted_together_are_as_if_counted_alone(box):
    def counts():
        return box.sql("SELECT * FROM market_counts ORDER BY 1, 2, 3, 4")

    header = "mpan_core,distributor_mpid,supplier_mpid,supplier_efd,disconnection_efd"
    rows = [
        f"{header},meter_serial_number,meter_type,meter_install_date,meter_removal_date",
        "1599200000013,NDNO,SUPZ,2027-03-03,2027-03-09,OLD,K,2020-01-01,2027-03-05",
        "1599200000013,NDNO,SUPZ,2027-03-03,2027-03-09,NEW,S2A,2027-03-05,",
    ]
    box.run("ingest csv", box.file("\n".join(rows), ".csv"))
    move(box, days=10)
    together = counts()
    assert len({day for day, *_ in together}) == 11
    own = [(day[-2:], kind) for day, supplier, _, kind, _ in together if supplier == "SUPZ"]
    assert own == [
        *(("03", "K"), ("04", "K"), ("05", "K")),
        *(("05", "S2A"), ("06", "S2A"), ("07", "S2A"), ("08", "S2A")),
    ]
    for day in range(1, 11):
        box.run(f"report count --day 2027-03-{day:02}")
    assert counts() == together


@pytest.mark.slow
def test_messages_leave_after_90_days(box):
    move(box, days=80)
    assert box.ask("GetCSSMessages", MPAN=SWITCHED).matches != []
    move(box, days=11)
    assert box.ask("GetCSSMessages", MPAN=SWITCHED).matches == []
    assert box.rows("job list --state failed") == []
    assert signed_in(box, "supplier@sandbox.example", PASSWORD)


def test_an_irish_change_completes(box):
    gaining = Participant(box, "sandbox-irish-supplier-b", "S02")
    gaining.news()
    place = {"MPRN": "10999000001", "MeterPointAddress": "1 Callan Quay, Birr"}
    assert gaining.registers(**place, RequiredDate="2027-03-08", SupplierUnit="SU_S02") == ["102"]
    move(box, days=8)
    assert "done" in box.jobs("irish-cases")
    assert gaining.news() == ["105", "331"]
    assert gaining.last("105")["SentAt"] == "2027-03-08T00:00:00+00:00"


def test_jobs_wait_for_maintenance_and_the_controls_do_not(box, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    box.run("maintenance on --until '2027-03-02 02:30'")
    assert box.post("GetErrorCodes").status == 503
    move(box, to="2027-03-02 02:00")
    assert box.jobs("retention") == []
    move(box, hours=0.75)
    assert box.jobs("retention") == ["done"]
    box.run("maintenance on")
    box.control("POST", "/reset")
    assert box.post("GetErrorCodes").status == 200


def test_a_file_in_an_inbox_is_loaded_as_it_moves(box):
    (sender := box.add_distributor()).drop("own.erds", feeds.erds(1, feeds.mpt(feeds.HOME)))
    move(box, hours=0.01)
    assert [receipt.result[1] for receipt in sender.collect()] == ["APPLIED"]


def test_a_file_that_may_be_half_written_is_left_unless_it_moves(box):
    path = Exchange(box, "gas-transporter").drop("sites.csv", "MPRN,Postcode\n")
    assert box.control("GET", "/mail") == []
    assert path.exists()


def test_a_push_is_retried_on_the_way(product):
    with receiving(product, "EES_GDCC_URL") as gdcc:
        product.prepare_sandbox(at=read_time("2027-03-01 09:00")).control("POST", "/reset")
        assert [each["kind"] for each in gdcc.payloads] == ["secured"]  # The market's own.
        gdcc.bodies.clear()
        gdcc.answers = [503, 503]
        product.run(f"switch {GREEN_DEAL} --to SUPB")
        (push,) = product.control("GET", "/pushes")
        assert (push["to"], push["status"], push["attempts"]) == ("gdcc", "retrying", 1)
        move(product, hours=1)
        (push,) = product.control("GET", "/pushes")
        assert (push["status"], push["attempts"]) == ("delivered", 3)
        assert gdcc.payloads == [push["message"]] * 3


def test_a_push_is_listed_without_a_receiver(box):
    box.run("market set sanction electricity SUPD bsc --from 2027-04-01")
    assert {(e["to"], e["status"]) for e in box.control("GET", "/pushes")} == {
        ("css", "no-receiver")
    }


def test_a_rate_limit_lifts_with_real_time_or_with_a_move(box):
    def is_limited():
        return "too many wrong tries" in Visitor(box).sign_in("nobody", "wrong").text

    for wait in (lambda m: box.clock.advance(60 * m), lambda m: move(box, hours=m / 60)):
        assert [is_limited() for _ in range(6)] == [False] * 5 + [True]
        wait(14)
        assert is_limited()
        wait(1.5)
    assert not is_limited()


def test_a_second_factor_goes_by_the_devices_time(box):
    page = signed_in(box, "supplier@sandbox.example", PASSWORD).get("/account/second-factor")
    code = pyotp.TOTP(page.secret.replace(" ", "")).at(box.clock.now())
    assert page.submit("Add it", current=PASSWORD, code=code).errors == []


@pytest.mark.slow
def test_the_same_time_and_seed_give_the_same_answers_on_any_day(tmp_path_factory):
    def answers(today):
        with Product(tmp_path_factory.mktemp("run")) as product:
            product.clock.set(today)
            product.prepare_sandbox(seed=5, at=read_time("2027-03-26 16:30"))
            switch = {"mpan": GREEN_DEAL, "to": "SUPB", "on": "2027-04-06"}
            seen = [product.control("POST", "/switches", switch), move(product, days=14)]
            mpans = product.ask("SearchAddress", Postcode="NE46").mpans[:50]
            for method in (DETAILS, "GetCSSMessages"):
                seen += [product.call(method, {"MPAN": each}) for each in (GREEN_DEAL, *mpans)]
            seen.append(Caller(product, "sandbox-gas-supplier").cases())
            return seen + [product.control("GET", p) for p in ("/mail", "/pushes", "/requests")]

    assert answers("2026-01-15T12:00:00Z") == answers("2031-07-05T23:59:00Z")
