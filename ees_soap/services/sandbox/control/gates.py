"""Locks that let a control call pause the rest of the sandbox, in every process."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

from ees_soap.services.core.settings import Settings


class Gate(NamedTuple):
    """A lock that many can hold together, or one alone.

    All first pass a turnstile, which one who wants the lock alone keeps shut. Otherwise a steady
    stream of sharers would keep that one waiting for ever.
    """

    name: str

    @contextmanager
    def passing(self, settings: Settings) -> Iterator[None]:
        """Wait until the gate is open, and keep it from closing for the length of the block."""
        with self._open(settings, "turnstile") as turnstile, self._open(settings, "lock") as lock:
            fcntl.flock(turnstile, fcntl.LOCK_SH)
            fcntl.flock(lock, fcntl.LOCK_SH)
            turnstile.close()
            yield

    @contextmanager
    def closed(self, settings: Settings) -> Iterator[None]:
        """Wait for all who are passing, and let nobody else in for the length of the block."""
        with self._open(settings, "turnstile") as turnstile, self._open(settings, "lock") as lock:
            fcntl.flock(turnstile, fcntl.LOCK_EX)
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _open(self, settings: Settings, part: str) -> IO[bytes]:
        return (settings.folder("tmp") / f"{self.name}.{part}").open("ab", buffering=0)


JOBS = Gate("jobs")
"""The gate that a worker passes for each job. A control call closes it to run the jobs itself."""
REQUESTS = Gate("requests")
"""The gate that each request passes, which only a reset closes.

It stays open while the clock moves, since a push's receiver may call the API before it answers.
"""
