"""What a real browser does with forms: double clicks, reloads, Back, two tabs and files."""

from copy import copy

import pytest
from playwright.sync_api import expect

from ees_soap.services.core.clock import Clock
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint

pytestmark = pytest.mark.slow


def test_forms_in_chromium(site):
    site.make(JOURNEYS)
    assert "Traceback" not in site.server.log


def another_tab(tour):
    tab = copy(tour)
    tab.page = tour.page.context.new_page()
    tab.go(tour.page.url)
    return tab


def click_twice(site, tour, name):
    """The database is held meanwhile, so the second click comes before the first is answered."""
    button = tour.page.get_by_role("button", name=name)
    button.scroll_into_view_if_needed()
    box = button.bounding_box()
    with site.product.app.database.transaction():
        tour.page.mouse.dblclick(box["x"] + 5, box["y"] + 5, delay=200)


def reloading_a_key_shows_the_same_one(site):
    tour, before = site.as_role("supplier"), site.product.rows("key list supplier")
    tour.follow("API")
    tour.press("Make a key")
    key = tour.secret
    tour.page.reload()
    tour.sees("it took effect once")
    tour.check()
    assert (tour.secret, len(site.product.rows("key list supplier"))) == (key, len(before) + 1)


def a_double_click_makes_one_letter_and_back_makes_another(site):
    tour = site.as_role("distributor")
    tour.go(f"/letters/new?mpan={ElectricityPoint.ORDINARY.mpan}")
    tour.fill("Customer", "Ann")
    click_twice(site, tour, "Make the letter")
    tour.sees("The letter is ready to download. You sent that form more than once")
    tour.check()
    expect(tour.page.locator("tbody tr")).to_have_count(1)
    tour.page.go_back()
    tour.press("Make the letter", Customer="Bob")
    expect(tour.page.locator("tbody td:first-child")).to_have_text(["Bob", "Ann"])


def a_second_tab_brings_back_no_privilege(site):
    one = site.as_role("data-agent")
    one.follow("People", "Create an account")
    one.press("Create account", Username="desk-4", Full_name="Desk Four")
    one.follow("Back", "Amend")
    other = another_tab(one)
    one.page.get_by_label("Search").uncheck()
    one.press("Save", Place_of_work="Leeds")
    other.press("Save", Place_of_work="York")
    other.sees("Saved: Leeds")
    expect(other.page.get_by_label("Search")).not_to_be_checked()
    other.press("Save")
    other.sees("York")
    expect(other.page.locator(".facts > div").last).to_contain_text("None")


def going_back_to_a_form_brings_back_no_privilege(site):
    """A browser that loads a form again may put its old values into the new page."""
    one = site.as_role("data-agent")
    one.follow("People", "Create an account")
    one.press("Create account", Username="desk-5", Full_name="Desk Five")
    one.follow("Back", "Amend")
    other = another_tab(one)
    other.fill("Place of work", "York")
    other.follow("User guide")
    one.page.get_by_label("Search").uncheck()
    one.press("Save")
    other.page.go_back()
    other.press("Save")
    one.page.reload()
    expect(one.page.locator(".facts > div").last).to_contain_text("None")


def a_refused_case_form_keeps_its_photo(site):
    tour, today = site.as_role("gas-supplier-b"), f"{Clock().today():%d/%m/%Y}"
    tour.go(f"/gas/cases/new/erroneous-transfer?mprn={GasSite.SWITCHED.mprn}")
    tour.attach("Evidence", "meter.png", photo := tour.page.screenshot())
    tour.press("Record", Gaining=True, Incorrect_MPRN=True, Date_of_the_consumer=today)
    tour.sees("is kept for up to 2 hours")
    tour.press("Record", It_is_too_late=True)
    assert tour.download("meter.png") == photo


def a_deleted_template_loses_no_typing(site):
    one = site.as_role("distributor")
    one.follow("Letters", "Letter templates")
    other = another_tab(one)
    other.follow("Amend Your Supply Number")
    one.follow("Delete Your Supply Number")
    one.press("Delete it")
    other.press("Save", Text="Dear {customer_name}\n\nThis took an hour to write.")
    other.sees("This took an hour to write.")


JOURNEYS = (
    reloading_a_key_shows_the_same_one,
    a_double_click_makes_one_letter_and_back_makes_another,
    a_second_tab_brings_back_no_privilege,
    going_back_to_a_form_brings_back_no_privilege,
    a_refused_case_form_keeps_its_photo,
    a_deleted_template_loses_no_typing,
)
