"""Finding the other points of one point's premises: its export, its related point and its gas.

They are compared with that point's own address, and not with the wanted one. So a house that is
asked for by name keeps an export point that has only its number.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ees_soap.domain.addresses.words import respelt, standard_words
from ees_soap.domain.identifiers.postcodes import PostcodeQuery
from ees_soap.domain.matching.candidates import Candidate, Point, Supply
from ees_soap.domain.matching.fit import Fit, fit_of
from ees_soap.domain.matching.neighbours import Sieve
from ees_soap.domain.matching.wanted import WantedAddress

_MOST_UNKNOWN_SUPPLIES = 2
"""The most points at one address that are taken for one premises, when their kind is not known."""


class Premises(NamedTuple):
    """The points at one address."""

    points: list[Candidate]
    doubtful: set[Point]
    """Supplies of the other fuel that have the address too, but are too many for one premises."""


def as_wanted(candidate: Candidate) -> WantedAddress:
    """Return a held address as one to look for."""
    postcode = PostcodeQuery(candidate.postcode_key, is_full=True)
    return WantedAddress(respelt(",".join(candidate.lines)), postcode)


def around(main: Candidate, candidates: Sequence[Candidate]) -> Premises | None:
    """Return the premises of a point, or None if several premises have its address.

    `candidates` are the addresses at its postcode, and any others that it has itself.
    """
    addresses = {e.lines: e for e in (*candidates, main) if e.point == main.point}.values()
    if not (others := [each for each in candidates if each.point != main.point]):
        return Premises([main], set())
    best = dict[Point, Fit]()
    for fit in (fit for each in addresses if each.lines for fit in _same_as(each, others)):
        point = fit.candidate.point
        if point not in best or (fit.is_exact and not best[point].is_exact):
            best[point] = fit
    twins = [f for f in best.values() if f.candidate.fuel == main.fuel and f.is_supply]
    own = [main, *(each.candidate for each in twins if each.is_exact)]
    if not _are_one(own):
        return None
    # With a namesake in the building, only an exact address shows which of them a point is with.
    is_sole = all(twin.is_exact for twin in twins)
    neighbours = [each for each in others if each.fuel == main.fuel and each.supply.is_main]
    fits = [f for f in best.values() if f.is_exact or (is_sole and not _is_theirs(f, neighbours))]
    supplies = [each for each in fits if each.candidate.fuel != main.fuel and each.is_supply]
    other_fuel = [each.candidate for each in [f for f in supplies if f.is_exact] or supplies]
    rest = [each.candidate for each in fits if not each.is_supply]
    if other_fuel and not _are_one(other_fuel):
        return Premises(own + rest, {each.point for each in other_fuel})
    return Premises(own + other_fuel + rest, set())


def are_one_by_uprn(points: Sequence[Candidate]) -> bool:
    """Return whether some points that share a UPRN can be one premises, by their own addresses.

    A block's flats, or a farm's cottages, sometimes all have its UPRN.
    """
    own = sorted(
        (each.by_own_address for each in points), key=lambda each: (each.fuel, each.supply)
    )
    for one, other in pairwise(each for each in own if each.lines):
        fit = fit_of(as_wanted(one), other)
        are_rivals = one.fuel == other.fuel and one.supply.is_main and other.supply.is_main
        if _are_different(fit) or (are_rivals and not fit.is_exact):
            return False
    return True


def _same_as(address: Candidate, others: Sequence[Candidate]) -> Iterator[Fit]:
    """Yield a fit for each of the others that has the same address, or the same UPRN."""
    wanted = as_wanted(address)
    sieve = Sieve(wanted)
    for other in others:
        shares_uprn = bool(address.uprn) and address.uprn == other.uprn
        if not shares_uprn and ((address.uprn and other.uprn) or not sieve.passes(other)):
            continue
        fit = fit_of(wanted, other)
        is_a_rival = other.fuel == address.fuel and other.supply.is_main
        if other.is_rel and not is_a_rival and not are_one_by_uprn([address, other]):
            continue
        if fit.is_same_premises and not fit.has_doubtful_typo:
            differs = fit.is_elsewhere or any(each.is_typo for each in fit.corrections)
            yield fit._replace(is_exact=fit.is_exact and not differs)
        elif shares_uprn and not is_a_rival and not _are_different(fit):
            yield fit._replace(is_exact=True)


def _is_theirs(fit: Fit, neighbours: Sequence[Candidate]) -> bool:
    """Return whether an address has a name that the premises lacks, and that a neighbour has."""
    name = set(fit.wanted.lacks(fit.held.name))
    return bool(name) and any(name.issubset(standard_words(" ".join(n.lines))) for n in neighbours)


def _are_different(fit: Fit) -> bool:
    """Return whether two addresses are plainly two premises, whatever UPRN they have been given."""
    if fit.is_same_building:
        return not fit.is_same_premises
    return bool(fit.wanted.numbers and fit.held.numbers)


def _are_one(supplies: list[Candidate]) -> bool:
    """Return whether some supplies of one fuel, all with one address, are one premises'."""
    uprns = {each.uprn for each in supplies}
    if len(supplies) == 1:
        return True
    if len(uprns) == 1 and None not in uprns:
        return are_one_by_uprn(supplies)
    # If one has the address only as its REL address, the two sources disagree.
    return (
        len({each.is_rel for each in supplies}) == 1
        and [each.supply for each in supplies].count(Supply.MAIN) <= 1
        and len(supplies) <= _MOST_UNKNOWN_SUPPLIES
    )
