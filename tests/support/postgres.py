"""A PostgreSQL server that lasts for one test run."""

import itertools
import os
import pwd
import shutil
import subprocess
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg2
import pytest

_OPTIONS = "-c listen_addresses= -c fsync=off -c max_connections=200"


class Server:
    """It listens on a Unix socket in its own folder, so it needs no port."""

    def __init__(self, programs, folder):
        self._programs, self._folder = programs, folder
        self._numbers = itertools.count()
        self._owner = {}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            self._owner = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        self._run("initdb", "-U", "ees", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")

    def start(self):
        self._run("pg_ctl", "start", "-l", "log", "-o", f"{_OPTIONS} -k {self._folder}")

    def stop(self):
        self._run("pg_ctl", "stop", "-m", "fast")

    @contextmanager
    def database_url(self):
        """Of a database that does not exist yet."""
        name = f"test_{next(self._numbers)}"
        yield self._url(name)
        with closing(psycopg2.connect(self._url("postgres"))) as connection:
            connection.autocommit = True
            connection.cursor().execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")

    def _url(self, name):
        return f"postgresql://ees@/{name}?host={self._folder}"

    def _run(self, program, *arguments):
        command = [self._programs / program, "-D", self._folder / "data", *arguments]
        done = subprocess.run(command, cwd=self._folder, capture_output=True, **self._owner)
        assert done.returncode == 0, done.stderr.decode()


@contextmanager
def throwaway_server():
    with tempfile.TemporaryDirectory(prefix="ees-pg-") as folder:
        server = Server(_programs(), Path(folder))
        server.start()
        try:
            yield server
        finally:
            server.stop()


def _programs():
    on_path = shutil.which("initdb")
    found = on_path or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not found:
        pytest.skip("PostgreSQL is needed: apt-get install postgresql, or put initdb on PATH")
    return Path(found).resolve().parent
