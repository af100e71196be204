"""The clock that all code reads the time from, so that it can be replaced."""

import time
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from ees_soap.domain.base.dates import uk_date


class Clock:
    """The machine's clock."""

    can_jump = True
    """Whether this clock is checked for jumps, as the machine's is: it can be set to any time."""

    def now(self) -> datetime:
        """Return the current time in UTC."""
        return datetime.now(UTC)

    def running_now(self) -> datetime:
        """Return the time for a limit that a person waits out, such as one on searches a minute.

        It differs from `now` only in a sandbox whose clock stands still.
        """
        return self.now()

    def machine_now(self) -> datetime:
        """Return the time by which files, certificates and users' devices go.

        It differs from `now` only in a sandbox whose clock has been set or moved.
        """
        return self.now()

    def monotonic(self) -> float:
        """Return seconds from an arbitrary start, for measuring how long something takes."""
        return time.monotonic()

    def uptime(self) -> tuple[str, float] | None:
        """Return the machine's boot id and the seconds since it booted, or None if not on Linux."""
        try:
            boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
            return boot, float(Path("/proc/uptime").read_text().split()[0])
        except OSError:
            return None

    def today(self) -> date:
        """Return today's date in the UK."""
        return uk_date(self.now())


class SteadyClock(Clock):
    """A clock that counts on from a known time, even if the machine's clock is changed."""

    can_jump = False

    def __init__(self, start: datetime, machine: Clock) -> None:
        self._start, self._machine, self._began = start, machine, machine.monotonic()

    def now(self) -> datetime:
        return self._start + timedelta(seconds=self.monotonic() - self._began)

    def monotonic(self) -> float:
        return self._machine.monotonic()


class StoppedClock(Clock):
    """A clock that always shows one instant, for work that is done as of that instant."""

    can_jump = False

    def __init__(self, instant: datetime, machine: Clock) -> None:
        self._instant, self._machine = instant, machine

    def now(self) -> datetime:
        return self._instant

    def machine_now(self) -> datetime:
        return self._machine.machine_now()
