"""Seeing, at the drivers, every statement that the product sends, and how each is planned."""

import re
import sqlite3
from functools import partial

import psycopg2
from psycopg2.extensions import cursor


class Statements:
    def __init__(self, product, monkeypatch):
        self._is_postgresql, self._sent = bool(product.database_url), []
        statements, connect = self, sqlite3.connect

        class Recording(cursor):
            def execute(self, query, values=None):
                statements._note(self.connection, self.mogrify(query, values).decode())
                super().execute(query, values)

        def connect_recording(*arguments, **options):
            connection = connect(*arguments, **options)
            connection.set_trace_callback(partial(self._note, connection))
            return connection

        monkeypatch.setattr(sqlite3, "connect", connect_recording)
        monkeypatch.setattr(
            psycopg2, "connect", partial(psycopg2.connect, cursor_factory=Recording)
        )
        product.app.close()

    def _note(self, connection, sql):
        is_of_fts_itself = sql.startswith("--")
        if not is_of_fts_itself:
            self._sent.append((connection, sql))

    def of(self, call, *arguments, **options):
        """Once its connection has been made and its statements prepared."""
        call(*arguments, **options)
        self._sent = []
        call(*arguments, **options)
        return [sql for _, sql in self._sent if not sql.startswith("PRAGMA")]

    def reads_of(self, call, *arguments, **options):
        """Each table that it reads, with the column by which an index leads there, or None."""
        self.of(call, *arguments, **options)
        plan = _postgresql_reads if self._is_postgresql else _sqlite_reads
        queries = [each for each in self._sent if each[1].startswith(("SELECT", "EXECUTE"))]
        return {read for connection, sql in queries for read in plan(connection, sql)}


def _sqlite_reads(connection, sql):
    tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
    for *_, step in connection.execute(f"EXPLAIN QUERY PLAN {sql}").fetchall():
        if not (read := re.match(r"(?:SCAN|SEARCH) (\w+?)(?:_[0-9]+)?\b", step)):
            continue
        if re.search(r"_fts VIRTUAL TABLE INDEX [0-9]+:M", step):
            yield read[1].removesuffix("_fts"), "terms"
        elif read[1] in tables:
            column = re.search(r"USING (?!AUTOMATIC).*\((\w+)[=<>]", step)
            yield read[1], column and column[1]


def _postgresql_reads(connection, sql):
    """A planner that may not scan a table will scan a whole index instead, which is no better."""
    with connection.cursor(cursor_factory=cursor) as plain:
        plain.execute(f"EXPLAIN (FORMAT JSON) {sql}")
        nodes = [plain.fetchone()[0][0]["Plan"]]
        for node in nodes:
            nodes += node.get("Plans", ())
            if "Relation Name" in node and node["Node Type"] != "ModifyTable":
                condition = node.get("Index Cond") or node.get("Recheck Cond") or ""
                for each in condition.split(" OR "):
                    column = re.match(r"\(+(?:string_to_array\()?(\w+)", each)
                    yield node["Relation Name"], column and column[1]
