"""Restoring a backup. Everything that could refuse it is checked before anything is changed."""

import hashlib
import os
import shlex
import time
from pathlib import Path

from ees_soap.market.problems import Problem
from ees_soap.services.core import durable
from ees_soap.services.core.register import Register, initialise
from ees_soap.services.core.settings import Settings
from ees_soap.services.upkeep import archive, backup_files
from ees_soap.services.upkeep.backing_up import RESTORED
from ees_soap.services.upkeep.backup_files import DATABASE, Backup, Manifest
from persistence import milestones, tables, versions
from persistence.database import Database
from persistence.dialects.backend import DatabaseUnavailable, NoDatabase
from persistence.milestones import Milestone

SETTINGS_FILE = RESTORED / "settings.env"

_INSTEAD = "Nothing was changed. To overwrite it, add --replace"
_LOOKS_FOR_USERS, _SECONDS_BETWEEN_LOOKS = 10, 0.1


def check(path: Path) -> Manifest:
    with backup_files.opened(path) as backup:
        backup.check()
        return backup.manifest


def restore(register: Register, path: Path, *, may_replace: bool) -> Manifest:
    database, settings = register.database, register.settings
    with backup_files.opened(path) as backup:
        _require_suitable(backup.manifest, database)
        backup.check()
        _require_free(database, may_replace=may_replace)
        if not may_replace:
            _require_no_other_files(backup, settings)
        scratch = settings.folder("tmp")
        database.create()
        require_unused(database)
        database.backend.dumps.load(backup.blocks(DATABASE), scratch)
        try:
            _put_files(backup, settings)
        except OSError as error:
            raise Problem(
                f"the database is restored, but not all the files: {error.strerror} in "
                f"{settings.home}. Mend that, and restore again with --replace"
            ) from None
    initialise(register)
    _pick_up_from(register, backup)
    return backup.manifest


def _pick_up_from(register: Register, backup: Backup) -> None:
    """A worker may have archived an upload between the database's snapshot and the files'."""
    made_at = backup.manifest.made_at
    own = {register.settings.home / place for place in backup.files.values()}
    forgotten = archive.forgotten(register, made_at)
    archive.replay(register, ((path, each) for path, each in forgotten.items() if path in own))
    with register.database.transaction() as db:
        milestones.note(db, Milestone.BACKED_UP, made_at)


def holds_data(database: Database) -> bool:
    """Raises if its tables are someone else's."""
    try:
        versions.format_of(database)
    except NoDatabase:
        return False
    with database.scan() as db:
        return tables.hold_data(db)


def require_unused(database: Database) -> None:
    """More than one look, since a server takes a moment to see that a connection has closed."""
    database.close()
    for _ in range(_LOOKS_FOR_USERS):
        if not database.backend.dumps.is_in_use():
            return
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    raise Problem(
        f"the database at {database.backend.where} is in use. "
        "Stop every `ees serve` and `ees worker` first"
    )


def _require_suitable(manifest: Manifest, database: Database) -> None:
    if manifest.database_format > versions.CURRENT:
        raise Problem(f"the backup needs a later release: {manifest.release} made it")
    if manifest.database_kind != (kind := database.backend.dumps.kind):
        advice = (
            "Restore it without EES_DATABASE_URL, then move it with `ees db copy`"
            if database.backend.is_remote
            else "Set EES_DATABASE_URL"
        )
        raise Problem(f"the backup is of {manifest.database_kind}, and not {kind}. {advice}")


def _require_free(database: Database, *, may_replace: bool) -> None:
    try:
        if holds_data(database) and not may_replace:
            raise Problem(f"the database at {database.backend.where} holds data. {_INSTEAD}")
    except DatabaseUnavailable as damage:
        if database.backend.is_remote:
            raise
        if not may_replace:
            raise Problem(f"{damage}. {_INSTEAD}") from None


def _require_no_other_files(backup: Backup, settings: Settings) -> None:
    for name, place in backup.files.items():
        if (path := settings.home / place).exists():
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            if digest != backup.manifest.members[name].sha256:
                raise Problem(f"{path} is not the same as the backup's. {_INSTEAD}")


def _put_files(backup: Backup, settings: Settings) -> None:
    manifest = backup.manifest
    for name, place in backup.files.items():
        path, member = settings.folder(*place.parts[:-1]) / place.name, manifest.members[name]
        durable.write_blocks(path, backup.blocks(name), mode=member.mode & 0o644 | 0o600)
        if member.modified is not None:
            os.utime(path, (member.modified,) * 2)
    in_home = {name: str(settings.home / at) for name, at in manifest.settings_in_home.items()}
    if chosen := manifest.settings | in_home:
        lines = "".join(f"{name}={shlex.quote(value)}\n" for name, value in chosen.items())
        path = settings.folder(*RESTORED.parts) / SETTINGS_FILE.name
        durable.write_whole(path, os.fsencode(lines))
