"""The scan that takes each complete upload from an `in` folder, and adds a job for it.

Any number of workers may scan at once: only one can move a file, and the file gets only one job.
"""

import os
import secrets
import shutil
import stat
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import filterfalse
from pathlib import Path
from typing import NamedTuple

from ees_soap.domain.access.roles import Role
from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.files import envelope
from ees_soap.domain.files.read_options import DEFAULT_READ_OPTIONS, ReadOptions
from ees_soap.domain.files.uploads import Upload
from ees_soap.domain.operations.jobs import Job
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.settings import Settings
from ees_soap.services.exchange import folders
from ees_soap.services.files import atomic_writes
from ees_soap.services.jobs.alerts import alert_once_a_day, alert_operator
from ees_soap.services.jobs.queue import JobKind
from persistence.access import organisations, sender_settings
from persistence.engine.database import Connection
from persistence.operations import jobs

TEMPORARY_SUFFIXES = (".part", ".partial", ".filepart", ".tmp")
"""The endings that clients give to a file while they upload it. Such files are ignored."""
TRAILER_WAIT = timedelta(minutes=5)
"""How long to wait for the rest of a file that has a header but no trailer yet."""

_END_BYTES, _MOST_ERRORS_REPORTED = 512, 10


class _PeekedFile(NamedTuple):
    """What a file's first and last bytes show. These sort by the number in the file's header."""

    number: int
    modified: float
    path: Path
    is_cut_short: bool


def scan(app: AppContext, kind_for: Callable[[Role], JobKind], *, settled_for: timedelta) -> None:
    """Take every enabled organisation's complete uploads, and add a job for each.

    A file is left until it has been unchanged for `settled_for`, since a client may look at a file
    just after closing it. The operator is alerted to files that cannot be read.
    """
    for organisation in app.database.single_read(organisations.every):
        name, errors = organisation.name, list[OSError]()
        try:
            if organisation.is_enabled:
                _take_complete(app, name, settled_for, errors)
                _add_jobs(app, name, kind_for(organisation.role), errors)
        except OSError as error:
            errors.append(error)
        if errors:
            subject = f"Cannot take files from {name}"
            alert_once_a_day(app, subject, *map(str, errors[:_MOST_ERRORS_REPORTED]))


def count_waiting(settings: Settings, organisation: str) -> int:
    """Count an organisation's uploads that are in `in`, or taken but not yet being processed."""
    both = (
        folders.organisation_root(settings, organisation) / folders.IN,
        folders.taken(settings, organisation),
    )
    return sum(1 for folder in both for _ in folder.iterdir())


def add_file(app: AppContext, organisation: str, source: Path, name: str) -> None:
    """Move a finished upload into an organisation's `in` folder.

    A complete file that is already there under that name is taken first, so that it is not lost.
    """
    target = folders.organisation_root(app.settings, organisation) / folders.IN / name
    os.utime(source)
    atomic_writes.flush(source)
    with folders.locked(app.settings, organisation):
        if source != target and _is_complete(target):
            _take(app, organisation, target)
        atomic_writes.move(source, target)


def resume_upload(path: Path, into: Path) -> None:
    """Copy a partly uploaded file to `into`, where the client will append the rest.

    An incomplete original is removed, or it might be rejected while the rest is coming.
    """
    shutil.copyfile(path, into)
    if not _is_complete(path):
        path.unlink(missing_ok=True)


def upload_of(job: Job) -> Upload:
    """Return the upload that a job is to process."""
    upload = Upload.from_path(job.subject)
    assert upload, "only `_add_jobs` writes these"
    arrived = datetime.fromtimestamp(job.payload["arrived"], UTC)
    return upload._replace(waited=max(upload.taken_at - arrived, timedelta()))


def read_options_for(app: AppContext, job: Job) -> ReadOptions:
    """Return how to read a job's upload: by its sender's setting, or the job's own encoding."""
    with app.database.snapshot() as db:
        sender = organisations.named(db, upload_of(job).organisation)
        setting = sender_settings.of(db, sender) if sender else DEFAULT_READ_OPTIONS
    return replace(setting, encoding=job.payload.get("encoding", setting.encoding))


def unanswered(db: Connection, kind: JobKind) -> list[Upload]:
    """Return the uploads whose jobs of this kind are not yet done."""
    return list(map(upload_of, jobs.not_done(db, kind.name)))


