"""Query forms that force the planner to use an index.

A prepared statement keeps its plan. If that was made while a table was nearly empty, an ordinary
join might go on scanning the table after it has grown.
"""

from typing import Any

from sqlalchemy import (
    ColumnElement,
    CompoundSelect,
    Join,
    ScalarSelect,
    Select,
    and_,
    literal_column,
    select,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler


def first_value(value: ColumnElement[Any], *conditions: ColumnElement[bool]) -> ScalarSelect[Any]:
    """Return a subquery for `value` in the first row that meets the conditions.

    Use it instead of a join or EXISTS, either of which may be planned as a table scan.
    """
    return select(value).where(*conditions).limit(literal_column("1")).scalar_subquery()


class _IndexJoin(Join):
    """A join that compiles to a nested loop over its left side."""

    inherit_cache = True


@compiles(_IndexJoin)
def _compile_index_join(join: _IndexJoin, compiler: SQLCompiler, **options: Any) -> str:
    assert join.onclause is not None
    keys, table = (compiler.process(each, asfrom=True) for each in (join.left, join.right))
    condition = compiler.process(join.onclause)
    if compiler.dialect.name == "sqlite":
        return f"{keys} CROSS JOIN {table} ON {condition}"
    # OFFSET 0 keeps the planner from merging the subquery into a join of its own choice.
    rows = f"SELECT * FROM {table} WHERE {condition} OFFSET 0"
    return f"{keys}, LATERAL ({rows}) AS {compiler.process(join.right, ashint=True)}"


def index_join(
    keys: Select[*tuple[Any, ...]] | CompoundSelect[Any],
    column: ColumnElement[str],
    *more: ColumnElement[Any],
) -> Join:
    """Join `keys` to the column's table with one index lookup a key, whatever the statistics.

    Under a LIMIT, only as many keys are read as are needed. If the index has `more` columns, `keys`
    must select a value for each.
    """
    outer = keys.subquery()
    pairs = zip((column, *more), outer.c, strict=True)
    return _IndexJoin(outer, column.table, and_(*(each == key for each, key in pairs)))


def distinct_values(column: ColumnElement[str]) -> Select[Any]:
    """Return a query for a column's distinct values.

    It selects an expression, because a bare column tempts the planner to scan that column's whole
    index to get the values in order.
    """
    return select(column.concat(literal_column("''")).label("value")).distinct()
