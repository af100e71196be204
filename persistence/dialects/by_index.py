"""Ways to ask that leave a planner no choice but the index.

A prepared statement keeps its plan, which may have been made while a table was nearly empty.
"""

from typing import Any

from sqlalchemy import (
    ColumnElement,
    CompoundSelect,
    Join,
    ScalarSelect,
    Select,
    literal_column,
    select,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler


def first(value: ColumnElement[Any], *conditions: ColumnElement[bool]) -> ScalarSelect[Any]:
    """In place of a join or EXISTS, either of which may be answered from a whole table."""
    return select(value).where(*conditions).limit(literal_column("1")).scalar_subquery()


class _InTurn(Join):
    inherit_cache = True


@compiles(_InTurn)
def _spell_in_turn(join: _InTurn, compiler: SQLCompiler, **options: Any) -> str:
    assert join.onclause is not None
    keys, table = (compiler.process(each, asfrom=True) for each in (join.left, join.right))
    condition = compiler.process(join.onclause)
    if compiler.dialect.name == "sqlite":
        return f"{keys} CROSS JOIN {table} ON {condition}"
    # OFFSET 0 keeps the planner from merging the subquery into a join of its own choice.
    rows = f"SELECT * FROM {table} WHERE {condition} OFFSET 0"
    return f"{keys}, LATERAL ({rows}) AS {compiler.process(join.right, ashint=True)}"


def in_turn(keys: Select[Any] | CompoundSelect[Any], column: ColumnElement[str]) -> Join:
    """The rows of the column's table for each key, in a way that no statistics can change.

    Each key is looked up in the column's index, and no more keys are taken than a limit needs.
    """
    (key,) = (outer := keys.subquery()).c
    return _InTurn(outer, column.table, column == key)


def distinct_values(column: ColumnElement[str]) -> Select[Any]:
    """Of an expression: a bare column would invite a scan of its whole index, for the order."""
    return select(column.concat(literal_column("''")).label("value")).distinct()
