"""Connecting to PostgreSQL. libpq picks the primary from the URL's hosts for each connection."""

import threading
import time
from itertools import zip_longest

import psycopg2
from psycopg2 import extensions

from ees_soap.domain.base.errors import Problem
from persistence.dialects.backend import DatabaseSilent, DatabaseUnavailable
from persistence.dialects.watchdog import NoAnswer, WatchedConnection

_DEFAULTS = {
    "target_session_attrs": "read-write",
    "connect_timeout": "3",
    "application_name": "ees",
    # A dead machine never closes its connections. These settings detect one in five seconds.
    "keepalives_idle": "2",
    "keepalives_interval": "1",
    "keepalives_count": "3",
    "tcp_user_timeout": "5000",
}
_SHARED_WAIT_SECONDS = 0.5
"""How long after one thread starts to reconnect the others still wait for its result."""


class Servers:
    """The PostgreSQL servers that a URL names: a primary, and any standbys.

    During an outage only one thread at a time tries to connect. The others fail fast, so that they
    are not all stuck waiting.
    """

    def __init__(self, url: str) -> None:
        try:
            self.parameters: dict[str, str] = _DEFAULTS | extensions.parse_dsn(url)
        except (psycopg2.ProgrammingError, ValueError):
            raise Problem("EES_DATABASE_URL is not a URL that PostgreSQL understands") from None
        self._outage: str | None = None
        self._attempt, self._attempt_began = threading.Lock(), 0.0

    @property
    def where(self) -> str:
        """The URL without its user, password and options, for use in messages."""
        hosts, ports = (self.parameters.get(part, "").split(",") for part in ("host", "port"))
        named = (
            f"{host}{port and f':{port}'}" for host, port in zip_longest(hosts, ports, fillvalue="")
        )
        return f"postgresql://{','.join(named)}/{self.parameters.get('dbname', '')}"

    def unavailable_error(self, error: psycopg2.Error) -> DatabaseUnavailable:
        """Return a driver's error as a one-line `DatabaseUnavailable`."""
        if isinstance(error, NoAnswer):
            return DatabaseSilent()
        cause = str(error).strip().partition("\n")[0]
        return DatabaseUnavailable(f"the database at {self.where} cannot be used: {cause}")

    def connect(self, **changes: str) -> WatchedConnection:
        """Open an autocommit connection. `changes` override the URL's parameters."""
        if (outage := self._outage) is None:
            return self._connect(changes)
        wait = self._attempt_began + _SHARED_WAIT_SECONDS - time.monotonic()
        if not self._attempt.acquire(timeout=max(wait, 0.01)):
            if self._outage is None:
                return self._connect(changes)
            raise psycopg2.OperationalError(outage)
        try:
            self._attempt_began = time.monotonic()
            return self._connect(changes)
        finally:
            self._attempt.release()

    def _connect(self, changes: dict[str, str]) -> WatchedConnection:
        dsn = extensions.make_dsn(**self.parameters | {"client_encoding": "UTF8"} | changes)
        try:
            connection = psycopg2.connect(dsn, connection_factory=WatchedConnection)
        except psycopg2.OperationalError as error:
            self._outage = str(error)
            raise
        self._outage, connection.autocommit = None, True
        return connection
