"""Putting candidates in order of how well they fit a wanted address."""

import re
from collections.abc import Iterable, Sequence
from functools import partial

from ees_soap.domain.addresses import ordering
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
        self._candidates: dict[tuple[object, ...], Candidate] = {}
        self._best: dict[tuple[str, str], Fit] = {}
        self._values = set(_VALUES.findall(wanted.text)) if wanted.address.numbers else set()
        self._values.update(wanted.address.between)

    def add(self, candidates: Iterable[Candidate], *, every: bool = False) -> None:
        """Score more candidates. Those at quite another number are skipped, unless `every`."""
        for candidate in candidates:
            if (identity := candidate[:4]) not in self._candidates:
                self._candidates[identity] = candidate
                if every or self._could_match(candidate):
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

    def _could_match(self, candidate: Candidate) -> bool:
        """Return False for most neighbours, far more cheaply than reading their addresses."""
        text = " ".join(candidate.lines).upper()
        if not self._values or not (values := _VALUES.findall(text)):
            return True
        name = self._wanted.address.name
        is_named = bool(name) and name[0] in text
        return is_named or not self._values.isdisjoint(values) or bool(_RANGE.search(text))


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
