"""A client-side time limit on every statement, for a PostgreSQL server that never answers.

The server's own time limits do not help if it is frozen, or if a commit is waiting for a
synchronous standby that has gone. libpq has no such timeout.
"""

import os
import socket
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Self

import psycopg2
from psycopg2 import extensions

from persistence.dialects.backend import QUERY_SECONDS

_GRACE_SECONDS = 1.0
"""How long the server has to report that a statement has reached its own time limit."""
_TICK_SECONDS = 0.25


class NoAnswer(psycopg2.OperationalError):
    """The server did not answer in time, so its connection was broken."""


class Deadline:
    """A context manager that breaks a connection if the `with` block takes too long."""

    __slots__ = ("_seconds", "at", "connection")

    def __init__(self, connection: extensions.connection, seconds: float) -> None:
        self.connection, self._seconds = connection, seconds + _GRACE_SECONDS

    def __enter__(self) -> Self:
        self.at = _WATCHDOG.now + self._seconds
        _WATCHDOG.deadlines.add(self)
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        _WATCHDOG.deadlines.discard(self)
        if error and isinstance(error, psycopg2.Error) and _WATCHDOG.now > self.at:
            raise NoAnswer from None

    def for_each(self, items: Iterable[Any]) -> Iterator[Any]:
        """Yield the items, allowing the whole time again for each."""
        for item in items:
            self.at = _WATCHDOG.now + self._seconds
            yield item


class WatchedConnection(extensions.connection):
    """A connection that puts each of its statements under a `Deadline`, whoever sends it."""

    seconds = QUERY_SECONDS
    """How long a statement may take. Whatever changes the server's own limit must change this."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.cursor_factory = _WatchedCursor
        _WATCHDOG.start()


class _WatchedCursor(extensions.cursor):
    connection: WatchedConnection

    def execute(self, query: Any, vars: Any = None) -> None:
        with Deadline(self.connection, self.connection.seconds):
            super().execute(query, vars)

    def executemany(self, query: Any, vars_list: Iterable[Any]) -> None:
        with Deadline(self.connection, self.connection.seconds) as deadline:
            super().executemany(query, deadline.for_each(vars_list))

    def copy_expert(self, sql: Any, file: Any, size: int = 8192) -> None:
        with Deadline(self.connection, self.connection.seconds):
            super().copy_expert(sql, file, size)


class _Watchdog:
    """A background thread that shuts the socket of any connection that is past a deadline.

    Its clock skips time that this process spends suspended, which is not the server's fault.
    """

    def __init__(self) -> None:
        self.now, self.deadlines = 0.0, set[Deadline]()
        self._started_in, self._starting = 0, threading.Lock()

    def start(self) -> None:
        """Start the thread, unless this process has it. A forked child does not inherit it."""
        if self._started_in == os.getpid():
            return
        with self._starting:
            if self._started_in != os.getpid():
                self.deadlines.clear()  # They are the parent's.
                threading.Thread(target=self._watch, daemon=True).start()
                self._started_in = os.getpid()

    def _watch(self) -> None:
        while True:
            began = time.monotonic()
            time.sleep(_TICK_SECONDS)
            self.now += min(time.monotonic() - began, 2 * _TICK_SECONDS)
            for deadline in self.deadlines.copy():
                if self.now > deadline.at:
                    _hang_up(deadline.connection)


def _hang_up(connection: extensions.connection) -> None:
    """Shut down a connection's socket, which wakes the thread that is waiting on it."""
    with (
        suppress(OSError, psycopg2.Error),
        socket.socket(fileno=os.dup(connection.fileno())) as own,
    ):
        own.shutdown(socket.SHUT_RDWR)


_WATCHDOG = _Watchdog()
