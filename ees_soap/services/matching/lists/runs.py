"""Matching a list in this process, with no worker, as `ees match` does."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from ees_soap.domain.base.errors import Conflict, OverLimit
from ees_soap.domain.files.read_options import ReadOptions
from ees_soap.domain.files.sheets import Row, Sheet
from ees_soap.domain.matching.lists.records import ROWS_A_BATCH, ListRow, Outcome, RowResult
from ees_soap.services.access import organisations
from ees_soap.services.core.context import UNAVAILABLE, AppContext
from ees_soap.services.files.private_copies import copy_of
from ees_soap.services.matching.lists.batches import match_batch
from ees_soap.services.matching.lists.files import ListFile
from ees_soap.services.matching.lists.terms import ListTerms
from persistence.engine.database import Connection

MOST_ROWS, LARGEST_FILE = 1_000_000, 512 << 20


class ListRun:
    """One matching of a list, which happens as its sheet's rows are read."""

    def __init__(
        self, app: AppContext, file: ListFile, organisation: str | None, for_switching: bool
    ) -> None:
        self._app, self._file = app, file
        self._organisation, self._for_switching = organisation, for_switching
        self.layout, self.counts = file.layout, Counter[str]()
        self.stopped_by: str | None = None
        """Once this is set, the remaining rows are returned as not tried, with it as the reason."""
        with app.database.snapshot() as db:
            terms = self._terms(db)
            terms.require_purpose(for_switching=for_switching)
            terms.require_room(db, app.clock.today(), self.layout.addresses)

    def sheet(self, on_progress: Callable[[float], None]) -> Sheet:
        """Return the list with its results. `on_progress` is given the fraction that is done."""
        return Sheet(self.layout.all_headings, self._rows(on_progress), lambda: self.layout.rows)

    def _rows(self, on_progress: Callable[[float], None]) -> Iterator[Row]:
        rows, batch = self._file.rows(), list[ListRow]()
        while batch := batch + list(islice(rows, ROWS_A_BATCH - len(batch))):
            results = self._results(batch)
            self.counts.update(each.outcome for each in results)
            on_progress(self.counts.total() / self.layout.rows)
            yield from map(self.layout.with_result, batch, results)
            batch = batch[len(results) :]

    def _results(self, rows: list[ListRow]) -> list[RowResult]:
        if not self.stopped_by:
            try:
                return match_batch(self._app, rows, self._terms, for_switching=self._for_switching)
            except (Conflict, OverLimit, *UNAVAILABLE) as problem:
                self.stopped_by = str(problem)  # Raising would lose the rows that were counted.
        return [RowResult(Outcome.NOT_TRIED, note=self.stopped_by)] * len(rows)

    def _terms(self, db: Connection) -> ListTerms:
        if self._organisation is None:
            return ListTerms.of_operator(self._app)
        return ListTerms.of(self._app, db, organisations.require(db, self._organisation))


@contextmanager
def open_list(
    app: AppContext,
    path: Path,
    saved_as: ReadOptions,
    *,
    organisation: str | None,
    for_switching: bool,
) -> Iterator[ListRun]:
    """Yield a run of the list in a file, as the named organisation or else as the operator.

    A bad file, or a list that a limit has no room for, raises before anything is counted.
    """
    with copy_of(path, app.settings, largest=LARGEST_FILE, saved_as=saved_as) as copy:
        yield ListRun(app, ListFile(copy, most_rows=MOST_ROWS), organisation, for_switching)
