"""The sandbox's settings and folder, and its preparation at each start."""

import fcntl
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from ees_soap.domain.base.errors import Problem
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.settings import SANDBOX, SANDBOX_SEED_FILE, Settings, read_settings
from ees_soap.services.feeds.progress import Reporter
from ees_soap.services.sandbox import control, recipe
from ees_soap.services.sandbox.control import faults, outbox, request_log, resets
from ees_soap.services.sandbox.market import loading
from persistence.dialects.locks import lock_file, try_file_lock
from persistence.operations import jobs

_FOLDER = "sandbox"
_INHERITED = {"tls_names", "trusted_proxies", "contract_wsdl"}
"""The only settings that the sandbox takes from the real service's."""


def sandbox_settings(settings: Settings, **chosen: str) -> Settings:
    """Return the sandbox's settings: the defaults, in a data folder of its own.

    Almost nothing is inherited, because invented data and published API keys must never reach a
    real database, receiver or mailbox.
    """
    own = {name: field.default for name, field in Settings.model_fields.items()}
    own |= settings.model_dump(include=_INHERITED)
    own |= {"home": settings.home / _FOLDER, "instance": SANDBOX, "production": False}
    return read_settings(**own | chosen)


def existing_sandbox(settings: Settings) -> Settings:
    """Return the settings of the sandbox that is in the data folder, or is the data folder.

    Raise `Problem` if there is none.
    """
    for home in (settings.home / _FOLDER, settings.home):
        if (home / SANDBOX_SEED_FILE).exists():
            return sandbox_settings(settings, home=str(home))
    raise Problem(f"this is only for the sandbox, and {settings.home} has none. Run `ees demo`")


@contextmanager
def in_use(settings: Settings, *, reset: bool) -> Iterator[bool]:
    """Hold a shared lock on the sandbox while it runs, first wiping its data if `reset` is set.

    Yield whether no other `ees demo` is serving it. A reset keeps the certificate authority, which
    clients may have been told to trust.
    """
    with (settings.folder("tmp") / "in-use.lock").open("w") as lock:
        is_alone = try_file_lock(lock)
        if reset:
            if not is_alone:
                raise Problem("the sandbox is running: stop it before you reset it")
            for path in (*settings.home.glob("ees.sqlite3*"), *settings.home.glob("files/*")):
                path.unlink()
            for name in (*resets.USERS_FOLDERS, control.FOLDER):
                shutil.rmtree(settings.home / name, ignore_errors=True)
        lock_file(lock, fcntl.LOCK_SH)
        yield is_alone


def prepare(app: AppContext, reporter: Reporter, *, is_alone: bool = True) -> int:
    """Create the sandbox or bring it up to today, and return its number of metering points.

    Its recipe must have been stored.
    """
    settings, made_from = app.settings, recipe.stored(app.settings)
    if not settings.sqlite_file.exists():
        resets.clock_of(app).restart(made_from.at)
        points = resets.make_market(app, reporter, settings)
    else:
        points = loading.fill(app, reporter, seed=made_from.seed, size=made_from.points)
        if is_alone:
            _forget_last_run(app)
    outbox.skip_pushes_with_no_receiver(app)
    return points


def _forget_last_run(app: AppContext) -> None:
    """Clear what does not outlast a restart: faults, logs, and the claims of a killed worker."""
    faults.clear(app.settings)
    request_log.clear(app.settings)
    outbox.mark_start(app)
    resets.discard_copies(app.settings)  # Another release may have made it.
    with app.database.transaction() as db:
        jobs.expire_leases(db, app.clock.now())  # A clock that stands still never would.
