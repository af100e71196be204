"""The two search pages: one with a single box, and one with a field for each kind of term."""

from collections.abc import Callable

from flask import Blueprint, request

from ees_soap.domain.access.matrix import SearchRow
from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.points import item_lists, search_terms
from ees_soap.domain.points.search_terms import LONGEST_SEARCH, SHORTEST_MPAN, SearchTerms
from ees_soap.portal.framework import cookies
from ees_soap.portal.framework.context import app, viewer
from ees_soap.portal.framework.fields import Text, Tick
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import SEARCHERS, needs
from ees_soap.portal.framework.responses import Page, page
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.portal_search import search
from ees_soap.web.turns import Work

pages = Blueprint("search", __name__, url_prefix="/search")

_ROW_OF_FIELD = {
    "mpans": SearchRow.BY_MPAN,
    "serials": SearchRow.BY_SERIAL,
    "postcodes": SearchRow.BY_ADDRESS,
    "address": SearchRow.BY_ADDRESS,
}
"""The matrix row that a role needs for each field of the search by field."""


def _search_field(label: str, hint: str, missing: str | None = None, **html: object) -> Text:
    html |= {"autocomplete": "off", "spellcheck": "false"}
    return Text(
        label, hint=hint, missing=missing, read=str.strip, longest=LONGEST_SEARCH, html=html
    )


def _switching_field() -> Tick:
    return Tick("This enquiry is for switching: include Retail Energy Location (REL) addresses")


class SearchBoxForm(Form):
    q = _search_field(
        "Postcode, address, MPAN or meter serial number",
        "You can enter the start of one, or several with commas between.",
        "Enter a postcode, an address, an MPAN or a meter serial number",
        type="search",
    )
    switching = _switching_field()


class FieldSearchForm(Form):
    postcodes = _search_field("Postcodes", "Whole, or the start, like DH1 or DH1 6.")
    address = _search_field(
        "Address", "Any of its words, like 12 High Street. It narrows the postcodes."
    )
    mpans = _search_field(
        "MPANs or Supply Numbers", f"Whole, or at least the first {SHORTEST_MPAN} digits."
    )
    serials = _search_field("Meter serial numbers", "Whole, or the start, with commas between.")
    switching = _switching_field()


@pages.get("")
@needs(SEARCHERS)
@counts_as(Work.COSTLY)
def box() -> Page:
    """Search from a single box, working out what kind of term each part of the text is."""
    form = SearchBoxForm(request.args)
    return _search_page(form, "points/search_box.html", lambda: search_terms.from_box(form.q.value))


@pages.get("/fields")
@needs(SEARCHERS)
@counts_as(Work.COSTLY)
def by_field() -> Page:
    """Search with a separate field for each kind of term that the role may search by."""
    form = FieldSearchForm(request.args)
    for name, row in _ROW_OF_FIELD.items():
        if not viewer().access.permits(row):
            del form[name]

    def terms() -> SearchTerms:
        return search_terms.from_fields(
            **{n: form[n].data if n in form else "" for n in _ROW_OF_FIELD}
        )

    return _search_page(form, "points/search_by_field.html", terms)


def is_for_switching() -> bool:
    """Return whether the user has declared that this request is for switching.

    A link from another site cannot declare that on the user's behalf.
    """
    return request.args.get("switching") == "y" and not cookies.is_from_another_site()


def _search_page(form: Form, template: str, terms: Callable[[], SearchTerms]) -> Page:
    """Render a search page, with results if its form was submitted and is valid."""
    access, results = viewer().access, None
    if not access.view(item_lists.REL_IN_SEARCH):
        del form["switching"]
    for_switching = "switching" in form and is_for_switching()
    if any(field.name in request.args for field in form) and form.validate():
        with form.showing_problems():
            results = search.search(app(), viewer(), terms(), for_switching=for_switching)
    return page(
        template,
        "Find a metering point",
        form=form,
        results=results,
        switching="y" if for_switching else None,
        most=search.MOST_RESULTS,
        may_open=access.permits(SearchRow.BY_MPAN),
        writes_for=viewer().mpids if viewer().user.can(Privilege.LETTERS) else (),
    )
