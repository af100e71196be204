"""Reading the Data Access Matrix in force, and replacing its columns from a file."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ees_soap.domain.access.roles import ROLES
from ees_soap.domain.base.errors import BadLine, Problem, quoted
from ees_soap.domain.base.text import plain_name
from ees_soap.domain.enquiry.subscriptions import Organisation, Subscription
from ees_soap.domain.files.cells import TRUE, Column, ColumnKind
from ees_soap.domain.files.headers import ParsedRow, TableHeader
from ees_soap.domain.files.read_options import ReadOptions
from ees_soap.services.access.filter import Access
from ees_soap.services.core.context import AppContext
from ees_soap.services.files.private_copies import copy_of
from ees_soap.services.files.tables import find_table
from persistence.access import grants
from persistence.engine.database import Connection

ITEM_COLUMN = "item"
YES, NO = "Y", "N"


def _require_row(rows: Iterable[str], name: str) -> str:
    """Return the matrix row with this name, ignoring case and punctuation, or raise `Problem`."""
    alike = [item for item in rows if plain_name(item) == plain_name(name)]
    if not alike:
        raise Problem(f"{quoted(name)} is not a row of the matrix")
    # Some rows differ only in punctuation, such as mpan_core and mpancore: prefer an exact match.
    spelt = name.lower().replace(" ", "_")
    return spelt if spelt in alike else alike[0]


_ROLE_COLUMNS = [Column(role, ColumnKind.FLAG) for role in ROLES]


class LoadedMatrix(NamedTuple):
    """A summary of what loading a matrix file changed and ignored."""

    roles: list[str]
    """The roles whose columns were replaced."""
    rows_not_given: list[str]
    """The matrix rows that the file lacked, which are now denied to the loaded roles."""
    left_out: str
    """The names of the file's columns and sheets that were ignored, as text for a message."""


def current(app: AppContext) -> dict[str, frozenset[str]]:
    """Return the rows that each role is granted: its loaded column, or else the default one."""
    return app.database.single_read(partial(_columns, app))


def _columns(app: AppContext, db: Connection) -> dict[str, frozenset[str]]:
    loaded = grants.loaded_roles.every(db)
    return {role: loaded.get(role, rows) for role, rows in app.default_matrix.columns.items()}


def access_of(app: AppContext, db: Connection, organisation: Organisation) -> Access:
    """Return what an organisation's portal users may see, which is its role's whole column.

    Templates do not apply, because they narrow only the API.
    """
    return Access.for_organisation(organisation, _columns(app, db)[organisation.role.name])


def access_under(app: AppContext, db: Connection, subscription: Subscription) -> Access:
    """Return what a subscription's keys may see: its role's column, narrowed by its template."""
    organisation, template = subscription.organisation, subscription.template
    template_rows = grants.templates.every(db)[template] if template else None
    rows = _columns(app, db)[organisation.role.name]
    return Access.for_organisation(organisation, rows, template_rows)


def load(app: AppContext, path: Path, saved_as: ReadOptions) -> LoadedMatrix:
    """Replace the matrix columns of the roles in a CSV or xlsx file.

    If any line has an error, the whole file is refused and nothing changes.
    """
    items = app.default_matrix.rows
    first = Column(
        ITEM_COLUMN, ColumnKind.TEXT, convert=partial(_require_row, items), is_required=True
    )
    expected = (first, *_ROLE_COLUMNS)
    with copy_of(path, app.settings, saved_as=saved_as) as copy:
        table = find_table(copy, [first], expected)
        roles = _roles_in(table.header, expected)
        if not (rows := _rows_by_item(table.rows(expected))):
            raise BadLine(table.header.line, "no row follows the header")
    columns = {
        role: [item for item, row in rows.items() if row.values.get(role) == TRUE] for role in roles
    }
    with app.database.transaction() as db:
        for role, granted in columns.items():
            grants.loaded_roles.save(db, role, granted)
            grants.decided_rows.save(db, role, items)
    return LoadedMatrix(
        roles, [item for item in items if item not in rows], table.left_out(expected)
    )


def reset(app: AppContext) -> None:
    """Delete every loaded column, so that the default matrix applies to all roles."""
    with app.database.transaction() as db:
        grants.loaded_roles.clear(db)
        grants.decided_rows.clear(db)


def undecided(app: AppContext) -> dict[str, list[str]]:
    """Return, by role, the rows that are newer than its loaded column and granted by default."""
    default, decided = app.default_matrix, app.database.single_read(grants.decided_rows.every)
    newer = {role: default.columns[role] - rows for role, rows in decided.items()}
    return {role: sorted(rows, key=default.rows.index) for role, rows in newer.items() if rows}


def _roles_in(header: TableHeader, expected: Sequence[Column]) -> list[str]:
    """Return the roles that have columns in the file.

    A heading like a misspelt role is an error, since that role would silently keep its rights.
    """
    for heading in header.reader(expected).unread:
        for role in get_close_matches(heading.lower(), ROLES, n=1, cutoff=0.7):
            raise BadLine(header.line, f"the column {quoted(heading)} is not a role: {role}?")
    if not (roles := header.columns_present(_ROLE_COLUMNS)):
        raise BadLine(header.line, "no column is headed by a role")
    return [column.name for column in roles]


def _rows_by_item(given: Iterable[ParsedRow]) -> dict[str, ParsedRow]:
    """Index the file's rows by item, raising `BadLine` for one that is faulty or repeated."""
    rows: dict[str, ParsedRow] = {}
    for row in given:
        if row.fault:
            raise BadLine(row.line, row.fault)
        if (item := row.values[ITEM_COLUMN]) in rows:
            raise BadLine(row.line, f"{item} was given before, on line {rows[item].line}")
        rows[item] = row
    return rows
