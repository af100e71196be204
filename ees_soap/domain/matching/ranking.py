"""Putting candidates in order of how well they fit a wanted address."""

import re
from collections.abc import Iterable, Sequence
from functools import partial

from ees_soap.domain.addresses import ordering
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.matching.candidates import Candidate, Match, Quality
from ees_soap.domain.matching.certainty import Judge
from ees_soap.domain.matching.fit import Fit, fit_of
from ees_soap.domain.matching.wanted import WantedAddress

LOWEST_SCORE = 55
"""The score below which a point is no match, as a neighbour at another number is not."""

_VALUES = re.compile(r"0*([0-9]+)")
_RANGE = re.compile(r"[0-9][A-Z]? ?(?:-|–|TO) ?[0-9]")


class Ranking:
    """The candidates that have been read so far for a wanted address, with their fits."""

    def __init__(self, wanted: WantedAddress) -> None:
        self._wanted = wanted
        self._candidates: dict[tuple[Fuel, str, str, tuple[str, ...]], Candidate] = {}
        self._best: dict[tuple[str, str], Fit] = {}
        self._values = {*_VALUES.findall(wanted.text), *wanted.address.between}

    def add(self, candidates: Iterable[Candidate], *, every: bool = False) -> None:
        """Score more candidates.

        Unless `every`, those at another number are skipped. So is the rest of a block, once the
        wanted flat has been found in it.
        """
        fresh = {each[:4]: each for each in candidates if each[:4] not in self._candidates}
        self._candidates |= fresh
        flats = {each for _, each in self._wanted.address.portion.ids if each.isdigit()}
        other_flats = []
        for candidate in fresh.values():
            values = _VALUES.findall(text := " ".join(candidate.lines).upper())
            if not every and not self._could_match(text, values):
                continue
            if every or flats.issubset(values):
                self._score(candidate)
            else:
                other_flats.append(candidate)
        if other_flats and not any(fit.is_same_premises for fit in self._best.values()):
            for candidate in other_flats:
                self._score(candidate)

    @property
    def fits(self) -> list[Fit]:
        """Each point's best fit, best first."""
        fits = list(self._best.values())
        if any(fit.corrections for fit in fits):
            fits = list(map(partial(_doubted, _names_held(fits)), fits))
        return sorted(fits, key=lambda fit: -fit.score)

    def matches(self, *, is_complete: bool = True) -> list[Match]:
        """Return a match for each point that was scored, best first.

        None is certain unless `is_complete` says that every rival has been read.
        """
        candidates = list(self._candidates.values())
        fits = Judge(self._wanted, self.fits, candidates).certain() if is_complete else []
        certain = {fit.candidate[:2] for fit in fits}
        if uprns := {fit.candidate.uprn for fit in fits} - {None}:
            for each in (each for each in candidates if each.uprn in uprns):
                certain.add(each[:2])
                self._score(each)
        best = max((fit.score for fit in fits), default=0)
        scored = [
            (best, Quality.CERTAIN, fit)
            if fit.candidate[:2] in certain
            else (fit.score, Quality.POSSIBLE, fit)
            for fit in self.fits
        ]
        scored.sort(key=lambda each: (each[1] != Quality.CERTAIN, -each[0], _order(each[2])))
        highest = min(best, 100) if fits else 100
        return [Match(fit.candidate, round(min(n, highest)), quality) for n, quality, fit in scored]

    def _score(self, candidate: Candidate) -> None:
        fit, best = fit_of(self._wanted, candidate), self._best.get(candidate[:2])
        if best is None or (fit.is_same_premises, fit.score) > (best.is_same_premises, best.score):
            self._best[candidate[:2]] = fit

    def _could_match(self, text: str, values: list[str]) -> bool:
        """Return False for an address at another number, far more cheaply than by reading it."""
        address = self._wanted.address
        if not (address.numbers and values) or (address.name and address.name[0] in text):
            return True
        return not self._values.isdisjoint(values) or bool(_RANGE.search(text))


def rank(wanted: WantedAddress, candidates: Sequence[Candidate]) -> list[Match]:
    """Score every point among some candidates, best first. They must include all its rivals."""
    ranking = Ranking(wanted)
    ranking.add(candidates, every=True)
    return ranking.matches()


def _names_held(fits: list[Fit]) -> set[str]:
    return {word for fit in fits for word in fit.held.name + fit.held.street}


def _doubted(names_held: set[str], fit: Fit) -> Fit:
    """Lower the score of a fit that takes a neighbour's name for a typo."""
    is_doubtful = any(each.is_typo and each.typed in names_held for each in fit.corrections)
    return fit._replace(score=max(0, fit.score - 12)) if is_doubtful else fit


def _order(fit: Fit) -> tuple[object, ...]:
    """Return the key for matches that fit equally: electricity first, and the main supply."""
    point = fit.candidate
    return point.fuel, point.supply, point.postcode_key, ordering.sort_key(point.lines), point.key
