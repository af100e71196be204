"""What each database has to provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from datetime import date
from typing import Any, TypeAlias

from sqlalchemy import Connection, Insert, Table
from sqlalchemy.dialects import postgresql, sqlite

from ees_soap.market.problems import Problem

Rows: TypeAlias = Sequence[Sequence[object]]
"""Each holds a value for every column of its table, in order."""

Write: TypeAlias = Callable[[Connection], None]
"""A write made ready outside a transaction, so that the lock is not held while Python works."""

ChainedInsert: TypeAlias = Callable[[Connection, Mapping[str, object]], int | None]


class DatabaseUnavailable(Problem):
    """It cannot be reached, or cannot write."""


class NoDatabase(Problem):
    def __init__(self, where: str) -> None:
        super().__init__(f"there is no EES database at {where}. Create it with `ees init`")


class OutOfTime(Problem):
    def __init__(self) -> None:
        super().__init__("a query took longer than it is allowed")


class Backend(ABC):
    driver_url: str
    where: str
    """For messages, so without a password."""

    begin_write: str
    begin_snapshot: str
    chains_in_one_statement: bool
    """If so, a `chain` is atomic without a transaction."""

    batch_seconds: float
    """How long the statements of one batch of a load should take."""
    has_one_writer: bool

    @abstractmethod
    def connect(self) -> Any:
        """A driver's connection that starts no transaction by itself."""

    @abstractmethod
    def create(self) -> None:
        """Make an empty database, unless it exists."""

    @abstractmethod
    def explain(self, error: BaseException) -> Problem | None:
        """What a driver's error means to a user. None if it shows a bug of ours."""

    @abstractmethod
    def limit_time(self, db: Connection, seconds: float) -> None:
        """Stop this transaction's queries after so long."""

    @abstractmethod
    def abandon(self, db: Connection) -> None:
        """Roll back the transaction, if one is still open."""

    @abstractmethod
    def allow_scans(self, db: Connection) -> None:
        """Let this transaction read whole tables in the quickest way."""

    @abstractmethod
    def hold_lock(
        self, db: Connection, name: str, on_wait: Callable[[], None]
    ) -> AbstractContextManager[None]:
        """A lock across transactions and processes, which dies with its holder."""

    @abstractmethod
    def lock_until_commit(self, db: Connection, name: str) -> None:
        """Make write transactions that ask for the same name take turns."""

    @abstractmethod
    def upsert(self, table: Table) -> postgresql.Insert | sqlite.Insert:
        """An insert that has `on_conflict_do_update`."""

    @abstractmethod
    def bulk_insert(self, table: Table, rows: Rows) -> Write: ...

    @abstractmethod
    def chain(self, guard: Insert, table: Table, columns: Sequence[str]) -> ChainedInsert:
        """Run `guard` and, only if it wrote a row, insert into `table` and give the new id."""

    @abstractmethod
    def add_month(self, db: Connection, table: Table, month: date) -> None:
        """Give a table that is partitioned by its `at` column a partition for a UK month."""