def alert_rejection(app: AppContext, upload: Upload, cause: object) -> None:
    """Alert the operator to a rejected upload, at most once a day for each sender."""
    alert_once_a_day(
        app,
        f"Rejected: a file from {upload.organisation}",
        f"{upload.name}: {cause}.",
        "Any more of its rejections today are only in the worker's log, and its out folder.",
    )


def alert_bad_bytes(db: Connection, now: datetime, upload: Upload) -> None:
    """Alert the operator to an upload in the wrong encoding, at most once a day per sender.

    Only the operator can set a sender's encoding.
    """
    name = upload.organisation
    alert_operator(
        db,
        now,
        f"Bad bytes in a file from {name}",
        f"{upload.name} has records that are not in the sender's encoding, and they were left out.",
        f"Ask how its files are saved, and run `ees org set {name} --encoding NAME`. "
        "It can then send the file again.",
        once_for=f"bad bytes {name} {uk_date(now)}",
    )


def _take_complete(
    app: AppContext, organisation: str, settled_for: timedelta, errors: list[OSError]
) -> None:
    """Take an organisation's complete uploads, in the order of their file numbers."""
    now = app.clock.machine_now()
    inbox = folders.organisation_root(app.settings, organisation) / folders.IN
    for file in _sorted_by_number(filterfalse(_is_temporary, inbox.iterdir()), errors):
        # A modification time far in the future is from a wrong clock: do not wait for it.
        age = abs(now.timestamp() - file.modified)
        if file.is_cut_short and age < TRAILER_WAIT.total_seconds():
            continue
        if age < settled_for.total_seconds():
            return  # Files with higher numbers must not overtake this one.
        _take(app, organisation, file.path)


def _take(app: AppContext, organisation: str, path: Path) -> None:
    """Move a file from `in` to `.taken` under a unique name, with its arrival as its mtime."""
    now = app.clock.now()
    upload = Upload.from_inbox(organisation, path.name, now, secrets.token_hex(4))
    with suppress(OSError):
        # A copied file may keep its source's mtime, and the move will overwrite its ctime.
        times = (status := path.stat()).st_mtime, status.st_ctime
        latest = app.clock.machine_now().timestamp()
        waited = latest - max((each for each in times if 0 < each <= latest), default=latest)
        arrived = now.timestamp() - waited
        os.utime(path, (arrived, arrived))
    with suppress(FileNotFoundError):
        atomic_writes.move(path, folders.taken(app.settings, organisation) / upload.stored_name)


def _add_jobs(app: AppContext, organisation: str, kind: JobKind, errors: list[OSError]) -> None:
    """Add a job for each taken file that has none.

    All taken files are checked, since a worker may have died between taking one and adding its job.
    """
    folder = folders.taken(app.settings, organisation)
    files = {f"{organisation}/{file.name}": file for file in folder.iterdir()}
    if not (paths := list(filter(Upload.from_path, files))):
        return
    new = app.database.single_read(lambda db: kind.unused_keys(db, paths))
    # One transaction, so that another worker's scan cannot change the order of the files.
    if in_order := _sorted_by_number((files[path] for path in new), errors):
        with app.database.transaction() as db:
            for file in in_order:
                path, now = f"{organisation}/{file.path.name}", app.clock.now()
                payload = {"arrived": min(max(file.modified, 0), now.timestamp())}
                kind.add(db, now, path, payload, key=path, lane=organisation)


def _sorted_by_number(paths: Iterable[Path], errors: list[OSError]) -> list[_PeekedFile]:
    """Peek at each file, and sort them by their headers' numbers, whenever they arrived."""
    glimpses = []
    for path in paths:
        try:
            glimpses.append(_peek(path))
        except OSError as error:
            errors.append(error)
    return sorted(filter(None, glimpses))


def _is_temporary(path: Path) -> bool:
    return path.name.startswith(".") or path.name.lower().endswith(TEMPORARY_SUFFIXES)


def _is_complete(path: Path) -> bool:
    return not _is_temporary(path) and bool((file := _peek(path)) and not file.is_cut_short)


def _peek(path: Path) -> _PeekedFile | None:
    """Read both ends of a file, or return None if it has gone or is not a regular file."""
    with suppress(FileNotFoundError):
        if stat.S_ISREG((status := path.lstat()).st_mode):
            with path.open("rb") as file:
                start = os.pread(file.fileno(), _END_BYTES, 0)
                end = os.pread(file.fileno(), _END_BYTES, max(0, status.st_size - _END_BYTES))
            number, is_cut_short = envelope.peek(start, end)
            return _PeekedFile(number, status.st_mtime, path, is_cut_short)
    return None
