"""One web process, as a gunicorn worker, and the arbiter that replaces it when it is worn.

gunicorn's threaded worker reads, answers and writes a request in one of a fixed few threads. This
one gives every request a thread, and leaves it to `web.admission` to limit how many work at once.
gunicorn's asyncio worker would not do: it limits neither its connections nor how long one may take
to send its headers or read its answer.
"""

import logging
import math
import mmap
import resource
import select
import signal
import socket
import sys
import time
from collections import Counter
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from gunicorn.arbiter import Arbiter
from gunicorn.http.body import ChunkedReader, LengthReader
from gunicorn.workers.gthread import TConn, ThreadWorker

from ees_soap.cli.servers.connections import FewChunks, TimedSocket
from ees_soap.cli.servers.threads import Threads, share_one_heap

_CHECK_SECONDS = 0.25
_HANDOVER_SECONDS = 2  # The arbiter looks once a second for processes to replace.
_LONGEST_RETIREMENT_SECONDS = 4 * 3600  # As long as a report may take.
_LINGER_MILLISECONDS = 20
_MOST_RETIRING = 8
_SLOW_AFTER_SECONDS = 1
_SWITCH_INTERVAL_SECONDS = 0.0002

_log = logging.getLogger(__name__)


class WebProcess(ThreadWorker):
    """A worker with a thread for each request, which retires if it grows or jams."""

    worker_connections: int

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.max_keepalived = self.worker_connections
        self._threads, self._serving = Threads(), set[TConn]()
        self._checked_at = self._retired_at = 0.0
        self._shared_flag = mmap.mmap(-1, 1)  # Made before the fork, so the arbiter can read it.

    @property
    def is_retiring(self) -> bool:
        return bool(self._shared_flag[0])

    def run(self) -> None:
        # A lookup needs the GIL a dozen times, and by default waits 5 ms for it behind costly work.
        sys.setswitchinterval(_SWITCH_INTERVAL_SECONDS)
        share_one_heap()
        self._largest_mib = _peak_mib() + self.wsgi.settings.web_growth_mib
        super().run()

    def enqueue_req(self, conn: TConn) -> None:
        conn.data_ready = True  # The handshake has a time limit of its own.
        self._serving.add(conn)
        try:
            self._threads.start(lambda: self._serve(conn))
        except RuntimeError:
            _log.error("Closed a connection, since the system allows no more threads")
            conn.close()
            self._finish(conn, keep=False)

    def _serve(self, conn: TConn) -> None:
        """Serve a request, and any that follow it closely."""
        keep = False
        try:
            while True:
                if isinstance(conn.sock, TimedSocket):
                    conn.sock.begin_request()
                keep = self.handle(conn)
                self._threads.note_request(getattr(conn.sock, "received", None))
                if not keep or self._threads.is_worn or not _sends_again_soon(conn):
                    return
        finally:
            if not keep:
                # gunicorn would do this in its main loop, where it waits two seconds for the peer.
                with suppress(OSError):
                    conn.close(graceful=True)
            self.method_queue.defer(self._finish, conn, keep)

    def handle_request(self, req: Any, conn: TConn) -> Any:
        if isinstance(conn.sock, TimedSocket):  # The head has been read, so its limit is lifted.
            if isinstance(req.body.reader, ChunkedReader):
                req.body.reader = FewChunks(req.body.reader, conn.sock)
            else:
                conn.sock.most_received = math.inf
        return super().handle_request(req, conn)

    def _keepalive_after(self, conn: TConn, keepalive: bool) -> Any:
        # gunicorn gives up the GIL twice to drain a body, even one that has all been read.
        reader = conn.parser.mesg.body.reader
        if isinstance(reader, LengthReader) and not reader.length:
            return keepalive
        return super()._keepalive_after(conn, keepalive)

    def _finish(self, conn: TConn, keep: bool) -> None:
        self._serving.remove(conn)
        if keep:
            outcome = Future[bool]()
            outcome.set_result(True)
            self.finish_request(conn, outcome)
        else:
            self.nr_conns -= 1

    def notify(self) -> None:
        """Tell the arbiter that this process is alive, and look after it. The loop calls this."""
        if (now := time.monotonic()) - self._checked_at < _CHECK_SECONDS:
            return
        self._checked_at = now
        super().notify()
        if self._retired_at:
            self._wind_down(now - self._retired_at)
        elif cause := self._wear():
            _log.warning("Replacing this web process, since %s", cause)
            self._shared_flag[0], self._retired_at = 1, now
        elif self.nr_conns >= self.worker_connections * 0.9:
            # Busy connections close after their next answer, so newcomers get in too.
            self.max_keepalived = 0
            self._make_room()
        else:
            self.max_keepalived = self.worker_connections

    def _wear(self) -> str | None:
        """Return why this process should be replaced, if it should."""
        if (peak := _peak_mib()) > self._largest_mib:
            return f"it has grown to {peak:,} MiB"
        return "a request is stuck" if self.wsgi.count_jammed() else None

    def _wind_down(self, seconds: float) -> None:
        """Take no new connection, close each after its next answer, and stop when none is left.

        gunicorn's own restart would cut off a download, and close connections that callers may be
        about to use.
        """
        if seconds > _HANDOVER_SECONDS:
            self.worker_connections = self.max_keepalived = 0
            if self.nr_conns <= self.wsgi.count_jammed() or seconds > _LONGEST_RETIREMENT_SECONDS:
                self.alive = False

    def _make_room(self) -> None:
        """Close up to a tenth of the connections, from among the idle and the slow.

        Those of the address that has most go first, and then those that have waited longest.
        """
        idle_since = {conn: conn.timeout - self.cfg.keepalive for conn in self.keepalived_conns}
        waits = {conn: time.monotonic() - since for conn, since in idle_since.items()}
        waits |= {c: c.sock.seconds_behind() for c in self._serving if type(c.sock) is TimedSocket}
        slow = [conn for conn, seconds in waits.items() if seconds > _SLOW_AFTER_SECONDS]
        by_address = Counter(conn.client[0] for conn in slow)
        slow.sort(key=lambda conn: (by_address[conn.client[0]], waits[conn]), reverse=True)
        for conn in (chosen := slow[: self.worker_connections // 10]):
            with suppress(OSError):  # This wakes whatever waits on it, which then closes it.
                socket.socket.shutdown(conn.sock, socket.SHUT_RDWR)
        if chosen:
            _log.warning("Closed %d idle or slow connections, to make room", len(chosen))


class ReplacingArbiter(Arbiter):
    """An arbiter that replaces a process as soon as it retires, and not once it has ended."""

    def manage_workers(self) -> None:
        retiring = [pid for pid, worker in self.WORKERS.items() if worker.is_retiring]
        for pid in retiring[:-_MOST_RETIRING]:
            self.kill_worker(pid, signal.SIGTERM)
        self.num_workers = self.cfg.workers + len(retiring)
        super().manage_workers()


def _sends_again_soon(conn: TConn) -> bool:
    """Wait briefly for a connection's next request, which spares two changes of thread."""
    poller = select.poll()
    poller.register(conn.sock, select.POLLIN)
    return bool(poller.poll(_LINGER_MILLISECONDS))


def _peak_mib() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak >> (20 if sys.platform == "darwin" else 10)
