"""SQL functions that build and read JSON, so that one value can carry many rows."""

from collections.abc import Iterable, Sequence
from typing import Any

import orjson
from sqlalchemy import JSON, BigInteger, Select, Text, bindparam, literal_column, select
from sqlalchemy.types import NullType

from persistence.dialects.constructs import construct

json_row = construct(JSON(), postgresql="json_build_array({all})", sqlite="json_array({all})")
"""`json_row(*columns)`: the columns as one JSON array."""

json_texts = construct(JSON(), postgresql="to_json(ARRAY[{all}])", sqlite="json_array({all})")
"""`json_texts(*columns)`: a faster `json_row`, for columns that are all text."""

json_rows = construct(
    JSON(),
    postgresql="coalesce(json_agg(json_build_array({all})), '[]')",
    sqlite="json_group_array(json_array({all}))",
)
"""`json_rows(*columns)`: an aggregate of rows as a JSON array of arrays, in no fixed order."""

as_json = construct(JSON(), postgresql="{0}", sqlite="json({0})")
"""`as_json(subquery)`: the subquery's result, marked as JSON.

Without the mark, SQLite would quote the result as a string when nesting it in other JSON.
"""

unless_longer = construct(
    JSON(),
    # Each subquery is one that the planner cannot merge, which would build the value twice.
    postgresql="""
        SELECT CASE WHEN octet_length(whole::text) > {1} THEN 'false' ELSE whole END
        FROM (SELECT {0} AS whole OFFSET 0) AS once
    """,
    sqlite="SELECT iif(length(whole) > {1}, 'false', whole) FROM (SELECT {0} AS whole)",
)
"""`unless_longer(value, length)`: a JSON value, or `false` if its text is longer than that."""

count_in = construct(
    BigInteger(),
    postgresql="coalesce(({0} ->> {1}::text)::bigint, 0)",
    sqlite="coalesce(json_extract({0}, '$.' || {1}), 0)",
)
"""`count_in(object, name)`: the number under that name in a JSON object, or 0."""

with_count = construct(
    JSON(),
    postgresql="{0} || jsonb_build_object({1}::text, {2})",
    sqlite="json_set({0}, '$.' || {1}, {2})",
)
"""`with_count(object, name, count)`: the JSON object with that name set to the count."""

_elements = construct(
    NullType(),
    postgresql="SELECT jsonb_array_elements({0}::jsonb) AS value",
    sqlite="SELECT value FROM json_each({0})",
)
_text_at = construct(Text(), postgresql="{0} ->> {1}", sqlite="json_extract({0}, '$[{1}]')")


def named_rows(name: str, width: int) -> Select[*tuple[Any, ...]]:
    """Return a query for the rows of text, `width` columns wide, in the parameter `name`.

    Encode the parameter's value with `as_rows`. The rows keep their order.
    """
    row = _elements(bindparam(name, type_=Text)).table_valued("value").c.value
    return select(*(_text_at(row, literal_column(str(at))) for at in range(width)))


def as_rows(rows: Iterable[Sequence[str | None]]) -> str:
    """Encode rows of text as the value of a `named_rows` parameter."""
    return orjson.dumps(list(map(list, rows))).decode()
