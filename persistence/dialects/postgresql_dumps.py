"""PostgreSQL's dump is pg_dump's custom format."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import psycopg2
from psycopg2 import extensions

from ees_soap.market.problems import Problem
from persistence.dialects.dumps import Dumps
from persistence.dialects.libpq import Servers

_BLOCK = 1 << 20
_PORTABLE = ("--no-owner", "--no-privileges", "--no-tablespaces")
_VERSIONS_OWN = ("/usr/lib/postgresql/{}/bin", "/usr/pgsql-{}/bin")
_FACTS = """
    SELECT current_setting('server_version_num')::int / 10000, current_schema,
        quote_ident(current_schema),
        (SELECT string_agg(format('%I.%I', schemaname, tablename), ', ')
            FROM pg_tables WHERE schemaname = current_schema),
        EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database()
            AND application_name = current_setting('application_name') AND pid <> pg_backend_pid())
"""


class _Facts(NamedTuple):
    version: int
    schema: str
    quoted_schema: str
    tables: str | None
    is_in_use: bool


class PostgreSQLDumps(Dumps):
    kind = "PostgreSQL"

    def __init__(self, servers: Servers) -> None:
        self._servers = servers

    def blocks(self, scratch: Path) -> Generator[bytes, None, None]:
        facts = self._facts()
        options = "--format=custom", "--compress=0", f"--schema={facts.quoted_schema}"
        command = "pg_dump", self._address, *options, *_PORTABLE
        with self._running(facts, *command, stdout=subprocess.PIPE) as dump:
            assert dump.stdout
            yield from iter(partial(dump.stdout.read, _BLOCK), b"")

    def load(self, blocks: Iterable[bytes], scratch: Path) -> None:
        """pg_restore alone would drop only the tables that the dump has, so psql runs its script.

        COMMIT is sent last, so whatever fails or is killed before then leaves the old data whole.
        """
        facts = self._facts()
        drop = f"DROP TABLE {facts.tables} CASCADE;" if facts.tables else ""
        command = "psql", self._address, "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1"
        with self._running(facts, *command, stdin=subprocess.PIPE) as psql:
            _send(psql, [f"SET client_min_messages = error; BEGIN; {drop}\n".encode()])
            script = "pg_restore", "--file=-", f"--schema={facts.schema}", *_PORTABLE
            with self._running(facts, *script, stdin=subprocess.PIPE, stdout=psql.stdin) as restore:
                _send(restore, blocks)
            # The first fails if the dump was of another schema, and so nothing was restored.
            ending = f"SELECT FROM {facts.quoted_schema}.alembic_version; COMMIT; ANALYZE;\n"
            _send(psql, [ending.encode()])

    def is_in_use(self) -> bool:
        return self._facts().is_in_use

    def _facts(self) -> _Facts:
        try:
            with closing(self._servers.connect()) as connection, connection.cursor() as cursor:
                cursor.execute(_FACTS)
                return _Facts(*cursor.fetchall()[0])
        except psycopg2.Error as error:
            raise self._servers.unusable(error) from None

    @property
    def _address(self) -> str:
        """With no secret, which the process list would show. A slow reader is no dead peer here."""
        left_out = ("password", "sslpassword", "tcp_user_timeout")
        kept = {name: v for name, v in self._servers.parameters.items() if name not in left_out}
        return f"--dbname={extensions.make_dsn(**kept | {'keepalives_idle': '60'})}"

    @contextmanager
    def _running(
        self,
        facts: _Facts,
        program: str,
        *arguments: str,
        stdin: int = subprocess.DEVNULL,
        stdout: int | IO[bytes] | None = subprocess.DEVNULL,
    ) -> Iterator["subprocess.Popen[bytes]"]:
        password = self._servers.parameters.get("password")
        env = os.environ | ({"PGPASSWORD": password} if password else {})
        command = [_located(program, facts.version), "--no-password", *arguments]
        with tempfile.TemporaryFile() as said:
            process = subprocess.Popen(command, env=env, stdin=stdin, stdout=stdout, stderr=said)
            try:
                yield process
            except BaseException:
                process.kill()
                # If it had failed first, that is the cause of whatever followed.
                if _finish(process) > 0:
                    raise _failure(program, said) from None
                raise
            if _finish(process):
                raise _failure(program, said)


def _located(program: str, version: int) -> str:
    """The server's own version if that is here, since a newer one's script may not run on it."""
    folders = [each.format(version) for each in _VERSIONS_OWN]
    if found := shutil.which(program, path=os.pathsep.join([*folders, *os.get_exec_path()])):
        return found
    raise Problem(f"{program} is needed. On Debian: apt-get install postgresql-client-{version}")


def _send(process: "subprocess.Popen[bytes]", blocks: Iterable[bytes]) -> None:
    assert process.stdin
    with suppress(BrokenPipeError):  # It has failed, and says why.
        process.stdin.writelines(blocks)
        process.stdin.flush()


def _finish(process: "subprocess.Popen[bytes]") -> int:
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(BrokenPipeError):
            pipe.close()
    return process.wait()


def _failure(program: str, said: IO[bytes]) -> Problem:
    said.seek(0)
    lines = said.read(2000).decode(errors="replace").splitlines()
    return Problem(f"{program} failed: {' '.join(lines[:2]) or 'it was killed'}")
