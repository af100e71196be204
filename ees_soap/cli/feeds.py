"""The `ees ingest` commands, which load files and manage waiting ERDS files."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol, TypeAlias

import click

from ees_soap.cli.framework import output
from ees_soap.cli.framework.context import open_app
from ees_soap.cli.framework.garbage_collector import fewer_collections
from ees_soap.cli.framework.options import FILE, author, encoding_option, param_type
from ees_soap.cli.framework.progress import ConsoleReporter, reporting
from ees_soap.domain.base.text import counted
from ees_soap.domain.feeds.erds_sequence import FileState
from ees_soap.domain.files.read_options import ReadOptions
from ees_soap.domain.files.uploads import UploadResult
from ees_soap.domain.identifiers.mpids import require_mpid
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds import css, erds, erds_decisions, phone_numbers, spreadsheets
from ees_soap.services.feeds.erds_alerts import how_to_decide
from ees_soap.services.feeds.erds_outcomes import REPEATED, Applied
from ees_soap.services.feeds.point_loads import unindexed_postcodes
from ees_soap.services.feeds.progress import Reporter
from ees_soap.services.files.private_copies import BadFile, PrivateCopy, copy_of
from ees_soap.services.gas import loads as gas
from ees_soap.services.ireland import loads as ireland
from ees_soap.services.switching import loads as switching


class Summary(NamedTuple):
    """One line of output about a loaded file."""

    subject: object
    """A key for the file. Its last summary decides the exit status: a held file may be applied."""
    line: str
    is_complete: bool
    """Whether the file was loaded with nothing skipped or left waiting."""
    is_notice: bool = False
    """Whether the line goes to standard error, and not standard output."""


class LoadResult(Protocol):
    """A spreadsheet load's result, whose text is its summary."""

    @property
    def skipped(self) -> int: ...


Load: TypeAlias = Callable[[AppContext, PrivateCopy, Reporter], Iterator[Summary]]
"""A function that loads one file, and yields the lines to print about it."""
_PrintSummaries: TypeAlias = Callable[[ConsoleReporter, Iterable[Summary]], None]

_files = click.argument("files", metavar="FILE...", type=FILE, nargs=-1, required=True)
_sender = click.argument("sender", type=param_type("mpid", require_mpid))
_number = click.argument("number", type=click.IntRange(0, 10**15 - 1))
_month_first = click.option(
    "--month-first", is_flag=True, help="Read dates such as 3/1/2024 as month first."
)


@click.group()
def ingest() -> None:
    """Load files. The exit status is 1 if anything was refused, skipped or left held."""


@ingest.command("erds")
@_files
@encoding_option
def ingest_erds(files: Sequence[Path], encoding: str | None) -> None:
    """Load distributors' full extracts and incremental files."""
    _load_each(files, ReadOptions(encoding), _erds)


@ingest.command("css")
@_files
@encoding_option
def ingest_css(files: Sequence[Path], encoding: str | None) -> None:
    """Load Central Switching Service messages: one, an array, or one a line."""
    _load_each(files, ReadOptions(encoding), _css)


@ingest.command("csv")
@_files
@encoding_option
@_month_first
def ingest_csv(files: Sequence[Path], encoding: str | None, month_first: bool) -> None:
    """Merge a CSV or xlsx file that has mpan_core and any other items, one row a meter."""
    _load_each(files, ReadOptions(encoding, month_first), _csv)


@ingest.command("participants")
@_files
@encoding_option
@_month_first
def ingest_participants(files: Sequence[Path], encoding: str | None, month_first: bool) -> None:
    """Load Elexon's Industry Standing Data or Market Domain Data: companies, roles and ids."""
    _load_each(
        files,
        ReadOptions(encoding, month_first),
        _table(partial(switching.ingest, by=author(None))),
    )


@ingest.command("contacts")
@_files
@encoding_option
def ingest_contacts(files: Sequence[Path], encoding: str | None) -> None:
    """Load the portal's telephone numbers: a CSV or xlsx file, one row an MPID."""
    _load_each(files, ReadOptions(encoding), _contacts)


@ingest.command("gas")
@_files
@encoding_option
@_month_first
def ingest_gas(files: Sequence[Path], encoding: str | None, month_first: bool) -> None:
    """Load gas supply points, or their asset history: a CSV or xlsx file that has MPRN."""
    _load_each(files, ReadOptions(encoding, month_first), _table(gas.ingest))


@ingest.command("ireland")
@_files
@encoding_option
@_month_first
def ingest_ireland(files: Sequence[Path], encoding: str | None, month_first: bool) -> None:
    """Load Irish meter points, suppliers, units, wholesale registrations, EAI codes or readings."""
    _load_each(files, ReadOptions(encoding, month_first), _table(ireland.ingest))


@ingest.command()
def status() -> None:
    """Show each distributor's last ERDS file, and any that are held, quarantined or unfinished."""
    app = open_app()
    files = erds.status(app)
    output.table(
        ("SENDER", "NUMBER", "KIND", "STATE", "RECEIVED", "FILE"),
        (
            (f.sender, f.number, f.kind, f.state, output.moment(f.received_at), f.name)
            for f in files
        ),
    )
    for file in files:
        if file.doubt:
            output.notice(f"{file.title} is quarantined: {file.doubt}. {how_to_decide(file)}")
    follows_last = {(f.sender, f.number + (f.state is FileState.APPLIED)) for f in files}
    for sender, number in sorted(erds.next_numbers(app).items() - follows_last):
        output.notice(_next_is(sender, number))
    if waiting := unindexed_postcodes(app):
        output.notice(
            f"Not yet in the word index: {counted(waiting, 'postcode')}. Searches without a "
            "postcode are slower meanwhile. A load of points ends by indexing them, unless they "
            "have thousands of points each"
        )


