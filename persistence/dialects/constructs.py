"""Pieces of SQL that the two databases spell differently."""

from collections.abc import Collection, Mapping
from typing import Any

import orjson
from sqlalchemy import (
    JSON,
    BigInteger,
    BindParameter,
    Boolean,
    ColumnElement,
    CompoundSelect,
    Dialect,
    Join,
    ScalarSelect,
    Select,
    Text,
    TypeDecorator,
    bindparam,
    column,
    literal_column,
    select,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement
from sqlalchemy.types import NullType, TypeEngine


def _construct(
    result: TypeEngine[Any], *, postgresql: str, sqlite: str
) -> type[FunctionElement[Any]]:
    """`{0}` and so on stand for the arguments, and `{all}` for the list of them."""

    class Construct(FunctionElement[Any]):
        type = result
        inherit_cache = True

    @compiles(Construct)
    def _spell(element: Construct, compiler: SQLCompiler, **options: Any) -> str:
        arguments = [compiler.process(clause, **options) for clause in element.clauses]
        template = sqlite if compiler.dialect.name == "sqlite" else postgresql
        return f"({template.format(*arguments, all=', '.join(arguments))})"

    return Construct


# A Boolean would be compared with 1 on SQLite, which hides a condition from its indexes.
_CONDITION = NullType()

among = _construct(
    _CONDITION,
    postgresql="{0} = ANY({1}::text[])",
    sqlite="{0} IN (SELECT value FROM json_each({1}))",
)
"""(column, `text_list`). Unlike IN (?, ?, …), one statement serves for any number of values."""

_each = _construct(
    NullType(),
    postgresql="SELECT unnest({0}::text[]) AS value",
    sqlite="SELECT value FROM json_each({0})",
)


def each_of(values: BindParameter[Any]) -> ColumnElement[str]:
    """A `text_list` as the only column of a table."""
    return _each(values).table_valued(column("value", Text)).c.value


contains = _construct(Boolean(), postgresql="strpos({0}, {1}) > 0", sqlite="instr({0}, {1}) > 0")
"""(text, part). Unlike LIKE, it has no wildcards."""

contains_all = _construct(
    _CONDITION,
    postgresql="0 < ALL(SELECT strpos({0}, part) FROM unnest({1}::text[]) AS part)",
    sqlite="NOT EXISTS (SELECT 1 FROM json_each({1}) WHERE instr({0}, value) = 0)",
)
"""(text, `text_list`)."""

run_together = _construct(Text(), postgresql="string_agg({0}, '')", sqlite="group_concat({0}, '')")
"""(column). The texts of all its rows, in no set order."""

json_row = _construct(JSON(), postgresql="json_build_array({all})", sqlite="json_array({all})")
"""(*columns), as one value."""

json_texts = _construct(JSON(), postgresql="to_json(ARRAY[{all}])", sqlite="json_array({all})")
"""As `json_row`, and quicker, when all are text."""

json_rows = _construct(
    JSON(),
    postgresql="coalesce(json_agg(json_build_array({all})), '[]')",
    sqlite="json_group_array(json_array({all}))",
)
"""(*columns). The rows of a subquery as one value, in no set order."""


def first(value: ColumnElement[Any], *conditions: ColumnElement[bool]) -> ScalarSelect[Any]:
    """Unlike a join or EXISTS, it leaves a planner no choice but to look each one up."""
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


as_json = _construct(JSON(), postgresql="{0}", sqlite="json({0})")
"""(subquery). SQLite would otherwise quote the JSON that it gives, inside other JSON."""

count_in = _construct(
    BigInteger(),
    postgresql="coalesce(({0} ->> {1}::text)::bigint, 0)",
    sqlite="coalesce(json_extract({0}, '$.' || {1}), 0)",
)
"""(JSON object, name)."""

with_count = _construct(
    JSON(),
    postgresql="{0} || jsonb_build_object({1}::text, {2})",
    sqlite="json_set({0}, '$.' || {1}, {2})",
)
"""(JSON object, name, count)."""

with_all_terms = _construct(
    NullType(),
    postgresql="""
        SELECT postcode_key FROM postcode_words WHERE string_to_array(terms, ' ') @> {0}::text[]
    """,
    sqlite="""
        SELECT postcode_key FROM postcode_words_fts
        CROSS JOIN postcode_words ON postcode_words.id = postcode_words_fts.rowid
        WHERE postcode_words_fts MATCH (
            SELECT group_concat('"' || value || '"', ' ') FROM json_each({0})
        )
    """,
)
"""(`text_list`). A table of postcodes, from the word index: GIN or FTS5."""


class _Entries(FunctionElement[Any]):
    name = "entries"
    inherit_cache = True


@compiles(_Entries)
def _spell_entries(element: _Entries, compiler: SQLCompiler, **options: Any) -> str:
    function = "json_each" if compiler.dialect.name == "sqlite" else "json_each_text"
    return f"{function}({compiler.process(element.clauses, **options)})"


def entries_of(mapping: Mapping[str, str]) -> Select[Any, Any]:
    """Its keys and values as rows, in order, from a single parameter."""
    entries = _Entries(orjson.dumps(mapping).decode()).table_valued("key", "value")
    return select(entries.c.key, entries.c.value)


class _TextList(TypeDecorator[Collection[str]]):
    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Collection[str] | None, dialect: Dialect) -> str:
        if dialect.name == "sqlite":
            return orjson.dumps(list(value or ())).decode()
        # A literal. psycopg2 would send ARRAY[…], which the server has to parse as SQL.
        members = (each.replace("\\", "\\\\").replace('"', '\\"') for each in value or ())
        return '{"' + '","'.join(members) + '"}' if value else "{}"


def text_list(values: Collection[str]) -> BindParameter[Any]:
    """A list of strings as a single parameter."""
    return bindparam(None, values, type_=_TextList())


def named_list(name: str) -> BindParameter[Any]:
    """A `text_list` whose values are given when it is run."""
    return bindparam(name, type_=_TextList())
