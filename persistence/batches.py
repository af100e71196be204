"""Pacing a load, so that enquiries are not kept waiting by it, nor the database by Python."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Self, TypeVar

from persistence.database import Connection, Database
from persistence.dialects.backend import Write

T = TypeVar("T")

_SMALLEST, _FIRST, _LARGEST = 5, 50, 2000
_MOST_CHARACTERS = 2_000_000
_TURN_SECONDS = 0.0001


def chunks(
    items: Iterable[T], size_of: Callable[[T], int], most: Callable[[], int] = lambda: _LARGEST
) -> Iterator[list[T]]:
    """As many as are worth one statement, or fewer if their characters would fill memory."""
    chunk, size, room = [], 0, most()
    for item in items:
        chunk.append(item)
        size += size_of(item)
        if len(chunk) >= room or size >= _MOST_CHARACTERS:
            yield chunk
            chunk, size, room = [], 0, most()
    if chunk:
        yield chunk


class Batches:
    """Sizes each batch by how long the last one took, which depends on the data and the disk."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._size = _FIRST
        self._resting_until = 0.0
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._in_hand: Future[None] | None = None

    def __enter__(self) -> Self:
        # The writing thread needs the interpreter for a moment between any two statements, and by
        # default it would wait 5 ms for each turn.
        self._usual_turn = sys.getswitchinterval()
        sys.setswitchinterval(_TURN_SECONDS)
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        sys.setswitchinterval(self._usual_turn)
        self._thread.shutdown()
        if failure is None:
            self.wait()

    def of(
        self, items: Iterable[T], size_of: Callable[[T], int] = lambda _: 0
    ) -> Iterator[list[T]]:
        return chunks(items, size_of, lambda: self._size)

    def write(self, write: Write, size: int) -> None:
        """After the last one. A server does its work while the caller makes the next one ready."""

        def commit() -> None:
            with self.transaction(size) as db:
                write(db)

        self.wait()
        if self._database.backend.is_remote:
            self._in_hand = self._thread.submit(commit)
        else:
            commit()

    def wait(self) -> None:
        """Until every write has been committed. Raises what stopped one."""
        if self._in_hand:
            self._in_hand.result()

    @contextmanager
    def transaction(self, size: int) -> Iterator[Connection]:
        backend = self._database.backend
        time.sleep(max(0.0, self._resting_until - time.monotonic()))
        with self._database.transaction() as db:
            began = time.monotonic()
            yield db
            worked = time.monotonic() - began
            is_in_the_way = backend.keeps_others_waiting(db)
        if is_in_the_way:
            # Waiting writers poll and do not queue, so the lock must stay free for as long again.
            self._resting_until = 2 * time.monotonic() - began
        fitting = size * backend.batch_seconds / max(worked, 1e-6)
        self._size = int(max(_SMALLEST, min(fitting, 2 * self._size, _LARGEST)))
