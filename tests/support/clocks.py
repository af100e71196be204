"""A clock that a test sets."""

from datetime import datetime, timedelta

from ees_soap.services.core.clock import Clock


class SetClock(Clock):
    def __init__(self):
        self.set("2026-01-15T12:00:00Z")
        self.seconds_a_look = 0.0
        self._seconds = 0.0

    def set(self, instant):
        self._now = datetime.fromisoformat(instant)

    def advance(self, seconds):
        self._now += timedelta(seconds=seconds)

    def now(self):
        return self._now

    def monotonic(self):
        self._seconds += self.seconds_a_look
        return self._seconds
