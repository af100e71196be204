"""The SQLite backend: one file, and one writer at a time."""

import math
import sqlite3
import threading
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Insert, Select, Table, bindparam, insert
from sqlalchemy.dialects import sqlite

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.points.packed_records import Packed, unpack
from persistence.dialects.backend import (
    BLOCK_ROWS,
    WRITE_SECONDS,
    Backend,
    DatabaseUnavailable,
    NoDatabase,
    QueryTimeout,
    Write,
)
from persistence.dialects.dumps import Dumps
from persistence.dialects.locks import try_file_lock
from persistence.dialects.sqlite_dumps import SQLiteDumps

_WAIT_FOR_WRITER_SECONDS = 10
_POLL_MILLISECONDS = 3
_RACE_SECONDS = 0.5
"""How long threads compete for the write lock before they queue for it."""
_QUIET_AFTER_SECONDS = 5
"""How long after another connection's last commit it is assumed not to be waiting."""
_STEPS_BETWEEN_TIME_CHECKS = 20_000

_OLDEST_VERSION = (3, 35)  # The first version with RETURNING.
_EXTENSIONS = {"JSON": "SELECT json('1')", "FTS5": "CREATE VIRTUAL TABLE probe USING fts5(word)"}
"""The optional SQLite features that we need, each with a statement that tests for it."""


class _TimedConnection(sqlite3.Connection):
    """A connection that interrupts any statement that is still running at its deadline."""

    deadline = math.inf
    statement_seconds: float | None = WRITE_SECONDS
    """The time that each statement gets, or None in a snapshot, whose queries share a deadline."""

    def is_late(self) -> bool:
        return time.monotonic() > self.deadline

    def cursor(self) -> sqlite3.Cursor:  # type: ignore[override]
        """Return a cursor for one statement, and start that statement's time."""
        if self.statement_seconds is not None:
            self.deadline = time.monotonic() + self.statement_seconds
        return sqlite3.Cursor(self)


def _driver(db: Connection) -> _TimedConnection:
    return db.connection.dbapi_connection  # type: ignore[return-value]


