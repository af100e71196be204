"""Deciding which matches a caller can act on without asking the customer.

One supply must be the same premises as the wanted address, and no neighbour may be as likely.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ees_soap.domain.addresses.places import COUNTRY_WORDS, before_places
from ees_soap.domain.addresses.portions import WHOLE, Portion
from ees_soap.domain.addresses.vocabulary import BUILDINGS
from ees_soap.domain.addresses.words import standard_words
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.matching import premises
from ees_soap.domain.matching.candidates import Candidate
from ees_soap.domain.matching.fit import Fit
from ees_soap.domain.matching.premises import Premises
from ees_soap.domain.matching.wanted import WantedAddress

_ANY_FLAT = Portion(uses=frozenset({"FLAT"}))
_IN_A_TOWNS_NAME = frozenset({"ON", "UPON", "UNDER", "LE", "IN", "BY"})
_MARGIN = 6
"""How far below a fit that is not exact any other premises must score."""


@dataclass(frozen=True)
class Judge:
    """The rules for certainty, over the fits of one wanted address."""

    wanted: WantedAddress
    fits: Sequence[Fit]
    """Each point's best fit, best first, for all the points that could be the premises."""
    candidates: Sequence[Candidate]
    """Every address that was read, including those that are plainly another building."""

    def certain(self) -> tuple[Fit, list[Candidate]] | None:
        """Return the fit that is certainly meant, with every point of its premises."""
        if self.wanted.other_postcode or not (chosen := self._chosen()):
            return None
        best = chosen[0]
        if not self._is_placed(best) or self._may_be_a_flat(best) or self._may_be_a_place(best):
            return None
        found = premises.around(best.candidate, self._near(best.candidate))
        if found is None or self._has_rival(chosen, found):
            return None
        return best, found.points

    def _chosen(self) -> list[Fit]:
        """Return the supplies that may stand for the premises: its electricity's, if it has any."""
        building = [each for each in self.fits if each.is_same_building and each.is_live]
        if here := list(filter(self._is_at_postcode, building)):
            building = [each for each in here if not each.is_elsewhere] or here
        else:
            building = [each for each in building if not each.is_elsewhere]
            if len({each.candidate.postcode_key for each in building}) > 1:
                return []
        same = [each for each in building if each.is_same_premises and self._is_spelt_safely(each)]
        supplies = [each for each in same if each.is_supply] or same
        supplies = [f for f in supplies if f.candidate.fuel == Fuel.ELECTRICITY] or supplies
        if exact := [each for each in supplies if each.is_exact]:
            return exact
        # BELLA PIZZA, 22 HIGH STREET is the only premises at 22, but not any one of several.
        return supplies if _is_undivided(building) else list(filter(_is_named, supplies))

    def _near(self, main: Candidate) -> list[Candidate]:
        """Return the addresses at a point's postcodes, if any could share its premises."""
        keys = {each.postcode_key for each in self.candidates if each.point == main.point}
        near = [each for each in self.candidates if each.postcode_key in keys]
        alike = {each.candidate.point for each in self.fits if each.is_same_building}
        is_needed = any(
            each.fuel != main.fuel or not each.supply.is_main or each.point in alike
            for each in near
            if each.point != main.point
        )
        return near if is_needed else []

    def _has_rival(self, chosen: list[Fit], found: Premises) -> bool:
        """Return whether a point of another premises fits as well, or nearly so."""
        best, own = chosen[0], {each.point for each in found.points} | found.doubtful
        least = best.score - (0 if best.is_exact else _MARGIN)
        close = (each for each in self.fits if each.score >= least and each.is_live)
        rivals = (
            each
            for each in close
            if each.is_same_premises
            or (each.is_supply and each.candidate.fuel == best.candidate.fuel)
        )
        return any(each.candidate.point not in own for each in (*chosen, *rivals))

    def _may_be_a_flat(self, best: Fit) -> bool:
        """Return whether the address leaves out which of its building's flats it may be."""
        is_its_business = best.wanted.business and not best.held.lacks(best.wanted.business)
        if is_its_business or best.wanted.portion not in (WHOLE, _ANY_FLAT):
            return False
        postcode = best.candidate.postcode_key
        here = (each for each in self.fits if each.candidate.postcode_key == postcode)
        flats = {(each.held.portion, each.held.numbers) for each in here if _is_a_flat_there(each)}
        flats.discard((best.held.portion, best.held.numbers))
        # THE RED LION is the pub, and not the one flat above it.
        return len(flats) > (1 if best.wanted.name and _is_named(best) else 0)

    def _may_be_a_place(self, best: Fit) -> bool:
        """Return whether what was taken for a house's name is its neighbours' street or village."""
        wanted = best.wanted
        if wanted.numbers or wanted.portion != WHOLE or not BUILDINGS.isdisjoint(wanted.name):
            return False
        neighbours = (each.held for each in self.fits if not each.is_same_building)
        having = [each for each in neighbours if set(wanted.name) <= {*each.street, *each.places}]
        return len(having) > 1 or any(each.numbers for each in having)

    def _is_spelt_safely(self, fit: Fit) -> bool:
        """Return whether a fit needs at most one correction that matters, of a plain slip."""
        if fit.has_doubtful_typo:
            return False
        identifying = fit.held.street if fit.wanted.numbers else fit.held.street + fit.held.name
        match [
            each
            for each in fit.corrections
            if each.is_typo and (each.meant in identifying or each.meant not in fit.held.words)
        ]:
            case []:
                return True
            case [typo] if self._is_at_postcode(fit):
                if fit.wanted.numbers:
                    return typo.is_plural or typo.typed not in self._words_at_postcode
                # With only a name to go by, BEACH HOUSE may not be BEECH HOUSE.
                return not typo.changes_a_letter and typo.typed not in self._words_at_postcode
        return False

    def _is_placed(self, fit: Fit) -> bool:
        """Return whether the postcode, or else the street and town, put a fit beyond doubt."""
        postcode, key = self.wanted.postcode, fit.candidate.postcode_key
        wanted, held = fit.wanted, fit.held
        if self._is_at_postcode(fit):
            if wanted.numbers or wanted.street:
                return not (fit.is_elsewhere and self._is_in_two_places(fit))
            # Just after a name, an unknown word may be a village, or HOME FARM's CAMPSITE.
            unknown = set(held.lacks(wanted.places[: before_places(wanted.places)][:1]))
            return not unknown or unknown <= self._words_at_postcode
        unsaid = set(wanted.lacks(held.own_places))
        if wanted.lacks(held.street) or _may_be_another_town(fit):
            return False
        if not held.street and (unsaid or not held.own_places):
            return False
        if not postcode or not postcode.is_full:
            return key.startswith(postcode.key) if postcode else bool(wanted.own_places)
        # If the street is in the given postcode, that may be right and the address not held. If it
        # is not, a street of the same name may be in the next village.
        neighbours = self._words_at_postcode | set(held.places[before_places(held.places) :])
        is_likely_right = neighbours.issuperset(held.street or held.name)
        return key.startswith(postcode.sector.key) and not is_likely_right and unsaid <= neighbours

    def _is_in_two_places(self, fit: Fit) -> bool:
        """Return whether the postcode has the wanted place and the held one, but never together."""
        wanted, held = fit.held.lacks(fit.wanted.places[:1]), fit.wanted.lacks(fit.held.places[:1])
        here = (each for each in self.candidates if each.postcode_key == fit.candidate.postcode_key)
        addresses = [set(standard_words(" ".join(each.lines))) for each in here]
        with_wanted = [each for each in addresses if each.issuperset(wanted)]
        return bool(wanted and held and with_wanted) and all(
            each.isdisjoint(held) for each in with_wanted
        )

    def _is_at_postcode(self, fit: Fit) -> bool:
        postcode = self.wanted.postcode
        return bool(postcode and postcode.is_full and fit.candidate.postcode_key == postcode.key)

    @cached_property
    def _words_at_postcode(self) -> set[str]:
        key = self.wanted.postcode and self.wanted.postcode.key
        neighbours = (each for each in self.candidates if each.postcode_key == key)
        lines = {line for each in neighbours for line in each.lines}
        return {word for line in lines for word in standard_words(line)}


