"""The product in this process, driven through its command and its WSGI application."""

import email.policy
import io
import itertools
import os
import shlex
import sqlite3
from contextlib import closing
from functools import cached_property
from unittest import mock
from wsgiref.util import setup_testing_defaults

import psycopg2
from click.testing import CliRunner

from ees_soap.cli.main import ees
from ees_soap.domain.default_matrix import DEFAULT_MATRIX
from ees_soap.services.core.context import connect
from ees_soap.services.core.settings import read_settings
from ees_soap.services.sandbox import recipe, setup
from ees_soap.services.sandbox.market import loading
from tests.support.application import application_of
from tests.support.client import Client
from tests.support.clocks import SetClock
from tests.support.participants import feeds
from tests.support.participants.exchange import Exchange
from tests.support.wire import ROOT

SAMPLES = ROOT / "tests" / "samples"
SMALL_MARKET = 300


class Product(Client):
    protocol = "HTTP/1.1"
    unread = None
    """If it is a list, each answer's body is left there, to be read at a test's own pace."""

    def __init__(self, folder, database_url=None):
        self.folder, self.home, self.database_url = folder, folder / "home", database_url
        self.env = {"EES_HOME": str(self.home), "EES_DATABASE_URL": database_url or ""}
        self.clock, self.peer = SetClock(), "192.0.2.1"
        self._file_numbers, self._extracts = itertools.count(1), itertools.count(100)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if "app" in vars(self):
            self.app.close()

    @cached_property
    def app(self):
        with mock.patch.dict(os.environ, self.env):
            return connect(read_settings(), self.clock, DEFAULT_MATRIX)

    @cached_property
    def _application(self):
        return application_of(self.app)

    def another_node(self):
        """The same register, with an application and connections of its own."""
        node = Product(self.folder, self.database_url)
        node.clock = self.clock
        return node

    def run(self, command, *arguments, input=None, status=0):
        words = [*shlex.split(command), *map(str, arguments)]
        options = {"env": self.env, "obj": self.clock, "catch_exceptions": False}
        done = CliRunner().invoke(ees, words, input=input, **options)
        assert status in (None, done.exit_code), done.output
        return done

    def refuses(self, command, *arguments, input=None):
        """The one line with which a command is refused."""
        done = self.run(command, *arguments, input=input, status=1)
        assert done.stdout == ""
        (line,) = done.stderr.splitlines()
        return line

    def rows(self, command, *arguments):
        """Of a table that a command prints, without its headings."""
        return [line.split() for line in self.run(command, *arguments).stdout.splitlines()[1:]]

    def send(self, verb, path, headers, body):
        path, _, query = path.partition("?")
        environ = {f"HTTP_{name.upper().replace('-', '_')}": v for name, v in headers.items()}
        environ |= {"REQUEST_METHOD": verb, "PATH_INFO": path, "QUERY_STRING": query}
        environ |= {"CONTENT_LENGTH": str(len(body)), "wsgi.input": io.BytesIO(body)}
        environ |= {"CONTENT_TYPE": environ.pop("HTTP_CONTENT_TYPE", ""), "HTTPS": "on"}
        environ |= {"REMOTE_ADDR": self.peer, "SERVER_PROTOCOL": self.protocol}
        setup_testing_defaults(environ)
        started = []
        answer = self._application(environ, lambda *given: started.extend(given))
        if self.unread is not None:
            self.unread.append(answer)
            answer = ()
        return int(started[0].split()[0]), dict(started[1]), b"".join(answer)

    def file(self, content, suffix=".txt"):
        path = self.folder / f"file-{next(self._file_numbers)}{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def add_caller(self, name, role="supplier", key_options=""):
        self.run(f"org add {name} --role {role}")
        return self.run(f"key add {name} {key_options}").stdout.strip()

    def load_samples(self):
        self.run("ingest erds", SAMPLES / "NEEB-0001.erds", SAMPLES / "NEEB-0002.erds")
        self.run("ingest css", SAMPLES / "css.jsonl")

    def prepare_sandbox(self, **options):
        """As `ees demo` does, but small unless `points` is given. PostgreSQL gets only the data."""
        reporter = mock.Mock()
        if self.database_url:
            loading.fill(self.app, reporter, seed=recipe.DEFAULT_SEED, size=SMALL_MARKET)
        else:
            small = {} if self.app.settings.is_sandbox else {"points": SMALL_MARKET}
            recipe.keep(self.app.settings, **small | options)
            self.app.close()
            for made_before in ("app", "_application"):
                vars(self).pop(made_before, None)
            setup.prepare(self.app, reporter)
        assert reporter.fault.call_args_list == []
        self.key = "sandbox-supplier"
        return self

    def load_points(self, *records, layout=1):
        text = feeds.erds(next(self._extracts), *records, layout=layout)
        return self.run("ingest erds", self.file(text))

    def load_css(self, *messages, status=0):
        return self.run("ingest css", self.file(feeds.json_lines(messages)), status=status)

    def work(self):
        """Gives the worker's log."""
        return self.run("worker --once").stderr

    def jobs(self, kind):
        """The state of each."""
        return [row[2] for row in self.rows(f"job list --kind {kind} --last 10000")]

    def runs(self, job_id):
        """The outcome of each."""
        return [row[4] for row in self.rows("job show", job_id)[3:]]

    def mail(self):
        paths = sorted(self.home.glob("mail/*.eml"), key=lambda p: int(p.stem.split("-")[1]))
        return [
            email.message_from_bytes(p.read_bytes(), policy=email.policy.default) for p in paths
        ]

    def add_distributor(self, name="north", mpid="NEEB"):
        self.run(f"org add {name} --role distributor --mpid {mpid}")
        return Exchange(self, name)

    def sql(self, statement):
        """Behind the product's back, to set up or see what no door can."""
        if self.database_url:
            connection = psycopg2.connect(self.database_url)
        else:
            connection = sqlite3.connect(self.home / "ees.sqlite3")
        with closing(connection), connection:
            cursor = connection.cursor()
            cursor.execute(statement)
            return cursor.fetchall() if cursor.description else None
