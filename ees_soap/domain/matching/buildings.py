"""Comparing which building two addresses are: by number and street, or else by name."""

from typing import NamedTuple

from ees_soap.domain.addresses import vocabulary as known
from ees_soap.domain.addresses.pieces import number_of
from ees_soap.domain.addresses.portions import WHOLE
from ees_soap.domain.addresses.reading import Address
from ees_soap.domain.addresses.words import Run
from ees_soap.domain.matching.typos import is_misspelt_part

# The others are in too many villages' names to be a sign of a second building.
_DWELLINGS = known.BUILDINGS - {"CENTRE", "MILL", "CHAPEL", "HALL", "MANOR", "GRANGE", "WORKS"}


class BuildingFit(NamedTuple):
    """How far two addresses' buildings agree."""

    cost: float
    is_same: bool = False
    is_doubtful: bool = False
    """Whether one may be a second building at the other, as THE COTTAGE, 5 MILL LANE is."""
    is_exact: bool = False
    """Whether neither has a name or a number that the other lacks."""


def compare(wanted: Address, held: Address) -> BuildingFit:
    """Compare the building that is wanted with one that is held."""
    mine, theirs = _extra_name(wanted, held), _extra_name(held, wanted)
    by = _by_number if wanted.numbers and held.numbers else _by_name
    cost, is_same, is_doubtful, is_exact = by(wanted, held, mine, theirs)
    is_doubtful |= _may_be_next_door(wanted, held, mine) or _may_be_next_door(held, wanted, theirs)
    cost += 9 * is_doubtful + 3 * share(held.lacks(wanted.business), wanted.business)
    is_another_firm = held.business and wanted.business and held.lacks(wanted.business[:1])
    return BuildingFit(cost, is_same, is_doubtful, is_exact and not is_another_firm)


def share(some: Run, words: Run) -> float:
    """Return what share some words are of them all. A word such as HOUSE counts for little."""
    return _weight(some) / _weight(words) if some else 0


def _by_number(wanted: Address, held: Address, mine: Run, theirs: Run) -> BuildingFit:
    cost = _cost_of_numbers(wanted, held) + _cost_of_street(wanted, held)
    is_same = not cost or (wanted.numbers == held.numbers and _omits_street(wanted, held))
    is_same_name = bool(wanted.name) and not (mine or theirs)
    # 62 is 60-62, given the same flat or name.
    is_one_end = set(wanted.numbers) < set(held.numbers) and not _cost_of_street(wanted, held)
    is_same |= is_one_end and (is_same_name or bool(wanted.portion.ids))
    if is_same_name:
        cost = min(cost, 25)  # The house is known by its name, so its number may be the mistake.
    # Businesses come and go at a number, but ROSE COURT and IVY COURT are two buildings.
    are_buildings = wanted.portion != WHOLE or not known.BUILDINGS.isdisjoint(
        wanted.name + held.name
    )
    is_shortened = len(theirs) < len(held.name)
    cost += 4 * share(mine, wanted.name) + (0 if not theirs else 1 if is_shortened else 3)
    is_exact = not (mine or theirs or is_one_end)
    return BuildingFit(cost, is_same, bool(mine and theirs and are_buildings), is_exact)


def _by_name(wanted: Address, held: Address, mine: Run, theirs: Run) -> BuildingFit:
    street, has_one_number = _cost_of_street(wanted, held), wanted.numbers != held.numbers
    is_on_street = not street or not (wanted.street and held.street)
    cost = street / 2 + 4 * has_one_number
    if wanted.name and not (mine or theirs):
        is_numbered_off = bool(wanted.numbers and not wanted.street)  # As in HOME FARM 2.
        return BuildingFit(cost, is_on_street, is_numbered_off, is_exact=not has_one_number)
    are_two_buildings = mine and theirs and not known.ENDS.isdisjoint(wanted.name + held.name)
    if WHOLE not in (wanted.portion, held.portion) and not are_two_buildings:
        is_on_street = not street or _omits_street(wanted, held)
        is_same = (
            is_on_street and not has_one_number and _is_told_by_part(wanted, held, mine + theirs)
        )
        cost += (6 if mine or theirs else 0) + (10 if has_one_number and not wanted.name else 0)
        return BuildingFit(cost, is_same, bool(mine and theirs), is_exact=not (mine or theirs))
    cost += 6 + 26 * share(mine, wanted.name) + 14 * share(theirs, held.name)
    if not wanted.name or not held.name:
        cost += 10 + 16 * bool(wanted.numbers and len(theirs) == len(held.name))
    return BuildingFit(cost)


