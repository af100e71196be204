"""Reading one page of a list, without loading the rest of it."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, TypeVar

from sqlalchemy import Connection, RowMapping, Select

T = TypeVar("T")

_LARGEST_FIRST_BLOCK = 1000


def page_of(
    db: Connection,
    query: Select[*tuple[Any, ...]],
    part: slice,
    read: Callable[[RowMapping], T],
    *,
    keep: Callable[[T], bool] | None = None,
) -> list[T]:
    """Return the rows of an ordered query that are at the positions `part`, converted by `read`.

    `keep` is a condition that SQL cannot express. Only the rows that pass it have a position, and
    reading stops when the page is full. It takes several statements, so use a snapshot.
    """
    if keep is None:
        return list(map(read, db.execute(query.slice(part.start, part.stop)).mappings()))
    rows = _in_blocks(db, query, min(part.stop, _LARGEST_FIRST_BLOCK))
    return list(islice(filter(keep, map(read, rows)), part.start, part.stop))


def _in_blocks(db: Connection, query: Select[*tuple[Any, ...]], size: int) -> Iterator[RowMapping]:
    """Yield a query's rows. Each block is twice the last, so that the offsets cost little."""
    start = 0
    while True:
        block = db.execute(query.slice(start, start + size)).mappings().all()
        yield from block
        if len(block) < size:
            return
        start, size = start + size, 2 * size
