"""The `ees match` command, which finds the metering points of a spreadsheet of addresses."""

import signal
import sys
from contextlib import suppress
from pathlib import Path

import click

from ees_soap.cli.framework import output
from ees_soap.cli.framework.context import open_app
from ees_soap.cli.framework.options import FILE, encoding_option
from ees_soap.cli.framework.progress import reporting
from ees_soap.cli.framework.signals import handle_signals
from ees_soap.cli.framework.table_files import OUTPUT_OPTIONS, format_for, write
from ees_soap.domain.base.errors import Problem
from ees_soap.domain.base.text import counted
from ees_soap.domain.files.read_options import ReadOptions
from ees_soap.domain.files.sheets import Format
from ees_soap.domain.files.writers import WRITERS
from ees_soap.domain.matching.lists.records import COUNTED, Outcome, totals_of
from ees_soap.services.core.settings import Settings, read_settings
from ees_soap.services.matching.lists import runs
from ees_soap.services.matching.lists.runs import ListRun
from ees_soap.services.sandbox import setup


@click.command(params=list(OUTPUT_OPTIONS))
@click.argument("file", type=FILE)
@click.option("--org", metavar="ORG", help="Match as this organisation, and count and audit it.")
@click.option("--for-switching", is_flag=True, help="Match on REL addresses too.")
@encoding_option
def match(
    file: Path,
    org: str | None,
    for_switching: bool,
    encoding: str | None,
    form: str | None,
    path: Path | None,
) -> None:
    """Find the MPANs and MPRNs of the addresses in a CSV or xlsx file.

    Each row is written with its result beside it. The file needs headings, such as Address and
    Postcode. For a spreadsheet, give --output FILE.xlsx, because one that opens a CSV file rounds
    its MPANs.
    """
    chosen, app = format_for(form, path), open_app(_settings())
    with runs.open_list(
        app, file, ReadOptions(encoding), organisation=org, for_switching=for_switching
    ) as run:
        output.notice(f"Matching on: {', '.join(run.layout.matched_on)}")
        for notice in run.layout.notices:
            output.notice(notice)
        try:
            _write_result(run, file.name, chosen, path)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise _not_written(run, org, error) from None
    totals = ", ".join(f"{n:,} {outcome.lower()}" for outcome, n in totals_of(run.counts).items())
    output.notice(f"{counted(run.layout.rows, 'row')}: {totals}")
    if run.stopped_by and run.counts[Outcome.NOT_TRIED]:
        raise Problem(f"the last rows were not tried, because {run.stopped_by}")


def _not_written(run: ListRun, org: str | None, error: OSError) -> Problem:
    """Return the error for a result that is lost, which says what it has cost."""
    rows = sum(run.counts[each] for each in COUNTED)
    cost = f"Counted for {org}: {counted(rows, 'row')}" if org else "Nothing was counted"
    return Problem(f"{error.filename or 'standard output'}: {error.strerror}. {cost}")


def _settings() -> Settings:
    """Return the settings, or the sandbox's if the data folder has no other database."""
    settings = read_settings()
    if not (settings.database_url or settings.sqlite_file.exists()):
        with suppress(Problem):
            settings = setup.existing_sandbox(settings)
            output.notice(f"Using the sandbox in {settings.home}")
    return settings


def _write_result(run: ListRun, name: str, form: Format, path: Path | None) -> None:
    """Match the list as it is written. Ctrl-C ends the matching, and keeps the results so far."""

    def stop(*_: object) -> None:
        run.stopped_by = "the command was interrupted"
        signal.signal(signal.SIGINT, signal.default_int_handler)

    rows_fill_the_screen = path is None and sys.stdout.isatty()
    with reporting() as reporter, handle_signals(stop, signal.SIGINT, signal.SIGTERM):

        def show(fraction: float) -> None:
            if not rows_fill_the_screen:
                reporter.progress(name, fraction)

        write(WRITERS[form](run.sheet(show)), path)
