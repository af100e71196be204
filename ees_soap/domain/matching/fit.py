"""How well one held address fits the wanted one, before its neighbours are considered.

A score is 100 less a cost for each disagreement. Scores put matches in order, and show how close a
rival is. Whether an address is the same premises is decided by rules, since no sum tells a missing
county from a missing flat.
"""

import re
from typing import NamedTuple

from ees_soap.domain.addresses.reading import Address, read
from ees_soap.domain.addresses.words import standard_words
from ees_soap.domain.identifiers.postcodes import is_scottish
from ees_soap.domain.matching import buildings, portions, typos
from ees_soap.domain.matching.alignment import aligned
from ees_soap.domain.matching.buildings import share
from ees_soap.domain.matching.candidates import Candidate, Supply
from ees_soap.domain.matching.typos import Correction
from ees_soap.domain.matching.wanted import WantedAddress

_LONGEST_LINE = 250
"""The most of a held line that is compared, so that one damaged address cannot slow every match."""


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

    @property
    def is_live(self) -> bool:
        return self.candidate.supply != Supply.DISCONNECTED

    @property
    def is_supply(self) -> bool:
        return self.candidate.supply.is_main

    @property
    def is_elsewhere(self) -> bool:
        """Whether each address names a place that the other does not."""
        wanted, held = self.wanted, self.held
        return bool(held.lacks(wanted.own_places) and wanted.lacks(held.own_places))

    @property
    def has_doubtful_typo(self) -> bool:
        """Whether a word was corrected that may have been meant. With a number, a plural is not."""
        is_numbered = bool(self.wanted.numbers)
        typos = (each for each in self.corrections if each.may_be_another_word)
        return any(not (is_numbered and each.is_plural) for each in typos)


def fit_of(wanted: WantedAddress, candidate: Candidate) -> Fit:
    """Compare the wanted address with a candidate."""
    scottish = is_scottish(candidate.postcode_key)
    lines = [line[:_LONGEST_LINE] for line in candidate.lines]
    held = read(lines, is_scottish=scottish)
    address, corrections = _corrected(wanted, held, lines, scottish)
    address, held = aligned(address, held)
    building = buildings.compare(address, held)
    number = "".join(held.numbers) if address.numbers == held.numbers else ""
    portion = portions.compare(address.portion, held.portion, number)
    cost = building.cost + portion.cost + _cost_of_place(wanted, address, held, candidate)
    cost += sum(8 if each.may_be_another_word else 2 * each.is_typo for each in corrections)
    is_same = building.is_same and not building.is_doubtful and portion.is_same
    is_exact = is_same and building.is_exact and portion.is_exact
    score = max(0, 100 - cost)
    return Fit(candidate, address, held, corrections, score, building.is_same, is_same, is_exact)


def _corrected(
    wanted: WantedAddress, held: Address, lines: list[str], scottish: bool
) -> tuple[Address, list[Correction]]:
    """Return the wanted address as it reads in the held one's spelling, and what was changed."""
    corrections, text = [], wanted.text
    if held.lacks(wanted.own_words):
        held_words = [word for line in lines for word in standard_words(line)]
        corrections = typos.corrections(wanted.words, held_words)
    for typed, meant in corrections:
        text = re.sub(rf"\b{typed.replace(' ', '[ -]')}\b", meant, text)
    is_read = not corrections and (wanted.postcode or not re.search("[-/]", text))
    return wanted.address if is_read else read([text], is_scottish=scottish), corrections


def _cost_of_place(
    wanted: WantedAddress, address: Address, held: Address, candidate: Candidate
) -> float:
    """Return the cost of the postcode and places. Places matter less the closer the postcode is."""
    postcode, key = wanted.postcode, candidate.postcode_key
    unknown = share(held.lacks(address.own_places), address.own_places)
    unsaid = 0.4 * share(address.lacks(held.own_places), held.places)
    if postcode is None:
        return (35 if unsaid else 20) * unknown + 5 * unsaid
    if key.startswith(postcode.key):
        return (2 if postcode.is_full else 10) * unknown + unsaid
    distance = 6 if key.startswith(postcode.sector.key) else 10 if postcode.outcode in key else 15
    return distance + 10 * unknown + 5 * unsaid
