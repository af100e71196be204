"""The portal's rate limits, such as those on password guesses and searches."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from ipaddress import IPv6Network
from typing import NamedTuple

from ees_soap.domain.base.errors import OverLimit
from ees_soap.services.accounts.tokens import hashed
from ees_soap.services.core.context import AppContext
from persistence.accounts import throttles
from persistence.engine.database import Connection


class Throttle(NamedTuple):
    """A rate limit: at most `most` attempts in a window of `minutes`, from the first attempt."""

    name: str
    most: int
    minutes: int

    def of(self, *subjects: object) -> "Bucket":
        """Return this limit's bucket for the given subjects, such as a username and a network."""
        # Subjects are hashed, because people sometimes type a password as their username.
        return Bucket(self, " ".join([self.name, *(hashed(str(each)) for each in subjects)]))

    @property
    def wait(self) -> str:
        """The window's length in words, for an error message."""
        return "a minute" if self.minutes == 1 else f"{self.minutes} minutes"


class Bucket(NamedTuple):
    """One counter of a rate limit, such as the wrong passwords for one username."""

    throttle: Throttle
    name: str
    """The counter's key in the database."""


_PER_NETWORK = Throttle("place", 100, minutes=15)
_PER_USERNAME_AND_NETWORK = Throttle("name and place", 5, minutes=15)
_PER_USERNAME = Throttle("name", 25, minutes=15)


def count_attempt(app: AppContext, refusal: str, *buckets: Bucket) -> None:
    """Count an attempt in every bucket, or raise `OverLimit` with `refusal` if any is full.

    A refused attempt is counted in none of the buckets, so it does not prolong anyone's wait.
    """
    now = app.clock.running_now()
    with app.database.transaction() as db:
        for throttle, name in buckets:
            ends_at = now + timedelta(minutes=throttle.minutes)
            if throttles.increment(db, name, now, ends_at) > throttle.most:
                raise OverLimit(f"{refusal}. Wait {throttle.wait}, and try again")


@contextmanager
def limit_guesses(app: AppContext, *buckets: Bucket) -> Iterator[None]:
    """Rate limit a block that checks a secret, so that only wrong guesses use up the limit.

    The attempt is counted first, so that concurrent guesses cannot exceed the limit. It is
    subtracted again unless the block raises.
    """
    count_attempt(app, "there have been too many wrong tries", *buckets)
    yield
    with app.database.transaction() as db:
        for each in buckets:
            throttles.decrement(db, each.name)


def password_buckets(username: str, caller: str) -> tuple[Bucket, ...]:
    """Return the buckets that count a password guess for a username from an IP address.

    One network reaches its limit long before the username does, so it cannot lock the owner out.
    """
    network = network_of(caller)
    by_name = _PER_USERNAME_AND_NETWORK.of(username, network), _PER_USERNAME.of(username)
    return _PER_NETWORK.of(network), *by_name


def clear_wrong_passwords(db: Connection, username: str) -> None:
    """Reset a username's counts of wrong passwords, from every network."""
    for throttle in (_PER_USERNAME_AND_NETWORK, _PER_USERNAME):
        clear(db, throttle.of(username))


def clear(db: Connection, bucket: Bucket) -> None:
    """Reset a bucket, and any bucket of the same limit that has further subjects after its own."""
    throttles.delete_with_prefix(db, bucket.name)


def network_of(caller: str) -> str:
    """Return the network by which requests from an IP address are rate limited.

    An IPv4 address is returned unchanged. An IPv6 address becomes its /64, since one subscriber has
    a whole /64.
    """
    with suppress(ValueError):
        return str(IPv6Network((caller, 64), strict=False))
    return caller
