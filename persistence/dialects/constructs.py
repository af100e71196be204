"""SQL expressions that are written differently for SQLite and PostgreSQL."""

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
    """Define an SQL function from one template for each database.

    In a template, `{0}`, `{1}` and so on are the arguments, and `{all}` is all of them with commas
    between.
    """

    class Construct(FunctionElement[Any]):
        type = result
        inherit_cache = True

    @compiles(Construct)
    def _compile(element: Construct, compiler: SQLCompiler, **options: Any) -> str:
        arguments = [compiler.process(clause, **options) for clause in element.clauses]
        template = sqlite if compiler.dialect.name == "sqlite" else postgresql
        # psycopg2 would take a bare % for a placeholder.
        template = compiler.post_process_text(template)  # type: ignore[no-untyped-call]
        return f"({template.format(*arguments, all=', '.join(arguments))})"

    return Construct


# A Boolean would be compared with 1 on SQLite, which hides a condition from its indexes.
_CONDITION = NullType()

among = construct(
    _CONDITION,
    postgresql="{0} = ANY({1}::text[])",
    sqlite="{0} IN (SELECT value FROM json_each({1}))",
)
"""`among(column, text_list)`: whether the column's value is in the list.

Unlike `IN (?, ?, …)`, the statement is the same for any number of values.
"""

_each = construct(
    NullType(),
    postgresql="SELECT unnest({0}::text[]) AS value",
    sqlite="SELECT value FROM json_each({0})",
)


def each_of(values: BindParameter[Any]) -> ColumnElement[str]:
    """Return a `text_list` parameter as a one-column table, with a row for each value."""
    return _each(values).table_valued(column("value", Text)).c.value


contains = construct(Boolean(), postgresql="strpos({0}, {1}) > 0", sqlite="instr({0}, {1}) > 0")
"""`contains(text, part)`: whether the text contains the part. There are no wildcards."""


def has_word(words: ColumnElement[str], word: str) -> ColumnElement[bool]:
    """Return the condition that a space-separated list of words includes `word`."""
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
"""`contains_all(text, text_list)`: whether the text contains every string in the list."""

comma_joined = construct(Text(), postgresql="string_agg({0}, ',')", sqlite="group_concat({0}, ',')")
"""`comma_joined(column)`: an aggregate that joins texts with commas, in no fixed order."""

hour_of = construct(
    BigInteger(),
    postgresql="floor(date_part('epoch', {0}) / 3600)::bigint",
    sqlite="CAST(strftime('%s', substr({0}, 1, 19)) AS INTEGER) / 3600",
)
"""`hour_of(instant)`: the number of whole hours from 1970 to the instant."""

_addresses = construct(
    NullType(),
    postgresql="SELECT unnest(string_to_array(addresses, ',')) AS value FROM {0} AS lists",
    sqlite="""
        SELECT value FROM {0}, json_each('["' || replace(addresses, ',', '","') || '"]')
        WHERE addresses <> ''
    """,
)


def addresses_in(documents: ColumnElement[Any]) -> ColumnElement[str]:
    """Split a subquery's comma-separated `addresses` column into one row an address.

    The addresses must contain no double quote or backslash.
    """
    return _addresses(documents).table_valued(column("value", Text)).c.value


before_slash = construct(
    Text(), postgresql="split_part({0}, '/', 1)", sqlite="substr({0}, 1, instr({0}, '/') - 1)"
)
"""`before_slash(text)`: the part of the text before its first slash."""


def with_all_terms(documents: Table, terms: BindParameter[Any]) -> ColumnElement[Any]:
    """Return a subquery for the `addresses` of each document that has every one of the terms.

    It uses the word index: GIN on PostgreSQL, and FTS5 on SQLite.
    """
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
    """A parameter type that sends strings as a JSON array (SQLite) or an array literal."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Collection[str] | None, dialect: Dialect) -> str:
        if dialect.name == "sqlite":
            return orjson.dumps(list(value or ())).decode()
        # Send a literal: psycopg2 would send ARRAY[…], which the server must parse as SQL.
        members = (each.replace("\\", "\\\\").replace('"', '\\"') for each in value or ())
        return '{"' + '","'.join(members) + '"}' if value else "{}"


def text_list(values: Collection[str]) -> BindParameter[Any]:
    """Return a list of strings as a single bound parameter."""
    return bindparam(None, values, type_=_TextList())


def named_list(name: str) -> BindParameter[Any]:
    """Return a `text_list` parameter whose values are passed by name when the statement runs."""
    return bindparam(name, type_=_TextList())
