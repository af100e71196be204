"""What a test suite waits for: a new sandbox, a reset, and a month of its clock."""

import tempfile
import time
from pathlib import Path
from statistics import median

from tests.benchmark.results import Row, say, spread
from tests.support.processes import demo
from tests.support.product import Product

_TARGETS = {"a new one is ready": 3, "a reset": 0.3, "a month of clock": 2}


def rows(options):
    say("The sandbox")
    rounds = [_seconds_of_each() for _ in range(options.rounds)]
    return [
        Row(f"Sandbox: {work}", spread(times, "s"), "", "", f"{most} s", median(times) <= most)
        for (work, most), times in zip(_TARGETS.items(), zip(*rounds, strict=True), strict=True)
    ]


def _seconds_of_each():
    """From the command to the first answer, in an empty folder. The reset undoes the month."""
    with tempfile.TemporaryDirectory(prefix="ees-bench-") as folder:
        began = time.perf_counter()
        with demo(Product(Path(folder))) as server:
            assert server.details("1599100000014").matches
            start = time.perf_counter() - began
            month = _seconds(server, "/clock", {"days": 31})
            assert server.control("GET", "/mail"), "cases have escalated"
            return start, _seconds(server, "/reset"), month


def _seconds(server, path, body=None):
    began = time.perf_counter()
    server.control("POST", path, body)
    return time.perf_counter() - began
