"""Making and reading JSON in SQL, which lets one value stand for many rows."""

from collections.abc import Mapping
from typing import Any

import orjson
from sqlalchemy import JSON, BigInteger, Select, select
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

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
