"""Writing a command's table as CSV or xlsx, to standard output or to a file."""

import sys
from collections.abc import Iterable
from pathlib import Path

import click

from ees_soap.cli.framework import output
from ees_soap.cli.framework.garbage_collector import fewer_collections
from ees_soap.domain.base.errors import Problem
from ees_soap.domain.files.sheets import Format
from ees_soap.services.files import atomic_writes

_OTHER_WORKBOOKS = (".xls", ".xlsm", ".xlsb", ".ods", ".numbers")

FORMAT = click.Choice([each.value for each in Format])
OUTPUT_OPTIONS = (
    click.Option(
        ["--format", "form"], type=FORMAT, help="[default: as the output's name ends, or else csv]"
    ),
    click.Option(
        ["--output", "-o", "path"],
        type=click.Path(dir_okay=False, readable=False, path_type=Path),
        help="Write this file, whole or not at all, in place of standard output.",
    ),
)
"""The `--format` and `--output` options, which every command that writes such a table takes."""


def format_for(form: str | None, path: Path | None) -> Format:
    """Return the format that was asked for, or else the one that the file's name implies.

    Raise `Problem` rather than write a workbook to a terminal, or CSV under a workbook's name.
    """
    if path and not form and path.suffix.lower() in _OTHER_WORKBOOKS:
        raise Problem(f"{path.suffix} files cannot be written. End the name with .xlsx or .csv")
    is_workbook = path and path.suffix.lower() == f".{Format.XLSX}"
    chosen = Format(form or (Format.XLSX if is_workbook else Format.CSV))
    if chosen is Format.XLSX and path is None and sys.stdout.isatty():
        raise Problem("a workbook cannot be shown here. Give --output FILE")
    return chosen


def write(blocks: Iterable[bytes], path: Path | None) -> None:
    """Write a table to standard output or to a file. A regular file is replaced atomically."""
    with fewer_collections():
        if path is None:
            output.file(blocks)
        elif not path.parent.is_dir():
            raise Problem(f"there is no folder {path.parent}")
        else:
            _write_file(blocks, path)


def _write_file(blocks: Iterable[bytes], path: Path) -> None:
    try:
        if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
            with path.open("wb") as file:
                file.writelines(blocks)
        else:
            atomic_writes.write_blocks(path.resolve(), blocks)
    except OSError as error:
        error.filename = error.filename or str(path)  # A failed write names no file.
        raise
