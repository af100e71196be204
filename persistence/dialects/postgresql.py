"""PostgreSQL, through psycopg2."""

import io
import time
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import date

import psycopg2
from psycopg2 import errors, extensions, sql
from sqlalchemy import Connection, Insert, Table, bindparam, cast, func, insert, select
from sqlalchemy.dialects import postgresql

from ees_soap.market.dates import next_month, start_of
from ees_soap.market.problems import Problem
from persistence.dialects.backend import (
    Backend,
    ChainedInsert,
    DatabaseUnavailable,
    NoDatabase,
    OutOfTime,
    Rows,
    Write,
)

_CONNECT_DEFAULTS = {
    "target_session_attrs": "read-write",
    "connect_timeout": "5",
    "application_name": "ees",
}
# Nearly every statement of ours follows an index. Left alone, the planner scans a table instead
# while a load has made its statistics stale, or when it hopes for an early match under a LIMIT.
_SESSION = "SET enable_seqscan = off; SET jit = off; SET statement_timeout = '60s'"
_COPY_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"})
_OUR_BUGS = (psycopg2.ProgrammingError, psycopg2.IntegrityError, psycopg2.DataError)


class PostgreSQL(Backend):
    driver_url = "postgresql+psycopg2://"
    begin_write = "BEGIN ISOLATION LEVEL READ COMMITTED"
    begin_snapshot = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
    chains_in_one_statement = True
    batch_seconds = 0.5  # No enquiry waits for a load here.
    has_one_writer = False

    def __init__(self, url: str) -> None:
        try:
            self._parameters = _CONNECT_DEFAULTS | extensions.parse_dsn(url)
        except (psycopg2.ProgrammingError, ValueError):
            raise Problem("EES_DATABASE_URL is not a URL that PostgreSQL understands") from None
        host, port, name = (self._parameters.get(part, "") for part in ("host", "port", "dbname"))
        self.where = f"postgresql://{host}{port and f':{port}'}/{name}"

    def connect(self) -> extensions.connection:
        connection = self._connect()
        with connection.cursor() as cursor:
            cursor.execute(_SESSION)
        return connection

    def _connect(self, **changes: str) -> extensions.connection:
        dsn = extensions.make_dsn(**self._parameters | {"client_encoding": "UTF8"} | changes)
        connection = psycopg2.connect(dsn)
        connection.autocommit = True
        return connection

    def create(self) -> None:
        try:
            connection = self._connect()
        except psycopg2.OperationalError as error:
            if not self._is_missing(error):
                raise
            statement = sql.SQL("CREATE DATABASE {} ENCODING 'UTF8' TEMPLATE template0")
            with closing(self._connect(dbname="postgres")) as server:
                server.cursor().execute(
                    statement.format(sql.Identifier(self._parameters["dbname"]))
                )
            return
        with closing(connection):
            if (encoding := connection.get_parameter_status("server_encoding")) != "UTF8":
                raise Problem(f"the database at {self.where} has encoding {encoding}, not UTF8")

    def _is_missing(self, error: BaseException) -> bool:
        # libpq gives no error code for a failure to connect.
        return f'database "{self._parameters.get("dbname")}" does not exist' in str(error)

    def explain(self, error: BaseException) -> Problem | None:
        if not isinstance(error, psycopg2.Error):
            return None
        if isinstance(error, _OUR_BUGS) and not isinstance(error, errors.InsufficientPrivilege):
            return None
        if isinstance(error, errors.QueryCanceled):
            return OutOfTime()
        if self._is_missing(error):
            return NoDatabase(self.where)
        cause = str(error).strip().partition("\n")[0]
        return DatabaseUnavailable(f"the database at {self.where} cannot be used: {cause}")

    def limit_time(self, db: Connection, seconds: float) -> None:
        db.exec_driver_sql(f"SET LOCAL statement_timeout = {max(1, round(seconds * 1000))}")

    def abandon(self, db: Connection) -> None:
        if db.connection.get_transaction_status() != extensions.TRANSACTION_STATUS_IDLE:
            db.exec_driver_sql("ROLLBACK")

    def allow_scans(self, db: Connection) -> None:
        db.exec_driver_sql("SET LOCAL enable_seqscan = on")

    @contextmanager
    def hold_lock(self, db: Connection, name: str, on_wait: Callable[[], None]) -> Iterator[None]:
        attempt = select(func.pg_try_advisory_lock(_lock_number(name)))
        if not db.scalar(attempt):
            on_wait()
            while not db.scalar(attempt):
                time.sleep(0.2)
        try:
            yield
        finally:
            if not db.invalidated:
                db.execute(select(func.pg_advisory_unlock(_lock_number(name))))

    def lock_until_commit(self, db: Connection, name: str) -> None:
        db.execute(select(func.pg_advisory_xact_lock(_lock_number(name))))

    def upsert(self, table: Table) -> postgresql.Insert:
        return postgresql.insert(table)

    def bulk_insert(self, table: Table, rows: Rows) -> Write:
        statement = f"COPY {table.name} ({', '.join(table.columns.keys())}) FROM STDIN"
        data = "".join(map(_copy_line, rows)).encode()

        def write(db: Connection) -> None:
            try:
                db.connection.cursor().copy_expert(statement, io.BytesIO(data), size=1 << 16)
            except psycopg2.Error as error:
                if db.connection.closed:
                    db.invalidate()
                raise self.explain(error) or error from None

        return write

    def chain(self, guard: Insert, table: Table, columns: Sequence[str]) -> ChainedInsert:
        """One statement, so that the guard's row is not locked while Python runs."""
        values = [
            cast(bindparam(f"new_{name}", type_=table.c[name].type), table.c[name].type)
            for name in columns
        ]
        rows = select(*values).select_from(guard.cte("guard"))
        statement = insert(table).from_select(columns, rows).returning(table.c.id)

        def run(db: Connection, parameters: Mapping[str, object]) -> int | None:
            new_id: int | None = db.scalar(statement, parameters)
            return new_id

        return run

    def add_month(self, db: Connection, table: Table, month: date) -> None:
        partition = f"{table.name}_{month:%Y_%m}"
        self.lock_until_commit(db, "partitions")
        if db.scalar(select(func.to_regclass(partition))):
            return
        first, after = (f"'{start_of(day).isoformat()}'" for day in (month, next_month(month)))
        # Rows that found no partition wait in the default one, and would block the new one.
        db.exec_driver_sql(f"""
            LOCK TABLE {table.name} IN ACCESS EXCLUSIVE MODE;
            CREATE TABLE {partition} (LIKE {table.name});
            WITH moved AS (
                DELETE FROM {table.name}_default WHERE at >= {first} AND at < {after} RETURNING *
            ) INSERT INTO {partition} SELECT * FROM moved;
            ALTER TABLE {table.name} ATTACH PARTITION {partition}
                FOR VALUES FROM ({first}) TO ({after})
        """)


def _lock_number(name: str) -> int:
    return zlib.crc32(f"ees {name}".encode())


def _copy_line(row: Sequence[object]) -> str:
    """Escaping value by value would double the cost of a load, and few rows need it.

    NUL marks a null meanwhile, since no stored text holds one.
    """
    texts = ["\0" if value is None else str(value) for value in row]
    line = "\t".join(texts)
    if "\\" in line or "\n" in line or "\r" in line or line.count("\t") >= len(texts):
        line = "\t".join(text.translate(_COPY_ESCAPES) for text in texts)
    return line.replace("\0", "\\N") + "\n"
