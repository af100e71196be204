"""Finding where a street's name starts and ends, among words that may have no commas."""

from collections.abc import Iterable, Sequence

from ees_soap.domain.addresses import vocabulary as known
from ees_soap.domain.addresses.places import before_places
from ees_soap.domain.addresses.words import Run

_IN_A_NAME = known.BUILDINGS | known.ESTATES
_LATER_ENDS = known.ENDS | known.ESTATES
_LONGEST_STREET = 3
"""The most words to take for a street whose end nothing marks."""


def is_street(words: Sequence[str]) -> bool:
    """Return whether some words start with a street's name, and not a building's."""
    for at, word in enumerate(words):
        if word in known.STREET_STARTS or (at and word in known.STREET_ENDS):
            return True
        if at and word in known.BUILDINGS and known.STREET_ENDS.isdisjoint(words[at : at + 2]):
            return False
    return False


def street_and_rest(runs: Sequence[Run]) -> tuple[Run, Run]:
    """Split the words that follow a number into its street and the rest."""
    first, *others = [*filter(None, runs)] or [()]
    words = first[: before_places(first)]
    end = end_of_street(words, known.ENDS)
    if end is None or words[0] in known.STREET_STARTS:
        end = len(words) if others else min(len(words), _LONGEST_STREET)
    return first[:end], first[end:] + joined(others)


def name_street_and_rest(runs: list[Run]) -> tuple[Run, Run, Run]:
    """Split the words of an address that has no number."""
    words = joined(runs)
    words, places = words[: before_places(words)], words[before_places(words) :]
    starts = [len(joined(runs[:count])) for count in range(len(runs))]
    street_at = _start_of_street(words, starts)
    if street_at == 0 and len(runs) > 1 and is_street(runs[1]):  # As in MILL LANE CLUB, HIGH ROAD.
        street_at = starts[1]
    lead = words[:street_at]
    buildings = [at for at, word in enumerate(lead) if word in known.BUILDINGS]
    if street_at is not None:
        has_own_line = street_at in starts
        name_end = street_at if has_own_line or not buildings else buildings[-1] + 1
        end = street_at + len(street_and_rest([words[street_at:]])[0])
        if words[street_at] in known.STREET_STARTS:
            end = next((at for at in starts if at > street_at), end)
        return words[:name_end], words[name_end:end], words[end:] + places
    ends = [*starts[1:2], *(at + 1 for at in buildings[-1:] if at)]
    name_end = max(ends, default=len(words))
    return words[:name_end], (), words[name_end:] + places


def end_of_street(words: Run, ends: frozenset[str]) -> int | None:
    """Return the position after the first word that ends a name, and any more that follow it."""
    for at in range(len(words)):
        if words[at] in ends and (at or words[0] in known.STREET_ENDS):
            at += 1
            while at < len(words) and words[at] in _LATER_ENDS and not _starts_a_street(words, at):
                at += 1
            # Before another word, a direction may start a village, as in WEST HORNDON.
            return at + 1 if at == len(words) - 1 and words[at] in known.DIRECTIONS else at
    return None


def _starts_a_street(words: Run, at: int) -> bool:
    """Return whether a word such as MILL starts another name, as in ROSE COURT MILL LANE."""
    return words[at] not in known.STREET_ENDS and not known.STREET_ENDS.isdisjoint(
        words[at + 1 : at + 2]
    )


def _start_of_street(words: Run, line_starts: list[int]) -> int | None:
    """Return the position of a street's first word, as near as can be told."""
    for at, word in enumerate(words):
        if word in known.STREET_STARTS:
            return at
        is_in_a_name = at + 1 < len(words) and words[at + 1] in _IN_A_NAME
        if word in known.STREET_ENDS and (not is_in_a_name or at + 1 in line_starts):
            line = max(each for each in line_starts if each <= at)
            if line and known.BUILDINGS.isdisjoint(words[line : at - 1]):
                return line
            follows_name = at > 1 and words[at - 1] in known.BUILDINGS - {"CHAPEL", "MILL", "HALL"}
            return at if follows_name and at - 1 > line else max(at - 1, line)
    return None


def joined(runs: Iterable[Run]) -> Run:
    return tuple(word for run in runs for word in run)
