"""Matching a batch of a list's rows, and counting it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.base.errors import OverLimit
from ees_soap.domain.matching.lists.records import ListRow, Outcome, RowResult
from ees_soap.services.core.context import AppContext
from ees_soap.services.matching.lists.results import RowMatcher
from ees_soap.services.matching.lists.terms import ListTerms, Room, RoomTaken
from persistence.dialects.backend import QueryTimeout
from persistence.engine.database import Connection

_SECONDS_A_BATCH = 1.0
_TOO_SLOW = RowResult(Outcome.NOT_TRIED, note="the search took too long. Add a postcode")


def match_batch(
    app: AppContext,
    rows: Sequence[ListRow],
    read_terms: Callable[[Connection], ListTerms],
    *,
    for_switching: bool,
    save: Callable[[Connection, list[RowResult]], None] | None = None,
) -> list[RowResult]:
    """Return the results of the first of these rows, and of as many more as time and limits allow.

    They are counted and audited, in one transaction with whatever `save` writes. Raises `Conflict`
    or `OverLimit` if not even the first row may be matched.
    """
    while True:
        now, results = app.clock.now(), list[RowResult]()
        with app.database.snapshot() as db:
            terms = read_terms(db)
            allowed = list(_within(terms.room(db, uk_date(now)), rows))
        until = app.clock.monotonic() + _SECONDS_A_BATCH
        try:
            with app.database.snapshot() as db:
                matcher = RowMatcher(db, terms, for_switching=for_switching)
                for row in allowed:
                    results.append(matcher.result(row))
                    if app.clock.monotonic() > until:
                        break
        except QueryTimeout:
            results = [*results, _TOO_SLOW][: len(allowed)]
        if not terms.organisation:
            return results
        with suppress(RoomTaken):
            with app.database.transaction() as db:
                if save:
                    save(db, results)
                terms.count_and_audit(db, now, results, for_switching=for_switching)
            return results


def _within(room: Room | None, rows: Sequence[ListRow]) -> Iterator[ListRow]:
    """Yield the rows up to the first address that does not fit. Raise if that is the first row."""
    addresses = 0
    for at, row in enumerate(rows):
        if room and (addresses := addresses + row.has_address) > room.addresses:
            if not at:
                raise OverLimit(f"{room.limit} was reached")
            return
        yield row
