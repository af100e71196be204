"""Reading what each piece of an address means: its flat, name, number, street and places."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

from ees_soap.domain.addresses import vocabulary as known
from ees_soap.domain.addresses.pieces import Numbers, Part, Piece, Words, pieces
from ees_soap.domain.addresses.places import before_places

Run: TypeAlias = tuple[str, ...]
"""Words in their order."""

_CODE = re.compile(r"[A-Z]{1,2}[0-9]{1,3}[A-Z]?|[A-H]")
_ENDS = known.STREET_ENDS | known.OTHER_ENDS | known.BUILDINGS
_OF_PREMISES = known.STREET_ENDS | known.STREET_STARTS | known.BUILDINGS | known.DESCRIBING
_SIDE_OF_DOOR = {"L": "LEFT", "R": "RIGHT", "M": "MIDDLE"}
_LONGEST_GUESS = 3


class Portion(NamedTuple):
    """Which part of its building an address is. For a whole building, every member is empty."""

    ids: frozenset[tuple[str, str]] = frozenset()
    """Each numbered part's kind, which may be unknown and so empty, and its number or letter."""
    floors: frozenset[str] = frozenset()
    sides: frozenset[str] = frozenset()
    uses: frozenset[str] = frozenset()


WHOLE = Portion()


class Address(NamedTuple):
    """An address as it was understood. Words are in standard spelling, without THE and the like."""

    portion: Portion
    business: Run
    name: Run
    numbers: Run
    between: Run
    """The numbers inside a range."""
    street: Run
    """The street, or whatever the number counts along, such as ROSE COTTAGES."""
    places: Run
    """Everything after that, which may start with a second street."""

    @property
    def words(self) -> Run:
        return self.business + self.name + self.street + self.places


def read(lines: Iterable[str], *, is_scottish: bool = False) -> Address:
    """Read an address without its postcode. It may be on one line, with or without commas."""
    found = pieces(lines, is_scottish=is_scottish)
    main = _main_number(found)
    ids: set[tuple[str, str]] = set()
    described: list[Run] = []
    before: list[Run] = []
    after: list[Run] = []
    for at, piece in enumerate(found):
        runs = after if main is not None and at > main else before
        if isinstance(piece, Part):
            ids.update((piece.kind, each) for each in piece.ids)
        elif isinstance(piece, Numbers):
            if at != main:
                ids.update(("", each) for each in piece.numbers)
        elif runs is before and len(piece.words) == 1 and _CODE.fullmatch(piece.words[0]):
            ids.add(("", piece.words[0]))
        else:
            runs += _without_descriptions(piece.words, described)
    business, before = _business_and_rest(before)
    if after:
        name, (street, places) = _joined(before), street_and_rest(after)
    else:
        name, street, places = _name_street_and_rest(before)
    number = found[main] if main is not None else Numbers(())
    assert isinstance(number, Numbers)
    portion = _portion(ids, described) if ids or described else WHOLE
    return Address(portion, business, _once(name), *number, street, places)


def is_street(words: Sequence[str]) -> bool:
    """Return whether some words start with a street's name, and not a building's."""
    for at, word in enumerate(words):
        if word in known.STREET_STARTS or (at and word in known.STREET_ENDS):
            return True
        if at and word in known.BUILDINGS and known.STREET_ENDS.isdisjoint(words[at : at + 2]):
            return False
    return False


def is_place(text: str) -> bool:
    """Return whether text could be only a locality, town, county or country."""
    found = pieces([text])
    return all(type(each) is Words and _is_place(each.words) for each in found)


def _is_place(words: Run) -> bool:
    return _OF_PREMISES.isdisjoint(words[: before_places(words)])


def without_places(found: Sequence[Piece]) -> list[Piece]:
    """Return an address's pieces without the localities, town, county and country that end it.

    Words that might be a street's or a building's are kept.
    """
    kept = list(found)
    while kept and isinstance(last := kept[-1], Words):
        kept.pop()
        if not (words := last.words[: before_places(last.words)]):
            continue
        follows_street = any(type(each) is Words and is_street(each.words) for each in kept)
        if follows_street and _is_place(words):
            continue
        end = _end_of_street(words, known.STREET_ENDS) if is_street(words) else None
        if end is None and kept and isinstance(kept[-1], Numbers):
            end = _end_of_street(words, known.OTHER_ENDS)
        while end is not None and not _is_place(words[end:]):
            end += 1
        return [*kept, Words(words[:end])]
    return kept


def _main_number(found: Sequence[Piece]) -> int | None:
    """Return the position of the number that counts along the street. Others are flats'."""
    numbered = [at for at, piece in enumerate(found) if isinstance(piece, Numbers)]
    if len(numbered) < 2:
        return numbered[0] if numbered else None
    following = {at: piece for at in numbered for piece in found[at + 1 : at + 2]}
    named = {at: piece.words for at, piece in following.items() if isinstance(piece, Words)}
    return ([at for at in named if is_street(named[at])] or [*named] or numbered)[-1]


def _without_descriptions(words: Run, described: list[Run]) -> Iterator[Run]:
    """Yield the runs of a name or street, and add those such as TOP FLAT to `described`."""
    if known.MAY_DESCRIBE.isdisjoint(words):
        yield tuple(word for word in words if word not in known.FILLERS)
        return
    kept: list[str] = []
    end = 0
    for may_describe, group in groupby(words, known.MAY_DESCRIBE.__contains__):
        run = tuple(group)
        end += len(run)
        following = words[end : end + 2]
        if following and not _ENDS.isdisjoint(following):  # As in THE FLAT, UPPER FARM.
            while run and run[-1] not in known.DESCRIBING and _is_in_a_name(run, following):
                run, following = run[:-1], (run[-1], *following)
        is_named_after = following[:1] and following[0] in known.STREET_ENDS | {"PARK", "HOUSE"}
        is_clear = not known.DESCRIBING.isdisjoint(run) and not is_named_after
        size = len(words[end : end + 2])
        if may_describe and (is_clear or len(run) == len(words)):
            described.append(run)
            yield from [tuple(kept)] * bool(kept)
            kept = []
        else:
            kept += [word for word in run if word not in known.FILLERS]
        kept += [word for word in following[: len(following) - size] if word not in known.FILLERS]
    yield from [tuple(kept)] * bool(kept)


