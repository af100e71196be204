"""Taking in ERDS files, in each sender's sequence."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

from ees_soap.market import erds_format
from ees_soap.market.envelope import Header
from ees_soap.market.erds_sequence import ErdsFile, FileState, Verdict, judge
from ees_soap.market.problems import BadLine
from ees_soap.services.core.files import PrivateCopy, private_copy
from ees_soap.services.core.register import Register
from ees_soap.services.feeds.erds_points import Applied, apply_points, records_of
from ees_soap.services.feeds.point_loads import sole_loader
from ees_soap.services.feeds.reporting import Reporter
from persistence import erds_files


@dataclass(frozen=True, slots=True)
class Repeated:
    pass


@dataclass(frozen=True, slots=True)
class Held:
    missing_number: int


@dataclass(frozen=True, slots=True)
class Superseded:
    by_number: int


Outcome: TypeAlias = tuple[ErdsFile, Applied | Repeated | Held | Superseded]

_REFUSALS = {
    Verdict.NUMBER_REUSED: "{sender} has already sent a file {number}, with other content",
    Verdict.TOO_OLD: "file {number} is too old: {sender}'s file {last} has been applied",
    Verdict.FULL_EXTRACT_NEEDED: (
        "{sender}'s first file must be a full extract, and this is an incremental file"
    ),
}


def ingest(register: Register, copy: PrivateCopy, reporter: Reporter) -> Iterator[Outcome]:
    """What became of this file, and of each held file that it overtook or let through.

    Raises `BadLine` if the file is refused, and then nothing has changed.
    """
    reporter.progress(copy.name, 0)
    header, file = _checked(register, copy)
    with sole_loader(register, reporter) as register:
        with register.database.snapshot() as db:
            before = erds_files.numbered(db, file.sender, file.number)
            last = erds_files.last_applied(db, file.sender)
        match verdict := judge(file, same_number=before, last_applied=last):
            case Verdict.APPLY:
                yield from _apply(register, before or file, copy, reporter)
            case Verdict.HOLD:
                yield file, _hold(register, file, copy, is_kept=before is not None)
            case Verdict.REPEAT:
                yield file, Repeated()
            case _:
                cause = _REFUSALS[verdict].format(sender=file.sender, number=file.number, last=last)
                raise BadLine(header.line, cause)
        # After a repeat too, which is how a load that was stopped among held files goes on.
        yield from _release_held(register, file.sender, reporter)


def status(register: Register) -> list[ErdsFile]:
    """Each sender's last applied file, and those that are held or unfinished."""
    with register.database.scan() as db:
        return erds_files.worth_noting(db)


def _checked(register: Register, copy: PrivateCopy) -> tuple[Header, ErdsFile]:
    envelope = erds_format.check_file(records_of(copy))
    header = envelope.header
    if header.is_test and register.settings.production:
        raise BadLine(header.line, "this is a test file (TR01), and EES_PRODUCTION is set")
    return header, ErdsFile(
        sender=header.sender,
        number=header.number,
        is_full=header.flow == erds_format.FULL_EXTRACT,
        digest=envelope.digest,
        name=copy.name,
        state=FileState.UNFINISHED,
        received_at=register.clock.now(),
    )


def _apply(
    register: Register, file: ErdsFile, copy: PrivateCopy, reporter: Reporter
) -> list[Outcome]:
    with register.database.transaction() as db:
        erds_files.record(db, file)
    applied = apply_points(register, file, copy, reporter)
    with register.database.transaction() as db:
        overtaken = erds_files.mark_applied(db, file)
    return [(file, applied), *((each, Superseded(file.number)) for each in overtaken)]


def _hold(register: Register, file: ErdsFile, copy: PrivateCopy, *, is_kept: bool) -> Held:
    database = register.database
    if not is_kept:
        with database.transaction() as db:
            erds_files.drop_parts(db, file)
        for position, block in enumerate(copy.blocks()):
            with database.transaction() as db:
                erds_files.keep_part(db, file, position, block)
        with database.transaction() as db:
            erds_files.record(db, replace(file, state=FileState.HELD))
    with database.snapshot() as db:
        return Held((erds_files.last_applied(db, file.sender) or 0) + 1)


def _release_held(register: Register, sender: str, reporter: Reporter) -> Iterator[Outcome]:
    while file := _next_held(register, sender):
        with private_copy(file.name, _held_content(register, file), register.settings) as copy:
            yield from _apply(register, file, copy, reporter)


def _next_held(register: Register, sender: str) -> ErdsFile | None:
    with register.database.snapshot() as db:
        file = erds_files.numbered(db, sender, (erds_files.last_applied(db, sender) or 0) + 1)
    return file if file and file.state is FileState.HELD else None


def _held_content(register: Register, file: ErdsFile) -> Iterator[bytes]:
    with register.database.scan() as db:
        yield from erds_files.parts_of(db, file)
