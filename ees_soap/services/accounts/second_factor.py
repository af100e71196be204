"""Time-based one-time passwords (TOTP, RFC 6238). Each code works once."""

import hmac
import logging

import pyotp

from ees_soap.market.problems import BadField
from ees_soap.market.text import storable
from ees_soap.market.users import User
from ees_soap.services.accounts import mailing, throttling
from ees_soap.services.accounts.mailing import News
from ees_soap.services.core.register import Register
from persistence import users
from persistence.database import Connection

SECRET = "[A-Z2-7]{32}"

_CODES = throttling.Throttle("code", 5, minutes=15)
_DRIFT = (0, -1, 1)

_log = logging.getLogger(__name__)


def new_secret() -> str:
    return pyotp.random_base32()


def setup_uri(user: User, secret: str) -> str:
    return pyotp.TOTP(secret).provisioning_uri(user.username, issuer_name="EES")


def check(register: Register, user: User, secret: str, code: str) -> None:
    totp, typed = pyotp.TOTP(secret), storable("".join(code.split())).encode()
    steps = [totp.timecode(register.clock.now()) + drift for drift in _DRIFT]
    with throttling.guess(register, _CODES.of(user.id)), register.database.transaction() as db:
        for step in steps:
            is_right = hmac.compare_digest(totp.generate_otp(step).encode(), typed)
            if is_right and users.use_totp_step(db, user, step):
                return
        _log.warning("Refused a code for user %d", user.id)
        raise BadField("code", "that code is not right, or has been used. Enter the next one")


def add(register: Register, user: User, secret: str, code: str) -> None:
    check(register, user, secret, code)
    with register.database.transaction() as db:
        users.change(db, user, totp_secret=secret)
        mailing.tell(db, register.clock.now(), user, News.FACTOR_ON)
    _log.info("User %d has a second factor", user.id)


def remove_own(register: Register, user: User) -> None:
    with register.database.transaction() as db:
        remove(register, db, user)


def remove(register: Register, db: Connection, user: User) -> None:
    if user.totp_secret:
        users.change(db, user, totp_secret=None)
        mailing.tell(db, register.clock.now(), user, News.FACTOR_OFF)
        _log.info("User %d no longer has a second factor", user.id)
