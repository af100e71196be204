"""Pacing a load, so that enquiries are not kept waiting by it."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from persistence.database import Connection, Database

T = TypeVar("T")

_SMALLEST, _FIRST, _LARGEST = 5, 50, 2000


class Batches:
    """Sizes each batch by how long the last one took, which depends on the data and the disk."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._size = _FIRST
        self._resting_until = 0.0

    def of(self, items: Iterable[T]) -> Iterator[list[T]]:
        remaining = iter(items)
        while batch := list(islice(remaining, self._size)):
            yield batch

    @contextmanager
    def transaction(self, size: int) -> Iterator[Connection]:
        backend = self._database.backend
        time.sleep(max(0.0, self._resting_until - time.monotonic()))
        with self._database.transaction() as db:
            began = time.monotonic()
            yield db
            worked = time.monotonic() - began
        if backend.has_one_writer:
            # Waiting writers poll and do not queue, so the lock must stay free for as long again.
            self._resting_until = 2 * time.monotonic() - began
        fitting = size * backend.batch_seconds / max(worked, 1e-6)
        self._size = int(max(_SMALLEST, min(fitting, 2 * self._size, _LARGEST)))
