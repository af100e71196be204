"""The sandbox's portal accounts and telephone numbers. The accounts share a public password."""

from contextlib import suppress

from ees_soap.domain.accounts.users import Profile, UserKind
from ees_soap.domain.base.errors import BadField
from ees_soap.domain.points.phone_numbers import LINES_BY_ROLE
from ees_soap.services.access import organisations
from ees_soap.services.accounts import lifecycle, passwords
from ees_soap.services.accounts.lifecycle import NewUser
from ees_soap.services.core.context import AppContext
from ees_soap.services.sandbox.market.callers import WITH_ACCOUNTS
from ees_soap.services.sandbox.market.switching import MPIDS
from persistence.accounts import users
from persistence.points import phone_numbers

PASSWORD = "sandbox-password"
MASTERS = {each.name: f"{each.name}@sandbox.example" for each in WITH_ACCOUNTS}
"""The username of each organisation's Master Admin User."""
DOWNLOAD_ONLY = "bill-checker"
"""The username of the consumer's account that may only download its portfolio."""

_FICTIONAL_NUMBER = "01632 960{:03}"  # Ofcom keeps this range from ever being a real number.


def add_accounts(app: AppContext) -> None:
    """Add any of the sandbox's portal accounts that do not exist yet."""
    wanted = [(holder, name, UserKind.MASTER) for holder, name in MASTERS.items()]
    wanted.append(("non-domestic-consumer", DOWNLOAD_ONLY, UserKind.DOWNLOAD_ONLY))
    password_hash, now = passwords.hash_of(PASSWORD), app.clock.now()
    with app.database.transaction() as db:
        users.lock(db)
        for holder, username, kind in wanted:
            organisation = organisations.require(db, holder)
            is_taken = kind is UserKind.MASTER and users.master_of(db, organisation)
            if is_taken or users.named(db, username):
                continue
            profile = Profile(f"Sandbox {kind.label}")
            new = NewUser(username=username, kind=kind, profile=profile)
            with suppress(BadField):  # Its organisation's rules for usernames have been changed.
                user = lifecycle.create(db, organisation, new, now)
                users.change(db, user, password_hash=password_hash, is_verified=True)


def add_phone_numbers(app: AppContext) -> None:
    """Give the distributors and suppliers fictional telephone numbers, unless any has one."""
    lines = [
        (mpid, line)
        for role in LINES_BY_ROLE
        for mpid in MPIDS[role]
        for line in LINES_BY_ROLE[role]
    ]
    with app.database.transaction() as db:
        if not phone_numbers.for_participants(db, {mpid for mpid, _ in lines}):
            for number, (mpid, line) in enumerate(lines, start=1):
                phone_numbers.save(db, mpid, {line: _FICTIONAL_NUMBER.format(number)})
