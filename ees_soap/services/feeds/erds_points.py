"""Storing the metering points of an ERDS file that has been checked and is next in sequence.

An interrupted load is simply run again: the points that it stored are skipped as unchanged.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from ees_soap.domain.base.errors import BadLine, quoted
from ees_soap.domain.feeds import erds_format
from ees_soap.domain.feeds.erds_format import SentPoint
from ees_soap.domain.feeds.erds_sequence import ErdsFile
from ees_soap.domain.files.envelope import FlatRecord, header_of
from ees_soap.domain.files.uploads import MOST_FAULTS
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.metering_points import PackedPoint
from ees_soap.domain.points.point_changes import OtherDistributorsPoint
from ees_soap.domain.points.settlement import Migration
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds.erds_outcomes import Applied
from ees_soap.services.feeds.point_loads import PointWriter, writing_points
from ees_soap.services.feeds.progress import Reporter
from ees_soap.services.files.private_copies import PrivateCopy
from persistence.engine.batches import Batches, chunks
from persistence.feeds import erds_files, unread_points
from persistence.points.point_storage import PointSummary

_MPANS_PER_BATCH = 100_000
_MHHS_CODES = {"", *Migration}


def records_of(copy: PrivateCopy) -> Iterator[FlatRecord]:
    return copy.lines(longest=erds_format.LONGEST_RECORD)


def apply_points(app: AppContext, file: ErdsFile, copy: PrivateCopy, reporter: Reporter) -> Applied:
    """Store a file's changed points, and count the stored points that a full extract lacks."""
    database = app.database
    with database.transaction() as db:
        is_first = file.is_full and not erds_files.has_applied_any(db, file.sender)
        tracks_unread = file.has_bad_bytes or unread_points.has_any(db, file.sender)
        if any_could_be_missing := file.is_full and erds_files.holds_any_point(db, file.sender):
            erds_files.start_mpan_list(db)
    with writing_points(app, is_first_extract=is_first) as writer:
        load = _Load(app, file, copy, writer, reporter)
        every = chain.from_iterable(map(load.store, load.chunks()))
        while named := dict(islice(every, _MPANS_PER_BATCH)):
            if any_could_be_missing:
                writer.wait()
                with database.scratch() as db:
                    erds_files.list_mpans(db, list(named))
            if tracks_unread:
                load.note_unread(named)
    if not any_could_be_missing:
        return Applied(writer.counts, 0 if file.is_full else None, load.faults)
    with database.scan() as db:
        return Applied(writer.counts, erds_files.count_unlisted(db, file.sender), load.faults)


def apply_unread_points(
    app: AppContext, file: ErdsFile, copy: PrivateCopy, reporter: Reporter
) -> Applied:
    """Apply only the points that this file skipped for a bad byte, and no later file has sent."""
    with writing_points(app) as writer:
        load = _Load(app, file, copy, writer, reporter)
        for chunk in load.chunks():
            unread = load.unread_among({sent.mpan for sent in chunk if sent.mpan})
            owed = [sent for sent in chunk if unread.get(sent.mpan or "") == file.number]
            load.note_unread(dict(load.store(owed)))
    return Applied(writer.counts, None, load.faults, is_read_again=True)


@dataclass(slots=True)
class _Load:
    """The state of one pass through an ERDS file."""

    app: AppContext
    file: ErdsFile
    copy: PrivateCopy
    writer: PointWriter
    reporter: Reporter
    faults: list[tuple[int, str]] = field(default_factory=list)
    """The line and cause of each skipped point, up to as many as a receipt lists."""
    has_unknown_code: bool = False

    def chunks(self) -> Iterator[Sequence[SentPoint]]:
        header = header_of(records_of(self.copy), self.copy.saved_as)
        points = erds_format.points_in(records_of(self.copy), erds_format.FLOWS[header.flow])
        return chunks(points, SentPoint.weight)

    def store(self, chunk: Sequence[SentPoint]) -> Iterable[tuple[Mpan, bool]]:
        """Store the valid points. Return every MPAN, with whether its records had a bad byte."""
        named = {sent.mpan: sent.has_bad_byte for sent in chunk if sent.mpan}
        holdings = self.writer.holdings(named.keys())
        latest, faults = self._changes_and_faults(chunk, holdings)
        for fault in faults:
            self.reporter.fault(self.copy.name, fault)
        self.faults += [(f.line, f.cause) for f in faults[: MOST_FAULTS - len(self.faults)]]
        changed = list(filter(None, latest.values()))
        self._report_unknown_code(changed)
        self.writer.store(changed, existing=holdings)
        self.writer.counts.unchanged += len(latest) - len(changed)
        self.writer.counts.skipped += len(faults)
        self.reporter.progress(self.copy.name, self.copy.fraction_read)
        return named.items()

    def _report_unknown_code(self, points: Iterable[PackedPoint]) -> None:
        """Report the file's first `mhhs_indicator` that is not one of ours. It is still stored."""
        unknown = (each for each in points if each.mhhs_indicator not in _MHHS_CODES)
        if not self.has_unknown_code and (point := next(unknown, None)):
            self.has_unknown_code = True
            self.reporter.notice(
                f"{self.copy.name}: {point.mpan} has the mhhs_indicator "
                f"{quoted(point.mhhs_indicator)}, which is not L, M or R. "
                "Any such point counts as not migrated"
            )

    def unread_among(self, mpans: Collection[Mpan]) -> dict[Mpan, int]:
        self.writer.wait()
        with self.app.database.scan() as db:
            return unread_points.file_numbers(db, self.file.sender, mpans)

    def note_unread(self, has_bad_byte: Mapping[Mpan, bool]) -> None:
        """Record which of these points a bad byte left unread, replacing earlier files' records."""
        earlier = self.unread_among(has_bad_byte.keys())
        batches = Batches(self.app.database)
        for batch in batches.split(
            m for m, is_bad in has_bad_byte.items() if is_bad or m in earlier
        ):
            with batches.transaction(len(batch)) as db:
                unread_points.remove(db, self.file.sender, batch)
                unread_points.add(db, self.file, [mpan for mpan in batch if has_bad_byte[mpan]])

    def _changes_and_faults(
        self, chunk: Sequence[SentPoint], holdings: Mapping[Mpan, PointSummary]
    ) -> tuple[dict[Mpan, PackedPoint | None], list[BadLine]]:
        """Return each point's last valid version (None if it is unchanged), and the faults."""
        latest: dict[Mpan, PackedPoint | None] = {}
        sender, saved_as, faults = self.file.sender, self.copy.saved_as, []
        for sent in chunk:
            mpan = sent.mpan or ""
            holder, content_hash = holdings.get(mpan, (sender, None))
            if holder != sender:
                faults.append(
                    BadLine(sent.line, f"skipped: {OtherDistributorsPoint(mpan, holder)}")
                )
            elif content_hash == sent.content_hash:
                latest[mpan] = None
            else:
                try:
                    latest[mpan] = sent.read(sender, saved_as)
                except BadLine as bad:
                    faults.append(BadLine(bad.line, f"skipped {mpan or 'a point'}: {bad.cause}"))
        return latest, faults
