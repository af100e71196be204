"""The pages for choosing a password: by emailed link, after a temporary one, or at any time."""

from flask import Blueprint, url_for
from wtforms.validators import EqualTo

from ees_soap.domain.accounts.sessions import Stage
from ees_soap.portal.accounts.sign_in import username_field
from ees_soap.portal.framework import cookies
from ees_soap.portal.framework.context import app, caller, user, viewer
from ees_soap.portal.framework.fields import Password
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import ANYONE, SIGNED_IN, Permission, needs
from ees_soap.portal.framework.responses import (
    GET_AND_POST,
    Page,
    form_page,
    page,
    redirect_to,
    redirect_with_notice,
)
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.accounts import own_account, passwords, sign_in
from ees_soap.services.accounts.emails import LINK_PATH
from ees_soap.web.turns import Work

pages = Blueprint("passwords", __name__)


def _new_password_field() -> Password:
    hint = f"At least {passwords.SHORTEST} characters. Three unrelated words make a good one."
    return Password("New password", missing="Enter a new password", hint=hint, fill="new-password")


def _repeat_field() -> Password:
    same = EqualTo("password", "Enter the same new password twice")
    return Password("New password again", validators=[same], fill="new-password")


class ForgottenPasswordForm(Form):
    username = username_field()


class NewPasswordForm(Form):
    password = _new_password_field()
    again = _repeat_field()


class CurrentPasswordForm(Form):
    """A form that asks for the user's current password before a sensitive change."""

    current = Password("Your password", missing="Enter your password", fill="current-password")

    def confirm(self) -> None:
        """Raise `BadField` unless the password entered is the signed-in user's."""
        sign_in.confirm_password(app(), user(), self.current.value, caller())


class ChangePasswordForm(CurrentPasswordForm):
    password = _new_password_field()
    again = _repeat_field()


@pages.route("/password/forgotten", methods=GET_AND_POST)
@needs(ANYONE)
def forgotten() -> Page:
    """Ask for a username, and request a password link for it."""
    form, back = ForgottenPasswordForm.posted(), url_for("signing_in.front")
    if form.validate_on_submit():
        with form.showing_problems():
            own_account.request_link(app(), form.username.value, caller())
            return page("accounts/link_sent.html", "Check your email", back=back)
    lead = "We will send a link to your email address, or to your proxy's."
    return form_page(form, "Reset your password", "Send the link", lead, back=back)


@pages.route(f"{LINK_PATH}/<token>", methods=GET_AND_POST)
@needs(ANYONE)
def by_link(token: str) -> Page:
    """Set a password through an emailed link.

    Only submitting the form uses the link up, because mail filters open the links that they see.
    """
    owner, form = own_account.user_of_link(app(), token), NewPasswordForm.posted()
    if form.validate_on_submit():
        with form.showing_problems():
            own_account.use_link(app(), token, form.password.value)
            return redirect_to("signing_in.front", news="password-set")
    return form_page(form, "Set your password", "Set password", f"For {owner.username}.")


@pages.route("/Account/SetPassword", methods=GET_AND_POST)
@needs(Permission(stages=(Stage.NEW_PASSWORD,)))
@counts_as(Work.COSTLY, verb="POST")
def replace_temporary() -> Page:
    """Make a user who signed in with a temporary password choose their own."""
    form = NewPasswordForm.posted()
    if form.validate_on_submit():
        with form.showing_problems():
            return _change_to(form.password.value, "signing_in.front")
    lead = "The one that you were given is temporary."
    return form_page(form, "Choose your own password", "Set password", lead)


@pages.route("/account/password", methods=GET_AND_POST)
@needs(SIGNED_IN)
@counts_as(Work.COSTLY, verb="POST")
def change() -> Page:
    """Change the signed-in user's password, after checking the current one."""
    form = ChangePasswordForm.posted()
    if form.validate_on_submit():
        with form.showing_problems():
            form.confirm()
            return _change_to(form.password.value, "account.summary")
    return form_page(
        form, "Change your password", "Change password", back=url_for("account.summary")
    )


def _change_to(password: str, then: str) -> Page:
    """Change the password, replace the session's cookie, and redirect to the endpoint `then`."""
    cookies.replace(own_account.change_password(app(), viewer().session, password))
    return redirect_with_notice("Your password has changed.", then)
