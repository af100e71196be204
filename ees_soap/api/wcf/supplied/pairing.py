"""Deciding which of their members or operations is which of ours."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

Ours = TypeVar("Ours")
Theirs = TypeVar("Theirs")


def paired(
    ours: Sequence[Ours], theirs: Sequence[Theirs], *tests: Callable[[Ours, Theirs], bool]
) -> dict[Theirs, Ours]:
    """By each test in turn, among those still single. Where there is a choice, none is made."""
    pairs: dict[Theirs, Ours] = {}
    for test in tests:
        single = [each for each in ours if each not in pairs.values()]
        passing = [(a, b) for b in theirs if b not in pairs for a in single if test(a, b)]
        times = Counter(id(each) for pair in passing for each in pair)
        pairs |= {b: a for a, b in passing if times[id(a)] == times[id(b)] == 1}
    return {each: pairs[each] for each in theirs if each in pairs}


def stem(name: str) -> str:
    """Without case, punctuation or a plural's ending."""
    return re.sub(r"[\W_]", "", name.lower()).rstrip("es")
