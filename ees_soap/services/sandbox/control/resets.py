"""Resetting a running sandbox, by restoring a copy of its database as it was when new."""

import shutil
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from ees_soap.services.core.clock import Clock, StoppedClock
from ees_soap.services.core.context import AppContext, connect
from ees_soap.services.core.sandbox_clock import SandboxClock
from ees_soap.services.core.settings import Settings
from ees_soap.services.exchange import folders
from ees_soap.services.feeds.progress import NullReporter, Reporter
from ees_soap.services.files import scratch
from ees_soap.services.sandbox import recipe
from ees_soap.services.sandbox.control import FOLDER, faults, gates, outbox, request_log
from ees_soap.services.sandbox.market import loading
from persistence import crypto
from persistence.dialects.sqlite_dumps import copy_database

USERS_FOLDERS = ("mail", *folders.SHARED)
"""The folders whose files come from using the sandbox."""


def clock_of(app: AppContext) -> SandboxClock:
    """Return the clock of a sandbox."""
    assert isinstance(app.clock, SandboxClock), "`connect` gives every sandbox one"
    return app.clock


def make_market(app: AppContext, reporter: Reporter, home: Settings) -> int:
    """Fill a new database, keep a copy of it for resets, and return its number of points.

    `home` is the sandbox whose recipe is followed, and which keeps the copy.
    """
    made_from, copy = recipe.stored(home), _copy_path(home, app.clock)
    points = loading.fill(app, reporter, seed=made_from.seed, size=made_from.points)
    outbox.mark_start(app)
    discard_copies(home)
    copy_database(app.settings.sqlite_file, draft := copy.with_name("first-start-draft"))
    draft.replace(copy)
    return points


def discard_copies(settings: Settings) -> None:
    for path in settings.folder(FOLDER).glob("first-start-*"):
        path.unlink()


def reset(app: AppContext) -> None:
    """Put the sandbox back as it was at its first start. The caller has closed `gates.JOBS`."""
    settings, clock, at = app.settings, clock_of(app), recipe.stored(app.settings).at
    first = StoppedClock(at or clock.machine_now(), clock)
    if not (copy := _copy_path(settings, first)).exists():
        _remake_copy(app, first)
    with gates.REQUESTS.closed(settings):
        keys = app.database.single_read(crypto.every_row)
        copy_database(copy, settings.sqlite_file)
        with app.database.transaction() as db:
            crypto.replace_all(db, keys)  # Receivers and SFTP clients already trust these.
        clock.restart(at)
        outbox.skip_waiting_pushes(app)
        for path in list(_users_files(settings)):
            path.unlink(missing_ok=True)
        faults.clear(settings)
        request_log.clear(settings)


def _copy_path(settings: Settings, clock: Clock) -> Path:
    """Return where the copy is. It serves for one day, since its cases are dated from that day."""
    return settings.folder(FOLDER) / f"first-start-{clock.today()}.sqlite3"


def _remake_copy(app: AppContext, clock: Clock) -> None:
    """Make the market again in a folder of its own, so that the sandbox can go on answering."""
    files = app.settings.folder("files")
    with scratch.folder(app.settings.folder("tmp")) as home:
        settings = app.settings.model_copy(update={"home": home})
        for key in files.glob("*.pem"):  # Users sign with the key that they have.
            shutil.copy(key, settings.folder("files"))
        with closing(connect(settings, clock, app.default_matrix)) as new:
            make_market(new, NullReporter(), app.settings)
        shutil.copytree(settings.folder("files"), files, dirs_exist_ok=True)


def _users_files(settings: Settings) -> Iterator[Path]:
    """Yield the mail, uploads and downloads. Their folders stay, ready for the next upload."""
    for name in USERS_FOLDERS:
        yield from filter(Path.is_file, (settings.home / name).rglob("*"))
