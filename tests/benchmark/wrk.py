"""Driving a server on loopback with wrk."""

import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

_SCRIPT = Path(__file__).with_suffix(".lua")
# Before a steady rate begins, so that a slow machine's TLS handshakes do not queue.
OPENING_SECONDS = 4


class Traffic(NamedTuple):
    path: str
    headers: dict[str, str]
    bodies: Sequence[bytes]
    mark: str
    """A text that only an answer with data has."""
    marks_wanted: int


class Run(NamedTuple):
    answers: int
    errors: int
    """Failed connections, and answers without their data."""
    seconds: float
    median_ms: float
    p99_ms: float


class Wrk:
    def __init__(self, process):
        self._process = process

    def finish(self):
        printed = self._process.communicate()[0]
        assert self._process.returncode == 0, printed
        answers, errors, *times = printed.splitlines()[-1].split()
        return Run(int(answers), int(errors), *map(float, times))

    def stop(self):
        self._process.send_signal(signal.SIGINT)
        return self.finish()


@contextmanager
def driving(server, traffic, *, connections, seconds, rate=0):
    bodies = server.log_path.with_suffix(f".{connections}.bodies")
    bodies.write_bytes(b"\n".join(traffic.bodies))
    opening = OPENING_SECONDS if rate else 0
    command = [
        *("wrk", "--threads=1", f"--connections={connections}", f"--duration={opening + seconds}"),
        *("--timeout=30", f"--script={_SCRIPT}"),
        *(f"--header={name}: {value}" for name, value in traffic.headers.items()),
        f"https://127.0.0.1:{server.port}{traffic.path}",
        *("--", bodies, traffic.mark),
        *map(str, (traffic.marks_wanted, rate, connections, opening)),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            time.sleep(opening)
            yield Wrk(process)
        finally:
            process.kill()


def run(server, traffic, **options):
    with driving(server, traffic, **options) as wrk:
        return wrk.finish()


def until_answered(server, traffic, *, connections, seconds):
    """A run with an error or as many answers as connections. A busy machine is given longer."""
    for longer in (1, 2, 4, 8, 16):
        done = run(server, traffic, connections=connections, seconds=seconds * longer)
        if done.errors or done.answers >= connections:
            return done
    raise AssertionError(f"too few answers: {done}")
