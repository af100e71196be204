"""The program that reads one uploaded file for `isolation`, and what passes between the two.

Its input is a pickled `Limits` and `Task`, and then the reader. It writes the reader's results to
the task's file, and prints a pickled `Problem`, or None. The kernel enforces the limits of time and
memory, so they hold inside a C library, and if the parent is killed.
"""

import os
import pickle
import resource
import signal
import sys
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import IO, Any, NamedTuple, TypeVar

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.files.read_options import ReadOptions
from ees_soap.services.files.private_copies import BadFile, CannotCopy, PrivateCopy

T = TypeVar("T")

ADVICE = "Copy just the table's values into a new file, or split it into smaller files"

_NICENESS = 5
"""Serving gets three times the reader's share of a core. Much less would starve honest files."""


class Limits(NamedTuple):
    """What the reading of one file may cost. Sizes are in bytes."""

    cpu_seconds: float
    """The processor time, which a busy machine does not use up."""
    wall_seconds: float
    """How long the reader may live, however little of the processor it gets."""
    memory: int
    result: int
    """The size of all the reader's results together, when pickled."""
    unpacked: int
    """The size that a workbook may unzip to."""


class Task(NamedTuple):
    """The file to read, and where to put the results. Both are inherited file descriptors."""

    name: str
    size: int
    saved_as: ReadOptions
    file: int
    results: int


def as_one_result(reader: Callable[[PrivateCopy], T], copy: PrivateCopy) -> list[T]:
    return [reader(copy)]


def results_in(file: IO[bytes]) -> Iterator[Any]:
    """Yield the results that a reader wrote. Several passes may be under way at once."""
    position, end = 0, os.fstat(file.fileno()).st_size
    while position < end:
        file.seek(position)
        packed, position = pickle.load(file), file.tell()
        yield pickle.loads(zlib.decompress(packed))


def main() -> None:
    sys.excepthook = _print_without_messages
    limits, task = pickle.load(sys.stdin.buffer)
    _limit_this_process(limits)
    # openpyxl imports numpy if it can, which would reserve memory for every core.
    sys.modules["numpy"] = None  # type: ignore[assignment]
    reader = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    pickle.dump(_outcome(reader, task, limits), sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)  # The parent is waiting, and there is nothing to clean up.


def _limit_this_process(limits: Limits) -> None:
    timers = {
        signal.SIGPROF: (signal.ITIMER_PROF, limits.cpu_seconds),
        signal.SIGALRM: (signal.ITIMER_REAL, limits.wall_seconds),
    }
    # Either signal ends the process, unless it has inherited an order to block or ignore it.
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    for number, (timer, seconds) in timers.items():
        signal.signal(number, signal.SIG_DFL)
        signal.setitimer(timer, seconds)
    with suppress(ValueError):  # The operator's own limit is lower, or this is macOS.
        resource.setrlimit(resource.RLIMIT_DATA, (limits.memory, limits.memory))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A dump would keep the file's contents.
    os.nice(_NICENESS)


def _exit_with_parent() -> None:
    """Wait until the parent's end of the input closes, which it does even if that is killed."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _outcome(
    reader: Callable[[PrivateCopy], Iterable[object]], task: Task, limits: Limits
) -> Problem | None:
    """Run a reader and write its results. Return the reason if the file is refused."""
    try:
        with os.fdopen(task.file, "rb", 0) as file, os.fdopen(task.results, "wb") as results:
            copy = PrivateCopy(task.name, task.size, file, limits.unpacked, task.saved_as)
            _write(reader(copy), results, limits.result, task.name)
    except Problem as problem:
        if not isinstance(problem.__cause__, MemoryError):
            return problem
    except OSError as error:
        return CannotCopy(task.name, f"cannot be read: {error.strerror}")
    except MemoryError:
        pass  # Leaving the handler frees what the reader held.
    else:
        return None
    cause = f"it needs more than {limits.memory >> 20:,} MiB of memory to read"
    return BadFile(task.name, f"{cause}. {ADVICE}")


def _write(results: Iterable[object], file: IO[bytes], largest: int, name: str) -> None:
    size = 0
    for pickled in map(pickle.dumps, results):
        if (size := size + len(pickled)) > largest:
            raise BadFile(name, f"its table is larger than {largest >> 20:,} MiB. {ADVICE}")
        pickle.dump(zlib.compress(pickled, 1), file)


def _print_without_messages(_: object, error: BaseException, __: object) -> None:
    """Print a crash for the parent's log, without the messages that could quote the file."""
    from ees_soap.services.core.tracebacks import without_messages

    print(without_messages(error), file=sys.stderr)
