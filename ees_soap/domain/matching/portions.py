"""Comparing which part of a building two addresses are: the flat, floor, side and use."""

from typing import NamedTuple

from ees_soap.domain.addresses.portions import WHOLE, Portion
from ees_soap.domain.addresses.vocabulary import LIKELY_FLOORS, TRADES

_DIFFERENT, _LIKELY, _DETAIL = 30.0, 6.0, 1.0
_UNSTATED = {"LANDLORD": 18.0, "FLAT": 14.0, "SHOP": 11.0}
"""The cost of a part that only one address has. Whoever names none is seldom the landlord."""
_OTHER_UNSTATED = 13.0


class Agreement(NamedTuple):
    """How far two portions agree."""

    cost: float
    is_same: bool
    """Whether they are the same part, unless a neighbour fits as well."""
    is_exact: bool = False
    """Whether neither has a detail that the other lacks."""


def compare(wanted: Portion, held: Portion, number: str) -> Agreement:
    """Compare the part that is wanted with a part that is held.

    `number` is the building's number, if both have it. One such as 12C is usually a flat's.
    """
    if wanted == held:
        return Agreement(0, is_same=True, is_exact=True)
    if WHOLE in (wanted, held):
        part = held if wanted == WHOLE else wanted
        if number[-1:].isalpha() and not part.ids and part.uses <= {"FLAT"}:
            return Agreement(_LIKELY, is_same=not (part.floors or part.sides))
        return _with_whole_building(part, number)
    ids, floors = _ids(wanted, held), _floors(wanted.floors, held.floors)
    sides, uses = _equal(wanted.sides, held.sides), _uses(wanted.uses, held.uses)
    stated = [each for each in (ids, floors, sides, uses) if each is not None]
    unstated = [bool(mine) != bool(theirs) for mine, theirs in zip(wanted, held, strict=True)]
    cost = min(sum(stated), _DIFFERENT + sum(stated) / 10)
    lacks_id, lacks_floor, lacks_side, _ = unstated
    if ids == 0:  # A flat's own number says which it is, whatever its floor.
        rare_use = (wanted.uses ^ held.uses) - {"FLAT", "UNIT", *TRADES}
        is_same = not cost and not rare_use
        return Agreement(cost + _DETAIL * sum(unstated[1:3]), is_same, not any(unstated[1:3]))
    lacks_floor &= not (uses == 0 and "SHOP" in held.uses and wanted.floors | held.floors == {"0"})
    cost += 8 * lacks_id + 5 * lacks_floor + 4 * lacks_side + 6 * (not stated)
    # The only flat on a floor needs no number.
    needs_no_id = cost == 8 and floors == 0 and not wanted.ids
    is_same = (not cost or needs_no_id) and (wanted.uses ^ held.uses) <= {"FLAT"}
    if uses is None and (wanted.uses | held.uses) - {"FLAT"}:
        cost += 12 if "LANDLORD" in wanted.uses | held.uses else 3
    return Agreement(cost + _DETAIL * unstated[3], is_same, is_exact=not any(unstated))


def _with_whole_building(part: Portion, number: str) -> Agreement:
    cost = max((_UNSTATED.get(use, _OTHER_UNSTATED) for use in part.uses), default=_OTHER_UNSTATED)
    if part.floors and part.uses <= {"FLAT"}:  # A bare number is often the ground floor.
        cost = _UNSTATED["FLAT"] - (part.floors == {"0"})
    is_a_trade = part.uses <= TRADES and part._replace(uses=WHOLE.uses) == WHOLE
    return Agreement(cost, is_same=is_a_trade and bool(number))


def _ids(wanted: Portion, held: Portion) -> float | None:
    if not wanted.ids or not held.ids:
        is_ground = {each for _, each in wanted.ids | held.ids} == {"G"}
        return -_DETAIL if is_ground and "0" in wanted.floors | held.floors else None
    if wanted.ids == held.ids:
        return 0
    mine, theirs = ({each for _, each in portion.ids} for portion in (wanted, held))
    kinds = [{kind for kind, _ in portion.ids} for portion in (wanted, held)]
    if len(wanted.ids) == len(held.ids) == 1 and mine == theirs:
        return 0 if {""} in kinds else _LIKELY  # FLAT 1 may be held as UNIT 1.
    if wanted.ids < held.ids or held.ids < wanted.ids:
        return _LIKELY + 2
    if mine == theirs and any("" in each for each in kinds):
        return _LIKELY
    if _with_floor(wanted) == theirs or _with_floor(held) == mine:
        return 0
    # Flat 2/1 is sometimes written 21 or 201, flat 0/1 as G1, flat 2 as F2, and room B of 3 as 3B.
    joined = ("".join(sorted(each)) for each in (mine, theirs))
    one, other = (each.replace("G", "0").removeprefix("F") for each in joined)
    if "/" in one + other:
        one, other = (each.replace("/", "").replace("0", "") for each in (one, other))
    return _LIKELY + 4 if one == other else _DIFFERENT - 12 * bool(mine & theirs)


def _with_floor(portion: Portion) -> set[str]:
    """Return a portion's ids as a tenement has them: 3/2 for flat 2 on the third floor."""
    return {f"{floor}/{each}" for floor in portion.floors for _, each in portion.ids}


def _floors(wanted: frozenset[str], held: frozenset[str]) -> float | None:
    if (cost := _equal(wanted, held)) in (None, 0):
        return cost
    if wanted & held:
        return _LIKELY
    places = [
        likely.index(other)
        for one, others in ((wanted, held), (held, wanted))
        for floor in one
        for other in others
        if other in (likely := LIKELY_FLOORS.get(floor, ()))
    ]
    return _LIKELY + 0.7 * min(places) if places else _DIFFERENT


def _uses(wanted: frozenset[str], held: frozenset[str]) -> float | None:
    if (cost := _equal(wanted, held)) in (None, 0):
        return cost
    is_likely = wanted & held or wanted | held <= {"UNIT", "KIOSK", "STUDIO", "WORKSHOP", *TRADES}
    if wanted | held in ({"FLAT", "UNIT"}, {"FLAT", "STUDIO"}, {"FLAT", "ANNEXE"}):
        return _LIKELY + 4
    return _LIKELY if is_likely else _DIFFERENT


def _equal(wanted: frozenset[str], held: frozenset[str]) -> float | None:
    """Return the cost of a detail that both addresses state, or None if one does not."""
    if not wanted or not held:
        return None
    return 0 if wanted == held else _DIFFERENT
