"""Reading what each piece of an address means: its flat, name, number, street and places."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from ees_soap.domain.addresses import vocabulary as known
from ees_soap.domain.addresses.pieces import Numbers, Part, Piece, Words, is_street, pieces
from ees_soap.domain.addresses.places import REGIONS, before_places

Run: TypeAlias = tuple[str, ...]
"""Words in their order."""

_LEADING_ZEROS = re.compile(r"^0+(?=[0-9])")
_CODE = re.compile(r"[A-Z]{1,2}[0-9]{1,3}[A-Z]?|[A-H]")
_ENDS = known.STREET_ENDS | known.OTHER_ENDS | known.BUILDINGS
_LATER_ENDS = _ENDS | known.ESTATES
_OF_PREMISES = known.STREET_ENDS | known.STREET_STARTS | known.BUILDINGS | known.DESCRIBING
_SIDE_OF_DOOR = {"L": "LEFT", "R": "RIGHT", "M": "MIDDLE"}
_LONGEST_STREET = 3
"""The most words to take for a street whose end nothing marks."""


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

    @property
    def own_places(self) -> Run:
        """The localities and town, without the county and country."""
        return self.places[: before_places(self.places, REGIONS)]

    def lacks(self, words: Run) -> Run:
        """Return those of some words that are nowhere in this address."""
        mine = self.words
        return tuple([word for word in words if word not in mine])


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
            ids.update((piece.kind, each) for each in _as_door(piece.ids, is_scottish))
        elif isinstance(piece, Numbers):
            if at != main:
                ids.update(("", each) for each in _as_door(piece.numbers, is_scottish))
        elif runs is before and _starts_with_a_code(piece.words):
            ids.add(("", piece.words[0]))
            runs += _without_descriptions(piece.words[1:], described)
        else:
            runs += _without_descriptions(piece.words, described)
    business, before = _business_and_rest(before, is_occupier=_starts_with_occupier(found))
    if after:
        name, (street, places) = _joined(before), street_and_rest(after)
    else:
        name, street, places = _name_street_and_rest(before)
    number = found[main] if main is not None else Numbers(())
    assert isinstance(number, Numbers)
    portion = _portion(ids, described) if ids or described else WHOLE
    numbers = tuple([_LEADING_ZEROS.sub("", each) for each in number.numbers])
    return Address(portion, business, _once(name), numbers, number.between, street, places)


def is_place(text: str) -> bool:
    """Return whether text could be only a locality, town, county or country."""
    found = pieces([text])
    return all(type(each) is Words and _is_place(each.words) for each in found)


def _is_place(words: Run) -> bool:
    unknown = words[: before_places(words)]
    describes = all(word in known.MAY_DESCRIBE or _CODE.fullmatch(word) for word in unknown)
    return not unknown or (_OF_PREMISES.isdisjoint(unknown) and not describes)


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


def _starts_with_a_code(words: Run) -> bool:
    """Return whether some words start with a flat's or unit's code, as in A1 LINDEN MANSIONS."""
    first, *rest = words
    is_in_a_block = len(first) > 1 and not known.BUILDINGS.isdisjoint(rest[1:3])
    return (not rest or is_in_a_block) and bool(_CODE.fullmatch(first))


def _as_door(ids: Run, is_scottish: bool) -> Run:
    """Read a Scottish flat that is written `1-2` as `1/2`."""
    digits = "".join(ids)
    is_door = is_scottish and len(ids) == len(digits) == 2 and digits.isdigit()
    return ("/".join(ids),) if is_door else ids


def _without_descriptions(words: Run, described: list[Run]) -> list[Run]:
    """Return the runs of a name or street, and add those such as TOP FLAT to `described`."""
    runs: list[list[str]] = [[]]
    at = 0
    while at < len(words):
        if words[at] in known.MAY_DESCRIBE and (end := _end_of_description(words, at)):
            described.append(words[at:end])
            runs.append([])
            at = end
            continue
        if words[at] not in known.FILLERS and words[at - 1 : at + 1] != ("PUBLIC", "HOUSE"):
            runs[-1].append(words[at])
        at += 1
    return [tuple(run) for run in runs if run]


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
        return second in _ENDS or (third in _ENDS and word in known.FLOORS)
    ends = known.STREET_ENDS if word in ("FLAT", "FLOOR", "ANNEXE") else _ENDS
    return second in ends and third not in _ENDS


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
        if door and kind in ("FLAT", ""):
            floors.add("BASEMENT" if floor == "B" else floor)
        if door in _SIDE_OF_DOOR:
            sides.add(_SIDE_OF_DOOR[door])
            ids.remove((kind, each))
    if "ANNEXE" in uses or "LANDLORD" in uses:
        uses -= {"FLAT"}
        ids = {each for each in ids if each[0] != "FLAT"} if "LANDLORD" in uses else ids
    return Portion(*map(frozenset, (ids, floors, sides, uses)))  # type: ignore[arg-type]


def _starts_with_occupier(found: list[Piece]) -> bool:
    """Return whether words come before a flat and its block: ACME, FLAT 3, ROSE COURT."""
    match found:
        case [Words(first), Part(), Words(block), *_]:
            is_a_name = _OF_PREMISES.isdisjoint(first) and known.MAY_DESCRIBE.isdisjoint(first[-1:])
            return is_a_name and not known.BUILDINGS.isdisjoint(block) and not is_street(block)
    return False


def _business_and_rest(runs: list[Run], *, is_occupier: bool) -> tuple[Run, list[Run]]:
    """Split off a company's or a person's name, which is known by a word such as LIMITED or MRS."""
    for index, run in enumerate(runs):
        ends = [at + 1 for at, word in enumerate(run) if at and word in known.BUSINESS_ENDS]
        if ends or is_occupier or (run[0] in known.TITLES and len(runs) > 1):
            end = ends[-1] if ends else len(run)
            name = tuple(word for word in run[:end] if word not in known.BUSINESS_ENDS)
            return name, list(filter(None, [*runs[:index], run[end:], *runs[index + 1 :]]))
    return (), runs


def street_and_rest(runs: Sequence[Run]) -> tuple[Run, Run]:
    """Split the words that follow a number into its street and the rest."""
    first, *others = [*filter(None, runs)] or [()]
    words = first[: before_places(first)]
    end = _end_of_street(words, _ENDS)
    if end is None or words[0] in known.STREET_STARTS:
        end = len(words) if others else min(len(words), _LONGEST_STREET)
    return first[:end], first[end:] + _joined(others)


def _end_of_street(words: Run, ends: frozenset[str]) -> int | None:
    """Return the position after the first word that ends a name, and any more that follow it."""
    for at in range(len(words)):
        if words[at] in ends and (at or words[0] in known.STREET_ENDS):
            at += 1
            while at < len(words) and words[at] in _LATER_ENDS and not _starts_a_street(words, at):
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
    ends = [*starts[1:2], *(at + 1 for at in buildings[-1:])]
    name_end = max(ends, default=len(words))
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
