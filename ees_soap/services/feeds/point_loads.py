"""What every load of metering points shares."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeVar

from ees_soap.market.metering_points import MeteringPoint
from ees_soap.market.mpans import Mpan
from ees_soap.services.core.register import Register
from ees_soap.services.feeds.reporting import Reporter
from persistence import point_storage
from persistence.batches import Batches

T = TypeVar("T")

_CHUNK_POINTS, _CHUNK_CHARACTERS = 2000, 4_000_000


@dataclass(slots=True)
class PointCounts:
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    skipped: int = 0


@contextmanager
def sole_loader(register: Register, reporter: Reporter) -> Iterator[Register]:
    """Whatever changes points does so alone, so what it has read still holds when it writes."""

    def on_wait() -> None:
        reporter.notice("waiting for another load to finish")

    with register.database.alone("load", on_wait=on_wait) as database:
        yield replace(register, database=database)


def chunks(items: Iterable[T], size_of: Callable[[T], int]) -> Iterator[list[T]]:
    """As many as are worth looking up in one query."""
    chunk, size = [], 0
    for item in items:
        chunk.append(item)
        size += size_of(item)
        if len(chunk) >= _CHUNK_POINTS or size >= _CHUNK_CHARACTERS:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


class PointWriter:
    def __init__(self, register: Register) -> None:
        self._register = register
        self._batches = Batches(register.database)
        self.counts = PointCounts()

    def store(self, points: Sequence[MeteringPoint], *, existing: Collection[Mpan]) -> None:
        """Each point is replaced whole, in one transaction, so no reader sees half of one."""
        for batch in self._batches.of(points):
            replacing = [point.mpan for point in batch if point.mpan in existing]
            now = self._register.clock.now()
            with self._register.database.snapshot() as db:
                write = point_storage.prepare(db, batch, replacing=replacing, now=now)
            with self._batches.transaction(len(batch)) as db:
                write(db)
            self.counts.changed += len(replacing)
            self.counts.added += len(batch) - len(replacing)
