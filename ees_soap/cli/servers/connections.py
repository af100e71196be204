"""The limits on a web process's connections."""

import math
import ssl
import threading
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from gunicorn.http.errors import LimitRequestHeaders

from ees_soap.services.accounts.rate_limits import network_of

STALL_SECONDS = 10.0
_SLOWEST_BYTES_A_SECOND = 1024
_LARGEST_HEAD, _MOST_CHUNK_FRAMING = 32 << 10, 256 << 10
_UNPACED_BYTES, _READING_SHARE = 16 << 10, 0.25

T = TypeVar("T")


class Pace:
    """Keeps the reading of one address's large requests to a share of a core.

    Reading comes before the key is known, so no turn limits it.
    """

    def __init__(self) -> None:
        self._free_at, self._lock = 0.0, threading.Lock()

    def pay(self, cpu_seconds: float) -> None:
        """Sleep until the address has earned the processor time that a thread has just used."""
        with self._lock:
            start = max(self._free_at, now := time.monotonic())
            self._free_at = start + cpu_seconds / _READING_SHARE
        if start > now:
            time.sleep(start - now)


_paces = WeakValueDictionary[str, Pace]()


class TimedSocket(ssl.SSLSocket):
    """A TLS socket that limits what a request may cost to read.

    It raises `TimeoutError` if its peer stalls, or is too slow on average.
    """

    received = sent = 0
    _seconds_waited, _waiting_since, _cpu_paid_to = 0.0, 0.0, 0.0
    most_received: float = _LARGEST_HEAD

    def begin_request(self) -> None:
        """Start the counts afresh, with room for only a request's head."""
        self.received, self.sent, self.most_received = 0, 0, _LARGEST_HEAD
        self._seconds_waited = self._cpu_paid_to = 0.0

    def seconds_behind(self) -> float:
        """Return how long this request has waited for the peer, or 0 if it is not waiting now."""
        since = self._waiting_since
        return since and self._seconds_waited + time.monotonic() - since

    def setblocking(self, flag: bool) -> None:
        self.settimeout(None if flag else 0.0)

    def settimeout(self, value: float | None) -> None:
        seconds = STALL_SECONDS if value is None else value
        if seconds != self.gettimeout():  # Setting it gives up the GIL.
            super().settimeout(seconds)

    def do_handshake(self, block: bool = False) -> None:
        self._timed(super().do_handshake, block)

    def recv(self, buflen: int = 1024, flags: int = 0) -> bytes:
        if self.received >= self.most_received:
            raise LimitRequestHeaders("too many bytes that are not the body")
        if self.received > _UNPACED_BYTES:
            earlier, self._cpu_paid_to = self._cpu_paid_to, time.thread_time()
            self.pay(earlier and self._cpu_paid_to - earlier)
        data = self._timed(super().recv, buflen, flags)
        self.received += len(data)
        return data

    def send(self, data: Any, flags: int = 0) -> int:
        count = self._timed(super().send, data, flags)
        self.sent += count
        return count

    def shutdown(self, how: int) -> None:
        self.most_received = math.inf  # gunicorn now discards what the peer is still sending.
        super().shutdown(how)

    @cached_property
    def _pace(self) -> Pace:
        return _paces.setdefault(network_of(self.getpeername()[0]), Pace())

    def pay(self, cpu_seconds: float) -> None:
        """Charge the peer's address for time that was spent on reading."""
        self._timed(self._pace.pay, cpu_seconds)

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


class FewChunks:
    """A reader of a chunked body that limits the bytes around its chunks.

    Each chunk takes microseconds to read, so 2 MiB in chunks of one byte would take seconds.
    """

    def __init__(self, reader: Any, sock: TimedSocket) -> None:
        self._reader, self._sock = reader, sock
        sock.most_received += _MOST_CHUNK_FRAMING

    def read(self, size: int) -> bytes:
        self._sock.most_received += size
        began = time.thread_time()
        data: bytes = self._reader.read(size)
        if data and self._sock.received <= _UNPACED_BYTES:  # Even that can be thousands of chunks.
            self._sock.pay(time.thread_time() - began)
        return data
