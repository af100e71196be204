"""Each role's main journey in Chromium, under gunicorn and TLS, with axe on every page.

Set PORTAL_SCREENSHOTS to a folder to keep a picture of each page.
"""

import io

import pyotp
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from ees_soap.domain.access.roles import ROLES
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support.files.reports import xlsx_cells
from tests.support.participants import feeds
from tests.support.portal import NEW_PASSWORD, PASSWORD

ORDINARY, TWO_METERS, BUSINESS = (
    ElectricityPoint.ORDINARY.mpan,
    ElectricityPoint.TWO_METERS.mpan,
    ElectricityPoint.BUSINESS.mpan,
)


@pytest.mark.slow
def test_each_role_makes_its_journey_and_every_page_is_accessible(site):
    """One test, since its last claim is about them all."""
    site.make(JOURNEYS)
    assert site.unreached() == set()
    assert "Traceback" not in site.server.log


def axe_can_tell_a_fault(site):
    tour = site.visitor()
    tour.go("/")
    tour.page.evaluate("document.querySelector('label').remove()")
    assert [rule for rule, _ in tour.violations("wide")] == ["Form elements must have labels"]


def an_agent_finds_the_supplier_by_keyboard_alone(site):
    tour = site.visitor()
    tour.go("/")
    tour.press("Sign in")
    expect(tour.page.locator(".problems")).to_be_focused()
    keys = tour.page.keyboard

    def enter():
        with tour.page.expect_navigation():
            keys.press("Enter")
        tour.check()

    def tab_to(locator):
        for _ in range(30):
            if locator.evaluate("element => element === document.activeElement"):
                return
            keys.press("Tab")
        pytest.fail("Tab never reached it")

    for label, text in (("Username", "supplier@sandbox.example"), ("Password", "sandbox-password")):
        tab_to(tour.page.get_by_label(label, exact=True))
        keys.type(text)
    tab_to(tour.page.get_by_label("I will comply"))
    keys.press("Space")
    enter()
    expect(tour.page.get_by_role("searchbox")).to_be_focused()
    keys.type("dh1 9zz")
    enter()
    tab_to(tour.page.get_by_role("link", name=ORDINARY))
    enter()
    tour.sees("Sandbox supplier SUPA")
    tab_to(tour.page.get_by_text("Telephone numbers"))
    keys.press("Enter")
    tour.sees("01632 960")
    (cookie,) = tour.page.context.cookies()
    assert (cookie["secure"], cookie["httpOnly"], cookie["sameSite"]) == (True, True, "Lax")


def a_supplier_looks_further_and_minds_its_api(site):
    tour = site.as_role("supplier")
    tour.press("Search", Postcode="4 Farady Road DH19 ZZ")
    tour.sees("Near match")
    tour.sees("Export")
    tour.follow("Search by field")
    tour.press("Search", Postcodes="DH1 9ZZ", This_enquiry=True)
    tour.sees("REL:")
    tour.follow(ElectricityPoint.PRIMARY.mpan)
    tour.sees("Related MPANs")
    tour.go(f"/points/{ElectricityPoint.IMPORT.mpan}")
    tour.sees("Other metering points with the serial number")
    tour.press("This enquiry is for switching")
    for case in ElectricityPoint:
        if case.name.startswith(("SWITCH_PENDING", "CSS_ONLY", "WELSH", "UNKNOWN")):
            tour.go(f"/points/{case.mpan}")
    tour.follow("Telephones", "Change the numbers of SUPA")
    tour.press("Save", Supplier="01632 960999")
    tour.sees("01632 960999")
    tour.follow("API")
    tour.press("Make a key")
    key = tour.secret
    site.server.ask_many("GetTechnicalDetailsByMpan", *[{"MPAN": ORDINARY}] * 40, key=key)
    tour.follow("Back", "Change the hard stop of subscription 1")
    tour.press("Save", Hard_stop="100")
    tour.go("/api?again")
    tour.sees("40 parameter sets")
    tour.follow("Revoke key 1")
    tour.press("Revoke it")
    tour.follow("User guide")
    tour.press("Sign out")


def a_supplier_gives_up_a_prepayment_meter(site):
    tour = site.as_role("supplier")
    tour.follow("Routing")
    tour.press("Search", Meter_serial="k12b 99018")
    tour.follow(f"Change your status for {ElectricityPoint.PREPAYMENT.mpan} from 1 October 2023")
    tour.fill("Not responsible from a day")
    tour.press("Save", The_day="01/01/2025")
    tour.sees("Payments made from 1 January 2025 go to SUPB")


