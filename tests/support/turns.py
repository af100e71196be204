"""Holding a web process's turns through its own doors, and seeing who then has to wait."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from tests.support.processes import PATIENCE_SECONDS


@contextmanager
def unread(product, *calls):
    """Make calls whose callers read none of the answer until the block ends."""
    product.unread = answers = []
    for call in calls:
        call()
    product.unread = None
    try:
        yield
    finally:
        for answer in answers:
            b"".join(answer)


@contextmanager
def in_progress(monkeypatch, owner, name, *calls):
    """Start calls, which stop at a function of the product until the block ends."""
    original, own = getattr(owner, name), threading.local()
    arrived, go_on = threading.Semaphore(0), threading.Event()

    def paused(*arguments, **options):
        if vars(own).pop("is_to_pause", False):
            arrived.release()
            go_on.wait(PATIENCE_SECONDS)
        return original(*arguments, **options)

    def run(call):
        own.is_to_pause = True
        return call()

    monkeypatch.setattr(owner, name, paused)
    with ThreadPoolExecutor(len(calls)) as pool:
        try:
            running = []
            for call in calls:
                running.append(pool.submit(run, call))
                assert arrived.acquire(timeout=PATIENCE_SECONDS)
            yield
        finally:
            go_on.set()
    for each in running:
        each.result()