def _may_be_another_town(fit: Fit) -> bool:
    """Return whether the towns or counties differ. BRADFORD is not BRADFORD ON AVON."""
    wanted, held = fit.wanted, fit.held
    counties = [set(a.places[len(a.own_places) :]) - COUNTRY_WORDS for a in (wanted, held)]
    return (
        not set(wanted.own_places).issubset(held.places)
        or (all(counties) and counties[0].isdisjoint(counties[1]))
        or not _IN_A_TOWNS_NAME.isdisjoint(wanted.lacks(held.places))
    )


def _is_undivided(building: list[Fit]) -> bool:
    """Return whether a building's live points show no sign of being several premises."""
    names = {(f.candidate.fuel, f.held.business + f.held.name) for f in building if f.is_supply}
    return len({each.held.portion for each in building}) == 1 and len(dict(names)) == len(names)


def _is_named(fit: Fit) -> bool:
    """Return whether the wanted address picks this premises out of its building."""
    wanted, held = fit.wanted, fit.held
    has_its_name = any(word in (held.name + held.business)[:1] for word in wanted.name[:1])
    return has_its_name or WHOLE not in (wanted.portion, held.portion)


def _is_a_flat_there(fit: Fit) -> bool:
    """Return whether a point is a live flat or unit of the wanted building."""
    wanted, held = fit.wanted, fit.held
    if fit.is_same_building:
        is_a_part = bool(held.portion.ids or held.portion.floors or "FLAT" in held.portion.uses)
        return fit.is_live and is_a_part
    return fit.is_live and bool(held.numbers and wanted.name) and held.street == wanted.name
