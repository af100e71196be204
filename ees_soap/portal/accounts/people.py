"""The pages that list, create and amend an organisation's accounts (§4.5 to §4.8)."""

from functools import partial
from typing import Any

from flask import Blueprint, request, url_for
from wtforms import SelectChoice

from ees_soap.domain.accounts import privileges
from ees_soap.domain.accounts.privileges import ACCOUNT_MANAGEMENT, Privilege
from ees_soap.domain.accounts.users import AccountRules, Mailbox, User, UserKind, UserState
from ees_soap.domain.base.text import LONGEST_TEXT
from ees_soap.domain.identifiers import contact_details
from ees_soap.domain.identifiers.contact_details import LONGEST_USERNAME
from ees_soap.portal.accounts.account_actions import password_setup_page, require_manageable
from ees_soap.portal.accounts.own_account import ProfileForm
from ees_soap.portal.framework.context import app, user
from ees_soap.portal.framework.fields import Lines, OneOf, SomeOf, Text, Tick
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import holders_of, needs
from ees_soap.portal.framework.responses import (
    GET_AND_POST,
    Page,
    Paging,
    form_page,
    page,
    redirect_with_notice,
)
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.accounts import colleagues
from ees_soap.services.accounts.lifecycle import NewUser
from ees_soap.web.turns import Work

pages = Blueprint("people", __name__, url_prefix="/people")

_MAY_SEE_ACCOUNTS = holders_of(*ACCOUNT_MANAGEMENT, Privilege.USER_REPORTS)
_NO_AUTOFILL = {"autocomplete": "off", "autocapitalize": "none", "spellcheck": "false"}
"""HTML attributes that stop a browser filling in or correcting someone else's details."""


class UsernameForm(Form):
    """The fields that are set only when an account is created: its username and kind."""

    username = Text(
        "Username",
        missing="Enter a username",
        hint="Usually the person's email address, to which we send a link.",
        read=contact_details.read_username,
        longest=LONGEST_USERNAME,
        html=_NO_AUTOFILL,
    )
    kind = OneOf(
        "What is the account for?",
        choices=[
            SelectChoice(UserKind.PERSON.value, "A person"),
            SelectChoice(
                UserKind.DOWNLOAD_ONLY.value, "A script that only downloads the portfolio"
            ),
        ],
        default=UserKind.PERSON.value,
        description="Creating one for a script accepts the terms of use for it.",
    )


class AccountForm(ProfileForm):
    """The form for a colleague's details, email address and privileges."""

    email = Text(
        "Email address (optional)",
        hint="If the username is not one. With no address, you pass on a temporary password.",
        read=contact_details.read_email,
        longest=LONGEST_USERNAME,
        html=_NO_AUTOFILL | {"inputmode": "email"},
    )
    is_proxy = Tick("That is a proxy address: a colleague will receive this account's mail")
    privileges = SomeOf("Privileges", description="You can hand on only those that you have.")

    def __init__(self, *given: Any, **options: Any) -> None:
        super().__init__(*given, **options)
        grantable = privileges.grantable(user().privileges)
        self.privileges.choices = [SelectChoice(each.value, each.summary) for each in grantable]
        self.full_name.render_kw, self.phone.render_kw = {}, {"type": "tel", "autocomplete": "off"}

    @property
    def mailbox(self) -> Mailbox | None:
        return Mailbox(self.email.value, self.is_proxy.data) if self.email.value else None

    @property
    def granted(self) -> frozenset[Privilege]:
        return frozenset(map(Privilege, self.privileges.data or ()))

    def drop_address(self) -> None:
        """Remove the email and proxy fields from the form."""
        del self["email"], self["is_proxy"]


class NewAccountForm(AccountForm, UsernameForm):
    def __iter__(self) -> Any:
        """Iterate with the username and kind first, not in WTForms' order of declaration."""
        return iter(
            sorted(super().__iter__(), key=lambda each: each.name not in ("username", "kind"))
        )


class AccountRulesForm(Form):
    emails_as_usernames = Tick("New usernames must be email addresses")
    domains = Lines(
        "Allowed email domains (optional)",
        hint="One to a line, like example.org. With none, any domain will do.",
        read=contact_details.read_domains,
        longest=5000,
    )


