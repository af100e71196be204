"""A register under measurement, worked through the `ees` command as an operator would."""

import re
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from tests.support.processes import children_of, peak_megabytes, serving, started
from tests.support.product import Product

SUBSCRIPTIONS = 20


class Load(NamedTuple):
    seconds: float
    megabytes: float
    printed: str

    def count(self, what):
        found = re.findall(rf"([0-9,]+) (?:points? |messages? )?{what}", self.printed)
        return sum(int(number.replace(",", "")) for number in found)


class Register(Product):
    def add_subscriptions(self, count):
        self.keys = [self.add_caller(f"supplier-{n}") for n in range(count)]
        self.key = self.keys[0]

    def ingest(self, kind, *files, status=0):
        return self.timed("ingest", kind, *files, status=status)

    def timed(self, *command, status=0, output=None):
        log_path, began, megabytes = self.file("", ".log"), time.monotonic(), 0
        with (
            log_path.open("w") as log,
            started(self, *command, stdout=output or log, stderr=log) as process,
        ):
            while process.poll() is None:
                megabytes = max(megabytes, peak_megabytes(process.pid))
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.1)
        load = Load(time.monotonic() - began, megabytes, log_path.read_text())
        assert process.returncode == status, load.printed
        return load

    def serving(self, workers):
        return serving(self, "serve", "--bind", "127.0.0.1:0", "--workers", str(workers))

    @property
    def gigabytes(self):
        if self.database_url:
            return self.sql("SELECT pg_database_size(current_database())")[0][0] / 1e9
        return (self.home / "ees.sqlite3").stat().st_size / 1e9


@contextmanager
def empty_register(database, postgres, subscriptions=SUBSCRIPTIONS):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ees-bench-")))
        url = stack.enter_context(postgres.database_url()) if database == "postgresql" else None
        register = stack.enter_context(Register(folder, url))
        register.run("init")
        register.add_subscriptions(subscriptions)
        yield register


def workers_of(server):
    return children_of(server.process.pid)


def when_idle(workers):
    """The time that each has worked, once all have finished what they had in hand."""
    earlier, ticks = None, list(map(_cpu_ticks, workers))
    while ticks != earlier:
        time.sleep(0.1)
        earlier, ticks = ticks, list(map(_cpu_ticks, workers))
    return ticks


def _cpu_ticks(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return int(user) + int(system)