class SQLite(Backend):
    """The backend for an SQLite file, in write-ahead log mode."""

    driver_url = "sqlite+pysqlite://"
    paramstyle = "qmark"
    is_remote = False
    # Every enquiry waits for the lock. With its commit, a batch should hold it for under 50 ms.
    batch_seconds = 0.012

    def __init__(self, path: str) -> None:
        _require_capable_library()
        self._path = Path(path).expanduser().absolute()
        self.where, self._queue = str(self._path), threading.Lock()

    @property
    def dumps(self) -> Dumps:
        return SQLiteDumps(self._path)

    def connect(self) -> sqlite3.Connection:
        if not self._path.exists():
            raise NoDatabase(self.where)
        connection = sqlite3.connect(
            f"{self._path.as_uri()}?mode=rw",
            uri=True,
            timeout=_WAIT_FOR_WRITER_SECONDS,
            isolation_level=None,
            check_same_thread=False,
            factory=_TimedConnection,
        )
        connection.set_progress_handler(connection.is_late, _STEPS_BETWEEN_TIME_CHECKS)
        synchronous = "NORMAL" if self.is_disposable else "FULL"
        connection.executescript(f"PRAGMA foreign_keys = ON; PRAGMA synchronous = {synchronous}")
        return connection

    def create(self) -> None:
        self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not self._path.exists():
            self._path.touch(mode=0o600)
        if self._path.stat().st_size == 0:
            with closing(self.connect()) as connection:
                connection.execute("PRAGMA journal_mode = WAL")

    def translate_error(self, error: BaseException) -> Problem | None:
        if type(error) not in (sqlite3.OperationalError, sqlite3.DatabaseError):
            return None
        code = getattr(error, "sqlite_errorcode", None)
        if code == sqlite3.SQLITE_ERROR:  # The statement is at fault.
            return None
        if code == sqlite3.SQLITE_INTERRUPT:
            return QueryTimeout()
        return DatabaseUnavailable(f"the database at {self.where} cannot be used: {error}")

    def needs_reconnect(self, error: BaseException) -> bool:
        return False

    def run(self, db: Connection, sql: str, values: Sequence[object] = ()) -> list[Any]:
        try:
            rows: list[Any] = _driver(db).cursor().execute(sql, values).fetchall()
        except sqlite3.Error as error:
            raise self.translate_error(error) or error from None
        return rows

    def run_prepared(
        self, db: Connection, name: str, sql: str, values: Sequence[object]
    ) -> list[Any]:
        """Run SQL as `run` does. The driver caches compiled statements by itself."""
        return self.run(db, sql, values)

    def begin_snapshot(self, db: Connection, seconds: float) -> None:
        self.run(db, "BEGIN")
        _driver(db).statement_seconds = None
        self.limit_time(db, seconds)

    def begin_write(self, db: Connection, seconds: float) -> None:
        """Begin a write transaction, polling for the lock every few milliseconds.

        SQLite's own wait backs off to one try in 100 ms, and would miss the short gaps between the
        batches of a load.
        """
        _driver(db).statement_seconds = seconds
        deadline = (began := time.monotonic()) + _WAIT_FOR_WRITER_SECONDS
        self.run(db, f"PRAGMA busy_timeout = {_POLL_MILLISECONDS}")
        try:
            # Competing for the lock is fastest, but can starve a thread, so later they queue.
            while time.monotonic() - began < _RACE_SECONDS and not self._queue.locked():
                if self._try_begin(db, is_last_try=False):
                    return
            is_first = self._queue.acquire(timeout=max(0.0, deadline - time.monotonic()))
            try:
                while not self._try_begin(db, is_last_try=time.monotonic() > deadline):
                    pass
            finally:
                if is_first:
                    self._queue.release()
        finally:
            self.run(db, f"PRAGMA busy_timeout = {_WAIT_FOR_WRITER_SECONDS * 1000}")

    def _try_begin(self, db: Connection, *, is_last_try: bool) -> bool:
        """Try to begin a write. Return False if the database is busy, or raise on the last try."""
        try:
            # Lock now: after a plain BEGIN, the first write fails at once if the lock is taken.
            _driver(db).cursor().execute("BEGIN IMMEDIATE")
        except sqlite3.Error as error:
            if is_last_try or not getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
                raise self.translate_error(error) or error from None
            return False
        return True

    def commit(self, db: Connection, seconds: float) -> None:
        """Commit the transaction. It already has the lock, so it waits only for the disk."""
        self.run(db, "COMMIT")

    def may_block_others(self, db: Connection) -> bool:
        """Return whether another connection has committed recently, as `data_version` shows."""
        (version,), now = self.run(db, "PRAGMA data_version"), time.monotonic()
        seen, changed_at = db.info.get("data_version", (version, -math.inf))
        db.info["data_version"] = version, (changed_at := changed_at if seen == version else now)
        return bool(now - changed_at < _QUIET_AFTER_SECONDS)

    def limit_time(self, db: Connection, seconds: float) -> None:
        if (connection := _driver(db)).statement_seconds is None:
            connection.deadline = time.monotonic() + seconds
        else:
            connection.statement_seconds = seconds

    def roll_back(self, db: Connection) -> None:
        (connection := _driver(db)).statement_seconds = WRITE_SECONDS
        if connection.in_transaction:
            self.run(db, "ROLLBACK")

    def allow_scans(self, db: Connection) -> None:
        """Do nothing: SQLite has no setting against table scans."""

    def fetch_blocks(
        self, db: Connection, query: Select[*tuple[Any, ...]]
    ) -> Iterator[Sequence[Any]]:
        with db.execute(query) as result:
            yield from result.partitions(BLOCK_ROWS)

    def rows_on_demand(
        self, db: Connection, query: Select[*tuple[Any, ...]], given: Mapping[str, object]
    ) -> Generator[Sequence[Any], None, None]:
        with db.execute(query, given) as result:
            yield from result

    @contextmanager
    def try_lock(self, db: Connection, name: str) -> Iterator[bool]:
        with Path(f"{self._path.resolve()}-{name}.lock").open("a") as file:
            yield try_file_lock(file)

    def lock_until_commit(self, db: Connection, name: str) -> None:
        """Do nothing: SQLite already runs only one write transaction at a time."""

    def upsert(self, table: Table) -> sqlite.Insert:
        return sqlite.insert(table)

    def bulk_insert(self, table: Table, rows: Sequence[Packed]) -> Write:
        """Return a function that inserts the rows. SQLite converts text to each column's type."""
        names, ready = table.columns.keys(), list(map(unpack, rows))
        values = ", ".join(["nullif(?, '')"] * len(names))
        statement = f"INSERT INTO {table.name} ({', '.join(names)}) VALUES ({values})"

        def write(db: Connection) -> None:
            try:
                _driver(db).cursor().executemany(statement, ready)
            except sqlite3.Error as error:
                raise self.translate_error(error) or error from None

        return write

    def conditional_insert(
        self, guard: Insert, table: Table, columns: Sequence[str]
    ) -> list[Insert]:
        values: dict[str, object] = {name: bindparam(f"new_{name}") for name in columns}
        return [guard, insert(table).values(values).returning(table.c.id)]

    def current_time(self, db: Connection) -> datetime:
        return datetime.now(UTC)


def _require_capable_library() -> None:
    """Raise `Problem` if Python's SQLite is too old, or lacks a feature that we need."""
    advice = "Use a Python with another SQLite, or set EES_DATABASE_URL to use PostgreSQL"
    library = f"this Python's SQLite, {sqlite3.sqlite_version},"
    if sqlite3.sqlite_version_info < _OLDEST_VERSION:
        raise Problem(f"{library} is older than {'.'.join(map(str, _OLDEST_VERSION))}. {advice}")
    with closing(sqlite3.connect(":memory:")) as connection:
        for name, statement in _EXTENSIONS.items():
            try:
                connection.execute(statement)
            except sqlite3.OperationalError:
                raise Problem(f"{library} was built without {name}. {advice}") from None
