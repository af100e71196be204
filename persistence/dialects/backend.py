"""The interface that SQLite and PostgreSQL each implement, and the errors that they raise."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from datetime import datetime
from typing import Any, TypeAlias

from sqlalchemy import Connection, Insert, Select, Table
from sqlalchemy.dialects import postgresql, sqlite

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.points.packed_records import Packed
from persistence.dialects.dumps import Dumps

QUERY_SECONDS = 10.0
"""The default time limit of a read."""
WRITE_SECONDS = 60.0
"""The default time limit of each statement in a write transaction."""

BLOCK_ROWS = 2000
"""The number of rows that a streamed query fetches at a time."""

Write: TypeAlias = Callable[[Connection], None]
"""A write that was prepared outside its transaction, so that locks are held only briefly."""


class DatabaseUnavailable(Problem):
    """The database cannot be reached, or cannot be written to."""


class DatabaseSilent(DatabaseUnavailable):
    """The database stayed connected, but did not answer a statement in time."""

    def __init__(self) -> None:
        super().__init__(
            "the database did not answer in time. It may be frozen, or waiting for a standby, "
            "and a change may yet take effect"
        )


class NoDatabase(Problem):
    """The database has not been created yet."""

    def __init__(self, where: str) -> None:
        super().__init__(f"there is no EES database at {where}. Create it with `ees init`")


class QueryTimeout(Problem):
    """A query, or its wait for a lock, exceeded its time limit."""

    def __init__(self, message: str = "a query took longer than it is allowed") -> None:
        super().__init__(message)


class Backend(ABC):
    """The operations that differ between databases: connecting, locking and bulk loading."""

    driver_url: str
    """The URL that selects SQLAlchemy's dialect and driver. It names no database."""
    where: str
    """The database's URL or path, without any password, for use in messages."""

    paramstyle: str
    """SQLAlchemy's name for the style of placeholder that `run_prepared` takes."""
    is_remote: bool
    """Whether a server runs the statements, so that Python is free during each round trip."""

    batch_seconds: float
    """The target duration of the statements in one batch of a load."""
    is_disposable = False
    """Whether a power cut may lose the last commits, so that none need wait for the disk."""

    @property
    @abstractmethod
    def dumps(self) -> Dumps:
        """The tools that back up and restore this database."""

    @abstractmethod
    def connect(self) -> Any:
        """Open a driver connection in autocommit mode."""

    @abstractmethod
    def create(self) -> None:
        """Create an empty database, unless it exists."""

    @abstractmethod
    def translate_error(self, error: BaseException) -> Problem | None:
        """Return a driver's error as a `Problem` for the user, or None if it is a bug of ours."""

    @abstractmethod
    def needs_reconnect(self, error: BaseException) -> bool:
        """Return whether a new connection might avoid this driver error."""

    @abstractmethod
    def run(self, db: Connection, sql: str, values: Sequence[object] = ()) -> list[Any]:
        """Run SQL directly on the driver, and return its rows.

        This is for statements so cheap that SQLAlchemy's overhead would be most of their cost.
        """

    @abstractmethod
    def run_prepared(
        self, db: Connection, name: str, sql: str, values: Sequence[object]
    ) -> list[Any]:
        """Run SQL as `run` does, but plan it only once for each connection."""

    @abstractmethod
    def begin_snapshot(self, db: Connection, seconds: float) -> None:
        """Begin a read transaction that sees one consistent state, with a time limit."""

    @abstractmethod
    def begin_write(self, db: Connection, seconds: float) -> None:
        """Begin a write transaction, with a time limit for each of its statements."""

    @abstractmethod
    def commit(self, db: Connection, seconds: float) -> None:
        """Commit the transaction, waiting at most this long for the outcome."""

    @abstractmethod
    def may_block_others(self, db: Connection) -> bool:
        """Return whether this write transaction is likely to be delaying an enquiry."""

    @abstractmethod
    def limit_time(self, db: Connection, seconds: float) -> None:
        """Set the time limit of this transaction's queries."""

    @abstractmethod
    def roll_back(self, db: Connection) -> None:
        """Roll back the transaction if it is still open, and restore the default time limit."""

    @abstractmethod
    def allow_scans(self, db: Connection) -> None:
        """Let the planner use full table scans for the rest of this transaction."""

    @abstractmethod
    def fetch_blocks(
        self, db: Connection, query: Select[*tuple[Any, ...]]
    ) -> Iterator[Sequence[Any]]:
        """Yield a query's rows `BLOCK_ROWS` at a time, without loading them all into memory."""

    @abstractmethod
    def rows_on_demand(
        self, db: Connection, query: Select[*tuple[Any, ...]], given: Mapping[str, object]
    ) -> Generator[Sequence[Any], None, None]:
        """Yield the rows of a query with the `given` parameters, to a caller that may stop early.

        Call it in a snapshot. Reading the rows, and the caller's work on them, share the time limit
        of one statement.
        """

    @abstractmethod
    def try_lock(self, db: Connection, name: str) -> AbstractContextManager[bool]:
        """Hold a named lock across transactions if it is free, and yield whether it was.

        The lock is released if its holder dies.
        """

    @abstractmethod
    def lock_until_commit(self, db: Connection, name: str) -> None:
        """Take a named lock, which is released when this write transaction ends."""

    @abstractmethod
    def upsert(self, table: Table) -> postgresql.Insert | sqlite.Insert:
        """Return an INSERT statement that supports the `on_conflict_do_*` methods."""

    @abstractmethod
    def bulk_insert(self, table: Table, rows: Sequence[Packed]) -> Write:
        """Return a function that inserts many rows in the database's fastest way.

        Each row must have every column, in order, formatted by `schema.as_text`.
        """

    @abstractmethod
    def conditional_insert(
        self, guard: Insert, table: Table, columns: Sequence[str]
    ) -> list[Insert]:
        """Return statements that run `guard` and, only if it wrote a row, insert into `table`.

        Run them in order, and stop at one that returns no row. The last returns the new id. Each
        column's value is the parameter `new_<column>`.
        """

    @abstractmethod
    def current_time(self, db: Connection) -> datetime:
        """Return the current time on the database's machine."""
