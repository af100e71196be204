"""Sharing a web process fairly: each kind of work has a few turns, and callers queue for them."""

import threading
from collections import Counter, deque
from collections.abc import Hashable
from enum import Enum
from typing import NamedTuple


class Limits(NamedTuple):
    """How much of one kind of work a process takes on."""

    at_once: int
    per_caller: int
    wait_seconds: float
    queued_per_caller: int


class Work(Enum):
    """The kinds of work. Each has its own turns, so none waits behind another kind."""

    QUICK = Limits(at_once=8, per_caller=4, wait_seconds=20, queued_per_caller=1000)
    """Checking who a caller is, small lookups, and most of the portal's pages."""
    COSTLY = Limits(at_once=4, per_caller=2, wait_seconds=10, queued_per_caller=500)
    """Searches, large batches and uploads."""
    DOWNLOAD = Limits(at_once=4, per_caller=2, wait_seconds=10, queued_per_caller=20)
    """Reports, which keep their turn until they have been sent."""
    LARGE_BODY = Limits(at_once=400, per_caller=50, wait_seconds=10, queued_per_caller=200)
    """Keeping a request's body on disk, until the request is answered."""
    METRICS = Limits(at_once=1, per_caller=1, wait_seconds=10, queued_per_caller=100)
    """Reading the metrics from the database."""

    @property
    def label(self) -> str:
        return self.name.lower()


class Turns:
    """The turns at one kind of work. A free turn goes to the waiting caller that has fewest."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._free = limits, limits.at_once
        self._held = Counter[Hashable]()
        self._queues: dict[Hashable, deque[threading.Event]] = {}
        """Each waiting caller's requests. The caller that was served longest ago comes first."""
        self._lock = threading.Lock()

    def try_take(self, caller: Hashable) -> bool:
        """Take a turn if the caller may have one now, and return whether it did."""
        with self._lock:
            if may_take := self._may_take(caller):
                self._give(caller)
            return may_take

    def wait_and_take(self, caller: Hashable) -> bool:
        """Queue for a turn. Return False if none came in time, or the caller's queue is full."""
        given = threading.Event()
        with self._lock:
            if len(self._queues.get(caller, ())) >= self._limits.queued_per_caller:
                return False
            self._queues.setdefault(caller, deque()).append(given)
            self._serve_queues()
        if given.wait(self._limits.wait_seconds):
            return True
        with self._lock:
            if not given.is_set():
                self._queues[caller].remove(given)
                if not self._queues[caller]:
                    del self._queues[caller]
            return given.is_set()

    def release(self, caller: Hashable) -> None:
        """End one of a caller's turns."""
        with self._lock:
            self._free += 1
            self._reduce_share(caller)

    def release_to_others(self) -> None:
        """Free a turn, but go on counting it in its caller's share until `restore_share`."""
        with self._lock:
            self._free += 1
            self._serve_queues()

    def restore_share(self, caller: Hashable) -> None:
        """Stop counting a turn that `release_to_others` has freed."""
        with self._lock:
            self._reduce_share(caller)

    def _may_take(self, caller: Hashable) -> bool:
        held = self._held.get(caller, 0)
        # The last turn is kept for a caller that has none, so two callers cannot shut out a third.
        return held < self._limits.per_caller and self._free > (1 if held else 0)

    def _give(self, caller: Hashable) -> None:
        self._free -= 1
        self._held[caller] += 1

    def _reduce_share(self, caller: Hashable) -> None:
        self._held[caller] -= 1
        if not self._held[caller]:
            del self._held[caller]
        self._serve_queues()

    def _serve_queues(self) -> None:
        while self._queues and (ready := list(filter(self._may_take, self._queues))):
            caller = min(ready, key=self._held.__getitem__)
            queue = self._queues.pop(caller)
            self._give(caller)
            queue.popleft().set()
            if queue:
                self._queues[caller] = queue
