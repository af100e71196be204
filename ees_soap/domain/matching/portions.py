"""Comparing which part of a building two addresses are: the flat, floor, side and use."""

from enum import Enum, auto
from typing import NamedTuple

from ees_soap.domain.addresses.portions import WHOLE, Portion
from ees_soap.domain.addresses.vocabulary import LIKELY_FLOORS, TRADES

_COST_IF_ONLY_ONE_IS = {"LANDLORD": 18.0, "FLAT": 14.0, "SHOP": 11.0}
"""The cost of a part that only one address has. Whoever names none is seldom the landlord."""
_COST_OF_ANOTHER_PART = 13.0
_FLOORS_OF_A_HOUSE = {"LOWER", "0"}, {"UPPER", "1"}
"""Floors that are the same, unless the building has another that could be meant."""
_BUSINESS_USES = {"UNIT", "KIOSK", "STUDIO", "WORKSHOP", *TRADES}


class PortionFit(NamedTuple):
    """How far two portions agree."""

    cost: float
    is_same: bool
    """Whether they are the same part, unless a neighbour fits as well."""
    is_exact: bool = False
    """Whether neither has a detail that the other lacks."""


class _Verdict(Enum):
    """How one detail of two portions compares."""

    NEITHER_HAS = auto()
    ONE_HAS = auto()
    SAME = auto()
    LIKELY = auto()
    DIFFERENT = auto()


class _Detail(NamedTuple):
    verdict: _Verdict
    cost: float = 0


_SAME, _DIFFERENT = _Detail(_Verdict.SAME), _Detail(_Verdict.DIFFERENT, 30)


def compare(wanted: Portion, held: Portion, number: str) -> PortionFit:
    """Compare the part that is wanted with a part that is held.

    `number` is the building's number, if both have it.
    """
    if wanted == held:
        return PortionFit(0, is_same=True, is_exact=True)
    if WHOLE in (wanted, held):
        return _with_whole_building(held if wanted == WHOLE else wanted, number)
    if _is_flat_g(wanted, held):
        return PortionFit(6, is_same=False)
    ids = _presence(wanted.ids, held.ids, 8) or _ids(wanted, held)
    floors = _presence(wanted.floors, held.floors, 5) or _floors(wanted.floors, held.floors)
    sides = _presence(wanted.sides, held.sides, 4) or _DIFFERENT
    odd_uses = (wanted.uses ^ held.uses) - {"FLAT"}
    if_one_has = 13 if "LANDLORD" in odd_uses else 4 if odd_uses else 1
    uses = _presence(wanted.uses, held.uses, if_one_has) or _uses(wanted.uses, held.uses)
    details = ids, floors, sides, uses
    verdicts = {each.verdict for each in details}
    agrees = verdicts.isdisjoint((_Verdict.LIKELY, _Verdict.DIFFERENT))
    if ids == _SAME:  # A flat's own number says which it is, whatever its floor.
        unstated = [each for each in (floors, sides) if each.verdict is _Verdict.ONE_HAS]
        cost = sum(each.cost for each in details if each.verdict is not _Verdict.ONE_HAS)
        is_same = agrees and odd_uses <= _BUSINESS_USES
        return PortionFit(min(cost, 35) + len(unstated), is_same, is_exact=not unstated)
    if ids.verdict is _Verdict.LIKELY and _Verdict.DIFFERENT not in verdicts:
        return PortionFit(ids.cost, is_same=False)
    cost = min(sum(each.cost for each in details), 38)
    if wanted.floors | held.floors in _FLOORS_OF_A_HOUSE and floors.verdict is _Verdict.LIKELY:
        is_plain = ids.verdict is sides.verdict is _Verdict.NEITHER_HAS and not odd_uses
        return PortionFit(cost, is_same=is_plain)
    if verdicts <= {_Verdict.NEITHER_HAS, _Verdict.ONE_HAS}:
        return PortionFit(cost + 6, is_same=False)
    # The only flat on a floor needs no number, and a shop and its flat need no floor.
    is_by_floor = floors == _SAME and not wanted.ids and not odd_uses
    is_a_shop = wanted.uses == held.uses == {"SHOP"} and wanted.floors | held.floors == {"0"}
    is_above = wanted.uses == held.uses == {"FLAT"} and wanted.floors | held.floors == {"UPPER"}
    is_told = is_by_floor or (ids.verdict is _Verdict.NEITHER_HAS and (is_a_shop or is_above))
    is_same = agrees and is_told and sides.verdict is not _Verdict.ONE_HAS
    return PortionFit(cost, is_same, is_exact=_Verdict.ONE_HAS not in verdicts)


