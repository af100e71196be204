"""Dumping and restoring PostgreSQL, in pg_dump's custom format."""

import subprocess
from collections.abc import Collection, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import psycopg2
from psycopg2 import errors, extensions

from ees_soap.domain.base.errors import Problem
from persistence.dialects import postgresql_contents
from persistence.dialects.dumps import Dumps, LoadRequest
from persistence.dialects.libpq import Servers
from persistence.dialects.postgresql_tools import (
    Process,
    ToolFailed,
    Tools,
    how_to_install,
    installed,
    send,
)

_BLOCK = 1 << 20
_MOST_NAMED = 10
_LOCK_WAIT = "60s"
"""How long a backup or a restore waits for a table that another session has locked."""
_STATEMENT_SECONDS = 120.0
_PORTABLE = ("--no-owner", "--no-privileges", "--no-tablespaces")
_FACTS = """
    SELECT current_setting('server_version_num')::int / 10000, current_schema,
        quote_ident(current_schema),
        EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database()
            AND application_name = current_setting('application_name') AND pid <> pg_backend_pid())
"""
_TABLES = """
    SELECT format('%%I.%%I', schemaname, tablename) FROM pg_tables
    WHERE schemaname = current_schema AND tablename = ANY (%s)
"""
_SILENT_DEPENDANTS = """
    SELECT DISTINCT pg_describe_object(classid, objid, 0) FROM pg_depend
    WHERE classid = ANY ('{pg_policy, pg_publication_rel, pg_statistic_ext}'::regclass[])
        AND refclassid = 'pg_class'::regclass AND refobjid = ANY (%s::regclass[])
"""
"""A query for the policies, publications and statistics that DROP TABLE removes unasked."""


class _ServerFacts(NamedTuple):
    """The server's major version, our schema, and whether our other processes are connected."""

    version: int
    schema: str
    quoted_schema: str
    is_in_use: bool


