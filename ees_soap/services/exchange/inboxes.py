"""Taking each complete upload out of its organisation's `in` folder, and giving it a job.

Any number of workers may do this at once: only one can move a file, and it gets only one job.
"""

import os
import secrets
import stat
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from ees_soap.market import envelope
from ees_soap.market.text import printable
from ees_soap.market.uploads import Upload
from ees_soap.services.core import durable
from ees_soap.services.core.jobs import JobKind
from ees_soap.services.core.register import Register
from ees_soap.services.exchange import folders
from persistence import organisations

TEMPORARY_SUFFIXES = (".part", ".partial", ".filepart", ".tmp")
PATIENCE = timedelta(minutes=5)
"""With a file that has begun well and has no trailer yet."""

_END_BYTES = 512


class _Glimpse(NamedTuple):
    number: int
    modified: float
    path: Path
    is_cut_short: bool


def scan(register: Register, kind: JobKind, *, settled_for: timedelta) -> list[str]:
    """Gives its troubles. It waits, since a client may look at a file just after closing it."""
    troubles = []
    for organisation in register.database.single_read(organisations.every):
        try:
            if organisation.is_enabled:
                _take_complete(register, organisation.name, settled_for)
                _add_jobs(register, organisation.name, kind)
        except OSError as error:
            troubles.append(printable(f"cannot take the files of {organisation.name}: {error}"))
    return troubles


def put(register: Register, organisation: str, source: Path, name: str) -> None:
    """Into `in`. A whole file that waits under that name is taken first, so it is not lost."""
    target = folders.own(register.settings, organisation) / folders.IN / name
    if source != target:
        if (waiting := _glimpse(target)) and not waiting.is_cut_short:
            _take(register, organisation, target)
        durable.move(source, target)


def upload_in(payload_path: str) -> Upload:
    upload = Upload.at(payload_path)
    assert upload, "only `_add_jobs` writes these"
    return upload


def _take_complete(register: Register, organisation: str, settled_for: timedelta) -> None:
    now = register.clock.now().timestamp()
    for file in _in_turn(folders.own(register.settings, organisation) / folders.IN):
        wait = PATIENCE if file.is_cut_short else settled_for
        # A time far ahead is a wrong clock's, and no reason to wait for ever.
        if abs(now - file.modified) >= wait.total_seconds():
            _take(register, organisation, file.path)


def _take(register: Register, organisation: str, path: Path) -> None:
    upload = Upload.taken(organisation, path.name, register.clock.now(), secrets.token_hex(4))
    with suppress(FileNotFoundError):
        durable.move(path, folders.taken(register.settings, organisation) / upload.stored_name)


def _add_jobs(register: Register, organisation: str, kind: JobKind) -> None:
    """For all that has been taken, since a worker may have died between these two steps."""
    taken = _in_turn(folders.taken(register.settings, organisation), is_any_name=True)
    paths = list(filter(Upload.at, (f"{organisation}/{file.path.name}" for file in taken)))
    if paths and (new := register.database.single_read(lambda db: kind.unused(db, paths))):
        with register.database.transaction() as db:
            for path in new:
                kind.add(db, register.clock.now(), path, {}, key=path, lane=organisation)


def _in_turn(folder: Path, *, is_any_name: bool = False) -> list[_Glimpse]:
    """By their headers' numbers, in whatever order they came."""
    glimpses = (_glimpse(path, is_any_name=is_any_name) for path in folder.iterdir())
    return sorted(filter(None, glimpses))


def _glimpse(path: Path, *, is_any_name: bool = False) -> _Glimpse | None:
    """None if it has gone, has a temporary name, or is no plain file."""
    name = path.name.lower()
    if not is_any_name and (name.startswith(".") or name.endswith(TEMPORARY_SUFFIXES)):
        return None
    with suppress(FileNotFoundError):
        if stat.S_ISREG((status := path.lstat()).st_mode):
            with path.open("rb") as file:
                start = os.pread(file.fileno(), _END_BYTES, 0)
                end = os.pread(file.fileno(), _END_BYTES, max(0, status.st_size - _END_BYTES))
            number, is_cut_short = envelope.glimpse(start, end)
            return _Glimpse(number, status.st_mtime, path, is_cut_short)
    return None
