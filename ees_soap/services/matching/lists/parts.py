"""An uploaded list as it is stored: in compressed parts, each of one batch of rows."""

import zlib
from collections.abc import Iterable
from itertools import islice

import orjson

from ees_soap.domain.matching.lists.records import (
    ROWS_A_BATCH,
    ListLayout,
    ListRow,
    Outcome,
    RowResult,
)
from ees_soap.services.files.private_copies import PrivateCopy
from ees_soap.services.matching.lists.files import ListFile

MOST_ROWS, LARGEST_FILE = 50_000, 10 << 20
"""The limits on a list that is uploaded."""


def read_upload(copy: PrivateCopy) -> tuple[ListLayout, list[bytes]]:
    """Return an uploaded list's layout and its parts. This runs in the reader's own process."""
    file = ListFile(copy, most_rows=MOST_ROWS)
    rows = file.rows()
    return file.layout, list(map(pack, iter(lambda: list(islice(rows, ROWS_A_BATCH)), [])))


def pack(records: Iterable[ListRow | RowResult]) -> bytes:
    return zlib.compress(orjson.dumps(list(map(tuple, records))), 1)


def rows_in(packed: bytes) -> list[ListRow]:
    return list(map(ListRow._make, orjson.loads(zlib.decompress(packed))))


def results_in(packed: bytes | None) -> list[RowResult]:
    records = orjson.loads(zlib.decompress(packed)) if packed else ()
    return [RowResult(Outcome(outcome), *rest) for outcome, *rest in records]