def _is_told_by_part(wanted: Address, held: Address, extra_names: Run) -> bool:
    """Return whether a part with no building number says enough, though the names may differ.

    UNIT 2 needs no name, and its estate's may be left out. A flat needs its building's.
    """
    is_numbered = bool(wanted.portion.ids)
    if wanted.name[:1] == held.name[:1] and (is_numbered or wanted.name):
        return True
    is_a_flat = "FLAT" in wanted.portion.uses | held.portion.uses
    return not is_a_flat and (is_numbered or not extra_names)


def _extra_name(address: Address, other: Address) -> Run:
    """Return the words of one address's name that the other's name lacks."""
    theirs = other.name + other.business
    if other.numbers and address.numbers:  # A name is sometimes put after the street.
        theirs += other.places
    return tuple([word for word in address.name if word not in theirs])


def _may_be_next_door(address: Address, other: Address, extra_name: Run) -> bool:
    """Return whether an address has words that the other lacks, and that can mean a neighbour."""
    if extra_name and known.OUTBUILDINGS.issuperset(extra_name):
        return extra_name != ("HOUSE",) or not other.name
    later = other.lacks(address.own_places)
    if not known.NOT_THE_BUILDING.isdisjoint(extra_name + later[:2]):
        return True
    is_a_dwelling = "ESTATE" not in later and not _DWELLINGS.isdisjoint(later[-1:] + later[:2])
    if is_a_dwelling or any(map(is_misspelt_part, extra_name)):
        return True
    if not later or later[0] != address.places[0]:
        return False
    # EAST continues the street or name, unless it starts a village that the other does not have.
    starts_a_village = bool(address.street) and later[1:2] == address.places[1:2] != ()
    return later[0] in known.NAME_ENDINGS and not starts_a_village


def _weight(words: Run) -> float:
    return sum(0.4 if word in known.ENDS else 1 for word in words)


def _cost_of_numbers(wanted: Address, held: Address) -> float:
    if wanted.numbers == held.numbers:
        return 0
    if not {*wanted.numbers, *wanted.between}.isdisjoint((*held.numbers, *held.between)):
        return 10
    values = (set(map(number_of, each.numbers)) for each in (wanted, held))
    return 50 if set.isdisjoint(*values) else 22


def _cost_of_street(wanted: Address, held: Address) -> float:
    if wanted.street == held.street or _in_english(wanted.street) == _in_english(held.street):
        return 0
    if not wanted.street or not held.street:
        return 5
    mine, theirs = _stated_street(wanted, held), _stated_street(held, wanted)
    cost = 30 * share(held.lacks(mine), mine) + 15 * share(wanted.lacks(theirs), theirs)
    # 5 MILL LANE has the words of 5 MILL COURT, MILL LANE, but not in their place.
    length = max(len(mine), len(theirs))
    is_in_order = (wanted.street + wanted.places)[:length] == (held.street + held.places)[:length]
    return cost + 8 * (mine[0] != theirs[0] or not (cost or is_in_order))


def _in_english(street: Run) -> Run:
    """Return a Welsh street's name as it is often given: BETHEL ROAD for FFORDD BETHEL."""
    return (
        (*street[1:], known.IN_ENGLISH[street[0]])
        if known.STREET_STARTS & {*street[:1]}
        else street
    )


def _stated_street(address: Address, other: Address) -> Run:
    """Return a street's words. Where nothing marks its end, the other address's street does."""
    street = address.street
    is_unmarked = known.ENDS.isdisjoint(street[1:]) and street[0] not in known.STREET_STARTS
    start, more = street[: len(other.street)], street[len(other.street) :]
    is_theirs = start == other.street and known.NAME_ENDINGS.isdisjoint(more[:1])
    return start if is_unmarked and is_theirs else street


def _omits_street(wanted: Address, held: Address) -> bool:
    """Return whether the wanted address gives no street, or only the start of the held one."""
    return known.ENDS.isdisjoint(wanted.street[1:]) and not held.lacks(wanted.street)
