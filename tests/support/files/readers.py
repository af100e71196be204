"""Readers that misbehave, or that report on the process in which they run."""

import importlib
import os
import resource
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path


def two_mebibytes(_):
    return "x" * (2 << 20)


def crash(copy):
    raise KeyError(copy.binary().read())


def wait_for_ever(_):
    time.sleep(3600)


def surroundings(_):
    """The process's niceness, its largest core dump, its variables, and what it has open."""
    links = []
    for link in Path("/proc/self/fd").iterdir():
        with suppress(FileNotFoundError):
            links.append(str(link.readlink()).partition(":")[0])
    return os.nice(0), resource.getrlimit(resource.RLIMIT_CORE)[1], list(os.environ), links


def imported_by_the_real_ones(_):
    for name in (
        "services.portfolios.mpan_lists",
        "services.matching.lists.parts",
        "services.desk.attachments",
    ):
        importlib.import_module(f"ees_soap.{name}")
    importlib.import_module("ees_soap.domain.gas.claim_forms")
    return list(sys.modules)


def read_for_ever(seconds):
    """Read a file for ever, from a process that blocks and ignores the signals of timers."""
    from ees_soap.services.core.settings import read_settings
    from ees_soap.services.files import isolation
    from ees_soap.services.files.private_copies import private_copy

    for number in (signal.SIGALRM, signal.SIGPROF):
        signal.signal(number, signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_BLOCK, [number])
    with private_copy("list.csv", [b"MPAN"], read_settings()) as copy:
        limits = isolation.in_a_request()._replace(wall_seconds=seconds)
        isolation.read_many(wait_for_ever, copy, limits)


def import_numpy(_):
    try:
        importlib.import_module("numpy")
    except ImportError as error:
        return str(error)
    return "imported"
