"""The pages on which people change their own details and second factor."""

import re

import segno
from flask import Blueprint, request, url_for

from ees_soap.domain.accounts.users import Profile, UserKind
from ees_soap.domain.identifiers.contact_details import read_phone
from ees_soap.portal.accounts.passwords import CurrentPasswordForm
from ees_soap.portal.accounts.sign_in import code_field
from ees_soap.portal.framework import cookies
from ees_soap.portal.framework.context import app, user, viewer
from ees_soap.portal.framework.fields import Text
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import SIGNED_IN, Permission, needs
from ees_soap.portal.framework.responses import (
    GET_AND_POST,
    Page,
    form_page,
    page,
    redirect_to,
    redirect_with_notice,
)
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.accounts import colleagues, own_account, second_factor
from ees_soap.services.portal_search import daily_limit
from ees_soap.web.turns import Work

pages = Blueprint("account", __name__, url_prefix="/account")

_NOT_DOWNLOAD_ONLY = Permission(lambda viewer: viewer.user.kind is not UserKind.DOWNLOAD_ONLY)


class ProfileForm(Form):
    """The form for a person's name, telephone number and place of work."""

    full_name = Text("Full name", missing="Enter a full name", html={"autocomplete": "name"})
    phone = Text(
        "Telephone number (optional)", read=read_phone, html={"type": "tel", "autocomplete": "tel"}
    )
    workplace = Text("Place of work (optional)")

    @property
    def profile(self) -> Profile:
        return Profile(self.full_name.value, self.phone.value, self.workplace.value)


class SecondFactorForm(CurrentPasswordForm):
    """The form that adds a second factor, given the user's password and a first code."""

    code = code_field()


@pages.get("")
@needs(SIGNED_IN)
def summary() -> Page:
    """Show the signed-in user's account, and how many points they have opened today."""
    opened = daily_limit.opened_today(app(), user())
    return page("accounts/summary.html", "Your account", person=user(), opened=opened)


@pages.route("/details", methods=GET_AND_POST)
@needs(SIGNED_IN)
def details() -> Page:
    """Show and save the signed-in user's own details."""
    form = ProfileForm.posted().editing(
        lambda: colleagues.require_visible(app(), user(), user().id).profile._asdict()
    )
    if form.validate_on_submit():
        with form.showing_problems():
            own_account.set_profile(app(), user(), form.profile)
            return redirect_with_notice("Your details are saved.", ".summary")
    return form_page(form, "Change your details", "Save", back=url_for(".summary"))


@pages.route("/second-factor", methods=GET_AND_POST)
@needs(_NOT_DOWNLOAD_ONLY)
@counts_as(Work.COSTLY, verb="POST")
def add_factor() -> Page:
    """Show a QR code for a new second factor, and add the factor once a code proves it.

    Until then the secret is carried in the form, and is not stored.
    """
    if user().totp_secret:
        return redirect_to(".summary")
    form, secret = SecondFactorForm.posted(), request.form.get("secret", "")
    secret = (
        secret if re.fullmatch(second_factor.SECRET_PATTERN, secret) else second_factor.new_secret()
    )
    if form.validate_on_submit():
        with form.showing_problems():
            form.confirm()
            session, code = viewer().session, form.code.value
            cookies.replace(own_account.add_second_factor(app(), session, secret, code))
            return redirect_with_notice("From now on you will need a code to sign in.", ".summary")
    picture = segno.make(second_factor.setup_uri(user(), secret)).svg_data_uri(scale=4)
    shown = {"secret": secret, "picture": picture, "back": url_for(".summary")}
    return page("accounts/second_factor.html", "Add a second factor", form=form, **shown)


@pages.route("/second-factor/remove", methods=GET_AND_POST)
@needs(_NOT_DOWNLOAD_ONLY)
@counts_as(Work.COSTLY, verb="POST")
def remove_factor() -> Page:
    """Remove the signed-in user's second factor, after checking their password."""
    form = CurrentPasswordForm.posted()
    if form.validate_on_submit():
        with form.showing_problems():
            form.confirm()
            cookies.replace(own_account.remove_second_factor(app(), viewer().session))
            return redirect_with_notice("You no longer need a code to sign in.", ".summary")
    title = "Remove your second factor"
    return form_page(form, title, "Remove it", back=url_for(".summary"), warn=True)
