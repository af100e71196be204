"""Making and reading JSON in SQL, which lets one value stand for many rows."""

from collections.abc import Iterable, Sequence
from typing import Any

import orjson
from sqlalchemy import JSON, BigInteger, Select, Text, bindparam, literal_column, select
from sqlalchemy.types import NullType

from persistence.dialects.constructs import construct

json_row = construct(JSON(), postgresql="json_build_array({all})", sqlite="json_array({all})")
"""(*columns), as one value."""

json_texts = construct(JSON(), postgresql="to_json(ARRAY[{all}])", sqlite="json_array({all})")
"""As `json_row`, and quicker, when all are text."""

json_rows = construct(
    JSON(),
    postgresql="coalesce(json_agg(json_build_array({all})), '[]')",
    sqlite="json_group_array(json_array({all}))",
)
"""(*columns). The rows of a subquery as one value, in no set order."""

as_json = construct(JSON(), postgresql="{0}", sqlite="json({0})")
"""(subquery). SQLite would otherwise quote the JSON that it gives, inside other JSON."""

count_in = construct(
    BigInteger(),
    postgresql="coalesce(({0} ->> {1}::text)::bigint, 0)",
    sqlite="coalesce(json_extract({0}, '$.' || {1}), 0)",
)
"""(JSON object, name)."""

with_count = construct(
    JSON(),
    postgresql="{0} || jsonb_build_object({1}::text, {2})",
    sqlite="json_set({0}, '$.' || {1}, {2})",
)
"""(JSON object, name, count)."""

_elements = construct(
    NullType(),
    postgresql="SELECT jsonb_array_elements({0}::jsonb) AS value",
    sqlite="SELECT value FROM json_each({0})",
)
_text_at = construct(Text(), postgresql="{0} ->> {1}", sqlite="json_extract({0}, '$[{1}]')")


def named_rows(name: str, width: int) -> Select[*tuple[Any, ...]]:
    """Rows of text, in order, from a single parameter that is given as `as_rows`."""
    row = _elements(bindparam(name, type_=Text)).table_valued("value").c.value
    return select(*(_text_at(row, literal_column(str(at))) for at in range(width)))


def as_rows(rows: Iterable[Sequence[str]]) -> str:
    return orjson.dumps(list(map(list, rows))).decode()
