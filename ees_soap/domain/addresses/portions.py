"""Reading which part of its building an address is, from words such as TOP FLAT or REAR OF."""

from typing import NamedTuple

from ees_soap.domain.addresses import vocabulary as known
from ees_soap.domain.addresses.words import Run

_SIDE_OF_DOOR = {"L": "LEFT", "R": "RIGHT", "M": "MIDDLE"}


class Portion(NamedTuple):
    """Which part of its building an address is. For a whole building, every member is empty."""

    ids: frozenset[tuple[str, str]] = frozenset()
    """Each numbered part's kind, which may be unknown and so empty, and its number or letter."""
    floors: frozenset[str] = frozenset()
    sides: frozenset[str] = frozenset()
    uses: frozenset[str] = frozenset()


WHOLE = Portion()


def without_descriptions(words: Run, described: list[Run]) -> list[Run]:
    """Return the runs of a name or street, and add those such as TOP FLAT to `described`."""
    runs: list[list[str]] = [[]]
    at = 0
    while at < len(words):
        if words[at] in known.MAY_DESCRIBE and (end := _end_of_description(words, at)):
            described.append(words[at:end])
            runs.append([])
            at = end
            if known.OVER.intersection(described[-1]):  # What follows is only a landmark.
                runs[-1] += [word for word in words[end:] if word not in known.FILLERS]
                break
            continue
        if words[at] not in known.FILLERS and words[at - 1 : at + 1] != ("PUBLIC", "HOUSE"):
            runs[-1].append(words[at])
        at += 1
    return [tuple(run) for run in runs if run]


def portion_of(ids: set[tuple[str, str]], described: list[Run]) -> Portion:
    """Return the portion that some numbered parts and descriptions add up to."""
    floors, sides, uses = set[str](), set[str](), {kind for kind, _ in ids} & known.USES.keys()
    for run in described:
        if over := [at for at, word in enumerate(run) if word in known.OVER]:
            run = (*run[: over[0]], "FLAT")
            run += () if known.FLOORS.keys() & run else ("UPPER",)
        for word in run:
            floors |= {known.FLOORS[word]} if word in known.FLOORS else set()
            sides |= {known.SIDES[word]} if word in known.SIDES else set()
            uses |= {known.USES[word]} if word in known.USES else set()
        if {"LOWER", "0"} <= floors:
            floors = floors - {"LOWER", "0"} | {"BASEMENT"}
    for kind, each in list(ids):
        floor, _, door = each.partition("/")
        if door and kind in ("FLAT", ""):
            floors.add({"B": "BASEMENT", "T": "TOP"}.get(floor, floor))
        if door in _SIDE_OF_DOOR:
            sides.add(_SIDE_OF_DOOR[door])
            ids.remove((kind, each))
    if floors or ids:  # PART GROUND FLOOR is told by its floor.
        uses.discard("PART")
    if "ANNEXE" in uses or "LANDLORD" in uses:
        uses -= {"FLAT"}
        ids = {each for each in ids if each[0] != "FLAT"} if "LANDLORD" in uses else ids
    return Portion(frozenset(ids), frozenset(floors), frozenset(sides), frozenset(uses))


def _end_of_description(words: Run, start: int) -> int | None:
    """Return where the description of a part ends, if one starts at this word."""
    end = start
    while end < len(words) and words[end] in known.MAY_DESCRIBE:
        end += 1
    if end - start == len(words):
        return end if set(words) - known.FILLERS else None
    while end > start and _starts_a_name(*words[end - 1 : end + 2]):
        end -= 1
    run = set(words[start:end])
    is_floor_and_side = run & known.FLOORS.keys() and run & known.SIDES.keys()
    return end if run & known.DESCRIBING or is_floor_and_side else None


def _starts_a_name(word: str, second: str = "", third: str = "") -> bool:
    """Return whether a word that can describe a part is here in a name, as in UPPER HOME FARM."""
    if word not in known.DESCRIBING:
        return second in known.ENDS or (third in known.ENDS and word in known.FLOORS)
    ends = known.STREET_ENDS if word in ("FLAT", "FLOOR", "ANNEXE") else known.ENDS
    return second in ends and third not in known.ENDS
