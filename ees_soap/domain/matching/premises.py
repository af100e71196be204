"""Finding the other points of one point's premises: its export, its related point and its gas.

They are compared with that point's own address, and not with the wanted one. So a house that is
asked for by name keeps an export point that has only its number.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ees_soap.domain.addresses.words import respelt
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


def around(main: Candidate, others: Sequence[Candidate]) -> Premises | None:
    """Return the premises of a point, or None if several premises have its address.

    `others` are the addresses of other points at its postcode.
    """
    fits = _same_as(main, others)
    twins = [each for each in fits if each.candidate.fuel == main.fuel and each.is_supply]
    # With a namesake in the building, only an exact address shows which of them a point is with.
    fits = [each for each in fits if each.is_exact or all(twin.is_exact for twin in twins)]
    own = [main, *(each.candidate for each in twins if each.is_exact)]
    if not _are_one(own):
        return None
    supplies = [each for each in fits if each.candidate.fuel != main.fuel and each.is_supply]
    other_fuel = [each.candidate for each in [f for f in supplies if f.is_exact] or supplies]
    rest = [each.candidate for each in fits if not each.is_supply]
    if other_fuel and not _are_one(other_fuel):
        return Premises(own + rest, {each.point for each in other_fuel})
    return Premises(own + other_fuel + rest, set())


def _same_as(main: Candidate, others: Sequence[Candidate]) -> list[Fit]:
    """Return the best fit of each point that has the same address, or the same UPRN."""
    if not others:
        return []
    wanted = as_wanted(main)
    sieve, best = Sieve(wanted), dict[Point, Fit]()
    for other in others:
        shares_uprn = bool(main.uprn) and main.uprn == other.uprn
        if (main.uprn and other.uprn and not shares_uprn) or not (
            shares_uprn or sieve.passes(other)
        ):
            continue
        fit = fit_of(wanted, other)
        is_same = fit.is_same_premises and not (fit.is_elsewhere or fit.has_doubtful_typo)
        if shares_uprn and not is_same and not are_different(fit):
            is_same, fit = True, fit._replace(is_exact=True)
        if is_same and (other.point not in best or fit.is_exact > best[other.point].is_exact):
            best[other.point] = fit
    return list(best.values())


def are_different(fit: Fit) -> bool:
    """Return whether two addresses are plainly two premises, whatever UPRN they have been given."""
    wanted, held = fit.wanted, fit.held
    has_other_number = wanted.numbers and held.numbers and not fit.is_same_building
    return bool(has_other_number or (fit.is_same_building and not fit.is_same_premises))


def _are_one(supplies: list[Candidate]) -> bool:
    """Return whether some supplies of one fuel, all with one address, are one premises'."""
    uprns = {each.uprn for each in supplies}
    if len(supplies) == 1 or (len(uprns) == 1 and None not in uprns):
        return True
    # If one has the address only as its REL address, the two sources disagree.
    return (
        len({each.is_rel for each in supplies}) == 1
        and [each.supply for each in supplies].count(Supply.MAIN) <= 1
        and len(supplies) <= _MOST_UNKNOWN_SUPPLIES
    )
