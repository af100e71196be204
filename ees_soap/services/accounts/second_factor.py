"""The second factor: time-based one-time passwords (TOTP, RFC 6238). Each code works once."""

import hmac
import logging
from datetime import datetime

import pyotp

from ees_soap.domain.accounts.users import User
from ees_soap.domain.base.errors import BadField
from ees_soap.domain.base.text import storable
from ees_soap.services.accounts import emails, rate_limits
from ees_soap.services.accounts.emails import AccountEmail
from ees_soap.services.core.context import AppContext
from persistence.accounts import sessions, users
from persistence.engine.database import Connection

SECRET_PATTERN = "[A-Z2-7]{32}"
"""The regular expression that a valid TOTP secret matches."""

_WRONG_CODE_LIMIT = rate_limits.Throttle("code", 5, minutes=15)
_DRIFT = (0, -1, 1)
"""The time steps to accept, relative to now, since a device's clock may be slightly wrong."""

_log = logging.getLogger(__name__)


def new_secret() -> str:
    return pyotp.random_base32()


def setup_uri(user: User, secret: str) -> str:
    """Return the `otpauth:` URI that an authenticator app reads from a QR code."""
    return pyotp.TOTP(secret).provisioning_uri(user.username, issuer_name="EES")


def use_code(app: AppContext, user: User, secret: str, code: str) -> None:
    """Use up a one-time code, or raise `BadField` if it is wrong or has been used before.

    Wrong codes are rate limited.
    """
    totp, typed = pyotp.TOTP(secret), storable("".join(code.split())).encode()
    steps = [totp.timecode(app.clock.machine_now()) + drift for drift in _DRIFT]
    with (
        rate_limits.limit_guesses(app, _WRONG_CODE_LIMIT.of(user.id)),
        app.database.transaction() as db,
    ):
        for step in steps:
            is_right = hmac.compare_digest(totp.generate_otp(step).encode(), typed)
            if is_right and users.use_totp_step(db, user, step):
                return
        _log.warning("Refused a code for user %d", user.id)
        raise BadField("code", "that code is not right, or has been used. Enter the next one")


def add(db: Connection, user: User, secret: str, now: datetime) -> None:
    """Add a second factor to an account, end its sessions, and notify its owner."""
    _replace_secret(db, user, secret)
    emails.notify(db, now, user, AccountEmail.FACTOR_ON)
    _log.info("User %d has a second factor", user.id)


def remove(db: Connection, user: User, now: datetime) -> None:
    """Remove an account's second factor, if it has one, and notify its owner.

    The account's sessions end too, since a lost device may still be signed in.
    """
    if user.totp_secret:
        _replace_secret(db, user, None)
        emails.notify(db, now, user, AccountEmail.FACTOR_OFF)
        _log.info("User %d no longer has a second factor", user.id)


def clear_wrong_codes(db: Connection, user: User) -> None:
    rate_limits.clear(db, _WRONG_CODE_LIMIT.of(user.id))


def _replace_secret(db: Connection, user: User, secret: str | None) -> None:
    users.change(db, user, totp_secret=secret)
    sessions.end_all(db, user)
    clear_wrong_codes(db, user)
