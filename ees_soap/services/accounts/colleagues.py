"""Managing the accounts of colleagues in one's own organisation.

`actor` is the user who makes the change, and can never grant a privilege that they lack. The
portal's routes check that the actor has the privilege for the action itself.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from ees_soap.domain.access.audit import ViewSummary
from ees_soap.domain.accounts import privileges
from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.accounts.users import AccountRules, Mailbox, Profile, User, UserKind, UserState
from ees_soap.domain.base.errors import BadField, Forbidden, Missing
from ees_soap.services.accounts import lifecycle, rate_limits, second_factor
from ees_soap.services.accounts.emails import AccountEmail
from ees_soap.services.accounts.lifecycle import NewUser, PasswordSetup
from ees_soap.services.core.context import AppContext
from persistence.accounts import portal_audit, users
from persistence.engine.database import Connection

LATEST_VIEWS = 50
"""How many of a user's most recent views their account's page lists."""

_CHANGE_LIMIT = rate_limits.Throttle("account change", 120, minutes=60)

_log = logging.getLogger(__name__)


def find(app: AppContext, actor: User, text: str, part: slice) -> list[User]:
    """Return a page of the colleagues whose names and contact details have every word of `text`."""
    with_deleted = actor.can(Privilege.DELETE_USERS)
    with app.database.snapshot() as db:
        return users.page(db, actor.organisation, part, with_deleted=with_deleted, text=text)


def require_visible(app: AppContext, actor: User, user_id: int) -> User:
    """Return the account with this id, or raise `Missing` if the actor may not see it."""
    return app.database.single_read(lambda db: _visible_user(db, actor, user_id))


def latest_views(app: AppContext, user: User) -> list[ViewSummary]:
    """Return what a user viewed most recently, newest first."""
    return app.database.single_read(lambda db: portal_audit.latest(db, user, LATEST_VIEWS))


def create(app: AppContext, actor: User, new: NewUser) -> PasswordSetup:
    """Create an account in the actor's organisation, and start the setup of its password."""
    is_download_only = new.kind is UserKind.DOWNLOAD_ONLY
    _require_grantable(actor, frozenset({Privilege.DOWNLOAD}) if is_download_only else new.granted)
    if new.kind is UserKind.MASTER:
        raise Forbidden("only the operator appoints a Master Admin User")
    _count_change(app, actor)
    now = app.clock.now()
    with app.database.transaction() as db:
        users.lock(db)
        user = lifecycle.create(db, actor.organisation, new, now)
        handover = lifecycle.start_password_setup(db, user, AccountEmail.INVITATION, now)
    _log.info("User %d created user %d", actor.id, user.id)
    return handover


def amend(
    app: AppContext,
    actor: User,
    user_id: int,
    *,
    profile: Profile,
    mailbox: Mailbox | None,
    granted: frozenset[Privilege],
) -> None:
    """Replace a colleague's details, email address and granted privileges."""
    _require_grantable(actor, granted)
    with _managed_account(app, actor, user_id, "amended") as (db, user):
        if mailbox != user.mailbox and not actor.can(Privilege.RESET_PASSWORDS):
            # The new address is sent a password link, so changing it amounts to a reset.
            raise BadField("email", "only someone who can reset passwords can change an address")
        user = users.change(db, user, profile=profile, granted=granted)
        lifecycle.change_mailbox(db, user, mailbox, app.clock.now())


def reset_password(app: AppContext, actor: User, user_id: int) -> PasswordSetup:
    """Cancel a colleague's password, and email a link or return a temporary password instead."""
    with _managed_account(app, actor, user_id, "reset the password of") as (db, user):
        return lifecycle.start_password_setup(db, user, AccountEmail.RESET, app.clock.now())


def remove_second_factor(app: AppContext, actor: User, user_id: int) -> None:
    with _managed_account(app, actor, user_id, "removed the second factor of") as (db, user):
        second_factor.remove(db, user, app.clock.now())


def set_enabled(app: AppContext, actor: User, user_id: int, is_enabled: bool) -> None:
    with _managed_account(app, actor, user_id, "enabled" if is_enabled else "disabled") as (
        db,
        user,
    ):
        lifecycle.set_enabled(db, user, is_enabled, app.clock.now())


def delete(app: AppContext, actor: User, user_id: int) -> None:
    with _managed_account(app, actor, user_id, "deleted") as (db, user):
        lifecycle.delete(db, user)


def reinstate(app: AppContext, actor: User, user_id: int) -> PasswordSetup:
    """Restore a colleague's deleted account, and start the setup of a new password."""
    with _managed_account(app, actor, user_id, "reinstated", even_deleted=True) as (db, user):
        return lifecycle.reinstate(db, user, app.clock.now())


def rules(app: AppContext, actor: User) -> AccountRules:
    """Return the rules for new accounts in the actor's organisation."""
    return app.database.single_read(lambda db: users.rules_of(db, actor.organisation))


def set_rules(app: AppContext, actor: User, rules: AccountRules) -> None:
    """Replace the organisation's rules for new accounts. Existing accounts are not affected."""
    if rules.domains and not rules.emails_as_usernames:
        raise BadField("domains", "domains apply only when usernames must be email addresses")
    with app.database.transaction() as db:
        users.set_rules(db, actor.organisation, rules)
    _log.info("User %d changed the rules for usernames", actor.id)


def require_manageable(actor: User, user: User) -> None:
    """Raise `Forbidden` unless the actor may change this account."""
    if not actor.may_manage(user):
        raise Forbidden(
            "you cannot change your own account here, the Master Admin User's, "
            "or one with a privilege that you lack"
        )


@contextmanager
def _managed_account(
    app: AppContext, actor: User, user_id: int, log_verb: str, *, even_deleted: bool = False
) -> Iterator[tuple[Connection, User]]:
    """Yield a transaction and an account that the actor may change. Log the change afterwards."""
    _count_change(app, actor)
    with app.database.transaction() as db:
        users.lock(db)
        require_manageable(actor, user := _visible_user(db, actor, user_id))
        if user.state is UserState.DELETED and not even_deleted:
            raise Forbidden("the account is deleted: reinstate it first")
        yield db, user
    _log.info("User %d %s user %d", actor.id, log_verb, user_id)


def _count_change(app: AppContext, actor: User) -> None:
    """Count a change against the actor's rate limit, since most send mail to a chosen address."""
    rate_limits.count_attempt(app, "you have changed too many accounts", _CHANGE_LIMIT.of(actor.id))


def _visible_user(db: Connection, actor: User, user_id: int) -> User:
    if (user := users.with_id(db, user_id)) and _is_visible(user, actor):
        return user
    raise Missing("there is no such account")


def _is_visible(user: User, actor: User) -> bool:
    """Return whether an account is a colleague's, and not a deleted one hidden from the actor."""
    is_hidden = user.state is UserState.DELETED and not actor.can(Privilege.DELETE_USERS)
    return user.organisation.id == actor.organisation.id and not is_hidden


def _require_grantable(actor: User, wanted: frozenset[Privilege]) -> None:
    if not wanted.issubset(privileges.grantable(actor.privileges)):
        raise BadField("privileges", "you can hand on only the privileges that you have")
