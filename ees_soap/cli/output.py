"""Results go to standard output, and notices to standard error."""

import re
import sys
from collections.abc import Iterable, Sequence

from ees_soap.market.text import REPLACEMENT

# Text from a file could otherwise move a terminal's cursor, or forge a line of a log.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(value: object) -> str:
    return _UNPRINTABLE.sub(REPLACEMENT, str(value))


def result(line: object = "") -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(line).encode(encoding, "backslashreplace").decode(encoding), flush=True)


def notice(line: object) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def say_problem(problem: object) -> None:
    notice(f"Error: {problem}")
    for note in getattr(problem, "__notes__", ()):
        notice(f"- {note}")


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Never wrapped or cut, so that grep finds what is there. No value is shown as a hyphen."""
    lines = [headings, *(["-" if cell in (None, "") else str(cell) for cell in r] for r in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        result("  ".join(map(str.ljust, line, widths)).rstrip())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
