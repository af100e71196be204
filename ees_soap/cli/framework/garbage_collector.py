"""Tuning Python's garbage collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# Keep this low: each query leaves a cycle of about 50 objects, which may hold megabytes of
# parameters.
_COLLECTION_THRESHOLD = 5000


@contextmanager
def fewer_collections() -> Iterator[None]:
    """Collect garbage less often in the `with` block, and skip objects that already exist.

    The objects of a batch or a response are all freed together, so scanning them is wasted work.
    Scanning everything that was imported can stall a thread for 80 ms while it holds a lock.
    """
    usual = gc.get_threshold()
    gc.freeze()
    gc.set_threshold(_COLLECTION_THRESHOLD)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
        gc.unfreeze()


@contextmanager
def no_collections() -> Iterator[None]:
    """Collect no garbage in a block that only imports. That would be a fifth of its time."""
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            gc.freeze()  # This pair moves the new objects to the oldest generation, unscanned.
            gc.unfreeze()
        gc.enable()
