"""Taking in ERDS files, in each sender's sequence."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeAlias

from ees_soap.market import erds_format
from ees_soap.market.envelope import Header
from ees_soap.market.erds_sequence import ErdsFile, FileState, Verdict, judge
from ees_soap.market.problems import BadLine
from ees_soap.market.uploads import Upload
from ees_soap.services.core.alerts import tell_operator
from ees_soap.services.core.files import PrivateCopy, private_copy
from ees_soap.services.core.register import Register
from ees_soap.services.feeds import erds_outcomes
from ees_soap.services.feeds.erds_outcomes import acknowledge
from ees_soap.services.feeds.erds_points import apply_points, records_of
from ees_soap.services.feeds.point_loads import sole_loader
from ees_soap.services.feeds.reporting import Reporter
from persistence import erds_files

Outcome: TypeAlias = tuple[ErdsFile, erds_outcomes.Outcome]

_REFUSALS = {
    Verdict.NUMBER_REUSED: "{sender} has already sent a file {number}, with other content",
    Verdict.TOO_OLD: "file {number} is too old: {sender}'s next is {next}",
    Verdict.FULL_EXTRACT_NEEDED: (
        "{sender}'s first file must be a full extract, and this is an incremental file"
    ),
}


def ingest(
    register: Register, copy: PrivateCopy, reporter: Reporter, upload: Upload | None = None
) -> Iterator[Outcome]:
    """What became of this file, and of each held file that it overtook or let through.

    Raises `BadLine` if the file is refused, and then nothing has changed.
    """
    reporter.progress(copy.name, 0)
    header, file = _checked(register, copy, upload)
    with sole_loader(register, reporter) as register:
        with register.database.snapshot() as db:
            before = erds_files.numbered(db, file.sender, file.number)
            awaited = erds_files.awaited(db, file.sender)
        match verdict := judge(file, same_number=before, awaited=awaited):
            case Verdict.APPLY:
                resumed = before and replace(before, upload=file.upload or before.upload)
                yield from _apply(register, resumed or file, copy, reporter)
            case Verdict.HOLD if awaited is not None:
                if before is None:
                    _hold(register, file, copy, awaited)
                is_repeat = bool(upload and before and before.upload != file.upload)
                held = erds_outcomes.held(missing_number=awaited, is_repeat=is_repeat)
                yield _answered(register, file, held)
            case Verdict.REPEAT:
                yield _answered(register, file, erds_outcomes.REPEATED)
            case _:
                cause = _REFUSALS[verdict].format(
                    sender=file.sender, number=file.number, next=awaited
                )
                raise BadLine(header.line, cause)
        # After a repeat too, which is how a load that was stopped among held files goes on.
        yield from _release_held(register, file.sender, reporter)


def status(register: Register) -> list[ErdsFile]:
    """Each sender's last applied file, and those that are held or unfinished."""
    with register.database.scan() as db:
        return erds_files.worth_noting(db)


def _checked(
    register: Register, copy: PrivateCopy, upload: Upload | None
) -> tuple[Header, ErdsFile]:
    envelope = erds_format.check_file(records_of(copy))
    header = envelope.header
    header.require_fit_for(production=register.settings.production)
    return header, ErdsFile(
        sender=header.sender,
        number=header.number,
        is_full=header.flow == erds_format.FULL_EXTRACT,
        digest=envelope.digest,
        name=copy.name,
        state=FileState.UNFINISHED,
        received_at=upload.arrived_at if upload else register.clock.now(),
        is_test=header.is_test,
        upload=upload.path if upload else None,
    )


def _answered(register: Register, file: ErdsFile, outcome: erds_outcomes.Outcome) -> Outcome:
    if file.upload:
        with register.database.transaction() as db:
            acknowledge(db, file, outcome, register.clock.now())
    return file, outcome


def _apply(
    register: Register, file: ErdsFile, copy: PrivateCopy, reporter: Reporter
) -> list[Outcome]:
    with register.database.transaction() as db:
        erds_files.record(db, file)
    applied = apply_points(register, file, copy, reporter)
    with register.database.transaction() as db:
        superseded = erds_outcomes.superseded(by_number=file.number)
        outcomes: list[Outcome] = [(file, applied)]
        now = register.clock.now()
        outcomes += ((each, superseded) for each in erds_files.mark_applied(db, file, now))
        for each, outcome in outcomes:
            acknowledge(db, each, outcome, now)
    return outcomes


def _hold(register: Register, file: ErdsFile, copy: PrivateCopy, awaited: int) -> None:
    """A part a transaction, to keep each short. The file counts as held only once it is whole."""
    with register.database.transaction() as db:
        erds_files.drop_parts(db, file)
    for position, block in enumerate(copy.blocks()):
        with register.database.transaction() as db:
            erds_files.keep_part(db, file, position, block)
    with register.database.transaction() as db:
        erds_files.record(db, replace(file, state=FileState.HELD))
        tell_operator(
            db,
            register.clock.now(),
            f"A gap in the ERDS files of {file.sender}",
            f"File {file.number} has come, and is held: file {awaited} is missing.",
            "Ask the sender's service desk for that file, or for a full extract.",
        )


def _release_held(register: Register, sender: str, reporter: Reporter) -> Iterator[Outcome]:
    while file := _next_held(register, sender):
        with private_copy(file.name, _held_content(register, file), register.settings) as copy:
            yield from _apply(register, file, copy, reporter)


def _next_held(register: Register, sender: str) -> ErdsFile | None:
    with register.database.snapshot() as db:
        awaited = erds_files.awaited(db, sender)
        file = None if awaited is None else erds_files.numbered(db, sender, awaited)
    return file if file and file.state is FileState.HELD else None


def _held_content(register: Register, file: ErdsFile) -> Iterator[bytes]:
    with register.database.scan() as db:
        yield from erds_files.parts_of(db, file)