@pages.get("")
@needs(_MAY_SEE_ACCOUNTS)
@counts_as(Work.COSTLY)
def listing() -> Page:
    """List the organisation's accounts that match the search text, a page at a time."""
    text = request.args.get("q", "")[:LONGEST_TEXT]
    people, links = Paging.from_request().read(partial(colleagues.find, app(), user(), text))
    return page("accounts/people.html", "People", people=people, text=text, links=links)


@pages.get("/<id:user_id>")
@needs(_MAY_SEE_ACCOUNTS)
def one(user_id: int) -> Page:
    """Show one account, with its latest views if the signed-in user may see user reports."""
    person = colleagues.require_visible(app(), user(), user_id)
    may_see = user().can(Privilege.USER_REPORTS) and person.state is not UserState.DELETED
    views = colleagues.latest_views(app(), person) if may_see else None
    return page(
        "accounts/person.html", person.name, person=person, views=views, back=url_for(".listing")
    )


@pages.route("/new", methods=GET_AND_POST)
@needs(Privilege.CREATE_USERS)
def create() -> Page:
    """Create an account for a colleague or a script."""
    form = NewAccountForm.posted(privileges=[Privilege.SEARCH])
    if not user().can(Privilege.DOWNLOAD):
        del form["kind"]
    if colleagues.rules(app(), user()).emails_as_usernames:
        form.drop_address()
    if form.validate_on_submit():
        with form.showing_problems():
            new = NewUser(
                username=form.username.value,
                kind=UserKind(form.kind.data) if "kind" in form else UserKind.PERSON,
                profile=form.profile,
                mailbox=form.mailbox if "email" in form else None,
                granted=form.granted,
            )
            return password_setup_page(colleagues.create(app(), user(), new))
    return form_page(form, "Create an account", "Create account", back=url_for(".listing"))


@pages.route("/<id:user_id>/amend", methods=GET_AND_POST)
@needs(Privilege.CREATE_USERS)
def amend(user_id: int) -> Page:
    """Show and save a colleague's details, email address and privileges."""
    person = require_manageable(user_id)
    form = AccountForm.posted().editing(lambda: _form_values(require_manageable(user_id)))
    if contact_details.is_email(person.username) or not user().can(Privilege.RESET_PASSWORDS):
        form.drop_address()
    if person.kind is UserKind.DOWNLOAD_ONLY:
        del form["privileges"]
    if form.validate_on_submit():
        with form.showing_problems():
            colleagues.amend(
                app(),
                user(),
                user_id,
                profile=form.profile,
                mailbox=form.mailbox if "email" in form else person.mailbox,
                granted=form.granted if "privileges" in form else frozenset(),
            )
            return redirect_with_notice("The account is saved.", ".one", user_id=user_id)
    return form_page(
        form, f"Amend {person.username}", "Save", back=url_for(".one", user_id=user_id)
    )


@pages.route("/rules", methods=GET_AND_POST)
@needs(Privilege.ACCOUNT_RULES)
def rules() -> Page:
    """Show and save the organisation's rules for new usernames."""

    def saved() -> dict[str, object]:
        enforced, domains = colleagues.rules(app(), user())
        return {"emails_as_usernames": enforced, "domains": "\n".join(domains)}

    form = AccountRulesForm.posted().editing(saved)
    if form.validate_on_submit():
        with form.showing_problems():
            chosen = AccountRules(form.emails_as_usernames.data, tuple(form.domains.value))
            colleagues.set_rules(app(), user(), chosen)
            return redirect_with_notice("The rules are saved.", ".listing")
    lead = "These apply to new accounts. Those that exist stay as they are."
    return form_page(form, "Rules for usernames", "Save", lead, back=url_for(".listing"))


def _form_values(person: User) -> dict[str, object]:
    """Return an account's saved values, keyed by the fields of `AccountForm`."""
    email, is_proxy = person.mailbox or ("", False)
    others = {"email": email, "is_proxy": is_proxy, "privileges": person.privileges}
    return person.profile._asdict() | others
