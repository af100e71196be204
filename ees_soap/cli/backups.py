"""`ees backup`, `ees restore` and `ees db`."""

import signal
from contextlib import AbstractContextManager
from pathlib import Path

import click

from ees_soap.cli import output
from ees_soap.cli.clock import check_clock
from ees_soap.cli.collector import fewer_collections
from ees_soap.cli.opening import open_register, unchecked_register
from ees_soap.cli.options import FILE
from ees_soap.cli.signals import handling
from ees_soap.market.text import counted
from ees_soap.services.upkeep import archive, backing_up, moving, restoring
from ees_soap.services.upkeep.backup_files import Manifest


@click.command()
@click.argument("file", type=FILE)
@click.option("--skip-archive", is_flag=True, help="Leave out uploads that have been answered.")
def backup(file: Path, skip_archive: bool) -> None:
    """Back up the database, the keys, the settings and the files, while the service runs.

    FILE holds secrets, and only its owner can read it. An earlier backup there is replaced.
    """
    with _tidying_up_on_sigterm():
        manifest = backing_up.back_up(
            unchecked_register(),
            file,
            with_archive=not skip_archive,
            warn=lambda text: output.notice(f"Warning: {text}"),
        )
    megabytes = max(file.stat().st_size / 1e6, 0.1)
    output.result(f"{file}: {_described(manifest)}, in {megabytes:,.1f} MB")


@click.command()
@click.argument("file", type=FILE)
@click.option("--replace", is_flag=True, help="Overwrite the data that is there.")
@click.option("--check", is_flag=True, help="Only check that the backup is whole.")
def restore(file: Path, replace: bool, check: bool) -> None:
    """Check a backup, then restore it into the database and the data folder.

    Stop the service first.
    """
    if check:
        output.result(f"{file} is whole: {_described(restoring.check(file))}")
        return
    register = unchecked_register()
    with _tidying_up_on_sigterm():
        manifest = restoring.restore(register, file, may_replace=replace)
    output.result(f"{register.where}: restored {_described(manifest)}")
    check_clock(register)
    if manifest.settings or manifest.settings_in_home:
        path = register.settings.home / restoring.SETTINGS_FILE
        output.notice(f"The settings that it had are in {path}. Nothing reads them from there")
    if later := archive.forgotten(register, register.clock.now()):
        uploads = counted(len(later), "later upload")
        output.notice(f"The archive has {uploads}, not applied. See `ees job replay --list`")


@click.group()
def db() -> None:
    """Move the database."""


@db.command()
@click.argument("url")
def copy(url: str) -> None:
    """Copy the SQLite database to an empty PostgreSQL one, and verify the copy.

    Stop the service first. Give a password by PGPASSWORD or ~/.pgpass, and not in the URL.
    """
    rows = {}

    def on_table(name: str, count: int) -> None:
        rows[name] = count
        if count:
            output.notice(f"{name}: {counted(count, 'row')}")

    with fewer_collections():
        where = moving.copy(open_register(), url, on_table)
    copied = f"{counted(sum(rows.values()), 'row')} of {counted(len(rows), 'table')}"
    output.result(f"{where}: copied and verified {copied}")
    output.notice("Set EES_DATABASE_URL to it before you start the service again")


def _described(manifest: Manifest) -> str:
    files = counted(len(manifest.members) - 1, "file")
    return (
        f"a {manifest.database_kind} database and {files}, as at {output.moment(manifest.made_at)}"
    )


def _tidying_up_on_sigterm() -> AbstractContextManager[None]:
    """As on Ctrl-C, so that no part of a file is left."""
    return handling(signal.default_int_handler, signal.SIGTERM)
