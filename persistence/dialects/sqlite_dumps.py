"""SQLite's dump is a copy of its file, made through its backup API."""

import os
import sqlite3
import tempfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from ees_soap.market.problems import Problem
from persistence.dialects.dumps import Dumps

_BLOCK = 1 << 20


class SQLiteDumps(Dumps):
    kind = "SQLite"

    def __init__(self, path: Path) -> None:
        self._path = path

    def blocks(self, scratch: Path) -> Generator[bytes, None, None]:
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            path = Path(folder, "copy")
            failure = f"cannot copy {self._path} to {scratch}"
            with _opened(self._path, failure) as live, closing(sqlite3.connect(path)) as copy:
                live.backup(copy)  # In one step, since any write would start a later step again.
            _require_sound(path, f"the database at {self._path} is damaged")
            with path.open("rb") as file:
                yield from iter(partial(file.read, _BLOCK), b"")

    def load(self, blocks: Iterable[bytes], scratch: Path) -> None:
        """Through a file beside it, which then takes its name. So a damaged one is no obstacle."""
        target = self._path.resolve()
        target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as folder:
            (path := Path(folder, "copy")).touch(0o600)
            with path.open("wb") as file:
                file.writelines(blocks)
                file.flush()
                os.fsync(file.fileno())
            _require_sound(path, "the backup's database is damaged")
            for suffix in ("-wal", "-shm", "-journal"):  # The old one's would corrupt the new.
                Path(f"{target}{suffix}").unlink(missing_ok=True)
            path.replace(target)
        os.fsync(descriptor := os.open(target.parent, os.O_RDONLY))
        os.close(descriptor)

    def is_in_use(self) -> bool:
        """With a write-ahead log, each connection keeps a shared lock for as long as it is open."""
        try:
            with closing(_connect(self._path)) as connection:
                connection.executescript(
                    "PRAGMA busy_timeout = 0; PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE"
                )
        except sqlite3.Error as error:
            return error.sqlite_errorname.startswith("SQLITE_BUSY")
        return False


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.as_uri()}?mode=rw", uri=True, isolation_level=None)


@contextmanager
def _opened(path: Path, failure: str) -> Iterator[sqlite3.Connection]:
    try:
        with closing(_connect(path)) as connection:
            yield connection
    except sqlite3.Error as error:
        raise Problem(f"{failure}: {error}") from None


def _require_sound(path: Path, failure: str) -> None:
    with _opened(path, failure) as connection:
        (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise Problem(f"{failure}: {verdict.splitlines()[-1]}")
