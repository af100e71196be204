"""Ranking a portal search for an address with the matcher, and adding near matches to it."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

from ees_soap.domain.addresses.portions import WHOLE, Portion
from ees_soap.domain.addresses.reading import read
from ees_soap.domain.base.errors import BadField
from ees_soap.domain.identifiers.postcodes import is_scottish
from ees_soap.domain.matching import searches
from ees_soap.domain.matching.candidates import Candidate, Match, Quality
from ees_soap.domain.matching.fit import fit_of
from ees_soap.domain.matching.ranking import LOWEST_SCORE, rank
from ees_soap.domain.matching.wanted import WantedAddress
from ees_soap.domain.points.search_terms import Place
from ees_soap.services.enquiry.address_finder import Source, find

UNRANKED = 101
"""The distance of a point that is listed in address order, after those that were ranked."""

_SCORE_OF_A_NAME = 90
"""The score from which a search with no number is taken to name a premises, and not its street."""
_CLOSE = 80
"""The score that a near match must beat to be listed beside points that have all the words."""


class Ranked(NamedTuple):
    """A point to list. Those of least `distance` go first, and equal ones in address order."""

    record: Any
    distance: int
    is_near: bool


def ranked(
    place: Place, exact: Sequence[Candidate], source: Source | None, most: int
) -> list[Ranked]:
    """Rank the points that have all of a place's words, and add near matches from `source`.

    Where some point has all the words, another is added only if it fits closely, and better.
    Of a street's points, at most one more than `most` are read.
    """
    postcode, text = place
    try:
        wanted = WantedAddress.read(text, postcode.key if postcode else "")
    except BadField:  # It is too long for the matcher, or has nothing but a postcode's start.
        return list({each.key: Ranked(each.record, UNRANKED, False) for each in exact}.values())
    address = wanted.address
    is_numbered = bool(address.numbers) or address.portion != WHOLE
    matches = rank(wanted, _without_other_flats(address.portion, exact))
    listed = [
        _ranked(each, is_ranked=is_numbered or each.score >= _SCORE_OF_A_NAME, is_near=False)
        for each in matches
    ]
    if source is None or (matches and (not is_numbered or matches[0].quality == Quality.CERTAIN)):
        return listed
    is_premises = is_numbered or bool(address.name)
    near = find(wanted, [source]).found if is_premises else _on_street(wanted, source, most)
    if matches:
        known, to_beat = {each.candidate.key for each in matches}, max(matches[0].score, _CLOSE)
        near = [each for each in near if each.candidate.key not in known and each.score > to_beat]
    return [_ranked(each, is_ranked=is_premises, is_near=True) for each in near] + listed


def _on_street(wanted: WantedAddress, source: Source, most: int) -> list[Match]:
    """Return the points of a street that was misspelt or misplaced."""
    as_name = wanted.address._replace(name=wanted.address.street, street=())
    area = wanted.postcode
    area = area.sector if area and area.is_full else area
    for query in chain(searches.as_written(as_name, area), searches.with_a_typo(as_name, area)):
        visible = [each for each in source.at(query, most).found if each.is_visible]
        fits = (fit_of(wanted, each) for each in visible)
        on_street = [each.candidate for each in fits if {*each.wanted.street} <= {*each.held.words}]
        matches = rank(wanted, on_street)
        # A house with a long name scores badly, but is on the street if its neighbours are.
        if keys := {each.candidate.postcode_key for each in matches if each.score >= LOWEST_SCORE}:
            return [each for each in matches if each.candidate.postcode_key in keys]
    return []


def _ranked(match: Match, *, is_ranked: bool, is_near: bool) -> Ranked:
    distance = -1 if match.quality == Quality.CERTAIN else 100 - match.score
    return Ranked(match.candidate.record, distance if is_ranked else UNRANKED, is_near)


def _without_other_flats(wanted: Portion, exact: Sequence[Candidate]) -> Sequence[Candidate]:
    """Leave out flat 2 of number 1 from a search for flat 1, unless that would leave nothing."""
    if not wanted.ids:
        return exact

    def is_another(candidate: Candidate) -> bool:
        held = read(candidate.lines, is_scottish=is_scottish(candidate.postcode_key)).portion.ids
        kinds = ({kind for kind, _ in each if kind} for each in (held, wanted.ids))
        return not set.intersection(*kinds) <= {kind for kind, _ in held & wanted.ids}

    return [each for each in exact if not is_another(each)] or exact
