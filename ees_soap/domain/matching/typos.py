"""Correcting a wanted address to the spelling of an address that is held."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from ees_soap.domain.addresses import spellings
from ees_soap.domain.addresses import vocabulary as known

_MEANINGFUL = frozenset().union(
    *(known.PARTS, known.STREET_ENDS, known.OTHER_ENDS, known.OUTBUILDINGS, known.MAY_DESCRIBE)
)
_OTHER_FORMS = {
    usual: [each for each, same in spellings.WORDS.items() if same == usual and len(each) > 4]
    for usual in spellings.WORDS.values()
}
_PART_WORDS = "FLAT", "FLOOR", "BASEMENT", "ANNEXE", "APARTMENT", "MAISONETTE", "LANDLORD"
_SHORTEST, _SHORTEST_TO_CHANGE, _SHORTEST_FOR_TWO = 4, 5, 8


class Correction(NamedTuple):
    """A replacement for one word of a wanted address, or for two that belong together."""

    typed: str
    meant: str

    @property
    def is_typo(self) -> bool:
        """Whether letters differ, and not only spaces or the way that a number is written."""
        return not self.meant.isdigit() and self.typed.replace(" ", "") != self.meant.replace(
            " ", ""
        )

    @property
    def is_plural(self) -> bool:
        return self.typed == f"{self.meant}S" or self.meant == f"{self.typed}S"

    @property
    def changes_a_letter(self) -> bool:
        """Whether a letter is replaced, and not just added, left out or moved."""
        return len(self.typed) == len(self.meant) and sorted(self.typed) != sorted(self.meant)

    @property
    def may_be_another_word(self) -> bool:
        """Whether what was typed could be meant, as with MILL and HILL, or LOWER and TOWER."""
        typed, meant = self
        if not self.is_typo:
            return False
        if {typed, meant} <= _MEANINGFUL or OSA.distance(typed, meant) > 1:
            return True
        if meant in _MEANINGFUL and typed not in _MEANINGFUL and typed[0] == meant[0]:
            return False
        is_swap = sorted(typed) == sorted(meant)
        if typed[0] != meant[0] and not is_swap:
            return self.changes_a_letter or len(meant) < _SHORTEST_FOR_TWO
        return self.changes_a_letter and len(typed) < _SHORTEST_TO_CHANGE


def corrections(typed: Sequence[str], held: Sequence[str]) -> list[Correction]:
    """Return the corrections that would turn typed words into words of the held address."""
    have = set(held)
    if not (unknown := [word for word in typed if word not in have and word.isalpha()]):
        return []
    joined = {"".join(run): " ".join(run) for run in _runs(held)}
    spaced = (Correction(" ".join(run), "".join(run)) for run in _runs(typed))
    found = [each for each in spaced if each.meant in have and each.meant not in typed]
    choices = [
        form
        for word in dict.fromkeys(held)
        for form in (word, *_OTHER_FORMS.get(word, ()))
        if form.isalpha()
    ]
    for word in dict.fromkeys(unknown):
        if spellings.NUMBERS.get(word) in have:
            found.append(Correction(word, spellings.NUMBERS[word]))
        elif word in joined:
            found.append(Correction(word, joined[word]))
        elif choices and not any(word in each.typed.split() for each in found):
            most = 2 if len(word) >= _SHORTEST_FOR_TWO else 1
            near = process.extractOne(word, choices, scorer=OSA.distance, score_cutoff=most)
            if near and max(len(word), len(near[0])) >= _SHORTEST:
                found.append(Correction(word, near[0]))
    # In MILL LANE, ROSE HILL, the HILL is no slip.
    return [each for each in found if not (each.meant in typed and each.may_be_another_word)]


def is_misspelt_part(word: str) -> bool:
    """Return whether a word is one slip away from one such as FLAT or BASEMENT."""
    near = process.extractOne(word, _PART_WORDS, scorer=OSA.distance, score_cutoff=1)
    return near is not None and word[0] == near[0][0]


def _runs(words: Sequence[str]) -> Iterator[Sequence[str]]:
    """Yield each run of words that somebody might write as one, as with PEN Y BRYN."""
    for length in (2, 3):
        for at in range(len(words) - length + 1):
            if words[at].isalpha() and words[at + length - 1].isalpha():
                yield words[at : at + length]
