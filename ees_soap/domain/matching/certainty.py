"""Deciding which matches a caller can act on without asking the customer.

An address must be the same premises as the wanted one, and no neighbour may be as likely.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ees_soap.domain.addresses.places import before_places
from ees_soap.domain.addresses.portions import WHOLE
from ees_soap.domain.addresses.reading import Address
from ees_soap.domain.addresses.vocabulary import BUILDINGS
from ees_soap.domain.addresses.words import standard_words
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.matching.candidates import Candidate, Supply
from ees_soap.domain.matching.fit import Fit
from ees_soap.domain.matching.wanted import WantedAddress

_ANY_FLAT = WHOLE._replace(uses=frozenset({"FLAT"}))
_MARGIN = 6
_MOST_UNKNOWN_SUPPLIES = 2
"""The most points at one address that are taken for one premises, when their kind is not known."""


@dataclass(frozen=True)
class Judge:
    """The rules for certainty, over the fits of one wanted address."""

    wanted: WantedAddress
    fits: Sequence[Fit]
    """Each point's best fit, for all the points that could be the premises."""
    candidates: Sequence[Candidate]
    """Every address that was read, including those that are plainly another building."""

    def certain(self) -> list[Fit]:
        """Return the fits of the one premises that is certainly meant, or none."""
        if self.wanted.other_postcode:
            return []
        building = [each for each in self.fits if each.is_same_building]
        building = [each for each in building if self._is_at_postcode(each)] or [
            each for each in building if not _is_elsewhere(each)
        ]
        chosen: list[Fit] = []
        for fuel in Fuel:
            found = self._premises(fuel, building)
            if found is None and fuel == Fuel.ELECTRICITY:
                return []  # Flats often share a gas supply, but seldom electricity.
            chosen += found or ()
        postcodes = {each.candidate.postcode_key for each in building}
        if not chosen or len(postcodes) > 1 or len(_uprns(chosen)) > 1:
            return []
        doubts = self._may_be_a_flat, self._may_be_a_place, self._has_rival
        is_safe = all(map(self._is_placed, chosen)) and not any(each(chosen) for each in doubts)
        return chosen if is_safe else []

    def _premises(self, fuel: Fuel, building: list[Fit]) -> list[Fit] | None:
        """Return one fuel's points at the premises, or None if several premises fit equally."""
        same = [
            each
            for each in building
            if each.candidate.fuel == fuel and each.is_same_premises and self._is_spelt_safely(each)
        ]
        supplies = list(filter(_is_supply, same)) or list(filter(_is_live, same))
        if not (chosen := [each for each in supplies if each.is_exact]):
            # BELLA PIZZA, 22 HIGH STREET is the only premises at 22, but not any one of several.
            chosen = supplies if _is_undivided(building) else list(filter(_is_named, supplies))
        if not chosen:
            return []
        if not _is_one_premises(chosen):
            return None
        is_alone = len(chosen) == len(supplies)
        others = [each for each in same if each not in supplies and (is_alone or each.is_exact)]
        return chosen + others

    def _may_be_a_flat(self, chosen: list[Fit]) -> bool:
        """Return whether the address leaves out which of its building's flats it may be."""
        wanted, postcode = chosen[0].wanted, chosen[0].candidate.postcode_key
        if wanted.business or wanted.portion not in (WHOLE, _ANY_FLAT):
            return False
        flats = {
            (each.held.portion, each.held.numbers)
            for each in filter(_is_live, self.fits)
            if each.candidate.postcode_key == postcode and _is_flat_in_building(each)
        } - {(each.held.portion, each.held.numbers) for each in chosen}
        # THE RED LION is the pub, and not the one flat above it.
        return len(flats) > all(_is_named(each) and each.wanted.name != () for each in chosen)

    def _may_be_a_place(self, chosen: list[Fit]) -> bool:
        """Return whether what was taken for a house's name is its neighbours' street or village."""
        wanted = chosen[0].wanted
        if wanted.numbers or wanted.portion != WHOLE or not BUILDINGS.isdisjoint(wanted.name):
            return False
        neighbours = (each.held for each in self.fits if not each.is_same_building)
        having = [each for each in neighbours if set(wanted.name) <= {*each.street, *each.places}]
        return len(having) > 1 or any(each.numbers for each in having)

    def _has_rival(self, chosen: list[Fit]) -> bool:
        """Return whether another premises scores as well, or nearly so if the fit is not exact."""
        best, uprns = chosen[0], _uprns(chosen)
        least = best.score - (0 if best.is_exact else _MARGIN)
        rivals = (each for each in self.fits if each.score >= least and each not in chosen)
        return any(
            each.candidate.fuel == best.candidate.fuel and each.candidate.uprn not in uprns
            for each in filter(_is_supply, rivals)
        )

    def _is_spelt_safely(self, fit: Fit) -> bool:
        """Return whether a fit needs at most one correction, of what is plainly a slip."""
        identifying = fit.held.street + fit.held.name * (not fit.wanted.numbers)
        typos = [
            each
            for each in fit.corrections
            if each.is_typo and (each.meant in identifying or each.meant not in fit.held.words)
        ]
        if not typos:
            return True
        (typo, *more), is_numbered = typos, bool(fit.wanted.numbers)
        is_slip = (typo.is_plural and is_numbered) or not (
            typo.may_be_another_word or typo.typed in self._words_at_postcode
        )
        return is_slip and not more and self._is_at_postcode(fit)

    def _is_placed(self, fit: Fit) -> bool:
        """Return whether the postcode, or else the street and town, put a fit beyond doubt."""
        if self._is_at_postcode(fit):
            # After a name, an unknown word may be a village, or HOME FARM's GRAIN STORE.
            places, is_ended = fit.wanted.places, fit.wanted.numbers or fit.wanted.street
            unknown = set(places[: before_places(places)]).difference(fit.held.words)
            return bool(is_ended) or not unknown or unknown <= self._words_at_postcode
        postcode, key = self.wanted.postcode, fit.candidate.postcode_key
        wanted, held = fit.wanted, fit.held
        unsaid = set(wanted.lacks(held.own_places))
        if held.lacks(wanted.own_places):
            return False
        if wanted.lacks(held.street) or (not held.street and (unsaid or not held.own_places)):
            return False
        if not postcode or not postcode.is_full:
            return key.startswith(postcode.key) if postcode else bool(wanted.own_places)
        # If the street is in the given postcode, that may be right and the address not held. If it
        # is not, a street of the same name may be in the next village.
        neighbours = self._words_at_postcode | set(held.places[before_places(held.places) :])
        is_likely_right = neighbours.issuperset(held.street or held.name)
        return key.startswith(postcode.sector.key) and not is_likely_right and unsaid <= neighbours

    def _is_at_postcode(self, fit: Fit) -> bool:
        postcode = self.wanted.postcode
        return bool(postcode and postcode.is_full and fit.candidate.postcode_key == postcode.key)

    @cached_property
    def _words_at_postcode(self) -> set[str]:
        key = self.wanted.postcode and self.wanted.postcode.key
        neighbours = (each for each in self.candidates if each.postcode_key == key)
        lines = {line for each in neighbours for line in each.lines}
        return {word for line in lines for word in standard_words(line)}


