"""The pages on which a distributor writes, lists and downloads its letters (§3.9)."""

from functools import partial

from flask import Blueprint, request, url_for
from wtforms import SelectChoice

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.base.errors import Problem
from ees_soap.domain.base.text import read_text
from ees_soap.domain.identifiers.mpans import Mpan, require_mpan
from ees_soap.domain.letters import MOST_ADDRESS_LINES
from ees_soap.portal.framework.context import app, viewer
from ees_soap.portal.framework.fields import Lines, OneOf, Text
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import needs
from ees_soap.portal.framework.responses import (
    GET_AND_POST,
    Page,
    Paging,
    download,
    page,
    redirect_with_notice,
)
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.letters import stored_letters, templates
from ees_soap.web.turns import Work

pages = Blueprint("letters", __name__, url_prefix="/letters")


def _read_address(text: str) -> list[str]:
    lines = [read_text(line) for line in text.splitlines() if line.strip()]
    if len(lines) > MOST_ADDRESS_LINES:
        raise Problem(f"the address must have {MOST_ADDRESS_LINES} lines or fewer")
    return lines


class LetterForm(Form):
    template = OneOf("Template")
    customer_name = Text("Customer's name", missing="Enter the customer's name")
    address = Lines(
        "Postal address",
        missing="Enter the postal address",
        hint="Change it if the letter should go elsewhere.",
        read=_read_address,
        longest=1000,
    )


@pages.get("")
@needs(Privilege.LETTERS)
def listing() -> Page:
    own = partial(stored_letters.list_letters, app(), viewer().organisation)
    letters, links = Paging.from_request().read(own)
    return page("letters/listing.html", "Letters", letters=letters, links=links)


@pages.route("/new", methods=GET_AND_POST)
@needs(Privilege.LETTERS)
@counts_as(Work.COSTLY, verb="POST")
def write() -> Page:
    """Show the form for a letter about the metering points in the URL, and make the letter.

    If the points have several addresses, first ask which to write to.
    """
    mpans = list(dict.fromkeys(map(require_mpan, request.args.getlist("mpan"))))
    addresses = stored_letters.addresses(app(), viewer(), mpans)
    choices = _distinct_addresses(addresses)
    chosen = mpans[0] if len(choices) == 1 else request.args.get("to", "")
    if chosen not in addresses and request.method != "POST":
        return page("letters/choose.html", "Choose the address", mpans=mpans, choices=choices)
    own_templates = {
        str(each.id): each for each in templates.list_templates(app(), viewer().organisation)
    }
    if not own_templates:
        raise Problem("there is no template yet. Your Master Admin User can add one")
    form = LetterForm.posted(
        address="\n".join(addresses.get(chosen, ())), template=next(iter(own_templates))
    )
    form.template.choices = [
        SelectChoice(number, each.name) for number, each in own_templates.items()
    ]
    if form.validate_on_submit():
        with form.showing_problems():
            to = {"customer_name": form.customer_name.value, "address": form.address.value}
            stored_letters.write(app(), viewer(), mpans, own_templates[form.template.data], **to)
            return redirect_with_notice("The letter is ready to download.", ".listing")
    shown = {"addresses": addresses, "back": url_for(".listing")}
    return page("letters/write.html", "Write a letter", form=form, **shown)


@pages.get("/<id:letter_id>.pdf")
@needs(Privilege.LETTERS)
@counts_as(Work.COSTLY)
def pdf(letter_id: int) -> Page:
    content = stored_letters.pdf_of(app(), viewer().organisation, letter_id)
    return download(content, "application/pdf", f"letter-{letter_id}.pdf")


def _distinct_addresses(addresses: dict[Mpan, list[str]]) -> dict[Mpan, str]:
    """Return each different address on one line, under the first MPAN that has it."""
    first_at = {", ".join(lines): mpan for mpan, lines in reversed(addresses.items())}
    return {mpan: address for address, mpan in reversed(first_at.items())}
