"""Counting what a call costs the database, in units that do not depend on the machine's speed."""

import re
from itertools import count
from typing import NamedTuple

from psycopg2.extensions import cursor

from tests.support.statements import Statements

_QUERY = re.compile(r"\s*(?:DECLARE .*? FOR )?((?:SELECT|WITH|EXECUTE)\b.*)", re.DOTALL)
_WRITE = re.compile(r"\b(?:INSERT|UPDATE|DELETE)\b|advisory|set_config")
_INSTRUCTIONS_IN_A_STEP = 10


class Cost(NamedTuple):
    statements: int
    fetched: int
    """The characters in the queries' results."""
    steps: int
    """The rows that PostgreSQL visits, or tens of SQLite's instructions, which is about as many."""


class Costs(Statements):
    def cost_of(self, call, *arguments):
        """Make a call, and then run each of its queries again to measure it."""
        statements = len(self.of(call, *arguments))
        measure = _on_postgresql if self._is_postgresql else _on_sqlite
        measured = [
            measure(connection, query[1])
            for connection, sql in list(self._sent)
            if (query := _QUERY.match(sql)) and not _WRITE.search(sql)
        ]
        fetched = sum(len(str(value)) for rows, _ in measured for row in rows for value in row)
        return Cost(statements, fetched, sum(steps for _, steps in measured))


def _on_sqlite(connection, sql):
    steps = count()
    connection.set_progress_handler(lambda: next(steps) < 0, _INSTRUCTIONS_IN_A_STEP)
    try:
        return connection.execute(sql).fetchall(), next(steps)
    finally:
        connection.set_progress_handler(None, 0)


def _on_postgresql(connection, sql):
    with connection.cursor(cursor_factory=cursor) as plain:
        plain.execute(f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {sql}")
        nodes, steps = [plain.fetchone()[0][0]["Plan"]], 0
        for node in nodes:
            nodes += node.get("Plans", ())
            removed = sum(rows for name, rows in node.items() if name.startswith("Rows Removed"))
            kept = node["Actual Rows"] if "Relation Name" in node else 0
            steps += (kept + removed) * node["Actual Loops"]
        plain.execute(sql)
        return plain.fetchall(), round(steps)