def _with_whole_building(part: Portion, number: str) -> PortionFit:
    is_a_flat = part.uses <= {"FLAT"}
    if is_a_flat and number[-1:].isalpha() and not part.ids:  # 12C is usually a flat's number.
        return PortionFit(6, is_same=not (part.floors or part.sides))
    if is_a_flat and part.floors == {"0"}:  # A bare number is often the ground floor's.
        return PortionFit(_COST_OF_ANOTHER_PART, is_same=False)
    uses = part.uses or ({"FLAT"} if part.floors else {""})
    cost = max(_COST_IF_ONLY_ONE_IS.get(use, _COST_OF_ANOTHER_PART) for use in uses)
    is_a_trade = part.uses <= TRADES and part == Portion(uses=part.uses)
    return PortionFit(cost, is_same=is_a_trade and bool(number))


def _presence(wanted: frozenset[object], held: frozenset[object], cost: float) -> _Detail | None:
    """Settle a detail that is missing or equal. `cost` applies if only one address has it."""
    if wanted and held:
        return _SAME if wanted == held else None
    return _Detail(_Verdict.ONE_HAS, cost) if wanted or held else _Detail(_Verdict.NEITHER_HAS)


def _likely(cost: float) -> _Detail:
    return _Detail(_Verdict.LIKELY, cost)


def _ids(wanted: Portion, held: Portion) -> _Detail:
    mine, theirs = _written(wanted), _written(held)
    kinds = {kind for kind, _ in wanted.ids | held.ids} - {""}
    if mine == theirs and len(wanted.ids) == len(held.ids):
        return (
            _SAME if len(kinds) <= 1 and "PLOT" not in kinds else _likely(6)
        )  # FLAT 1 may be held as UNIT 1.
    if _with_floor(wanted) == theirs or _with_floor(held) == mine:
        return _SAME
    if wanted.ids < held.ids or held.ids < wanted.ids or _is_among(mine, theirs):
        return _likely(8)
    # Flat 2/1 is sometimes written 21 or 201, and room B of flat 3 as 3B.
    one, other = "".join(sorted(mine)), "".join(sorted(theirs))
    if "/" in one + other:
        one, other = (each.replace("/", "").replace("0", "") for each in (one, other))
    if sorted(one) == sorted(other) and (one == other or len(mine) != len(theirs)):
        return _likely(10)
    return _DIFFERENT._replace(cost=18) if mine & theirs else _DIFFERENT


def _written(portion: Portion) -> set[str]:
    """Return a portion's ids without their kinds. F2 is flat 2, and flat G1 is flat 0/1."""
    ids = set()
    for kind, each in portion.ids:
        if kind == "" and each[0] == "F" and each[1:].isdigit():
            each = each[1:]
        ids.add(f"0/{each[1:]}" if each[0] == "G" and each[1:].isdigit() else each)
    return ids


def _with_floor(portion: Portion) -> set[str]:
    """Return a portion's ids as a tenement has them: 3/2 for flat 2 on the third floor."""
    return {f"{floor}/{each}" for floor in portion.floors for _, each in portion.ids}


def _is_among(wanted: set[str], held: set[str]) -> bool:
    """Return whether one numbered unit lies between two others, as 4 does in UNITS 3-5."""
    if (len(wanted), len(held)) != (1, 2) or not "".join(wanted | held).isdigit():
        return False
    return min(map(int, held)) < int(*wanted) < max(map(int, held))


def _is_flat_g(wanted: Portion, held: Portion) -> bool:
    """Return whether one is flat G and the other the ground floor."""
    is_g = not (wanted.ids and held.ids) and _written(wanted) | _written(held) == {"G"}
    return is_g and wanted.floors | held.floors == {"0"}


def _floors(wanted: frozenset[str], held: frozenset[str]) -> _Detail:
    if wanted & held:
        return _likely(6)
    ranks = [
        likely.index(other)
        for one, others in ((wanted, held), (held, wanted))
        for floor in one
        for other in others
        if other in (likely := LIKELY_FLOORS.get(floor, ()))
    ]
    return _likely(6 + 0.7 * min(ranks)) if ranks else _DIFFERENT


def _uses(wanted: frozenset[str], held: frozenset[str]) -> _Detail:
    both = wanted | held
    if wanted & held or both <= _BUSINESS_USES:
        return _likely(6)
    is_a_home = "FLAT" in both and both - {"FLAT"} in ({"UNIT"}, {"STUDIO"}, {"ANNEXE"})
    return _likely(10) if is_a_home else _DIFFERENT
