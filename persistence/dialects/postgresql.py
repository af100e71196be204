"""The PostgreSQL backend, which uses psycopg2."""

import io
import time
import zlib
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from functools import partial
from itertools import count
from typing import Any

import psycopg2
from psycopg2 import errors, extensions
from psycopg2.sql import SQL, Identifier
from sqlalchemy import (
    ClauseElement,
    Connection,
    Executable,
    Insert,
    Select,
    Table,
    bindparam,
    cast,
    func,
    insert,
    select,
)
from sqlalchemy.dialects import postgresql
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.points.packed_records import BAR_IN_VALUE, Packed
from persistence.dialects.backend import (
    BLOCK_ROWS,
    QUERY_SECONDS,
    WRITE_SECONDS,
    Backend,
    NoDatabase,
    QueryTimeout,
    Write,
)
from persistence.dialects.dumps import Dumps
from persistence.dialects.libpq import Servers
from persistence.dialects.poolers import SharedSessions, shares_sessions
from persistence.dialects.postgresql_dumps import PostgreSQLDumps
from persistence.dialects.watchdog import Deadline, WatchedConnection

_SESSION_SETTINGS = {
    # Nearly all our statements should use an index. By default the planner scans the table instead
    # when a load has made its statistics stale, or when it expects an early match.
    "enable_seqscan": "off",
    "plan_cache_mode": "force_generic_plan",
    "jit": "off",
    "statement_timeout": f"{QUERY_SECONDS}s",
    "timezone": "UTC",
    "default_transaction_isolation": "read committed",
    # Free a dead machine's locks after a minute, instead of the default two hours.
    "tcp_keepalives_idle": "30",
    "tcp_keepalives_interval": "10",
    "tcp_keepalives_count": "3",
}
_BRIEF_SECONDS = 3.0
"""How long to wait for a statement that has no work to do, such as ROLLBACK."""
_CREATE_SECONDS = 600.0
"""How long to wait for CREATE DATABASE, which may wait for a checkpoint."""
# Without this limit, a frozen process would keep its locks and block every other node.
_IDLE_LIMIT = f"SET LOCAL idle_in_transaction_session_timeout = '{WRITE_SECONDS}s'"
_TIME_LIMIT = "SELECT date_part('epoch', current_setting('statement_timeout')::interval)"
_COPY_ESCAPES = {"\\": "\\\\", "\n": "\\n", "\r": "\\r", BAR_IN_VALUE: "\\|"}
_SESSION_CHANGED = (errors.InvalidSqlStatementName, errors.DuplicatePreparedStatement)
"""Errors that show that the session's prepared statements are not this connection's."""
_FIXED_BY_RECONNECTING = (
    *_SESSION_CHANGED,
    errors.FeatureNotSupported,  # A migration changed a prepared statement's result type.
    errors.ReadOnlySqlTransaction,  # Another of the hosts may be the primary now.
)
_OUR_BUGS = (psycopg2.ProgrammingError, psycopg2.IntegrityError, psycopg2.DataError)
_NOT_OUR_BUGS = (errors.InsufficientPrivilege, *_SESSION_CHANGED)


_READER, _cursor_numbers = "reader", count(1)


class _DeclareCursor(Executable, ClauseElement):
    """The statement that opens a server-side cursor for a query."""

    inherit_cache = False

    def __init__(self, name: str, query: Select[*tuple[Any, ...]]) -> None:
        self.name, self.query = name, query


@compiles(_DeclareCursor)
def _compile_declare_cursor(cursor: _DeclareCursor, compiler: SQLCompiler, **options: Any) -> str:
    return f"DECLARE {cursor.name} NO SCROLL CURSOR FOR {compiler.process(cursor.query, **options)}"


