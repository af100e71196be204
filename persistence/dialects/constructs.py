"""Pieces of SQL that the two databases spell differently."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import orjson
from sqlalchemy import (
    JSON,
    BigInteger,
    BindParameter,
    Boolean,
    ColumnElement,
    Dialect,
    Select,
    Text,
    TypeDecorator,
    bindparam,
    select,
    true,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement
from sqlalchemy.types import NullType, TypeEngine


def _construct(
    result: TypeEngine[Any], *, postgresql: str, sqlite: str
) -> Callable[..., ColumnElement[Any]]:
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
    postgresql="{0} = ANY({1})",
    sqlite="{0} IN (SELECT value FROM json_each({1}))",
)
"""(column, `text_list`). Unlike IN (?, ?, …), one statement serves for any number of values."""

contains = _construct(Boolean(), postgresql="strpos({0}, {1}) > 0", sqlite="instr({0}, {1}) > 0")
"""(text, part). Unlike LIKE, it has no wildcards."""

json_rows = _construct(
    JSON(),
    postgresql="coalesce(json_agg(json_build_array({all})), '[]')",
    sqlite="json_group_array(json_array({all}))",
)
"""(*columns). The rows of a subquery as one value, in no set order."""

count_in = _construct(
    BigInteger(),
    postgresql="coalesce(({0} ->> {1})::bigint, 0)",
    sqlite="coalesce(json_extract({0}, '$.' || {1}), 0)",
)
"""(JSON object, name)."""

with_count = _construct(
    JSON(),
    postgresql="{0} || jsonb_build_object({1}, {2})",
    sqlite="json_set({0}, '$.' || {1}, {2})",
)
"""(JSON object, name, count)."""

has_all_terms = _construct(
    _CONDITION,
    postgresql="string_to_array(postcode_words.terms, ' ') @> {0}::text[]",
    sqlite="""postcode_words.id IN (
        SELECT rowid FROM postcode_words_fts WHERE postcode_words_fts MATCH (
            SELECT group_concat('"' || value || '"', ' ') FROM json_each({0})
        )
    )""",
)
"""(`text_list`). A look-up in the word index: GIN or FTS5."""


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
    # Without a WHERE, SQLite would read an upsert's ON CONFLICT as part of a join.
    return select(entries.c.key, entries.c.value).where(true())


class _TextList(TypeDecorator[Collection[str]]):
    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Collection[str] | None, dialect: Dialect) -> Any:
        values = list(value or ())
        return orjson.dumps(values).decode() if dialect.name == "sqlite" else values


def text_list(values: Collection[str] = (), *, name: str | None = None) -> BindParameter[Any]:
    """A list of strings as a single parameter. Name it to give the values when it is run."""
    return bindparam(name, values, type_=_TextList())
