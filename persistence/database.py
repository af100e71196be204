"""Connections, and the three kinds of transaction."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from copy import copy
from typing import Self, TypeAlias

import orjson
import sqlalchemy
from sqlalchemy import QueuePool, event
from sqlalchemy.engine import ExceptionContext

from persistence.dialects import backend_for, backend_of
from persistence.dialects.backend import DatabaseUnavailable

Connection: TypeAlias = sqlalchemy.Connection

QUERY_SECONDS = 10.0
SCAN_SECONDS = 3600.0


class Database:
    def __init__(self, url: str) -> None:
        self.backend = backend_for(url)
        self._pinned: Connection | None = None
        self._engine = sqlalchemy.create_engine(
            self.backend.driver_url,
            creator=self.backend.connect,
            poolclass=QueuePool,
            pool_size=8,
            max_overflow=-1,
            # We begin transactions ourselves: neither driver begins the kinds that we need.
            isolation_level="AUTOCOMMIT",
            execution_options={"backend": self.backend},
            hide_parameters=True,
            json_deserializer=orjson.loads,
        )
        event.listen(self._engine, "handle_error", self._explain)

    def _explain(self, context: ExceptionContext) -> BaseException | None:
        return self.backend.explain(context.original_exception)

    def close(self) -> None:
        """Drop idle connections, as a process must before it forks. Later work opens new ones."""
        self._engine.dispose()

    @contextmanager
    def snapshot(self, *, seconds: float = QUERY_SECONDS) -> Iterator[Connection]:
        """Reads that all see the same moment, and raise `OutOfTime` when their time is up."""
        with self._begun(self.backend.begin_snapshot) as db:
            self.backend.limit_time(db, seconds)
            yield db

    @contextmanager
    def scan(self) -> Iterator[Connection]:
        """A snapshot for an operator's question that may have to read a whole table."""
        with self.snapshot(seconds=SCAN_SECONDS) as db:
            self.backend.allow_scans(db)
            yield db

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """Commits unless it raises. A commit whose outcome is unknown is never tried again."""
        with self._begun(self.backend.begin_write) as db:
            yield db
            db.exec_driver_sql("COMMIT")

    def single_write(self) -> AbstractContextManager[Connection]:
        """For one `Backend.chain`, which on PostgreSQL is atomic without a transaction."""
        return self._connect() if self.backend.chains_in_one_statement else self.transaction()

    @contextmanager
    def alone(self, name: str, *, on_wait: Callable[[], None]) -> Iterator[Self]:
        """Wait for others that asked for the same name, and keep them out meanwhile.

        What is yielded works on the connection that holds the lock, so it cannot outlive the lock.
        """
        with self._connect() as db, self.backend.hold_lock(db, name, on_wait):
            pinned = copy(self)
            pinned._pinned = db
            yield pinned

    def _connect(self) -> AbstractContextManager[Connection]:
        return nullcontext(self._pinned) if self._pinned else self._engine.connect()

    @contextmanager
    def _begun(self, begin: str) -> Iterator[Connection]:
        with self._connect() as db:
            self._begin(db, begin)
            try:
                yield db
            finally:
                self._end(db)

    def _begin(self, db: Connection, begin: str) -> None:
        try:
            db.exec_driver_sql(begin)
        except DatabaseUnavailable:
            if self._pinned or not db.invalidated:
                raise
            # The server has restarted since this connection was pooled. Nothing was done yet.
            db.rollback()
            db.exec_driver_sql(begin)

    def _end(self, db: Connection) -> None:
        if not db.invalidated:
            with suppress(DatabaseUnavailable):
                self.backend.abandon(db)


def limit_time(db: Connection, seconds: float) -> None:
    backend_of(db).limit_time(db, seconds)
