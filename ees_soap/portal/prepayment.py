"""The pages on which a supplier sees and changes a prepayment meter's routing.

They are the screen for Transaction Routing Flags, in §3.18 of the Electricity Enquiry Service's
service definition.
"""

from functools import partial

from flask import Blueprint, request, url_for
from wtforms import SelectChoice

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.base.dates import from_compact
from ees_soap.domain.base.errors import Missing
from ees_soap.domain.prepayment.file_format import LONGEST_SERIAL
from ees_soap.domain.prepayment.routing import Responsibility
from ees_soap.portal.framework.context import app, viewer
from ees_soap.portal.framework.fields import OneOf, Text, as_typed, day
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import needs
from ees_soap.portal.framework.jinja_filters import period
from ees_soap.portal.framework.responses import (
    GET_AND_POST,
    Page,
    form_page,
    page,
    redirect_with_notice,
)
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.prepayment import routing
from ees_soap.web.turns import Work

pages = Blueprint("routing", __name__, url_prefix="/routing")

_CHOICES = {
    Responsibility.RESPONSIBLE: "Responsible for all of it",
    Responsibility.NOT_AT_START: "Not responsible from its start, up to and including a day",
    Responsibility.NOT_AT_END: "Not responsible from a day, to its end",
    Responsibility.NOT_AT_ALL: "Not responsible for any of it",
}


class SerialSearchForm(Form):
    serial = Text(
        "Meter serial number",
        hint="The whole number. Case and punctuation do not matter.",
        missing="Enter a meter serial number",
        longest=LONGEST_SERIAL,
        html={"type": "search", "autocomplete": "off", "spellcheck": "false"},
    )


class DeclarationForm(Form):
    choice = OneOf(
        "Your status for this registration",
        choices=[SelectChoice(status.value, label) for status, label in _CHOICES.items()],
    )
    day = day("The day, for a start or an end")


@pages.get("")
@needs(Privilege.ROUTING)
@counts_as(Work.COSTLY)
def search() -> Page:
    form, found = SerialSearchForm(request.args), None
    if "serial" in request.args and form.validate():
        with form.showing_problems():
            found = routing.look_up(app(), viewer(), form.serial.value)
    return page("prepayment.html", "Transaction routing", form=form, found=found)


@pages.route("/<mpan:mpan>", methods=GET_AND_POST)
@needs(Privilege.ROUTING)
@counts_as(Work.COSTLY)
@counts_as(Work.COSTLY, verb="POST")
def declare(mpan: str) -> Page:
    """Show and save whether the supplier is responsible for a meter during one registration."""
    serial = request.args.get("serial", "")[:LONGEST_SERIAL]
    if (since := from_compact(request.args.get("from"))) is None:
        raise Missing("your organisation has no such registration")
    read_entry = partial(routing.require_own_supply, app(), viewer(), serial, mpan, since)

    def saved() -> dict[str, str]:
        declared = read_entry().declaration
        return {"choice": declared.status, "day": as_typed(declared.day)}

    entry, form = read_entry(), DeclarationForm.posted().editing(saved)
    if form.validate_on_submit():
        with form.showing_problems():
            status = Responsibility(form.choice.data)
            routing.declare(app(), viewer(), serial, entry, status, form.day.value or None)
            return redirect_with_notice("Your status is saved.", ".search", serial=serial)
    lead = (
        f"{entry.supply.supplier} is registered to {mpan} {period(entry.supply.period)}.",
        "Declare “not responsible” only if you have no claim to this meter's payments.",
    )
    back = url_for(".search", serial=serial)
    return form_page(form, f"Change your status for {serial}", "Save", *lead, back=back)
