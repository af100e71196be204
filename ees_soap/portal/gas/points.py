"""The Data Enquiry Service's pages: the search for gas supply points, and one point's details."""

from flask import Blueprint, request, url_for

from ees_soap.domain.base.errors import Missing, Problem
from ees_soap.domain.gas import items
from ees_soap.domain.gas.searches import TERMS, SupplyPointSearch
from ees_soap.domain.gas.supply_points import require_mprn
from ees_soap.portal.framework.context import app, viewer
from ees_soap.portal.framework.fields import Text
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import Permission, needs
from ees_soap.portal.framework.responses import GET_AND_POST, Page, page
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.gas import portal_search
from ees_soap.services.gas.views import NOT_FOUND
from ees_soap.web.turns import Work

pages = Blueprint("gas_points", __name__, url_prefix="/gas")

_ENQUIRERS = Permission(lambda viewer: viewer.can_search_gas)
_LABELS = {
    "mprn": "MPRN",
    "postcode": "Postcode",
    "house_no": "House number or name",
    "address": "Words of the address",
    "msn": "Meter serial number",
}


@pages.get("")
@needs(_ENQUIRERS)
@counts_as(Work.COSTLY)
def search() -> Page:
    """Show the search form, with only the terms that the viewer's role may use, and any results."""
    offered = [name for name, term in TERMS.items() if viewer().access.permits(term.row)]
    form = Form.with_fields({name: Text(_LABELS[name], read=str) for name in offered})(request.args)
    results = None
    if request.args and form.validate():
        with form.showing_problems():
            results = _search({name: form.value_of(name) for name in offered})
    shown = {"results": results, "refreshed": portal_search.last_refreshed(app())}
    return page("gas/search.html", "Gas supply points", form=form, **shown)


@pages.route("/points/<mprn>", methods=GET_AND_POST)
@needs(_ENQUIRERS)
@counts_as(Work.COSTLY)
@counts_as(Work.COSTLY, verb="POST")
def one(mprn: str) -> Page:
    """Show one supply point.

    The consumer's permission is confirmed only by a POST, so no link or bookmark can claim it.
    """
    has_permission = request.method == "POST" and bool(request.form.get("permission"))
    try:
        mprn = require_mprn(mprn)
    except Problem:
        raise Missing(NOT_FOUND) from None
    opened = portal_search.open_point(app(), viewer(), mprn, has_permission=has_permission)
    return page(
        "gas/point.html",
        f"Supply point {mprn}",
        mprn=mprn,
        point=opened,
        headings=items.HEADINGS,
        address_keys=[item.key for item in items.ADDRESS],
        asset_keys=[item.key for item in items.OF_ASSET],
        was_unticked=request.method == "POST" and not has_permission,
        refreshed=portal_search.last_refreshed(app()),
        back=url_for(".search"),
    )


def _search(given: dict[str, str]) -> portal_search.SupplyPointMatches:
    try:
        return portal_search.search(app(), viewer(), SupplyPointSearch.from_form(given))
    except Missing as missing:
        raise Problem(missing) from None  # Show it in the form, not as a 404 page.
