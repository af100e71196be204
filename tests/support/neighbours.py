"""What one caller can do to a service that it shares with others. All of it stops by itself."""

import itertools
import os
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache

from tests.support import wire
from tests.support.participants.feeds import HOME
from tests.support.processes import wait_for
from tests.support.traffic import DETAILS

_LONGEST_SECONDS = 600
_prefixes = itertools.count()


def xml_with_new_names(key=None, names=23_500):
    """A call, by default of 2 MB, whose elements have names that no earlier one had."""
    elements = _elements(names).replace("@", f"n{next(_prefixes):06}")
    path, headers, _ = wire.http_request("xml", DETAILS, {})
    content = wire.xml_content(key, MPAN=HOME) if key else ""
    return path, headers, f"<r>{elements}{content}</r>".encode()


@cache
def _elements(count):
    return "".join(f"<@{number:05}{'x' * 70}/>" for number in range(count))


def json_without_a_key():
    """A call of 2 MB, of the JSON that is slowest to parse."""
    path, headers, _ = wire.http_request("json", DETAILS, {})
    return path, headers, b'{"ParameterSets":[' + b"{}," * 690_000 + b"{}]}"


@contextmanager
def repeating(action, *, at_once):
    """Keep so many calls of an action going until the block ends. Yields their results."""
    results, stopping = Counter(), threading.Event()
    deadline, counting = time.monotonic() + _LONGEST_SECONDS, threading.Lock()

    def repeat():
        while not stopping.is_set() and time.monotonic() < deadline:
            result = action()
            with counting:
                results[result] += 1

    with ThreadPoolExecutor(at_once) as pool:
        running = [pool.submit(repeat) for _ in range(at_once)]
        try:
            yield results
        finally:
            stopping.set()
            for each in running:
                each.result()


def head_of(path, headers, length):
    lines = [f"POST {path} HTTP/1.1", "Host: localhost", f"Content-Length: {length}"]
    return "\r\n".join([*lines, *map(": ".join, headers.items()), "", ""]).encode()


@contextmanager
def trickling(server, callers):
    """Callers that send a byte every few seconds: half in their headers, and half in a body."""
    path, headers, _ = wire.http_request("json", DETAILS, {})
    head = head_of(path, headers, 10_000)
    with ExitStack() as stack:
        connections = [stack.enter_context(server.raw()) for _ in range(callers)]
        for connection, start in zip(connections, itertools.cycle([head, head[:-4]])):
            connection.sendall(start)

        def trickle():
            for connection in connections:
                with suppress(OSError):  # The server gives up on them in the end.
                    connection.sendall(b" ")
            time.sleep(2)

        with repeating(trickle, at_once=1):
            yield connections


@contextmanager
def frozen_search(product):
    """Stop the PostgreSQL backend that is running a search, until the block ends."""
    # Searches of few points end too soon to be known by age, but keep a snapshot between sets.
    searching = (
        "SELECT pid FROM pg_stat_activity WHERE datname = current_database() "
        "AND backend_type = 'client backend' AND (now() - xact_start > '0.2 seconds' "
        "OR state = 'idle in transaction' AND backend_xmin IS NOT NULL AND backend_xid IS NULL)"
    )
    (pid,), *_ = wait_for(lambda: product.sql(searching))
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)
