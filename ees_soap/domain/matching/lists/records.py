"""A list of addresses to match: its rows, the result of each, and the columns that they add."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from ees_soap.domain.base.text import plain_name
from ees_soap.domain.files.sheets import Row

KEPT_FOR = timedelta(days=7)
"""How long the portal keeps a list, from its upload."""
ROWS_A_BATCH = 250
"""The most rows that are matched in one snapshot, and then counted and audited together."""
RESULT_HEADINGS = (
    *("Match quality", "Matched MPANs", "Matched MPRNs", "Matched address", "Match score"),
    *("Possible matches", "Match note"),
)
"""The headings of the columns that are added after a list's own."""

_PLAIN_RESULT_HEADINGS = frozenset(map(plain_name, RESULT_HEADINGS))


class Outcome(StrEnum):
    """What became of one row."""

    CERTAIN = "Certain"
    POSSIBLE = "Possible"
    NO_MATCH = "No match"
    UNREADABLE = "Unreadable"
    NOT_TRIED = "Not tried"
    """The list stopped before this row, or its search ran out of time."""


COUNTED = Outcome.CERTAIN, Outcome.POSSIBLE, Outcome.NO_MATCH
"""The outcomes of the rows that were searched for, and so count toward a limit."""


class ListRow(NamedTuple):
    """One row of a list: its own cells, and the address that they give."""

    cells: list[str]
    address: str = ""
    postcode: str = ""
    uprn: str = ""
    remark: str = ""
    """Why the row has no address or, if it has one, why its UPRN was left out."""

    @property
    def has_address(self) -> bool:
        return bool(self.address or self.uprn)


class RowResult(NamedTuple):
    """The result of one row."""

    outcome: Outcome
    mpans: str = ""
    """The MPANs of a certain match. A guess never goes here, where it could be taken for one."""
    mprns: str = ""
    address: str = ""
    """The address of the best match."""
    score: int | None = None
    possible: str = ""
    """The best few premises of a match that is not certain, each with its points."""
    note: str = ""
    shown: Sequence[str] = ()
    """Every MPAN and MPRN that the other members give, for the audit."""

    @property
    def cells(self) -> Row:
        """The values under `RESULT_HEADINGS`."""
        found = self.mpans, self.mprns, self.address, self.score
        return self.outcome.value, *found, self.possible, self.note

    @property
    def is_counted(self) -> bool:
        return self.outcome in COUNTED


class ListLayout(NamedTuple):
    """The columns of a list, and its size."""

    headings: list[str]
    """The headings of the list's own columns, without any that an earlier match added."""
    matched_on: list[str]
    """The headings of the columns that give the address."""
    rows: int
    addresses: int
    """The number of rows that have an address."""
    notices: list[str]
    """What the person should know about how the file was read."""

    @property
    def all_headings(self) -> list[str]:
        return [*self.headings, *RESULT_HEADINGS]

    def with_result(self, row: ListRow, result: RowResult) -> Row:
        """Return a row's own cells, followed by its result's."""
        padding = [""] * (len(self.headings) - len(row.cells))
        return [*row.cells, *padding, *result.cells]


@dataclass(frozen=True, slots=True, kw_only=True)
class StoredList:
    """A list that was uploaded to the portal, and how far its matching has got."""

    id: int
    organisation_id: int
    user_id: int
    username: str
    name: str
    """The name of the file."""
    created_at: datetime
    for_switching: bool
    layout: ListLayout
    rows_done: int
    counts: Mapping[str, int]
    """The number of the rows so far that had each outcome."""
    stopped_by: str | None
    """Why the matching stopped before the last row, if it did."""

    @property
    def is_finished(self) -> bool:
        return self.rows_done == self.layout.rows

    @property
    def is_running(self) -> bool:
        return not (self.is_finished or self.stopped_by)

    @property
    def expires_at(self) -> datetime:
        return self.created_at + KEPT_FOR

    @property
    def totals(self) -> dict[Outcome, int]:
        """The count of each outcome, in which a stopped list's other rows are not tried."""
        counts = Counter(self.counts)
        counts[Outcome.NOT_TRIED] += self.layout.rows - self.rows_done if self.stopped_by else 0
        return totals_of(counts)


def totals_of(counts: Mapping[str, int]) -> dict[Outcome, int]:
    """Return the count of each outcome in order, without Not tried unless there are any."""
    totals = {each: counts.get(each, 0) for each in Outcome}
    return {each: n for each, n in totals.items() if n or each is not Outcome.NOT_TRIED}


def points_shown(results: Iterable[RowResult]) -> list[str]:
    """Return the MPANs and MPRNs that these results give, without repeats."""
    return list(dict.fromkeys(key for result in results for key in result.shown))


def is_result_heading(heading: str) -> bool:
    return plain_name(heading) in _PLAIN_RESULT_HEADINGS