class PostgreSQLDumps(Dumps):
    """Dumps that are made by pg_dump, and loaded by pg_restore and psql."""

    kind = "PostgreSQL"

    def __init__(self, servers: Servers) -> None:
        self._servers = servers

    def blocks(self, scratch: Path) -> Generator[bytes, None, None]:
        """Yield a dump made by the pg_dump of the server's own major version.

        PostgreSQL does not promise that another version's dump will load back into this server.
        """
        facts, found = self._facts(), installed()
        tools = next((each for each in found if each.version == facts.version), None)
        if tools is None:
            raise Problem(
                f"no backup was made: the server is PostgreSQL {facts.version}, and a dump by "
                f"another version's tools might not restore to it. {how_to_install(facts.version)}"
            )
        yield from self._dump(tools, facts)

    def load(self, load: LoadRequest) -> None:
        facts = self._facts()
        tools, listing = self._tools_for(load, facts.version)
        contents = postgresql_contents.read(listing, facts.schema, load.ours)
        drop = self._drop_statement(load.ours)
        if contents.others:
            with suppress(ToolFailed):  # Without a listing, try every object and report a clash.
                schema = b"".join(self._dump(tools, facts, "--schema-only"))
                present = _listing(tools, [schema], load.scratch)
                contents = postgresql_contents.read(listing, facts.schema, load.ours, present)
        ending = f"SET LOCAL search_path = {facts.quoted_schema}; {load.last_statement};"
        self._restore(tools, load, contents.ours, before=drop, after=f"{ending} COMMIT; ANALYZE;")
        if contents.others:
            try:  # A separate transaction, so that a clash or missing extension cannot block ours.
                self._restore(tools, load, contents.others, after="COMMIT;")
            except ToolFailed as failure:
                named = _abbreviated(list(contents.others.values()))
                load.warn(f"your own objects in the backup were left out ({named}): {failure}")

    def is_in_use(self) -> bool:
        return self._facts().is_in_use

    def _dump(self, tools: Tools, facts: _ServerFacts, *more: str) -> Iterator[bytes]:
        options = "--format=custom", "--compress=0", f"--schema={facts.quoted_schema}", *_PORTABLE
        wait = f"--lock-wait-timeout={_LOCK_WAIT}"
        with self._run_on_database(
            tools, "pg_dump", *options, wait, *more, stdout=subprocess.PIPE
        ) as dump:
            assert dump.stdout
            yield from iter(partial(dump.stdout.read, _BLOCK), b"")

    def _tools_for(self, load: LoadRequest, version: int) -> tuple[Tools, str]:
        """Return tools that work with both the dump and the server, and the dump's listing.

        The server's own version is tried first. Each trial is a restore of no entries.
        """
        failures = []
        for tools in sorted(installed(), key=lambda each: each.version != version):
            try:
                listing = _listing(tools, load.blocks(), load.scratch)
                self._restore(tools, load, [])
            except ToolFailed as failure:
                failures.append(f"With version {tools.version}, {failure}")
            else:
                return tools, listing
        raise Problem(
            f"nothing was changed: no tools here can restore this backup to PostgreSQL {version}. "
            f"{'. '.join([*failures, how_to_install(version)])}. If a later version's pg_dump "
            "made the backup, restore it to a server of that version"
        )

    def _drop_statement(self, ours: Collection[str]) -> str:
        """Return SQL that drops our tables. Raise if any other object depends on them."""
        with self._cursor() as cursor:
            cursor.execute(_TABLES, [list(ours)])
            if not (tables := [name for (name,) in cursor]):
                return ""
            cursor.execute(_SILENT_DEPENDANTS, [tables])
            dependants = [name for (name,) in cursor]
            drop = f"SET LOCAL lock_timeout = '{_LOCK_WAIT}'; DROP TABLE {', '.join(tables)};"
            try:
                cursor.execute(f"BEGIN; {drop} ROLLBACK")
            except errors.DependentObjectsStillExist as error:
                dependants += (error.diag.message_detail or "").splitlines()
        if dependants:
            raise Problem(
                "nothing was changed: objects of your own depend on the tables to be replaced "
                f"({_abbreviated(dependants)}). Drop them, restore, and make them again"
            )
        return drop

    def _restore(
        self,
        tools: Tools,
        load: LoadRequest,
        entries: Iterable[int],
        before: str = "",
        after: str = "",
    ) -> None:
        """Run pg_restore's script for these entries through psql, in one transaction.

        `after`, which holds the COMMIT, is sent only if the script succeeded, so a restore that
        fails or is killed commits nothing.
        """
        (chosen := load.scratch / "entries").write_text("".join(f"{n};\n" for n in entries))
        script = "pg_restore", "--file=-", f"--use-list={chosen}", *_PORTABLE
        options = "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1"
        with self._run_on_database(tools, "psql", *options, stdin=subprocess.PIPE) as psql:
            send(psql, [f"SET client_min_messages = error; BEGIN; {before}\n".encode()])
            with tools.running(*script, stdin=subprocess.PIPE, stdout=psql.stdin) as restore:
                send(restore, load.blocks())
            send(psql, [f"{after}\n".encode()])

    def _facts(self) -> _ServerFacts:
        with self._cursor() as cursor:
            cursor.execute(_FACTS)
            return _ServerFacts(*cursor.fetchall()[0])

    @contextmanager
    def _cursor(self) -> Iterator[extensions.cursor]:
        try:
            with closing(self._servers.connect()) as connection, connection.cursor() as cursor:
                connection.seconds = _STATEMENT_SECONDS
                yield cursor
        except psycopg2.Error as error:
            raise self._servers.unavailable_error(error) from None

    def _run_on_database(
        self, tools: Tools, program: str, *arguments: str, **pipes: Any
    ) -> AbstractContextManager[Process]:
        """Run a client program on our database, keeping passwords out of the process list."""
        # `tcp_user_timeout` would mistake a slow reader for a dead one.
        left_out = ("password", "sslpassword", "tcp_user_timeout")
        kept = {name: v for name, v in self._servers.parameters.items() if name not in left_out}
        address = f"--dbname={extensions.make_dsn(**kept | {'keepalives_idle': '60'})}"
        password = self._servers.parameters.get("password")
        env = {"PGPASSWORD": password} if password else {}
        return tools.running(program, address, *arguments, env=env, **pipes)


def _listing(tools: Tools, blocks: Iterable[bytes], scratch: Path) -> str:
    """Return pg_restore's table of contents for a dump."""
    path = scratch / "contents"
    command = "pg_restore", "--list", "--verbose", f"--file={path}"
    with tools.running(*command, stdin=subprocess.PIPE) as restore:
        send(restore, blocks)
    return path.read_text(errors="replace")


def _abbreviated(names: list[str]) -> str:
    """Join the first few names for a message."""
    return "; ".join(names[:_MOST_NAMED]) + ("; and more" if names[_MOST_NAMED:] else "")
