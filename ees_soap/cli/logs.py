"""The log of a command that runs for long."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

_LINE, _TIME = "[%(asctime)s] [%(process)d] [%(levelname)s] %(message)s", "%Y-%m-%d %H:%M:%S %z"


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    handler, ours = logging.StreamHandler(), logging.getLogger("ees_soap")
    handler.setFormatter(logging.Formatter(_LINE, _TIME))
    ours.addHandler(handler)
    ours.setLevel(logging.INFO)
    try:
        yield
    finally:
        ours.removeHandler(handler)
