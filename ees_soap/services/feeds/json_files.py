"""Dividing a JSON file into its messages, without holding more than a few at once."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import TextIO

from ees_soap.market.css_format import LONGEST_MESSAGE
from ees_soap.market.problems import BadLine
from ees_soap.services.core.files import PrivateCopy

_DECODER = json.JSONDecoder(parse_int=str, parse_float=str)
_SPACE = re.compile(r"\s*")
_LINES_TO_JUDGE_BY = 20


def messages_in(copy: PrivateCopy) -> Iterator[tuple[int, str]]:
    """Each message's first line number and text, from one message, an array, or one a line.

    A broken line spoils only itself. A broken array raises `BadLine` before giving any message,
    since there is no telling where the next one starts.
    """
    first = [line for _, line in islice(copy.lines(longest=LONGEST_MESSAGE), _LINES_TO_JUDGE_BY)]
    if not first:
        raise BadLine(1, "the file is empty")
    try:
        for _ in _document_values(copy):
            pass
    except BadLine:
        if _has_one_a_line(first):
            return copy.lines(longest=LONGEST_MESSAGE)
        raise
    return _document_values(copy)


def _has_one_a_line(lines: list[str]) -> bool:
    opens_array = lines[0].startswith("[") and not _is_whole(lines[0])
    return not opens_array and any(
        line.startswith("{") and '"event' in line and _is_whole(line) for line in lines
    )


def _is_whole(line: str) -> bool:
    try:
        _DECODER.decode(line)
    except (ValueError, RecursionError):
        return False
    return True


def _document_values(copy: PrivateCopy) -> Iterator[tuple[int, str]]:
    with copy.text(newline="") as text:
        stream = _Stream(text)
        while stream.peek():
            if not stream.take("["):
                yield stream.value()
            elif not stream.take("]"):
                yield stream.value()
                while stream.take(","):
                    yield stream.value()
                if not stream.take("]"):
                    raise BadLine(stream.line, "not JSON: the array needs a comma or its closing ]")


class _Stream:
    """A window on the text that always holds a whole message, if that is within the limit."""

    def __init__(self, text: TextIO) -> None:
        self._text, self._window, self._at = text, "", 0
        self.line = 1

    def peek(self) -> str:
        """The next character that is not white space; empty at the end."""
        while True:
            if len(self._window) - self._at <= LONGEST_MESSAGE:
                self._window = self._window[self._at :] + self._text.read(4 * LONGEST_MESSAGE)
                self._at = 0
            space = _SPACE.match(self._window, self._at)
            if not space or not space[0]:
                return self._window[self._at : self._at + 1]
            self._advance(space.end())

    def take(self, character: str) -> bool:
        if found := self.peek() == character:
            self._at += 1
        return found

    def value(self) -> tuple[int, str]:
        self.peek()
        line, start = self.line, self._at
        try:
            self._advance(_DECODER.raw_decode(self._window, start)[1])
        except json.JSONDecodeError as error:
            reached = len(self._window) if error.msg.startswith("Unterminated") else error.pos
            if reached - start >= LONGEST_MESSAGE:
                raise BadLine(line, f"a message is over {LONGEST_MESSAGE:,} characters") from None
            self._advance(error.pos)
            raise BadLine(self.line, f"not JSON: {error.msg}") from None
        except RecursionError:
            raise BadLine(line, "the nesting is too deep") from None
        return line, self._window[start : self._at]

    def _advance(self, to: int) -> None:
        self.line += self._window.count("\n", self._at, to)
        self._at = to
