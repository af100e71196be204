"""Limits on how often something may be tried."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from ipaddress import IPv6Network
from typing import NamedTuple

from ees_soap.market.problems import OverLimit
from ees_soap.services.accounts.tokens import hashed
from ees_soap.services.core.register import Register
from persistence import throttles
from persistence.database import Connection


class Throttle(NamedTuple):
    name: str
    most: int
    minutes: int

    def of(self, *subject: object) -> "Count":
        # Hashed, because people type passwords where their usernames should go.
        return Count(self, f"{self.name} {hashed(repr(subject))}")


class Count(NamedTuple):
    throttle: Throttle
    name: str


FROM_ONE_PLACE = Throttle("place", 100, minutes=15)
AT_ONE_NAME_FROM_ONE_PLACE = Throttle("name and place", 5, minutes=15)
AT_ONE_NAME = Throttle("name", 25, minutes=15)


def count(register: Register, refusal: str, *counts: Count) -> None:
    """Those after the first that is over stay as they are. `refusal` may name its `{wait}`."""
    now = register.clock.now()
    with register.database.transaction() as db:
        for throttle, name in counts:
            ends_at = now + timedelta(minutes=throttle.minutes)
            if throttles.count(db, name, now, ends_at) > throttle.most:
                break
        else:
            return
    wait = "a minute" if throttle.minutes == 1 else f"{throttle.minutes} minutes"
    raise OverLimit(refusal.format(wait=wait))


@contextmanager
def guess(register: Register, *counts: Count) -> Iterator[None]:
    """Counted first, so that guesses made at once cannot outrun it; and forgiven if it is right."""
    count(register, "there have been too many wrong tries. Wait {wait}, and try again", *counts)
    yield
    with register.database.transaction() as db:
        for each in counts:
            throttles.take_back(db, each.name)


def of_password(username: str, caller: str) -> tuple[Count, ...]:
    """One place runs out of tries long before the name does, so it cannot lock its owner out."""
    place = place_of(caller)
    by_name = AT_ONE_NAME_FROM_ONE_PLACE.of(username, place), AT_ONE_NAME.of(username)
    return FROM_ONE_PLACE.of(place), *by_name


def forgive(db: Connection, username: str, caller: str) -> None:
    for each in of_password(username, caller)[1:]:
        throttles.clear(db, each.name)


def place_of(caller: str) -> str:
    """One subscriber has a whole /64 of IPv6."""
    with suppress(ValueError):
        return str(IPv6Network((caller, 64), strict=False))
    return caller
