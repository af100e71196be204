"""Finding and running PostgreSQL's client programs."""

import os
import re
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias

from ees_soap.domain.base.errors import Problem

Process: TypeAlias = "subprocess.Popen[bytes]"

_PROGRAMS = ("pg_dump", "pg_restore", "psql")
_OFF_THE_PATH = ("usr/lib/postgresql/*/bin", "usr/pgsql-*/bin")
"""The folders, outside the PATH, where Debian and Red Hat install each version."""
_RUN_SECONDS = 12 * 3600.0
"""How long a program may run. It can be silent for long, so only this shows that it is stuck."""
_VERSION_SECONDS = 30.0


class ToolFailed(Problem):
    """One of PostgreSQL's client programs failed, or was killed."""


class Tools(NamedTuple):
    """One installation of pg_dump, pg_restore and psql."""

    folder: Path
    version: int
    """PostgreSQL's major version."""

    @contextmanager
    def running(
        self,
        program: str,
        *arguments: str,
        env: Mapping[str, str] | None = None,
        stdin: int = subprocess.DEVNULL,
        stdout: int | IO[bytes] | None = subprocess.DEVNULL,
    ) -> Iterator[Process]:
        """Run a program during the `with` block, and wait for it at the end.

        If the program fails, raise `ToolFailed` with its error output. One that runs for too long
        is killed.
        """
        command = [str(self.folder / program), "--no-password", *arguments]
        env = {**os.environ, **(env or {})}
        with tempfile.TemporaryFile() as output:
            process = subprocess.Popen(command, env=env, stdin=stdin, stdout=stdout, stderr=output)
            with _time_limit(program, process):
                try:
                    yield process
                except BaseException:
                    process.kill()
                    # If the program had already failed, that failure is the real cause.
                    if _finish(process) > 0:
                        raise _failure(program, output) from None
                    raise
                if _finish(process):
                    raise _failure(program, output)


@contextmanager
def _time_limit(program: str, process: Process) -> Iterator[None]:
    """Kill a process if the `with` block takes too long, and report that as its failure."""
    is_late = threading.Event()

    def kill() -> None:
        is_late.set()
        process.kill()

    timer = threading.Timer(_RUN_SECONDS, kill)
    timer.daemon = True
    timer.start()
    try:
        yield
    except ToolFailed:
        if is_late.is_set():
            hours = _RUN_SECONDS / 3600
            raise ToolFailed(f"{program} was stopped after {hours:.0f} hours") from None
        raise
    finally:
        timer.cancel()


def installed() -> list[Tools]:
    """Return every installation of the client programs on this machine, oldest first."""
    packaged = (folder for pattern in _OFF_THE_PATH for folder in Path("/").glob(pattern))
    found = []
    for folder in dict.fromkeys([*packaged, *map(Path, os.get_exec_path())]):
        is_complete = all(shutil.which(program, path=folder) for program in _PROGRAMS)
        if is_complete and (version := _version_in(folder)):
            found.append(Tools(folder, version))
    return sorted(found, key=lambda tools: tools.version)


def _version_in(folder: Path) -> int | None:
    """Return the major version of a folder's pg_dump, or None if it does not say."""
    command = [str(folder / "pg_dump"), "--version"]
    try:
        output = subprocess.run(command, capture_output=True, timeout=_VERSION_SECONDS).stdout
    except subprocess.TimeoutExpired:
        return None
    version = re.search(rb"\(PostgreSQL\) ([0-9]+)", output)
    return int(version[1]) if version else None


def how_to_install(version: int) -> str:
    """Return advice on installing one version's client programs, for an error message."""
    return (
        f"Put pg_dump, pg_restore and psql of version {version} on the PATH. "
        f"On Debian: apt-get install postgresql-client-{version}"
    )


def send(process: Process, blocks: Iterable[bytes]) -> None:
    """Write blocks to a process's standard input, stopping quietly if it closes the pipe."""
    assert process.stdin
    with suppress(BrokenPipeError):  # The process has read enough, or will report its own failure.
        process.stdin.writelines(blocks)
        process.stdin.flush()


def _finish(process: Process) -> int:
    """Close a process's pipes, wait for it, and return its exit status."""
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(BrokenPipeError):
            pipe.close()
    return process.wait()


def _failure(program: str, output: IO[bytes]) -> ToolFailed:
    output.seek(0)
    lines = output.read(2000).decode(errors="replace").splitlines()
    return ToolFailed(f"{program} failed: {' '.join(lines[:2]) or 'it was killed'}")
