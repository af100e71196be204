"""A clock that a test sets."""

import secrets
from datetime import datetime, timedelta

from ees_soap.services.core.clock import Clock


class SetClock(Clock):
    """`set` and `advance` are time really passing, which the machine's uptime shows. `jump` is not.

    Its uptime is in step with this machine's, so a real process believes the time between the two.
    """

    def __init__(self):
        self.set("2026-01-15T12:00:00Z")
        self.seconds_a_look = 0.0
        self._seconds, self._error, self._boot = 0.0, timedelta(), None

    def set(self, instant):
        self._now = datetime.fromisoformat(instant)

    def advance(self, seconds):
        self._now += timedelta(seconds=seconds)
        self._seconds += seconds

    def jump(self, **error):
        """Make the clock wrong by so much. With no argument, put it right."""
        self._error = timedelta(**error)

    def reboot(self):
        self._boot = secrets.token_hex()

    def now(self):
        return self._now + self._error

    def monotonic(self):
        self._seconds += self.seconds_a_look
        return self._seconds

    def uptime(self):
        boot, seconds = super().uptime() or ("no boot id", super().now().timestamp())
        return self._boot or boot, seconds + (self._now - super().now()).total_seconds()
