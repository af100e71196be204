"""How well one held address fits the wanted one, before its neighbours are considered.

A score is 100 less a cost for each disagreement. Scores only put matches in order. Whether a match
is safe is decided by rules, since no sum tells a missing county from a missing flat.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ees_soap.domain.addresses import vocabulary as known
from ees_soap.domain.addresses.pieces import number_of
from ees_soap.domain.addresses.places import REGIONS, before_places
from ees_soap.domain.addresses.reading import Address, Run, read
from ees_soap.domain.addresses.words import phrase, standard_words
from ees_soap.domain.identifiers.postcodes import is_scottish
from ees_soap.domain.matching import portions, typos
from ees_soap.domain.matching.candidates import Candidate
from ees_soap.domain.matching.typos import Correction
from ees_soap.domain.matching.wanted import WantedAddress

_TYPES = known.STREET_ENDS | known.OTHER_ENDS | known.BUILDINGS
_DWELLINGS = known.BUILDINGS - {"CENTRE", "MILL", "CHAPEL", "HALL", "MANOR", "GRANGE", "WORKS"}


class Fit(NamedTuple):
    """The comparison of the wanted address with one candidate."""

    candidate: Candidate
    wanted: Address
    """The wanted address, corrected to the candidate's spelling and put in its form."""
    held: Address
    corrections: list[Correction]
    score: float
    is_same_building: bool
    """Whether the number and street agree, or else the name."""
    is_same_premises: bool
    """Whether the part of the building agrees too, and nothing suggests another one."""
    is_exact: bool
    """Whether, besides, neither address has a name, number or detail that the other lacks."""


class _Building(NamedTuple):
    cost: float
    is_same: bool = False
    is_doubtful: bool = False
    """Whether one address may be a second building at the other."""
    is_exact: bool = False


def fit_of(wanted: WantedAddress, candidate: Candidate) -> Fit:
    """Compare the wanted address with a candidate."""
    scottish = is_scottish(candidate.postcode_key)
    held = read(candidate.lines, is_scottish=scottish)
    held_words = [word for line in candidate.lines for word in standard_words(line)]
    text, address = f" {wanted.text} ", wanted.address
    corrections = typos.corrections(phrase(text).split(), held_words)
    for typed, meant in corrections:
        text = text.replace(f" {typed} ", f" {meant} ").replace(typed.replace(" ", " - "), meant)
    if corrections or "/" in text:
        address = read([text], is_scottish=scottish)
    address = portions.aligned(address, held)
    held = portions.aligned(held, address)

    building, portion = _building(address, held), portions.compare(address.portion, held.portion)
    cost = building.cost + portion.cost + _cost_of_place(wanted, address, held, candidate)
    cost += sum(8 if each.may_be_another_word else 2 * each.is_typo for each in corrections)
    is_same = building.is_same and not building.is_doubtful and portion.is_same
    is_exact = is_same and building.is_exact and portion.is_exact
    score = max(0, 100 - cost)
    return Fit(candidate, address, held, corrections, score, building.is_same, is_same, is_exact)


def lacking(words: Sequence[str], other: Address) -> Run:
    """Return those of some words that another address does not have."""
    known_words = other.words
    return tuple(word for word in words if word not in known_words)


def own_places(address: Address) -> Run:
    """Return an address's localities and town, without its county and country."""
    return address.places[: before_places(address.places, REGIONS)]


def _building(wanted: Address, held: Address) -> _Building:
    extras = _extra_name(wanted, held), _extra_name(held, wanted)
    street_cost = _cost_of_street(wanted, held)
    # THE COTTAGE, 5 MILL LANE is seldom number 5 itself, though ROSE COTTAGE, 5 MILL LANE is.
    is_doubtful = any(each and known.OUTBUILDINGS.issuperset(each) for each in extras) or not (
        _DWELLINGS.isdisjoint(lacking(wanted.places, held) + lacking(held.places[:1], wanted))
    )
    if wanted.numbers and held.numbers:
        is_doubtful |= all(each and each[-1] in _DWELLINGS for each in extras)
        cost = _cost_of_numbers(wanted, held) + street_cost
        if cost and _is_same_name(wanted, held, extras):
            cost = min(cost, 25)
        is_same = cost == 0 or (wanted.numbers == held.numbers and _omits_street(wanted, held))
        cost += 3 * bool(extras[1]) + _cost_of_name(wanted.name, extras[0], 4) + 9 * is_doubtful
        cost += 2 * bool(lacking(wanted.business, held))
        return _Building(cost, is_same, is_doubtful, not any(extras))
    has_one_number = wanted.numbers != held.numbers
    if _is_same_name(wanted, held, extras):
        is_same = street_cost == 0 or not (wanted.street and held.street)
        cost = 4 * has_one_number + street_cost / 2 + 9 * is_doubtful
        return _Building(cost, is_same, is_doubtful, not has_one_number)
    if not (wanted.name or held.name or has_one_number):
        # A unit on an estate needs no name, but a street alone is no premises.
        is_unit = bool(wanted.portion.ids and held.portion.ids)
        is_same = is_unit and (street_cost == 0 or _omits_street(wanted, held))
        return _Building(street_cost + 15 * (not is_unit), is_same, is_doubtful, is_exact=True)
    cost = _cost_of_name(wanted.name, extras[0], 32) + _cost_of_name(held.name, extras[1], 16)
    cost += 6 * (not cost) + 14 * (not wanted.name or not held.name)
    if wanted.numbers and len(extras[1]) == len(held.name):
        cost += 10
    return _Building(cost + 8 * has_one_number + street_cost / 2)


