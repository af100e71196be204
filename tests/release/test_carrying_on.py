"""After an upgrade, everyone carries on from where `history` left them."""

import csv
import io

import openpyxl
import pyotp
import pytest
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from tests.support.files.reports import csv_rows, delivered
from tests.support.files.sheets import as_xlsx
from tests.support.participants import feeds, gas, ireland
from tests.support.participants.exchange import Exchange, read_receipt
from tests.support.participants.prepayment import answers_in
from tests.support.participants.signing import Signer
from tests.support.portal import Visitor, set_password, signed_in
from tests.support.servers.receivers import receiving

pytestmark = pytest.mark.slow

A, B = "sandbox-gas-supplier", "sandbox-gas-supplier-b"
DEBT = {"estimated_debt": "120.00", "on_prepayment_meter": True}
NEXT_STEPS = [
    # The procedure, MPRN, who acts, the action, its answers, and the state that follows.
    ("objection", "9990000707", B, "acknowledge", {}, "raised"),
    ("debt-assignment", "9990000808", A, "send-g0807", DEBT, "informed"),
    ("debt-invoice", None, A, "pay", {"paid_on": "2026-04-01"}, "paid"),
    ("erroneous-transfer", "9990001010", A, "accept", {}, "agreed"),
    ("switch-reading", "9990001111", A, "agree", {"agreed_read": "04350"}, "agreed"),
    ("old-supplier-information", "9990001212", A, "send", {"meter_serial_number": "G4"}, "sent"),
    ("early-reading", "9990001919", A, "submit", {"read_kind": "pos"}, "submitted"),
    ("duplicate-points", "9990001414", B, "refer", {"comments": "Please look"}, "investigating"),
    ("crossed-meters", "9990001616", A, "acknowledge", {}, "investigating"),
]


def open_cases(supplier, procedure, **filters):
    lines = supplier.cases(**filters)
    return [gas.Case(supplier, line["url"]) for line in lines if line["procedure"] == procedure]


def first_line_of(product, mpan):
    return product.details(mpan).item["address_line_1"]


def test_each_gas_case_takes_its_next_step(upgraded):
    for procedure, mprn, key, action, answers, state in NEXT_STEPS:
        supplier = gas.Caller(upgraded, key)
        (case,) = open_cases(supplier, procedure, **{"mprn": mprn} if mprn else {})
        assert (supplier.does(case, action, **answers), case.last["action"]) == (state, action)


def test_claims_are_returned_on_the_forms_that_were_stored(upgraded):
    a, b = gas.Caller(upgraded, A), gas.Caller(upgraded, B)
    of_b, of_a = sorted(open_cases(a, "misdirected-payments"), key=lambda case: case.id)

    headings, row = csv_rows(a.document(of_b, "form.csv"))
    row[headings.index("Amount To Be Returned")] = "45.50"
    csv.writer(text := io.StringIO()).writerows([headings, row])
    assert a.does(of_b, "return-form", file=gas.attached(text.getvalue())) == "returned"

    sheet = openpyxl.load_workbook(io.BytesIO(b.document(of_a, "form.xlsx"))).active
    headings, row = map(list, sheet.values)
    row[headings.index("Amount To Be Returned")] = 12
    b.does(of_a, "return-form", file=gas.attached(as_xlsx([headings, row]), "form.xlsx"))
    assert [case.answers["total_returned"] for case in (of_b, of_a)] == ["45.50", "12.00"]


def test_a_stored_claim_counts_in_the_rules_for_the_next(upgraded):
    form = "MPRN,Claim Request From Date,Claim Request To Date\n9990001313,2026-03-23,2026-03-28"
    claim = {"other_supplier": "GSB", "file": gas.attached(form)}
    supplier = gas.Caller(upgraded, A)
    changed = supplier.try_to_open("misdirected-payments", frequency="weekly", **claim)
    assert changed.rules == ["10.11"]
    assert supplier.open("misdirected-payments", frequency="monthly", **claim).state == "claimed"


def test_two_mprns_that_differ_only_in_leading_zeros_are_both_kept(upgraded):
    supplier = gas.Caller(upgraded, A)
    serials = [supplier.point(mprn)["meter_serial_number"] for mprn in ("0007654321", "7654321")]
    assert serials == ["PADDED", "PLAIN"]


@pytest.mark.parametrize("mprn", ["0001234567", "1234567"])
def test_an_mprn_with_leading_zeros_keeps_its_history_portfolio_and_case(upgraded, mprn):
    supplier = gas.Caller(upgraded, A)
    assert [each["meter_read"] for each in supplier.point(mprn)["asset_history"]] == ["04321"]
    assert gas.Caller(upgraded, "sandbox-gas-consumer").point(mprn)["meter_serial_number"] == "LONE"
    (case,) = open_cases(supplier, "duplicate-points", mprn=mprn)
    supplier.does(case, "refer", comments="Please look")
    assert [entry["action"] for entry in case["history"]] == ["open", "message", "refer"]


def test_the_irish_change_completes(upgraded):
    old = ireland.Participant(upgraded, "sandbox-irish-supplier")
    new = ireland.Participant(upgraded, "sandbox-irish-supplier-b")
    assert (old.news(), new.news()) == (["110"], ["102P SIR"])
    upgraded.clock.set("2026-04-06T12:00:00Z")
    dso = ireland.Participant(upgraded, "sandbox-dso")
    assert dso.records("visit-done", MPRN="10999000012") == "completed"
    assert (old.news(), new.news()) == (["105L"], ["102", "105", "331"])


