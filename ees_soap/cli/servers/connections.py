"""A web process's connections: their time limits, and the threads that serve them."""

import ssl
import threading
import time
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeAlias, TypeVar

STALL_SECONDS = 10.0
_SLOWEST_BYTES_A_SECOND = 1024

_MOST_IDLE_THREADS = 32
_BYTES_A_THREAD = 128 << 10

Task: TypeAlias = Callable[[], int]
"""A function that serves one request, and returns how many bytes it received."""
T = TypeVar("T")


class TimedSocket(ssl.SSLSocket):
    """A TLS socket that raises `TimeoutError` if its peer stalls, or is too slow on average."""

    received = sent = 0
    _seconds_waited, _waiting_since = 0.0, 0.0

    def begin_request(self) -> None:
        """Start the counts afresh."""
        self.received, self.sent, self._seconds_waited = 0, 0, 0.0

    def seconds_behind(self) -> float:
        """Return how long this request has waited for the peer, or 0 if it is not waiting now."""
        since = self._waiting_since
        return since and self._seconds_waited + time.monotonic() - since

    def setblocking(self, flag: bool) -> None:
        self.settimeout(None if flag else 0.0)

    def settimeout(self, value: float | None) -> None:
        super().settimeout(STALL_SECONDS if value is None else value)

    def do_handshake(self, block: bool = False) -> None:
        self._timed(super().do_handshake, block)

    def recv(self, buflen: int = 1024, flags: int = 0) -> bytes:
        data = self._timed(super().recv, buflen, flags)
        self.received += len(data)
        return data

    def send(self, data: Any, flags: int = 0) -> int:
        count = self._timed(super().send, data, flags)
        self.sent += count
        return count

    def _timed(self, call: Callable[..., T], *arguments: object) -> T:
        earned = (self.received + self.sent) / _SLOWEST_BYTES_A_SECOND
        # Twice the stall, so that a request that has stalled can still be told so.
        if self._seconds_waited > 2 * STALL_SECONDS + earned:
            raise TimeoutError
        self._waiting_since = began = time.monotonic()
        try:
            return call(*arguments)
        finally:
            self._waiting_since = 0.0
            self._seconds_waited += time.monotonic() - began


class Threads:
    """A pool that has a thread for every task, and replaces each once it has read enough.

    lxml keeps every name that a thread has parsed until the thread ends, so a caller who invents
    names would fill the threads of a `ThreadPoolExecutor`, which never end.
    """

    def __init__(self) -> None:
        self._idle: list[SimpleQueue[Task]] = []

    def start(self, task: Task) -> None:
        """Run a task now. Raise `RuntimeError` if the system will allow no more threads."""
        if self._idle:  # Only one thread starts tasks.
            self._idle.pop().put(task)
        else:
            inbox = SimpleQueue[Task]()
            inbox.put(task)
            threading.Thread(target=self._run, args=[inbox], daemon=True).start()

    def _run(self, inbox: SimpleQueue[Task]) -> None:
        received = inbox.get()()
        while received < _BYTES_A_THREAD and len(self._idle) < _MOST_IDLE_THREADS:
            self._idle.append(inbox)
            received += inbox.get()()