def _is_in_a_name(run: Run, following: Run) -> bool:
    return run[-1] in known.FLOORS or following[0] in _ENDS


def _portion(ids: set[tuple[str, str]], described: list[Run]) -> Portion:
    floors, sides, uses = set[str](), set[str](), {kind for kind, _ in ids} & known.USES.keys()
    for run in described:
        if over := [at for at, word in enumerate(run) if word in known.OVER]:
            run = (*run[: over[0]], "FLAT")
        for word in run:
            floors |= {known.FLOORS[word]} if word in known.FLOORS else set()
            sides |= {known.SIDES[word]} if word in known.SIDES else set()
            uses |= {known.USES[word]} if word in known.USES else set()
        if {"LOWER", "0"} <= floors:
            floors = floors - {"LOWER", "0"} | {"BASEMENT"}
    for kind, each in list(ids):
        floor, _, door = each.partition("/")
        if door and kind == "FLAT":
            floors.add("BASEMENT" if floor == "B" else floor)
        if door in _SIDE_OF_DOOR:
            sides.add(_SIDE_OF_DOOR[door])
            ids.remove((kind, each))
    if "ANNEXE" in uses or "LANDLORD" in uses:
        uses -= {"FLAT"}
    return Portion(*map(frozenset, (ids, floors, sides, uses)))  # type: ignore[arg-type]


def _business_and_rest(runs: list[Run]) -> tuple[Run, list[Run]]:
    """Split off a company's name, which is known by a word such as LIMITED."""
    for index, run in enumerate(runs):
        for at, word in enumerate(run):
            if word in known.BUSINESS_ENDS:
                rest = [*runs[:index], run[at + 1 :], *runs[index + 1 :]]
                return run[:at], list(filter(None, rest))
    return (), list(filter(None, runs))


def street_and_rest(runs: Sequence[Run]) -> tuple[Run, Run]:
    """Split the words that follow a number into its street and the rest."""
    first, *others = [*filter(None, runs)] or [()]
    words = first[: before_places(first)]
    end = _end_of_street(words, _ENDS)
    if end is None or words[0] in known.STREET_STARTS:
        end = len(words) if others else min(len(words), _LONGEST_GUESS)
    return first[:end], first[end:] + _joined(others)


def _end_of_street(words: Run, ends: frozenset[str]) -> int | None:
    """Return the position after the first word that ends a name, and any more that follow it."""
    for at in range(len(words)):
        if words[at] in ends and (at or words[0] in known.STREET_ENDS):
            at += 1
            while at < len(words) and words[at] in _ENDS and not _starts_a_street(words, at):
                at += 1
            return at + (at < len(words) and words[at] in known.DIRECTIONS)
    return None


def _starts_a_street(words: Run, at: int) -> bool:
    """Return whether a word such as MILL starts another name, as in ROSE COURT MILL LANE."""
    return words[at] not in known.STREET_ENDS and not known.STREET_ENDS.isdisjoint(
        words[at + 1 : at + 2]
    )


def _name_street_and_rest(runs: list[Run]) -> tuple[Run, Run, Run]:
    """Split the words of an address that has no number."""
    words = _joined(runs)
    words, places = words[: before_places(words)], words[before_places(words) :]
    starts = [len(_joined(runs[:count])) for count in range(len(runs))]
    street_at = _start_of_street(words, starts)
    lead = words[:street_at]
    buildings = [at for at, word in enumerate(lead) if word in known.BUILDINGS]
    if street_at is not None:
        has_own_line = street_at in starts
        name_end = street_at if has_own_line or not buildings else buildings[-1] + 1
        end = street_at + len(street_and_rest([words[street_at:]])[0])
        if words[street_at] in known.STREET_STARTS:
            end = next((at for at in starts if at > street_at), end)
        return words[:name_end], words[name_end:end], words[end:] + places
    name_end = starts[1] if len(starts) > 1 else _LONGEST_GUESS
    if buildings:
        name_end = max(buildings[-1] + 1, name_end if len(starts) > 1 else 0)
    return words[:name_end], (), words[name_end:] + places


def _start_of_street(words: Run, line_starts: list[int]) -> int | None:
    """Return the position of a street's first word, as near as can be told."""
    for at, word in enumerate(words):
        if word in known.STREET_STARTS:
            return at
        is_in_a_name = at + 1 < len(words) and words[at + 1] in known.BUILDINGS
        if word in known.STREET_ENDS and (not is_in_a_name or at + 1 in line_starts):
            line = max(each for each in line_starts if each <= at)
            if line and known.BUILDINGS.isdisjoint(words[line : at - 1]):
                return line
            follows_name = at > 1 and words[at - 1] in known.BUILDINGS - {"CHAPEL", "MILL", "HALL"}
            return at if follows_name and at - 1 > line else max(at - 1, line)
    return None


def _joined(runs: Iterable[Run]) -> Run:
    return tuple(word for run in runs for word in run)


def _once(words: Run) -> Run:
    """Drop the repeats from a name that was entered on two lines."""
    return tuple(dict.fromkeys(words))
