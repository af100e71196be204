"""The folders that files pass through on their way in from organisations, and out to them.

An upload goes from `in` to `.taken`, and then to the archive. An outgoing file goes from
`.unfinished` to `out`, through `.ready` if it is large. No organisation's name starts with a full
stop, so these folders cannot clash with an organisation's.
"""

import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from ees_soap.domain.files.uploads import Upload
from ees_soap.services.core.settings import Settings
from ees_soap.services.files import atomic_writes
from persistence.dialects.locks import lock_file

IN, OUT = "in", "out"

_EXCHANGE, _ARCHIVE = SHARED = "exchange", "archive"
"""The subfolders of the data folder that all workers must share."""


def organisation_root(settings: Settings, organisation: str) -> Path:
    """Return the folder with an organisation's `in` and `out`, creating them if need be.

    It is all that the organisation can see.
    """
    for name in (IN, OUT):
        folder = settings.folder(_EXCHANGE, organisation, name)
    return folder.parent


def unfinished(settings: Settings) -> Path:
    """Return the folder for files that are still being written, in either direction."""
    return settings.folder(_EXCHANGE, ".unfinished")


def new_unfinished_file(settings: Settings) -> Path:
    (path := unfinished(settings) / secrets.token_hex(16)).touch(0o600, exist_ok=False)
    return path


def taken(settings: Settings, organisation: str) -> Path:
    """Return the folder where uploads wait for their jobs, out of their sender's reach."""
    return settings.folder(_EXCHANGE, ".taken", organisation)


def staging(settings: Settings, organisation: str) -> Path:
    """Return the folder where complete files wait to be moved to the organisation's `out`."""
    return settings.folder(_EXCHANGE, ".ready", organisation)


def outgoing_key(organisation: str, name: str) -> str:
    """Return the unique key of the job that sends this file."""
    return f"{organisation}/{OUT}/{name}"


def in_every_out(settings: Settings, pattern: str) -> Iterator[Path]:
    """Return the files that match a glob pattern in every organisation's `out` folder."""
    return settings.folder(_EXCHANGE).glob(f"[!.]*/{OUT}/{pattern}")


def all_staged(settings: Settings) -> list[Path]:
    """Return every organisation's files that are waiting to be moved to `out`."""
    return list(settings.folder(_EXCHANGE, ".ready").glob("*/*"))


def incoming_files(settings: Settings) -> Iterator[Path]:
    """Yield the files in every `in` folder, and then those that have been taken from one.

    Each folder is listed only after those before it have been read, so a file that moves on
    meanwhile is not missed.
    """
    for pattern in (f"[!.]*/{IN}/*", ".taken/*/*"):
        yield from (settings.home / _EXCHANGE).glob(pattern)


def outgoing_files(settings: Settings) -> Iterator[Path]:
    """Yield the files that are staged for delivery, and then those in every `out` folder."""
    yield from all_staged(settings)
    yield from in_every_out(settings, "*")


def all_archived(settings: Settings) -> Iterator[tuple[Path, Upload | None]]:
    """Yield each file in the archive, with its `Upload` if its name is that of one."""
    for path in (settings.home / _ARCHIVE).glob("[!.]*/*/*"):
        yield path, Upload.from_path(f"{path.parents[1].name}/{path.name}")


def archive(settings: Settings, upload: Upload) -> Path:
    """Move an upload to the archive, unless an earlier run did, and return its path there."""
    source = taken(settings, upload.organisation) / upload.stored_name
    target = settings.folder(_ARCHIVE, upload.organisation, upload.month) / upload.stored_name
    if source.exists():
        atomic_writes.move(source, target)
    return target


@contextmanager
def locked(settings: Settings, organisation: str) -> Iterator[None]:
    """Hold an exclusive lock on an organisation's folders, across processes."""
    with (settings.folder(_EXCHANGE, ".locks") / organisation).open("w") as lock:
        lock_file(lock)
        yield


def remove_older(paths: Iterable[Path], than: datetime) -> int:
    """Delete the files that were last modified before `than`, and return how many there were."""
    removed = 0
    for path in paths:
        with suppress(FileNotFoundError):
            if path.stat().st_mtime < than.timestamp():
                path.unlink()
                removed += 1
    return removed
