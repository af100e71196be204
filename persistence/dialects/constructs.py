"""Pieces of SQL that the two databases spell differently."""

from collections.abc import Collection
from typing import Any

import orjson
from sqlalchemy import (
    BigInteger,
    BindParameter,
    Boolean,
    ColumnElement,
    Dialect,
    Table,
    Text,
    TypeDecorator,
    bindparam,
    column,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement
from sqlalchemy.types import NullType, TypeEngine


def construct(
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

among = construct(
    _CONDITION,
    postgresql="{0} = ANY({1}::text[])",
    sqlite="{0} IN (SELECT value FROM json_each({1}))",
)
"""(column, `text_list`). Unlike IN (?, ?, …), one statement serves for any number of values."""

_each = construct(
    NullType(),
    postgresql="SELECT unnest({0}::text[]) AS value",
    sqlite="SELECT value FROM json_each({0})",
)


def each_of(values: BindParameter[Any]) -> ColumnElement[str]:
    """A `text_list` as the only column of a table."""
    return _each(values).table_valued(column("value", Text)).c.value


contains = construct(Boolean(), postgresql="strpos({0}, {1}) > 0", sqlite="instr({0}, {1}) > 0")
"""(text, part). Unlike LIKE, it has no wildcards."""


def has_word(words: ColumnElement[str], word: str) -> ColumnElement[bool]:
    return contains(" " + words + " ", f" {word} ")


contains_all = construct(
    _CONDITION,
    # The patterns are made once. A subquery that called strpos would be run for each row.
    postgresql=r"""{0} LIKE ALL(ARRAY(
        SELECT '%' || regexp_replace(part, '[%_\\]', '\\\&', 'g') || '%'
        FROM unnest({1}::text[]) AS part
    ))""",
    sqlite="NOT EXISTS (SELECT 1 FROM json_each({1}) WHERE instr({0}, value) = 0)",
)
"""(text, `text_list`)."""

with_commas = construct(Text(), postgresql="string_agg({0}, ',')", sqlite="group_concat({0}, ',')")
"""(column). The texts of all its rows, in no set order."""

hour_of = construct(
    BigInteger(),
    postgresql="floor(date_part('epoch', {0}) / 3600)::bigint",
    sqlite="CAST(strftime('%s', substr({0}, 1, 19)) AS INTEGER) / 3600",
)
"""(instant). Whole hours since 1970."""

_addresses = construct(
    NullType(),
    postgresql="SELECT unnest(string_to_array(addresses, ',')) AS value FROM {0} AS lists",
    sqlite="""
        SELECT value FROM {0}, json_each('["' || replace(addresses, ',', '","') || '"]')
        WHERE addresses <> ''
    """,
)


def addresses_in(documents: ColumnElement[Any]) -> ColumnElement[str]:
    """Undoes `with_commas` for a subquery's `addresses`, which have no quote or backslash."""
    return _addresses(documents).table_valued(column("value", Text)).c.value


before_slash = construct(
    Text(), postgresql="split_part({0}, '/', 1)", sqlite="substr({0}, 1, instr({0}, '/') - 1)"
)


def with_all_terms(documents: Table, terms: BindParameter[Any]) -> ColumnElement[Any]:
    """The addresses in each document that has a whole `text_list`, through GIN or FTS5."""
    name = documents.name
    return construct(
        NullType(),
        postgresql=f"""
            SELECT addresses FROM {name} WHERE string_to_array(terms, ' ') @> {{0}}::text[]
        """,
        sqlite=f"""
            SELECT addresses FROM {name}_fts CROSS JOIN {name} ON {name}.id = {name}_fts.rowid
            WHERE {name}_fts MATCH (
                SELECT group_concat('"' || value || '"', ' ') FROM json_each({{0}})
            )
        """,
    )(terms)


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
