"""Unpacking what a release stored, and reading a database without the product's code."""

import json
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import psycopg2

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/migrations.sha256"))

# Neither list has the parts in which a database keeps a table: partitions, and SQLite's word index.
_SQLITE_TABLES = """
    SELECT name FROM sqlite_master
    WHERE type = 'table' AND name NOT LIKE 'sqlite%' AND name NOT LIKE '%_fts%'
"""
_POSTGRESQL_TABLES = """
    SELECT relname FROM pg_class
    WHERE relnamespace = current_schema::regnamespace AND relkind IN ('r', 'p')
        AND NOT relispartition
"""


class Stored:
    """One of a release's archives: `sqlite`, `postgresql` or `sandbox`."""

    def __init__(self, release, name):
        self._archive, self._backup = release / f"{name}.tar.xz", release / f"{name}-backup.zip"
        self.notes = json.loads(self._text("notes.json"))

    def _text(self, name):
        with tarfile.open(self._archive) as archive:
            return archive.extractfile(f"./{name}").read().decode()

    def put_home(self, product):
        product.clock.set(self.notes["now"])
        with tarfile.open(self._archive) as archive:
            archive.extractall(product.folder)

    def put_database(self, server, url):
        server.execute(f"CREATE DATABASE {urlsplit(url).path[1:]}")
        server.execute(self._text("database.sql"), url)

    def restore(self, product, *options):
        product.clock.set(self.notes["now"])
        return product.run("restore", *options, self._backup)


def tables_of(product):
    """Return every table's rows, each as a dict, with values as the driver gives them."""
    if product.database_url:
        connection, listing = psycopg2.connect(product.database_url), _POSTGRESQL_TABLES
    else:
        connection, listing = sqlite3.connect(product.home / "ees.sqlite3"), _SQLITE_TABLES

    def rows(query):
        cursor.execute(query)
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, map(_comparable, row), strict=True)) for row in cursor]

    with closing(connection):
        cursor = connection.cursor()
        names = [name for row in rows(listing) for name in row.values()]
        return {name: rows(f'SELECT * FROM "{name}"') for name in names}


def _comparable(value):
    if isinstance(value, memoryview):
        return bytes(value)
    return json.dumps(value) if isinstance(value, dict | list) else value


def files_of(product):
    """Return the content of each file that was sent, is to be sent or is kept as evidence."""
    paths = [path for name in ("exchange", "archive") for path in product.home.glob(f"{name}/**/*")]
    return {
        path.relative_to(product.home): path.read_bytes()
        for path in paths
        if path.is_file() and path.stat().st_size
    }
