"""Loading Elexon's files of Industry Standing Data and Market Domain Data.

Each kind of file is recognised by its header.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

from ees_soap.domain.base.errors import BadLine, Problem
from ees_soap.domain.base.text import counted
from ees_soap.domain.feeds.last_deliveries import Feed
from ees_soap.domain.files.cells import Column
from ees_soap.domain.files.headers import ParsedRow
from ees_soap.domain.switching.kinds import COMPANY, DIP_ID, PARTICIPANT, REFERENCE, ROLE
from ees_soap.domain.switching.records import Change
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds import last_deliveries
from ees_soap.services.feeds.progress import Reporter
from ees_soap.services.files.private_copies import BadFile, PrivateCopy, too_large
from ees_soap.services.files.tables import NoHeader, Table, find_table
from ees_soap.services.switching import domain_data, standing_data
from ees_soap.services.switching.changes import editing
from ees_soap.services.switching.layouts import ROLE_FROM, Layout, Row

MOST_ROWS, LARGEST_FILE = 20_000, 16 << 20

_LAYOUTS: tuple[type[Layout], ...] = (*standing_data.LAYOUTS, *domain_data.LAYOUTS)


@dataclass(slots=True)
class LoadCounts:
    """What became of the rows of one of Elexon's files."""

    rows: int = 0
    changed: int = 0
    other_roles: int = 0
    skipped: int = 0
    named: int = 0
    """The participants that a file of roles named or renamed."""

    def __str__(self) -> str:
        unchanged = self.rows - self.changed - self.other_roles - self.skipped
        others = f"{self.other_roles:,} of roles outside switching, " * bool(self.other_roles)
        loaded = f"{self.changed:,} new or changed, {unchanged:,} unchanged"
        named = f"; {counted(self.named, 'participant')} named" * bool(self.named)
        return f"{counted(self.rows, 'row')}: {loaded}, {others}{self.skipped:,} skipped{named}"


def ingest(app: AppContext, copy: PrivateCopy, reporter: Reporter, *, by: str) -> LoadCounts:
    """Load one of Elexon's files. A bad row is reported and skipped, with the rest of its group."""
    if copy.size > LARGEST_FILE:
        raise BadFile(copy.name, too_large(LARGEST_FILE))
    layout_type, table = _recognise(copy)
    groups, counts, loaded = _groups_of(table, layout_type), LoadCounts(), list[Row]()
    with editing(app, by=by) as data:
        layout = layout_type(data, app.clock.today())
        for group in groups:
            counts.rows, steps = counts.rows + len(group), len(data.steps)
            try:
                with data.step():
                    layout.load(rows := [partial(_cell, row.checked()) for row in group])
            except Problem as problem:
                counts.skipped += len(group)
                for row in group:
                    reporter.fault(copy.name, BadLine(row.line, f"skipped: {problem}"))
            else:
                loaded += rows
                counts.other_roles += sum(map(layout.is_outside_switching, rows))
                counts.changed += len(rows) * (len(data.steps) > steps)
        steps = len(data.steps)
        layout.name_participants(loaded)
        counts.named = len(data.steps) - steps
    for notice in _notices(chain.from_iterable(data.steps)):
        reporter.notice(f"{copy.name}: {notice}")
    last_deliveries.record(app, Feed.PARTICIPANTS, copy.name)
    return counts


def _notices(changes: Iterable[Change]) -> Iterable[str]:
    """Describe the changes that the Code Manager may not expect of a load."""
    for change in changes:
        record, before, _ = change
        if record.kind not in (PARTICIPANT, COMPANY, ROLE, REFERENCE, DIP_ID):
            yield f"with its role, {change.action} {record}"
        elif record.kind is ROLE and before and before.details != record.details:
            yield str(change)


def _cell(values: Mapping[str, str], column: Column) -> str:
    return values.get(column.name, "")


def _recognise(copy: PrivateCopy) -> tuple[type[Layout], Table]:
    """Return a file's layout and its table, or raise `BadLine` if no layout fits."""
    layouts = {key: each for each in _LAYOUTS for key in (each.columns[0], *each.marks)}
    known = [column for layout in _LAYOUTS for column in layout.columns + layout.optional]
    try:
        table = find_table(copy, list(layouts), known)
    except NoHeader:
        what = "a file of Industry Standing Data or Market Domain Data that is read here"
        headings = ", ".join(layout.columns[0].name for layout in _LAYOUTS)
        raise BadLine(1, f"this is not {what}. Those have one of {headings}") from None
    return layouts[table.key], table


def _groups_of(table: Table, layout: type[Layout]) -> list[list[ParsedRow]]:
    """Return a file's rows in groups, each of which is loaded as one editing step.

    The rows of roles are in order of their first days.
    """
    table.header.require(layout.columns)
    rows = list(islice(table.rows(layout.columns + layout.optional), MOST_ROWS + 1))
    if len(rows) > MOST_ROWS:
        raise BadLine(rows[-1].line, f"the file has more than {MOST_ROWS:,} rows")
    groups: dict[object, list[ParsedRow]] = {}
    for row in sorted(rows, key=lambda row: _cell(row.values, ROLE_FROM)):
        shared = tuple(_cell(row.values, column) for column in layout.grouped_by)
        groups.setdefault(shared if any(shared) else row.line, []).append(row)
    return list(groups.values())