def test_every_waiting_job_is_done(upgraded):
    mailed_before = len(upgraded.mail())
    upgraded.clock.advance(120)  # The dead worker's lease runs out, and the push's retry is due.
    with receiving(upgraded, "EES_GDCC_URL") as gdcc, receiving(upgraded, "EES_CSS_URL") as css:
        upgraded.work()
    assert upgraded.sql("SELECT * FROM jobs WHERE state NOT IN ('done', 'skipped')") == []

    assert [each["mpan_core"] for each in gdcc.payloads] == ["1599100000120"]
    waiting, of_the_upgrade = css.payloads
    assert "Ynni Môn" in str(waiting)
    assert (of_the_upgrade["eventType"], of_the_upgrade["action"]) == (
        "PermissionUpdate",
        "removed",
    )
    assert {each["To"] for each in upgraded.mail()[mailed_before:]} >= {
        *("operator@localhost", "code-manager@sandbox.example", "new@acme.example"),
        *("careful@acme.example", "operational@gas-supplier.example"),
    }

    def receipts(organisation):
        files = delivered(upgraded, organisation)
        texts = (files[name].decode() for name in files if name.endswith((".ack", ".rej")))
        return [read_receipt(text).result[:4] for text in texts]

    assert receipts("wales") == [[f"{n}.erds", "APPLIED", "1", "0"] for n in (2, 3, 4)]
    assert ["broken.erds", "REJECTED", "", ""] in receipts("north")
    lines = [first_line_of(upgraded, f"21{n:011}") for n in (2, 3, 4)]
    assert lines == ["TŶ ISAF", "CAFFI SIÂN", "TŶ UCHAF"]
    assert "Seán Ó Dálaigh" in upgraded.run("ireland show 10999000100").stdout
    first, second = (answers_in(each.decode()) for each in delivered(upgraded, "paypoint").values())
    assert first == second != []
    assert "performance-2026-03.csv" in delivered(upgraded, "code-manager")
    extract = delivered(upgraded, "acme")["extract-keys-2026-04-01.csv"]
    assert csv_rows(extract)[1:] == [["1599100000185"], ["1599100000194"]]


def test_a_waiting_sheet_in_windows_1252_keeps_its_accents(upgraded):
    upgraded.work()
    assert gas.Caller(upgraded, A).point("9990002020")["address_line_1"] == "CAFÉ ROYAL"


def test_held_files_are_applied_in_their_own_encodings_once_the_gap_is_filled(upgraded):
    third = feeds.erds(3, feeds.mpt(feeds.mpan(3)), full=False).replace("20260105", "20260323")
    upgraded.run("ingest erds", upgraded.file(third))
    lines = [first_line_of(upgraded, feeds.mpan(number)) for number in (4, 5, 6)]
    assert lines == ["TŶ GWYN", "CAFÉ D’OR", "HEOL Y DŴR"]


def test_a_file_that_the_release_applied_is_still_known_as_a_repeat(upgraded):
    (path,) = upgraded.home.glob("archive/north/*/*-1.erds")
    Exchange(upgraded, "north").drop("again.erds", path.read_bytes())
    upgraded.work()
    (receipt,) = upgraded.home.glob("exchange/north/out/again.erds.*")
    assert read_receipt(receipt.read_text()).result[1] == "REPEATED"


def test_the_css_signs_with_its_old_key_and_a_poller_goes_on_from_its_cursor(upgraded, stored):
    def notices(after):
        return upgraded.ask("GetGreenDealSwitches", key="sandbox-gdcc", After=after).items

    cursor, css = notices("0")[-1]["cursor"], Signer()
    css.key = load_pem_private_key(stored.notes["css_key"].encode(), None)
    cancelled = feeds.cancelled("1599100000120", "r1", stored.notes["now"])
    upgraded.http("/css/messages", {"Content-Type": "application/jose"}, css.sign(cancelled))
    (notice,) = notices(cursor)
    assert (notice["mpan_core"], notice["kind"]) == ("1599100000120", "cancelled")


@pytest.mark.parametrize("upgraded", ["init"], indirect=True)  # A restore ends them.
def test_a_session_and_a_mailed_link_still_work(upgraded, stored):
    (returning := Visitor(upgraded)).cookies = stored.notes["cookies"]
    assert "Siân Llŷr" in returning.get("/letters").text

    set_password(upgraded, stored.notes["link"])
    assert signed_in(upgraded, "invited@acme.example")


def test_a_password_and_a_second_factor_still_work(upgraded, stored):
    upgraded.clock.advance(30)
    code = pyotp.TOTP(stored.notes["totp_secret"]).at(upgraded.clock.now())
    asked = Visitor(upgraded).sign_in("careful@acme.example")
    assert not asked.visitor.is_signed_in
    assert asked.submit("Continue", code=code).menu


def test_a_request_for_a_portfolio_can_still_be_approved(upgraded):
    def codes():
        return upgraded.details("1599100000032", key="sandbox-non-domestic-consumer").codes

    assert codes() == ["VAL1010"]
    supplier = signed_in(upgraded, "supplier@sandbox.example", "sandbox-password")
    supplier.get("/approvals").submit("Approve", all=True)
    assert codes() == []


def test_a_revoked_key_stays_revoked(upgraded):
    assert upgraded.post("GetErrorCodes", key="sandbox-revoked").status == 401
