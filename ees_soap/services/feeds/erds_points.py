"""Applying the metering points of an ERDS file that has been checked and is next in turn.

A load that was stopped is simply run again: the points that it stored are found unchanged.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from ees_soap.market import erds_format
from ees_soap.market.envelope import Record
from ees_soap.market.erds_format import SentPoint
from ees_soap.market.erds_sequence import ErdsFile
from ees_soap.market.metering_points import PackedPoint
from ees_soap.market.mpans import Mpan
from ees_soap.market.point_changes import HeldByAnother
from ees_soap.market.problems import BadLine
from ees_soap.market.uploads import MOST_FAULTS
from ees_soap.services.core.files import PrivateCopy
from ees_soap.services.core.register import Register
from ees_soap.services.feeds.erds_outcomes import Applied
from ees_soap.services.feeds.point_loads import PointWriter, writing_points
from ees_soap.services.feeds.reporting import Reporter
from persistence import erds_files
from persistence.batches import chunks
from persistence.point_storage import Holding

_MPANS_A_NOTE = 100_000


def records_of(copy: PrivateCopy) -> Iterator[Record]:
    return copy.lines(longest=erds_format.LONGEST_RECORD)


def apply_points(
    register: Register, file: ErdsFile, copy: PrivateCopy, reporter: Reporter
) -> Applied:
    database, faults = register.database, list[tuple[int, str]]()
    with database.transaction() as db:
        is_first = not erds_files.has_applied_any(db, file.sender)
        if any_could_be_missing := file.is_full and erds_files.holds_any_point(db, file.sender):
            erds_files.start_naming(db)
    with writing_points(register, is_first_extract=is_first) as writer:
        mpans = _store_each(writer, file.sender, copy, reporter, faults)
        while named := list(islice(mpans, _MPANS_A_NOTE)):
            if any_could_be_missing:
                writer.wait()
                with database.scratch() as db:
                    erds_files.name(db, named)
    if not any_could_be_missing:
        return Applied(writer.counts, 0 if file.is_full else None, faults)
    with database.scan() as db:
        return Applied(writer.counts, erds_files.count_unnamed(db, file.sender), faults)


def _store_each(
    writer: PointWriter,
    sender: str,
    copy: PrivateCopy,
    reporter: Reporter,
    first_faults: list[tuple[int, str]],
) -> Iterator[Mpan]:
    """Gives every MPAN that the file names, as it goes."""
    for chunk in chunks(erds_format.points_in(records_of(copy)), SentPoint.weight):
        mpans = {sent.mpan for sent in chunk if sent.mpan}
        holdings = writer.holdings(mpans)
        latest, faults = _sort_out(chunk, sender, holdings)
        for fault in faults:
            reporter.fault(copy.name, fault)
        first_faults += [(f.line, f.cause) for f in faults[: MOST_FAULTS - len(first_faults)]]
        changed = list(filter(None, latest.values()))
        writer.store(changed, existing=holdings)
        writer.counts.unchanged += len(latest) - len(changed)
        writer.counts.skipped += len(faults)
        reporter.progress(copy.name, copy.fraction_read)
        yield from mpans


def _sort_out(
    chunk: Sequence[SentPoint], sender: str, holdings: Mapping[Mpan, Holding]
) -> tuple[dict[Mpan, PackedPoint | None], list[BadLine]]:
    """The last good version of each point, or None if it is the one stored; and the faults."""
    latest: dict[Mpan, PackedPoint | None] = {}
    faults = []
    for sent in chunk:
        mpan = sent.mpan or ""
        holder, content_hash = holdings.get(mpan, (sender, None))
        if holder != sender:
            faults.append(BadLine(sent.line, f"skipped: {HeldByAnother(mpan, holder)}"))
        elif content_hash == sent.content_hash:
            latest[mpan] = None
        else:
            try:
                latest[mpan] = sent.read(sender)
            except BadLine as bad:
                faults.append(BadLine(bad.line, f"skipped {mpan or 'a point'}: {bad.cause}"))
    return latest, faults
