"""The pages on which a gas consumer lists its own sites (Consumer Portfolio Entry, §11.50)."""

from flask import Blueprint, request, url_for

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.gas.supply_points import LARGEST_SMALLER_SUPPLY, require_mprn
from ees_soap.portal.framework.context import app, viewer
from ees_soap.portal.framework.fields import Text
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import needs
from ees_soap.portal.framework.responses import (
    GET_AND_POST,
    Page,
    Paging,
    form_page,
    page,
    redirect_with_notice,
)
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.gas import portfolios
from ees_soap.web.turns import Work

pages = Blueprint("gas_portfolio", __name__, url_prefix="/gas/portfolio")


class AddSiteForm(Form):
    """The form that adds a supply point to a consumer's portfolio."""

    mprn = Text("MPRN", missing="Enter the MPRN", read=require_mprn)
    reference = Text(
        "Confirmation Reference Number",
        missing="Enter the Confirmation Reference Number",
        hint="The site's supplier can give you this.",
    )


@pages.get("")
@needs(Privilege.GAS_PORTFOLIO)
@counts_as(Work.COSTLY)
def listing() -> Page:
    paging = Paging.from_request()
    entries, total = portfolios.listing(app(), viewer().organisation, paging.part)
    return page("gas/portfolio.html", "Gas portfolio", entries=entries, links=paging.links(total))


@pages.route("/add", methods=GET_AND_POST)
@needs(Privilege.GAS_PORTFOLIO)
@counts_as(Work.COSTLY, verb="POST")
def add() -> Page:
    form = AddSiteForm.posted()
    if form.validate_on_submit():
        with form.showing_problems():
            mprn = form.mprn.value
            portfolios.enter(app(), viewer().organisation, mprn, form.reference.value)
            return redirect_with_notice(f"{mprn} is in your portfolio.", ".listing")
    lead = (
        f"You must own or occupy the site. It must use more than {LARGEST_SMALLER_SUPPLY:,} kWh "
        "a year, and be on a Large Transporter's network."
    )
    return form_page(form, "Add a supply point", "Add", lead, back=url_for(".listing"))


@pages.post("/remove")
@needs(Privilege.GAS_PORTFOLIO)
def remove() -> Page:
    mprn = require_mprn(request.form.get("mprn", ""))
    portfolios.remove(app(), viewer().organisation, mprn)
    return redirect_with_notice(f"You have removed {mprn}.", ".listing")
