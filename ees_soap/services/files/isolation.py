"""Reading an uploaded file in a process of its own, under limits of time and memory.

A parser's cost depends on what a file holds as well as its size, and a thread can be neither
stopped nor made to give its memory back. So each upload gets a new interpreter, which runs
`reader_process`. A fork would be unsafe, because this process has threads.

A reader is a function of a `PrivateCopy`. It, its other arguments and its results must pickle, and
its module should import little, because every upload waits for that.
"""

import logging
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TypeVar

from ees_soap.services.files import reader_process
from ees_soap.services.files.private_copies import (
    LARGEST_WORKBOOK,
    BadFile,
    CannotCopy,
    PrivateCopy,
)
from ees_soap.services.files.reader_process import Limits, Task

T = TypeVar("T")

_COMMAND = (sys.executable, "-P", "-c", f"from {reader_process.__name__} import main; main()")
_INHERITED = ("PYTHON", "LD_", "DYLD_", "HOME")
"""The prefixes of the variables that Python may need to start. The others may be secrets."""

_log = logging.getLogger(__name__)


class TooBusy(CannotCopy):
    """The machine had too little time or memory to spare for a file, which may well be valid."""

    def __init__(self, name: str) -> None:
        super().__init__(name, "the service is too busy to read the file. Try again in a minute")


class ReaderFailed(Exception):
    """A reader's process ended in a way that its file does not explain."""


def in_a_request() -> Limits:
    """Return the limits for a file whose sender is waiting for the answer."""
    return Limits(15, wall_seconds=30, memory=256 << 20, result=128 << 20, unpacked=20 << 20)


def in_a_job(copy: PrivateCopy) -> Limits:
    """Return the limits for a file that a worker loads."""
    seconds, result = 30 + (10 * copy.size >> 20), (2 << 30) + 4 * copy.size
    return Limits(
        seconds, wall_seconds=12 * seconds, memory=1 << 30, result=result, unpacked=LARGEST_WORKBOOK
    )


def read(reader: Callable[[PrivateCopy], T], copy: PrivateCopy) -> T:
    """Return what a reader makes of a file that came in a request, or raise its `Problem`."""
    results = read_many(partial(reader_process.as_one_result, reader), copy, in_a_request())
    return next(results())


def read_many(
    reader: Callable[[PrivateCopy], Iterable[T]], copy: PrivateCopy, limits: Limits
) -> Callable[[], Iterator[T]]:
    """Run a reader to its end, and return a function that replays what it yielded.

    The results wait on disk for as long as the copy is open. A file that passes a limit raises
    `BadFile`, and any `Problem` of the reader's own is raised here too.
    """
    results = copy.scratch_file()
    task = Task(copy.name, copy.size, copy.saved_as, copy.binary().fileno(), results.fileno())
    try:
        ended = _run(pickle.dumps((limits, task)) + pickle.dumps(reader), task, limits)
    except OSError as cause:
        _log.error("The reader of a file cannot be started: %s", cause)
        raise TooBusy(copy.name) from None
    if error := _error_of(ended, copy.name, limits):
        raise error
    return partial(reader_process.results_in, results)


def _run(request: bytes, task: Task, limits: Limits) -> subprocess.CompletedProcess[bytes]:
    """Start a reader's process, send it a request, and wait until it has ended."""
    with subprocess.Popen(
        _COMMAND,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        pass_fds=(task.file, task.results),
        env={name: value for name, value in os.environ.items() if name.startswith(_INHERITED)},
        process_group=0,  # Ctrl-C is for this process, which may yet finish the upload.
    ) as child:
        assert child.stdin
        try:
            # The child exits when its input closes, so a second handle keeps that open.
            with os.fdopen(os.dup(child.stdin.fileno()), "wb"):
                output = child.communicate(request, timeout=limits.wall_seconds)
        except subprocess.TimeoutExpired:
            return subprocess.CompletedProcess(_COMMAND, -signal.SIGALRM, b"", b"")
        finally:
            child.kill()
    return subprocess.CompletedProcess(_COMMAND, child.returncode, *output)


def _error_of(
    ended: subprocess.CompletedProcess[bytes], name: str, limits: Limits
) -> Exception | None:
    """Return the error that a reader's process ended with, or None if it read the whole file."""
    if ended.returncode == -signal.SIGPROF:
        cause = f"it takes more than {limits.cpu_seconds:,g} seconds to read"
        return BadFile(name, f"{cause}. {reader_process.ADVICE}")
    if ended.returncode == -signal.SIGALRM:
        return TooBusy(name)
    if ended.returncode or not ended.stdout:
        said = ended.stderr.decode(errors="replace")
        _log.error("The reader of a file ended with status %s\n%s", ended.returncode, said)
        return ReaderFailed(f"the reader of a file ended with status {ended.returncode}")
    error: Exception | None = pickle.loads(ended.stdout)
    return error