class PostgreSQL(Backend):
    """The backend for a PostgreSQL database."""

    driver_url = "postgresql+psycopg2://"
    paramstyle = "numeric_dollar"
    is_remote = True
    batch_seconds = 0.5  # Batches can be long, because a load blocks no enquiry.

    def __init__(self, url: str) -> None:
        self._servers = Servers(url)
        self.where, self._name = self._servers.where, self._servers.parameters.get("dbname", "")
        self._keeps_sessions = False

    @property
    def dumps(self) -> Dumps:
        return PostgreSQLDumps(self._servers)

    def connect(self) -> extensions.connection:
        connection = self._servers.connect()
        try:
            # Check for a pooler first, or our settings would be left in a shared session.
            if not self._keeps_sessions and shares_sessions(connection, self._servers.connect):
                raise SharedSessions(self.where)
            self._keeps_sessions = True
            settings = "; ".join(f"SET {name} = '{to}'" for name, to in _SESSION_SETTINGS.items())
            with connection.cursor() as cursor:
                # A pooler may hand over a used session.
                cursor.execute(f"DEALLOCATE ALL; {settings}")
        except BaseException:
            connection.close()
            raise
        return connection

    def create(self) -> None:
        try:
            connection = self._servers.connect()
        except psycopg2.OperationalError as error:
            if not self._is_missing(error):
                raise
            statement = SQL("CREATE DATABASE {} ENCODING 'UTF8' TEMPLATE template0")
            with closing(self._servers.connect(dbname="postgres")) as server:
                server.seconds = _CREATE_SECONDS
                server.cursor().execute(statement.format(Identifier(self._name)))
            return
        with closing(connection):
            if (encoding := connection.get_parameter_status("server_encoding")) != "UTF8":
                raise Problem(f"the database at {self.where} has encoding {encoding}, not UTF8")

    def _is_missing(self, error: BaseException) -> bool:
        # libpq gives no error code for a failure to connect.
        return f'database "{self._name}" does not exist' in str(error)

    def translate_error(self, error: BaseException) -> Problem | None:
        if not isinstance(error, psycopg2.Error):
            return None
        if isinstance(error, _OUR_BUGS) and not isinstance(error, _NOT_OUR_BUGS):
            return None
        if isinstance(error, errors.QueryCanceled | errors.LockNotAvailable):
            return QueryTimeout()
        if self._is_missing(error):
            return NoDatabase(self.where)
        return self._servers.unavailable_error(error)

    def needs_reconnect(self, error: BaseException) -> bool:
        return isinstance(error, _FIXED_BY_RECONNECTING)

    def _handle_error(self, db: Connection, error: psycopg2.Error) -> BaseException:
        """Invalidate the connection if the error has broken it. Return the exception to raise."""
        if isinstance(error, _SESSION_CHANGED):
            self._keeps_sessions = False  # A pooler's mode may have been changed.
        if db.connection.closed or self.needs_reconnect(error):
            db.invalidate()
        return self.translate_error(error) or error

    def run(self, db: Connection, sql: str, values: Sequence[object] = ()) -> list[Any]:
        try:
            cursor = _driver(db).cursor()
            cursor.execute(sql, values or None)
            return list(cursor.fetchall()) if cursor.description else []
        except psycopg2.Error as error:
            raise self._handle_error(db, error) from None

    def run_prepared(
        self, db: Connection, name: str, sql: str, values: Sequence[object]
    ) -> list[Any]:
        # This record lasts as long as the connection, as does a PREPARE, even after a rollback.
        prepared = db.connection.info
        if name not in prepared:
            self.run(db, f"PREPARE {name} AS {sql}")
            placeholders = f" ({', '.join(['%s'] * len(values))})" if values else ""
            prepared[name] = f"EXECUTE {name}{placeholders}"
        return self.run(db, prepared[name], values)

    def begin_snapshot(self, db: Connection, seconds: float) -> None:
        begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
        if seconds == QUERY_SECONDS:
            self.run(db, begin)
        else:
            self._run_with_limit(db, f"{begin};", seconds)

    def begin_write(self, db: Connection, seconds: float) -> None:
        self._run_with_limit(db, f"BEGIN; {_IDLE_LIMIT};", seconds)

    def commit(self, db: Connection, seconds: float) -> None:
        _driver(db).seconds = seconds
        self.run(db, "COMMIT")

    def may_block_others(self, db: Connection) -> bool:
        return False

    def limit_time(self, db: Connection, seconds: float) -> None:
        self._run_with_limit(db, "", seconds)

    def _run_with_limit(self, db: Connection, sql: str, seconds: float) -> None:
        """Run SQL, and set the limit of the statements after it, both on the server and here."""
        self.run(db, f"{sql} SET LOCAL statement_timeout = {max(1, round(seconds * 1000))}")
        _driver(db).seconds = max(seconds, _BRIEF_SECONDS)

    def roll_back(self, db: Connection) -> None:
        connection = _driver(db)
        if reader := db.info.pop(_READER, None):
            with Deadline(connection, QUERY_SECONDS):
                reader.shutdown()  # Wait for any block that is still being prefetched.
        idle = extensions.TRANSACTION_STATUS_IDLE
        if not db.invalidated and connection.get_transaction_status() != idle:
            connection.seconds = _BRIEF_SECONDS
            self.run(db, "ROLLBACK")
        connection.seconds = QUERY_SECONDS

    def allow_scans(self, db: Connection) -> None:
        self.run(db, "SET LOCAL enable_seqscan = on")

    def fetch_blocks(
        self, db: Connection, query: Select[*tuple[Any, ...]]
    ) -> Iterator[Sequence[Any]]:
        """Yield a query's rows in blocks, fetching the next while the caller works on this one.

        psycopg2's own server-side cursors cannot prefetch, and need a transaction that psycopg2
        began itself.
        """
        name = f"rows_{next(_cursor_numbers)}"
        db.execute(_DeclareCursor(name, query))
        reader = db.info.setdefault(_READER, ThreadPoolExecutor(1))
        fetch = partial(reader.submit, self.run, db, f"FETCH {BLOCK_ROWS} FROM {name}")
        ahead = fetch()
        while rows := ahead.result():
            ahead = fetch()
            yield rows

    def rows_on_demand(
        self, db: Connection, query: Select[*tuple[Any, ...]], given: Mapping[str, object]
    ) -> Generator[Sequence[Any], None, None]:
        ((seconds,),) = self.run(db, _TIME_LIMIT)
        name, deadline = f"rows_{next(_cursor_numbers)}", time.monotonic() + seconds
        db.execute(_DeclareCursor(name, query), given)
        with suppress(GeneratorExit):
            while rows := self.run(db, f"FETCH {BLOCK_ROWS} FROM {name}"):
                yield from rows
                if (seconds_left := deadline - time.monotonic()) <= 0:
                    raise QueryTimeout
                self.limit_time(db, seconds_left)
        self._run_with_limit(db, f"CLOSE {name};", seconds)

    @contextmanager
    def try_lock(self, db: Connection, name: str) -> Iterator[bool]:
        is_held = bool(db.scalar(select(func.pg_try_advisory_lock(_lock_number(name)))))
        try:
            yield is_held
        finally:
            if is_held and not db.invalidated:
                db.execute(select(func.pg_advisory_unlock(_lock_number(name))))

    def lock_until_commit(self, db: Connection, name: str) -> None:
        db.execute(select(func.pg_advisory_xact_lock(_lock_number(name))))

    def upsert(self, table: Table) -> postgresql.Insert:
        return postgresql.insert(table)

    def bulk_insert(self, table: Table, rows: Sequence[Packed]) -> Write:
        columns, data = ", ".join(table.columns.keys()), _copy_text(rows).encode()
        statement = f"COPY {table.name} ({columns}) FROM STDIN (DELIMITER '|', NULL '')"

        def write(db: Connection) -> None:
            try:
                db.connection.cursor().copy_expert(statement, io.BytesIO(data), size=len(data))
            except psycopg2.Error as error:
                raise self._handle_error(db, error) from None

        return write

    def conditional_insert(
        self, guard: Insert, table: Table, columns: Sequence[str]
    ) -> list[Insert]:
        """Return a single statement, so that the guard's row is not locked while Python runs."""
        values = [
            cast(bindparam(f"new_{name}", type_=table.c[name].type), table.c[name].type)
            for name in columns
        ]
        rows = select(*values).select_from(guard.cte("guard"))
        return [insert(table).from_select(columns, rows).returning(table.c.id)]

    def current_time(self, db: Connection) -> datetime:
        now: datetime = db.execute(select(func.clock_timestamp())).scalar_one()
        return now


def _lock_number(name: str) -> int:
    """Return the advisory lock number for a lock's name."""
    return zlib.crc32(f"ees {name}".encode())


def _driver(db: Connection) -> WatchedConnection:
    return db.connection.dbapi_connection  # type: ignore[return-value]


def _copy_text(rows: Sequence[Packed]) -> str:
    """Return rows as the input for COPY.

    Few rows need escaping, and escaping value by value would be most of the cost of a load, so the
    whole batch is checked at once.
    """
    together = "".join(rows)
    if any(special in together for special in _COPY_ESCAPES):
        for special, escaped in _COPY_ESCAPES.items():
            rows = [row.replace(special, escaped) for row in rows]
    return "\n".join([*rows, ""])
