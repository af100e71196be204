"""The gas pages in Chromium, as `test_portal` goes through the others."""

import pytest

from ees_soap.services.core.clock import Clock
from ees_soap.services.sandbox.market.gas_sites import GasSite
from tests.support.participants.gas import pdf_text

pytestmark = pytest.mark.slow

MPRN = GasSite.SWITCHED.mprn


def test_the_gas_market_makes_its_journeys_and_every_page_is_accessible(site):
    site.make(JOURNEYS)
    assert site.unreached("/gas") == set()
    assert "Traceback" not in site.server.log


def two_suppliers_undo_an_erroneous_transfer_that_a_third_cannot_see(site):
    losing, gaining = site.as_role("gas-supplier"), site.as_role("gas-supplier-b")
    today = f"{Clock().today():%d/%m/%Y}"
    gaining.press("Search", MPRN=MPRN)
    gaining.follow(MPRN, "Open a case about this point", "Erroneous Transfer")
    gaining.press("Record", Gaining=True, Incorrect_MPRN=True, Date_of_the_consumer=today)
    gaining.sees("too late to object or to cancel (§4.13)")
    gaining.attach("Evidence", "call.txt", b"They never asked to switch.")
    gaining.press("Record", It_is_too_late=True)
    title = gaining.page.locator("h1").inner_text()
    number = title.rpartition(" ")[2]
    assert "Sandbox gas supplier GSB" in pdf_text(gaining.download("First letter"))
    gaining.records("Record the first letter as sent")

    losing.follow("Cases", f"Erroneous Transfer {number}")
    assert losing.download("call.txt") == b"They never asked to switch."
    losing.records("Send a message", Message="We will have them back.")
    losing.records("Accept the request")
    losing.records("Record the application to re-register")
    losing.records("Record that the consumer is re-registered", The_re=today)
    losing.sees("The consumer has been returned")

    gaining.page.reload()
    gaining.sees("We will have them back.")
    gaining.records("Confirm that the meter's data is no longer collected or kept")
    gaining.records("Record the letter of the outcome as sent")
    gaining.sees("Nothing is owed.")
    gaining.follow("Cases", "Closed", f"Erroneous Transfer {number}")

    third = site.as_role("gas-supplier-c")
    for path in ("/gas/cases", "/gas/cases?state=closed", f"/gas/cases/{number}"):
        third.go(path)
        assert MPRN not in third.page.content()
    third.sees("no such case")


def a_supplier_looks_through_its_desk(site):
    tour = site.as_role("gas-supplier")
    tour.press("Search", Postcode="DH1 9ZY", House_number="1", Words="Murdock Way")
    tour.sees("Near match")
    tour.follow(GasSite.ORDINARY.mprn)
    tour.sees("Meter Read: 06000")
    tour.go(f"/gas/points/{GasSite.OF_ANOTHER.mprn}")
    tour.press("Show the suppliers", I_have=True)
    tour.sees("GSB")
    tour.go(f"/gas/points/{GasSite.TWIN.mprn}")
    tour.sees("Likely duplicates")
    for menu in (["Cases"], ["Cases", "Open a case"]):
        tour.follow(*menu)
        for path in tour.links("main td a, main dt a"):
            tour.go(path)
    tour.follow("Escalation contacts", "Add a contact")
    tour.press("Save", Senior_manager=True, Name="Night desk", Email="night@sandbox.example")
    tour.press("Remove Night desk")
    tour.sees("You have removed the contact.")


def a_consumer_adds_a_site(site):
    tour, mprn = site.as_role("gas-consumer"), GasSite.WAREHOUSE.mprn
    tour.follow("Gas portfolio", "Add a supply point")
    tour.press("Add", MPRN=mprn, Confirmation="CR505")
    tour.follow(mprn)
    tour.sees("250000")
    tour.follow("Gas portfolio")
    tour.press(f"Remove {mprn}")
    tour.sees(f"You have removed {mprn}.")


JOURNEYS = (
    two_suppliers_undo_an_erroneous_transfer_that_a_third_cannot_see,
    a_supplier_looks_through_its_desk,
    a_consumer_adds_a_site,
)