@ingest.command()
@_sender
@_number
def release(sender: str, number: int) -> None:
    """Apply a quarantined ERDS file. Its sender's numbering goes on from it."""
    with _loading() as (app, print_summaries), reporting() as reporter:
        print_summaries(
            reporter, map(_erds_summary, erds_decisions.release(app, sender, number, reporter))
        )


@ingest.command()
@_sender
@_number
def drop(sender: str, number: int) -> None:
    """Reject a quarantined or held ERDS file, and free its number."""
    with reporting() as reporter:
        dropped = erds_decisions.drop(open_app(), sender, number, reporter)
    output.result(_erds_summary(dropped).line)


@ingest.command("set-next")
@_sender
@_number
def set_next(sender: str, number: int) -> None:
    """Set the number of a distributor's next ERDS file. Held files before it are given up."""
    with _loading() as (app, print_summaries), reporting() as reporter:
        print_summaries(
            reporter, map(_erds_summary, erds_decisions.set_next(app, sender, number, reporter))
        )
        reporter.clear()
        output.result(_next_is(sender, erds.next_numbers(app)[sender]))


def _next_is(sender: str, number: int) -> str:
    return f"{sender}'s next file is {number}"


@contextmanager
def _loading() -> Iterator[tuple[AppContext, _PrintSummaries]]:
    """Yield the context and a printer of summaries. Exit with 1 afterwards if any is incomplete."""
    app, is_complete = open_app(), dict[object, bool]()

    def print_summaries(reporter: ConsoleReporter, summaries: Iterable[Summary]) -> None:
        for summary in summaries:
            reporter.clear()
            (output.notice if summary.is_notice else output.result)(summary.line)
            is_complete[summary.subject] = summary.is_complete

    with fewer_collections():
        yield app, print_summaries
    if not all(is_complete.values()):
        click.get_current_context().exit(1)


def _load_each(files: Sequence[Path], saved_as: ReadOptions, load: Load) -> None:
    """Load the files in turn. A refused file does not stop the others."""
    is_any_refused = False
    with _loading() as (app, print_summaries):
        for path in files:
            try:
                with (
                    reporting() as reporter,
                    copy_of(path, app.settings, saved_as=saved_as) as copy,
                ):
                    print_summaries(reporter, load(app, copy, reporter))
            except BadFile as refusal:
                output.print_error(refusal)
                is_any_refused = True
    if is_any_refused:
        click.get_current_context().exit(1)


def _erds(app: AppContext, copy: PrivateCopy, reporter: Reporter) -> Iterator[Summary]:
    return map(_erds_summary, erds.ingest(app, copy, reporter))


def _erds_summary(file_and_outcome: erds.Outcome) -> Summary:
    file, outcome = file_and_outcome
    line, subject = f"{file.name}: {outcome.describe(file)}", (file.sender, file.number)
    if isinstance(outcome, Applied):
        return Summary(subject, line, not outcome.counts.skipped)
    if outcome is REPEATED:
        return Summary(object(), line, True, is_notice=True)
    if outcome.result is UploadResult.HELD and file.doubt:
        line = f"{line}. {how_to_decide(file)}"
    return Summary(subject, line, outcome.result is not UploadResult.HELD, is_notice=True)


def _css(app: AppContext, copy: PrivateCopy, reporter: Reporter) -> Iterator[Summary]:
    counts = css.ingest(app, copy, reporter)
    others = f"{counts.repeated:,} repeated, {counts.refused:,} refused"
    line = f"{copy.name}: {counted(counts.stored, 'message')} stored, {others}"
    yield Summary(object(), line, not counts.refused)


def _csv(app: AppContext, copy: PrivateCopy, reporter: Reporter) -> Iterator[Summary]:
    counts = spreadsheets.ingest(app, copy, reporter)
    line = f"{copy.name}: {counts}, {counted(counts.skipped, 'row')} skipped"
    yield Summary(object(), line, not counts.skipped)


def _table(ingest_table: Callable[[AppContext, PrivateCopy, Reporter], LoadResult]) -> Load:
    """Adapt a loader of spreadsheets to a `Load`."""

    def load(app: AppContext, copy: PrivateCopy, reporter: Reporter) -> Iterator[Summary]:
        counts = ingest_table(app, copy, reporter)
        yield Summary(object(), f"{copy.name}: {counts}", not counts.skipped)

    return load


def _contacts(app: AppContext, copy: PrivateCopy, reporter: Reporter) -> Iterator[Summary]:
    numbers, participants, skipped = phone_numbers.ingest(app, copy, reporter)
    stored = f"{counted(numbers, 'number')} of {counted(participants, 'participant')}"
    yield Summary(
        object(), f"{copy.name}: {stored}, {counted(skipped, 'row')} skipped", not skipped
    )
