"""The Data Access Matrix: a row an item, a column a role."""

from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from ees_soap.market.matrix import ROWS
from ees_soap.market.problems import BadLine, quoted
from ees_soap.market.roles import ROLES
from ees_soap.market.subscriptions import Organisation
from ees_soap.market.text import plain_name
from ees_soap.services.access.filter import Access
from ees_soap.services.core.files import copy_of
from ees_soap.services.core.register import Register
from ees_soap.services.core.tables import Row, Table, read_table
from persistence import grants
from persistence.database import Connection

ITEM_COLUMN = "item"
YES, NO = "Y", "N"

_CELLS = dict.fromkeys(("y", "yes", "true", "1"), True) | dict.fromkeys(
    ("n", "no", "false", "0", ""), False
)


class Loaded(NamedTuple):
    roles: list[str]
    rows_not_given: list[str]
    """They are denied to those roles."""
    other_columns: list[str]


def current(register: Register) -> dict[str, frozenset[str]]:
    return register.database.single_read(columns)


def columns(db: Connection) -> dict[str, frozenset[str]]:
    loaded = grants.loaded_roles.every(db)
    return {name: loaded.get(name, role.default_rows) for name, role in ROLES.items()}


def access_of(db: Connection, organisation: Organisation) -> Access:
    """Its role's whole column. Templates narrow only the API."""
    return Access.of(organisation, columns(db)[organisation.role.name])


def load(register: Register, path: Path) -> Loaded:
    """Replace the columns that the file has. One fault refuses it all."""
    with copy_of(path, register.settings) as copy:
        table = read_table(copy, having=ITEM_COLUMN)
        roles, others = _role_columns(table)
        rows = _rows_by_item(table)
        columns = {
            role: [item for item, row in rows.items() if _grants(row, role)] for role in roles
        }
    with register.database.transaction() as db:
        for role, granted in columns.items():
            grants.loaded_roles.save(db, role, granted)
    return Loaded(roles, [item for item in ROWS if item not in rows], others)


def reset(register: Register) -> None:
    with register.database.transaction() as db:
        grants.loaded_roles.clear(db)


def _role_columns(table: Table) -> tuple[list[str], list[str]]:
    """And the other headings. A misspelt role would keep its old rights, so that is a fault."""
    columns, others = table.columns((ITEM_COLUMN, *ROLES))
    for heading in others:
        for role in get_close_matches(heading.lower(), ROLES, n=1, cutoff=0.7):
            raise BadLine(table.header_line, f"the column {quoted(heading)} is not a role: {role}?")
    if len(columns) == 1:
        raise BadLine(table.header_line, "no column is headed by a role")
    return [name for name in columns if name != ITEM_COLUMN], others


def _rows_by_item(table: Table) -> dict[str, Row]:
    rows: dict[str, Row] = {}
    for row in table.rows():
        if row.fault:
            raise BadLine(row.line, row.fault)
        item = _item_named(row)
        if item in rows:
            raise BadLine(row.line, f"{item} was given before, on line {rows[item].line}")
        rows[item] = row
    if not rows:
        raise BadLine(table.header_line, "no row follows the header")
    return rows


def _item_named(row: Row) -> str:
    name = row.cells.get(ITEM_COLUMN, "")
    alike = [item for item in ROWS if plain_name(item) == plain_name(name)]
    if not alike:
        raise BadLine(row.line, f"{quoted(name)} is not a row of the matrix")
    # Only punctuation tells mpan_core from mpancore, or css_supplier_mpid from css.supplier_mpid.
    spelt = name.lower().replace(" ", "_")
    return spelt if spelt in alike else alike[0]


def _grants(row: Row, role: str) -> bool:
    cell = row.cells.get(plain_name(role), "")
    if cell.lower() not in _CELLS:
        raise BadLine(row.line, f"{quoted(cell)}, under {role}, should be {YES} or {NO}")
    return _CELLS[cell.lower()]
