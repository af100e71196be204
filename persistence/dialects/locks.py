"""Waiting, for a limited time, for a lock that another process holds."""

import fcntl
import time
from collections.abc import Iterator
from typing import IO, Any

from persistence.dialects.backend import QueryTimeout

FILE_LOCK_SECONDS = 60.0
"""How long to wait for a lock that its holder needs only while it writes a few files."""

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.005, 0.2


class LockTimeout(QueryTimeout):
    """Another process held a lock for longer than we wait."""

    def __init__(self, name: str, seconds: float) -> None:
        super().__init__(
            f"gave up after {seconds:,.0f} seconds of waiting for the lock '{name}'. "
            "The process that holds it may be frozen"
        )


def attempts(name: str, seconds: float) -> Iterator[int]:
    """Yield 0, 1, 2 and so on, pausing between them. Raise `LockTimeout` when the time is up."""
    deadline, number, pause = time.monotonic() + seconds, 0, _FIRST_PAUSE_SECONDS
    while True:
        yield number
        if time.monotonic() > deadline:
            raise LockTimeout(name, seconds)
        time.sleep(pause)
        number, pause = number + 1, min(2 * pause, _LONGEST_PAUSE_SECONDS)


def try_file_lock(file: IO[Any], mode: int = fcntl.LOCK_EX) -> bool:
    """Lock a file until it is closed, if that needs no wait. Return whether it is locked."""
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def lock_file(file: IO[Any], mode: int = fcntl.LOCK_EX) -> None:
    """Lock a file until it is closed. Raise `LockTimeout` after `FILE_LOCK_SECONDS`."""
    for _ in attempts(file.name, FILE_LOCK_SECONDS):
        if try_file_lock(file, mode):
            return