def a_master_admin_user_minds_the_accounts(site):
    master = site.as_role("data-agent")
    master.follow("People", "Create an account")
    master.press("Create account", Telephone="ring me")
    master.press("Create account", Username="desk-4", Full_name="Desk Four", Telephone="")
    newcomer = site.visitor().sign_in("desk-4", master.secret)
    newcomer.press("Set password", New_password=PASSWORD, New_password_again=PASSWORD)
    newcomer.follow("Your account", "Change your details")
    newcomer.press("Save", Place_of_work="Durham")
    newcomer.follow("Change your password")
    again = {"New_password": NEW_PASSWORD, "New_password_again": NEW_PASSWORD}
    newcomer.press("Change password", Your_password=PASSWORD, **again)
    newcomer.follow("Add a second factor")
    app = pyotp.TOTP(newcomer.secret.replace(" ", ""))
    newcomer.fill("6-digit", app.now())
    newcomer.press("Add it", Your_password=NEW_PASSWORD)
    newcomer.follow("Remove your second factor")
    site.visitor().sign_in("desk-4", NEW_PASSWORD).sees("Enter your code")
    newcomer.go("/people")
    newcomer.sees("You cannot do that")
    master.follow("Back", "Amend")
    master.press("Save", Email="desk-4@sandbox.example")
    newcomer.go(site.mailed_link())
    newcomer.press("Set password", New_password=PASSWORD, New_password_again=PASSWORD)
    newcomer.follow("I have forgotten my password")
    newcomer.press("Send the link", Username="desk-4")
    for link in (
        "Remove second factor",
        "Reset password",
        "Disable",
        "Enable",
        "Delete",
        "Reinstate",
    ):
        master.follow(link)
        master.press(f"Yes, {link.split()[0].lower()}")
    master.follow("People", "Rules for usernames")
    master.press("Save", New_usernames=True, Allowed="sandbox.example")


def a_consumer_and_its_supplier_build_a_portfolio(site):
    consumer, supplier = site.as_role("non-domestic-consumer"), site.as_role("supplier")
    consumer.follow("Portfolio", "Add metering points")
    consumer.press("Ask to add", MPANs=ORDINARY)
    consumer.follow("Back", "Upload a file")
    rows = f"MPAN\n{TWO_METERS}\n1.5991E+12\n{BUSINESS}\n".encode()
    consumer.attach("CSV or xlsx file", "sites.csv", rows)
    consumer.press("Upload")
    consumer.sees("A spreadsheet has rounded it")
    supplier.follow("Approvals")
    supplier.fill(f"Select {ORDINARY}")
    supplier.press("Refuse")
    supplier.press("Yes, refuse")
    supplier.press("Approve", Select_all=True)
    consumer.follow("Back", "Blocked (1)", "Approved (2)", TWO_METERS, "Portfolio")
    assert consumer.download("Download as CSV").decode().count(TWO_METERS) == 2
    consumer.fill(f"Select {TWO_METERS}")
    consumer.press("Remove those selected")
    consumer.press("Yes, remove")
    consumer.follow("Changes")
    consumer.sees("sites.csv")
    consumer.follow("Back", "End the Access Agreement")
    consumer.press("End the Access Agreement", Your_password="sandbox-password")
    consumer.sees("Your Access Agreement has ended")


def an_intermediary_matches_a_list(site):
    tour = site.as_role("third-party-intermediary")
    tour.follow("Match a list")
    tour.attach("CSV or xlsx file", "notes.csv", b"Name\nAnn\n")
    tour.press("Match the list")
    tour.sees("No column is headed as the address")
    rows = b"Name,Address,Postcode\nAnn,1 Faraday Cl,DH1 9ZZ\nBo,,\n"
    tour.attach("CSV or xlsx file", "New customers.csv", rows)
    with tour.page.expect_navigation():  # It cannot be checked while it updates itself.
        tour.page.get_by_role("button", name="Match the list").click()
    tour.sees("Finished: 2 rows")
    tour.check()
    assert xlsx_cells(tour.download("Download for a spreadsheet"))[1][4].value == ORDINARY
    site.product.sql("UPDATE address_lists SET rows_done = 1")
    tour.go(f"{tour.page.url}?paused=y")
    tour.sees("Matching: 1 of 2 rows done")
    site.product.sql("UPDATE address_lists SET stopped_by = 'the limit was reached'")
    tour.follow("Update this page")
    tour.sees("Stopped after 1 of 2 rows")
    tour.follow("Back", "New customers.csv", "Delete this list")
    tour.press("Delete it")


