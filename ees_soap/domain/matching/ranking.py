"""Putting candidates in order of how well they fit a wanted address."""

from collections.abc import Iterable, Sequence

from ees_soap.domain.addresses import ordering
from ees_soap.domain.matching.candidates import Candidate, Match, Point, Quality, Supply
from ees_soap.domain.matching.certainty import Judge
from ees_soap.domain.matching.fit import Fit, fit_of
from ees_soap.domain.matching.neighbours import Sieve
from ees_soap.domain.matching.wanted import WantedAddress

LOWEST_SCORE = 55
"""The score below which a point is no match, as a house at another number is not."""

_COST_OF_A_NEIGHBOURS_NAME = 12


class Ranking:
    """The candidates that have been read so far for a wanted address, with their fits."""

    def __init__(self, wanted: WantedAddress) -> None:
        self._wanted, self._sieve = wanted, Sieve(wanted)
        self._candidates: dict[tuple[Point, str, tuple[str, ...]], Candidate] = {}
        self._best: dict[Point, Fit] = {}

    def add(self, candidates: Iterable[Candidate], *, every: bool = False) -> None:
        """Score more candidates.

        Unless `every`, those at another number are skipped. So is the rest of a block, once the
        wanted flat has been found in it.
        """
        other_flats = []
        for each in candidates:
            if (address := (each.point, each.postcode_key, each.lines)) in self._candidates:
                continue
            self._candidates[address] = each
            if not every and not self._sieve.passes(each):
                continue
            if every or not self._sieve.is_another_flat(each):
                self._score(each)
            else:
                other_flats.append(each)
        if other_flats and not any(fit.is_same_premises for fit in self._best.values()):
            for each in other_flats:
                self._score(each)

    @property
    def fits(self) -> list[Fit]:
        """Each point's best fit, best first."""
        fits = list(self._best.values())
        if any(fit.corrections for fit in fits):
            names = {word for fit in fits for word in fit.held.name + fit.held.street}
            fits = [_doubted(fit, names) for fit in fits]
        return sorted(fits, key=lambda fit: -fit.score)

    def matches(self, *, is_complete: bool = True) -> list[Match]:
        """Return a match for each point that was scored or is certain, best first.

        None is certain unless `is_complete` says that every rival has been read.
        """
        fits = self.fits
        judge = Judge(self._wanted, fits, list(self._candidates.values()))
        best, points = (is_complete and judge.certain()) or (None, [])
        highest = best.score if best else 100
        own = {each.point for each in points}
        others = sorted(
            (fit for fit in fits if fit.candidate.point not in own),
            key=lambda fit: (-fit.score, _order(fit.candidate)),
        )
        return [
            *(Match(each, round(highest), Quality.CERTAIN) for each in sorted(points, key=_order)),
            *(Match(f.candidate, round(min(f.score, highest)), Quality.POSSIBLE) for f in others),
        ]

    def _score(self, candidate: Candidate) -> None:
        fit, best = fit_of(self._wanted, candidate), self._best.get(candidate.point)
        if best is None or (fit.is_same_premises, fit.score) > (best.is_same_premises, best.score):
            self._best[candidate.point] = fit


def rank(wanted: WantedAddress, candidates: Sequence[Candidate]) -> list[Match]:
    """Score every point among some candidates, best first. They must include all its rivals."""
    ranking = Ranking(wanted)
    ranking.add(candidates, every=True)
    return ranking.matches()


def _doubted(fit: Fit, names_held: set[str]) -> Fit:
    """Lower the score of a fit that takes a neighbour's name for a typo."""
    if any(each.is_typo and each.typed in names_held for each in fit.corrections):
        return fit._replace(score=max(0, fit.score - _COST_OF_A_NEIGHBOURS_NAME))
    return fit


def _order(point: Candidate) -> tuple[object, ...]:
    """Return the key for matches that fit equally: electricity first, and the main supply."""
    is_dead = point.supply == Supply.DISCONNECTED
    address = point.postcode_key, ordering.sort_key(point.lines)
    return is_dead, point.fuel, point.supply, address, point.key