def _extra_name(address: Address, other: Address) -> Run:
    """Return the words of one address's name that the other lacks, or has only in its street."""
    extra = lacking(address.name, other)
    if other.numbers or (address.street and other.street):
        shared = set(address.street + address.places) - set(other.business + other.name)
        return tuple(word for word in address.name if word in extra or word in shared)
    return extra


def _is_same_name(wanted: Address, held: Address, extras: tuple[Run, Run]) -> bool:
    return bool(wanted.name) and wanted.name[:1] == held.name[:1] and not any(extras)


def _cost_of_name(name: Run, extra: Run, most: float) -> float:
    """Return a share of `most` for the words of a name that are extra. HOUSE counts for little."""
    return most * _weight(extra) / _weight(name) if extra else 0


def _weight(words: Run) -> float:
    return sum(0.4 if word in _TYPES else 1 for word in words)


def _cost_of_numbers(wanted: Address, held: Address) -> float:
    if wanted.numbers == held.numbers:
        return 0
    if not {*wanted.numbers, *wanted.between}.isdisjoint((*held.numbers, *held.between)):
        return 10
    values = (set(map(number_of, each.numbers)) for each in (wanted, held))
    return 50 if set.isdisjoint(*values) else 22


def _cost_of_street(wanted: Address, held: Address) -> float:
    if wanted.street == held.street:
        return 0
    if not wanted.street or not held.street:
        return 5
    mine, theirs = (_stated_street(*pair) for pair in ((wanted, held), (held, wanted)))
    extra = lacking(mine, held), lacking(theirs, wanted)
    cost = _cost_of_name(mine, extra[0], 30) + _cost_of_name(theirs, extra[1], 15)
    if mine[0] != theirs[0]:
        return cost + 8
    # 5 MILL LANE is not 5 MILL COURT, MILL LANE.
    shorter = min(len(mine), len(theirs))
    return cost or 8 * (mine[:shorter] != theirs[:shorter])


def _stated_street(address: Address, other: Address) -> Run:
    """Return a street's words. Where nothing marks its end, the other address's street does."""
    street = address.street
    if _TYPES.isdisjoint(street[1:]) and street[: len(other.street)] == other.street:
        return other.street
    if _TYPES.isdisjoint(street[1:] + other.street[1:]) and street[0] not in known.STREET_STARTS:
        extra = lacking(street, other), lacking(other.street, address)
        return street if all(extra) else street[:1]
    return street


def _omits_street(wanted: Address, held: Address) -> bool:
    """Return whether the wanted address gives no street, or only the start of the held one."""
    return _TYPES.isdisjoint(wanted.street[1:]) and not lacking(wanted.street, held)


def _cost_of_place(
    wanted: WantedAddress, address: Address, held: Address, candidate: Candidate
) -> float:
    """Return the cost of the postcode and places. Places matter less the closer the postcode is."""
    postcode, key = wanted.postcode, candidate.postcode_key
    places = own_places(address)
    unknown = _cost_of_name(places, lacking(places, held), 1)
    unsaid = _cost_of_name(held.places, lacking(own_places(held), address), 0.4)
    if postcode is None:
        return (42 if unsaid else 20) * unknown + 5 * unsaid
    if key.startswith(postcode.key):
        return (2 if postcode.is_full else 10) * unknown + unsaid
    distance = 6 if key.startswith(postcode.sector.key) else 10 if postcode.outcode in key else 15
    return distance + 10 * unknown + 5 * unsaid
