"""Remembering what was made of the texts that a load meets again and again."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_LONGEST_TEXT, _MOST_TEXTS = 60, 100_000


class _Memo(dict[str, T]):
    def __init__(self, function: Callable[[str], T]) -> None:
        self._function = function

    def __missing__(self, text: str) -> T:
        result = self._function(text)
        if len(text) <= _LONGEST_TEXT:
            if len(self) >= _MOST_TEXTS:
                self.clear()
            self[text] = result
        return result


def remembered(function: Callable[[str], T]) -> Callable[[str], T]:
    """Unlike `lru_cache`, it keeps no long text, so its memory has a bound."""
    return _Memo(function).__getitem__
