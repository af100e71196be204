"""The table that the benchmark prints."""

import sys
from statistics import median
from typing import NamedTuple

_HEADINGS = ("Work", "Measured", "Beside", "Result", "Target", "Met")


class Row(NamedTuple):
    work: str
    measured: str
    beside: str = ""
    result: str = ""
    target: str = ""
    is_met: bool | None = None


def say(progress):
    print(progress, file=sys.stderr, flush=True)


def spread(values, unit):
    """The median of the rounds, and their range."""
    if len(values) == 1:
        return f"{figure(values[0])} {unit}"
    return f"{figure(median(values))} {unit} ({figure(min(values))} to {figure(max(values))})"


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def ratio(ours, theirs):
    """Round by round, since the machine's speed drifts."""
    return median(one / other for one, other in zip(ours, theirs, strict=True))


def markdown(rows):
    marks = {True: "yes", False: "NO", None: ""}
    return table(_HEADINGS, [(*row[:-1], marks[row.is_met]) for row in rows])


def table(headings, rows):
    lines = [headings, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
