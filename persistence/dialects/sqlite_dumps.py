"""Dumping and restoring SQLite. A dump is a copy of the file, made with the backup API."""

import os
import sqlite3
import time
from collections.abc import Collection, Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from ees_soap.domain.base.errors import Problem
from persistence.dialects.dumps import Dumps, LoadRequest

_BLOCK = 1 << 20
_SIDE_FILE_SUFFIXES = ("-wal", "-shm", "-journal")
_CORRUPTION_ERRORS = ("SQLITE_CORRUPT", "SQLITE_NOTADB")
# Virtual tables come first, because each creates the tables that hold its rows.
_OBJECTS = """
    SELECT type, name, tbl_name, sql, type = 'table' AND rootpage > 0 FROM old.sqlite_master
    WHERE name NOT LIKE 'sqlite\\_%' ESCAPE '\\'
    ORDER BY type NOT IN ('table', 'view'), rootpage > 0, rowid
"""


class SQLiteDumps(Dumps):
    """Dumps that are copies of the SQLite file."""

    kind = "SQLite"
    folder: Path

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()
        self.folder = self._path.parent

    def blocks(self, scratch: Path) -> Generator[bytes, None, None]:
        path = scratch / "copy"
        failure = f"cannot copy {self._path} to {scratch.parent}"
        with _opened(self._path, failure) as live, closing(sqlite3.connect(path)) as copy:
            live.backup(copy)  # Copy in one step: any write would restart a copy made in several.
        _require_intact(path, f"the database at {self._path} is damaged")
        with path.open("rb") as file:
            yield from iter(partial(file.read, _BLOCK), b"")

    def load(self, load: LoadRequest) -> None:
        """Build a new file and rename it over the old one, which may therefore be corrupt."""
        (path := load.scratch / "copy").touch(0o600)
        with path.open("wb") as file:
            file.writelines(load.blocks())
        _require_intact(path, "the backup's database is damaged")
        with _opened(path, f"nothing was changed in {self._path}") as new:
            new.execute(load.last_statement)
            is_damaged = not self._copy_operators_objects(new, load.ours)
            # Checkpoint explicitly, because the checkpoint on closing hides any failure.
            new.execute("PRAGMA main.wal_checkpoint(TRUNCATE)")
        _fsync(path)
        if is_damaged:
            kept = self._set_aside()
            load.warn(f"tables of your own could not be read from the damaged file. It is {kept}")
        for suffix in _SIDE_FILE_SUFFIXES:  # The old file's log would corrupt the new file.
            Path(f"{self._path}{suffix}").unlink(missing_ok=True)
        path.replace(self._path)
        _fsync(self.folder)

    def is_in_use(self) -> bool:
        """Return whether another connection is open, by trying to take an exclusive lock.

        In write-ahead log mode, every connection holds a shared lock for as long as it is open.
        """
        try:
            with closing(_connect(self._path)) as connection:
                connection.executescript(
                    "PRAGMA busy_timeout = 0; PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE"
                )
        except sqlite3.Error as error:
            return error.sqlite_errorname.startswith("SQLITE_BUSY")
        return False

    def _copy_operators_objects(self, new: sqlite3.Connection, ours: Collection[str]) -> bool:
        """Copy the operator's objects from the old file. Return False if it is too corrupt."""
        try:
            new.execute("ATTACH ? AS old", [str(self._path)])
            objects = [each for each in new.execute(_OBJECTS) if each[2] not in ours]
            with new:
                new.execute("BEGIN")
                for kind, name, *_ in objects:
                    new.execute(f"DROP {kind} IF EXISTS main.{_quoted(name)}")
                for _, name, _, definition, has_rows in objects:
                    if not _has_object(new, "main", name):
                        new.execute(definition)
                    if has_rows:
                        _copy_rows(new, name)
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorname.startswith(_CORRUPTION_ERRORS):
                return False
            raise
        return True

    def _set_aside(self) -> Path:
        """Rename the corrupt file and its side files so that they are kept. Return the new path."""
        kept = Path(f"{self._path}.damaged-{int(time.time())}")
        for suffix in ("", *_SIDE_FILE_SUFFIXES):
            if (path := Path(f"{self._path}{suffix}")).exists():
                path.replace(f"{kept}{suffix}")
        return kept


def copy_database(source: Path, target: Path) -> None:
    """Replace all that is in one SQLite file with what is in another, in one transaction.

    The target may be in use. Its other connections see the copy from their next transaction.
    """
    target.touch(0o600)
    failure = f"cannot copy {source} to {target}"
    with _opened(source, failure) as old, _opened(target, failure) as new:
        old.backup(new, sleep=0.005)


def _copy_rows(new: sqlite3.Connection, name: str) -> None:
    """Copy a table's rows from the old file, with its last AUTOINCREMENT number."""
    stored = new.execute("SELECT name FROM pragma_table_info(?, 'old')", [name])
    table, columns = _quoted(name), ", ".join(_quoted(column) for (column,) in stored)
    new.execute(f"DELETE FROM main.{table}")
    new.execute(f"INSERT INTO main.{table} ({columns}) SELECT {columns} FROM old.{table}")
    if _has_object(new, "old", "sqlite_sequence"):
        new.execute("DELETE FROM main.sqlite_sequence WHERE name = ?", [name])
        new.execute(
            "INSERT INTO main.sqlite_sequence SELECT * FROM old.sqlite_sequence WHERE name = ?",
            [name],
        )


def _has_object(connection: sqlite3.Connection, database: str, name: str) -> bool:
    query = f"SELECT 1 FROM {database}.sqlite_master WHERE name = ?"
    return bool(connection.execute(query, [name]).fetchall())


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _fsync(path: Path) -> None:
    os.fsync(descriptor := os.open(path, os.O_RDONLY))
    os.close(descriptor)


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.as_uri()}?mode=rw", uri=True, isolation_level=None)


@contextmanager
def _opened(path: Path, failure: str) -> Iterator[sqlite3.Connection]:
    """Open an SQLite file, turning an SQLite error into a `Problem` that begins with `failure`."""
    try:
        with closing(_connect(path)) as connection:
            yield connection
    except sqlite3.Error as error:
        raise Problem(f"{failure}: {error}") from None


def _require_intact(path: Path, failure: str) -> None:
    """Raise a `Problem` that begins with `failure` if the file fails SQLite's quick check."""
    with _opened(path, failure) as connection:
        (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise Problem(f"{failure}: {verdict.splitlines()[-1]}")