def a_distributor_writes_a_letter(site):
    tour = site.as_role("distributor")
    tour.follow("Letters", "Letter templates", "Amend Your Supply Number", "Back")
    tour.follow("Delete Your Supply Number")
    tour.press("Delete it")
    tour.follow("Add a template")
    tour.press("Save", Name="Short", Text="Dear {customer_name}\n\n{mpan}: {supplier}")
    tour.go("/search/fields?postcodes=DH1+9ZZ&address=faraday")
    for mpan in (ORDINARY, TWO_METERS):
        tour.fill(f"Put {mpan}")
    tour.press("Write a letter about those selected")
    tour.press("Continue")
    tour.press("Make the letter", Short=True, Customer="The Occupier")
    (sheet,) = PdfReader(io.BytesIO(tour.download("Download"))).pages
    assert f"{TWO_METERS}: Sandbox supplier SUPA" in sheet.extract_text()


def the_code_manager_keeps_the_market(site):
    tour = site.as_role("code-manager")
    tour.follow("Market data", "Sanction", "Add a record")
    tour.press("Add", electricity=True, MPID="SUPB", rec=True)
    tour.follow("Change sanction electricity SUPB rec")
    tour.press("Save", Reference="Instruction 7")
    tour.follow("End sanction electricity SUPB rec")
    tour.press("End it")
    tour.follow("Remove sanction electricity SUPB rec")
    tour.press("Remove it")
    tour.follow("Back", "History of changes")
    tour.sees("code-manager@sandbox.example")
    tour.follow("Reports", "Performance")
    tour.sees("Enquiries, up to average volume: mean")
    tour.follow("Back", "Unallocatable Prepayment Transactions")
    assert xlsx_cells(tour.download("Download", role="button"))[1][0].value == "Key"


def the_operator_oversees(site):
    late = feeds.erds(9, feeds.mpt(feeds.mpan(1)), full=False, sender="NDNO", kind="TR01")
    site.product.run("ingest erds", site.product.file(late), status=1)
    tour = site.as_role("operator")
    tour.follow("Operations", "supplier", "Change the limit of supplier@sandbox.example")
    tour.press("Save", Metering_points="1")
    tour.follow("Plans", "Matrix", "Feeds")
    tour.sees("files 2 to 8")
    tour.follow("Jobs", "Outbox", "Skipped")
    tour.follow(tour.page.locator("tbody a").first.inner_text())
    tour.press("Try it again")
    limited = site.as_role("supplier")
    limited.go(f"/points/{BUSINESS}")
    limited.sees("You have reached a limit")


def every_other_role_finds_what_it_came_for(site):
    busy = {"supplier", "distributor", "non-domestic-consumer", "code-manager", "operator"}
    for role in sorted(ROLES.keys() - busy - {"gas-consumer", "mrso", "dso"}):
        tour = site.as_role(role)
        if role.startswith("gas-"):
            tour.follow("Market data", "Participant")
            tour.sees("Sandbox gas shipper SHA")
        elif role in ("irish-supplier", "tso", "semo"):
            tour.follow("People")
            tour.sees(f"{role}@sandbox.example")
        else:
            tour.press("Search", Postcode="2 Faraday Close DH1")
            tour.follow(TWO_METERS)
            tour.sees("Sandbox supplier SUPA")
        if role == "metering-equipment-manager":
            tour.go(f"/points/{TWO_METERS}?as-its-manager")
            tour.sees("Removed")
        site.close_browsers()


JOURNEYS = (
    axe_can_tell_a_fault,
    an_agent_finds_the_supplier_by_keyboard_alone,
    a_supplier_looks_further_and_minds_its_api,
    a_supplier_gives_up_a_prepayment_meter,
    a_master_admin_user_minds_the_accounts,
    a_consumer_and_its_supplier_build_a_portfolio,
    an_intermediary_matches_a_list,
    a_distributor_writes_a_letter,
    the_code_manager_keeps_the_market,
    the_operator_oversees,
    every_other_role_finds_what_it_came_for,
)