def _is_elsewhere(fit: Fit) -> bool:
    """Return whether each address names a place that the other does not."""
    wanted, held = fit.wanted, fit.held
    return bool(held.lacks(wanted.own_places) and wanted.lacks(held.own_places))


def _is_live(fit: Fit) -> bool:
    return fit.candidate.supply != Supply.DISCONNECTED


def _is_supply(fit: Fit) -> bool:
    """Return whether a point may be a premises' main supply, and so may stand for the premises."""
    return fit.candidate.supply <= Supply.UNKNOWN


def _is_undivided(building: list[Fit]) -> bool:
    """Return whether a building's points show no sign of being several premises."""
    live = list(filter(_is_live, building))
    names = {(each.candidate.fuel, each.held.name) for each in filter(_is_supply, live)}
    return len({each.held.portion for each in live}) == 1 and len(dict(names)) == len(names)


def _is_named(fit: Fit) -> bool:
    """Return whether the wanted address picks this premises out of its building."""
    wanted, held = fit.wanted, fit.held
    return WHOLE not in (wanted.portion, held.portion) or wanted.name[:1] == held.name[:1] != ()


def _is_flat_in_building(fit: Fit) -> bool:
    portion = fit.held.portion
    if fit.is_same_building:
        return bool(portion.ids or portion.floors or "FLAT" in portion.uses)
    return bool(fit.held.numbers and fit.wanted.name) and fit.held.street == fit.wanted.name


def _is_one_premises(fits: list[Fit]) -> bool:
    """Return whether some supplies of one fuel belong to one premises."""
    if len(fits) == 1 or (len(_uprns(fits)) == 1 and all(each.candidate.uprn for each in fits)):
        return True
    kinds = [each.candidate.supply for each in fits]
    # If one has the address only as its REL address, the two sources disagree.
    addresses = {(_identity(each.held), each.candidate.is_rel) for each in fits}
    return (
        len(addresses) == 1
        and kinds.count(Supply.MAIN) <= 1
        and len(fits) <= _MOST_UNKNOWN_SUPPLIES
    )


def _identity(address: Address) -> tuple[object, ...]:
    """Return what tells a premises from its neighbours, however its flat was written."""
    ids, floors, sides, _ = address.portion
    numbered = frozenset(each for _, each in ids)
    return numbered or (floors, sides), address.name, address.numbers


def _uprns(fits: list[Fit]) -> set[str]:
    return {each.candidate.uprn for each in fits if each.candidate.uprn}
