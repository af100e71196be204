"""The `Database` class, through which use cases open snapshots and transactions."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from copy import copy
from typing import Self, TypeAlias, TypeVar

import orjson
import sqlalchemy
from sqlalchemy import NullPool, event
from sqlalchemy.engine import ExceptionContext

from persistence.dialects import backend_for, backend_of, locks
from persistence.dialects.backend import (
    QUERY_SECONDS,
    WRITE_SECONDS,
    DatabaseSilent,
    DatabaseUnavailable,
    QueryTimeout,
)
from persistence.engine.pool import Pool

Connection: TypeAlias = sqlalchemy.Connection
Check: TypeAlias = Callable[[Connection], None]
"""A function that runs inside a transaction, and raises to abort it."""

SCAN_SECONDS = 3600.0
"""The time limit for work that may read whole tables, such as a migration."""
LONG_SECONDS = 4 * 3600.0
"""The time limit for producing a whole report or response file, or waiting for another load."""

T = TypeVar("T")


class Database:
    """A pool of connections to one database, with a method for each kind of transaction.

    Most code needs only `snapshot` to read and `transaction` to write.
    """

    def __init__(self, url: str, *, before_writing: Check | None = None) -> None:
        """Set up the pool, without connecting.

        `before_writing` runs at the start of each write transaction, and raises to refuse it.
        """
        self.backend, self._before_writing = backend_for(url), before_writing
        self._pinned: Connection | None = None
        self._guard: Check | None = None
        self._write_seconds, self._scan_seconds = WRITE_SECONDS, SCAN_SECONDS
        self._lock_seconds = LONG_SECONDS
        engine = sqlalchemy.create_engine(
            self.backend.driver_url,
            creator=self.backend.connect,
            poolclass=NullPool,
            pool_reset_on_return=None,
            # We begin transactions ourselves: neither driver begins the kinds that we need.
            isolation_level="AUTOCOMMIT",
            execution_options={"backend": self.backend},
            hide_parameters=True,
            json_deserializer=orjson.loads,
        )
        event.listen(engine, "handle_error", self._handle_error)
        self._pool = Pool(engine)

    def _handle_error(self, context: ExceptionContext) -> BaseException | None:
        if self.backend.needs_reconnect(context.original_exception):
            context.is_disconnect = True
        return self.backend.translate_error(context.original_exception)

    def create(self) -> None:
        """Create the database with no tables, unless it exists."""
        try:
            self.backend.create()
        except Exception as error:
            raise self.backend.translate_error(error) or error from None

    def close(self) -> None:
        """Close idle connections, as a process must before it forks. Later work opens new ones."""
        self._pool.close()

    @contextmanager
    def snapshot(self, *, seconds: float = QUERY_SECONDS) -> Iterator[Connection]:
        """Open a read transaction in which every query sees the same state.

        A query that exceeds the time limit raises `QueryTimeout`.
        """
        with self._in_transaction(lambda db: self.backend.begin_snapshot(db, seconds)) as db:
            yield db

    @contextmanager
    def reading(
        self, first: Callable[[Connection], T], *, and_more: bool, seconds: float = QUERY_SECONDS
    ) -> Iterator[tuple[Connection, T]]:
        """Run the one-statement read `first`, and yield the connection with its result.

        Pass `and_more` if further reads must see the same state. Without it, PostgreSQL skips BEGIN
        and ROLLBACK, because a single statement is already consistent.
        """
        if and_more or seconds != QUERY_SECONDS or not self.backend.is_remote:
            with self.snapshot(seconds=seconds) as db:
                yield db, first(db)
        else:
            with self._pool.connection() as db:
                yield db, self._retry_if_disconnected(db, first)

    def single_read(self, read: Callable[[Connection], T]) -> T:
        """Run a read of one statement, and return its result.

        On PostgreSQL it uses a connection of its own, so it can run while the connection from
        `exclusive` is writing.
        """
        with self.reading(read, and_more=False) as (_, result):
            return result

    @contextmanager
    def scan(self) -> Iterator[Connection]:
        """Open a snapshot that may scan whole tables, for an operator's slow queries."""
        with self.snapshot(seconds=self._scan_seconds) as db:
            self.backend.allow_scans(db)
            yield db

    @contextmanager
    def transaction(self, *, commit_seconds: float = QUERY_SECONDS) -> Iterator[Connection]:
        """Open a write transaction, which commits unless the `with` block raises.

        A commit whose outcome is unknown is never retried.
        """
        with self._in_transaction(self._begin_write) as db:
            yield db
            if self._guard:
                self._guard(db)
            self.backend.commit(db, commit_seconds)

    def for_requests(self) -> Self:
        """Return a view of this database for work that a caller is waiting for.

        A write's statement, a scan and a wait for a named lock get no longer than a read does.
        """
        brief = copy(self)
        brief._write_seconds = brief._scan_seconds = brief._lock_seconds = QUERY_SECONDS
        return brief

    def guarded_by(self, guard: Check) -> Self:
        """Return a view of this database that runs `guard` just before each commit.

        If the guard raises, the transaction is rolled back.
        """
        guarded = copy(self)
        guarded._guard = guard
        return guarded

    def unchecked(self) -> Self:
        """Return a view of this database that skips the `before_writing` check."""
        unchecked = copy(self)
        unchecked._before_writing = None
        return unchecked

    def single_write(self) -> AbstractContextManager[Connection]:
        """Open a connection for the statements of one `Backend.conditional_insert`.

        On PostgreSQL that is one atomic statement, so no transaction is begun. To save a round
        trip, `before_writing` is skipped: the statement must test `versions.IS_CURRENT` itself.
        """
        if self.backend.is_remote and not self._guard:
            return self._connect()
        return self.unchecked().transaction()

    def scratch(self) -> AbstractContextManager[Connection]:
        """Open a connection for a single write to a temporary table, which needs no lock."""
        return self._connect()

    @contextmanager
    def exclusive(self, name: str, *, on_wait: Callable[[], None]) -> Iterator[Self]:
        """Hold a named lock across transactions, and yield a view of the database to use under it.

        `on_wait` is called if another process has the lock. The view works on the connection that
        holds the lock, so its work cannot continue after the lock is lost. A wait that reaches its
        time limit raises `LockTimeout`.
        """
        with self._connect() as db:
            for attempt in locks.attempts(name, self._lock_seconds):
                with self.backend.try_lock(db, name) as is_held:
                    if is_held:
                        pinned = copy(self)
                        pinned._pinned = db
                        yield pinned
                        return
                if attempt == 0:
                    on_wait()

    def _connect(self) -> AbstractContextManager[Connection]:
        return nullcontext(self._pinned) if self._pinned else self._pool.connection()

    def _begin_write(self, db: Connection) -> None:
        self.backend.begin_write(db, self._write_seconds)
        if self._before_writing:
            self._before_writing(db)

    @contextmanager
    def _in_transaction(self, begin: Callable[[Connection], object]) -> Iterator[Connection]:
        """Yield a connection after calling `begin`, and roll back whatever is left uncommitted."""
        with self._connect() as db:
            try:
                if self._pinned:
                    begin(db)
                else:
                    self._retry_if_disconnected(db, begin)
                yield db
            finally:
                self._roll_back(db)

    def _retry_if_disconnected(self, db: Connection, first: Callable[[Connection], T]) -> T:
        """Run `first`, and retry it once on a new connection if the pooled one was dead.

        The server may have restarted while the connection was idle. `first` must change nothing.
        A server that was silent is not tried again, since the caller has already waited in full.
        """
        try:
            return first(db)
        except DatabaseUnavailable as error:
            if not db.invalidated or isinstance(error, DatabaseSilent):
                raise
            self._pool.close()
            db.rollback()
            return first(db)

    def _roll_back(self, db: Connection) -> None:
        if not db.invalidated:
            try:
                self.backend.roll_back(db)
            except (DatabaseUnavailable, QueryTimeout):
                db.invalidate()


def limit_time(db: Connection, seconds: float) -> None:
    """Set the time limit of the current transaction's queries."""
    backend_of(db).limit_time(db, seconds)
