"""Exact searches for addresses.

A query is a set of needles, such as ` SAINT JAMESS ROAD ` and ` #14 `. An address matches when its
reduced string contains every needle, which any database can test.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

from ees_soap.domain.addresses import reduced
from ees_soap.domain.addresses.needles import Needles, Reading, of_fields, of_term
from ees_soap.domain.addresses.pieces import (
    Numbers,
    Slashed,
    of_line,
)
from ees_soap.domain.addresses.words import RESPELT, standard_words, words
from ees_soap.domain.identifiers.postcodes import PostcodeQuery

_MATCHES_NOTHING = "  "
"""A needle that no reduced address contains, since none has two spaces together."""
_MOST_TERMS = 16
_ST_BETWEEN_WORDS = re.compile(r"(?<=[A-Z] )ST\b(?=\.? *[A-Z])|^ST$", re.IGNORECASE)
_RESPELT = " ".join(("", *sorted(RESPELT), ""))


@dataclass(frozen=True, slots=True)
class AddressQuery:
    """An address search: an optional postcode, and the text that an address must contain."""

    postcode: PostcodeQuery | None
    needles: Needles
    """The substrings that must all occur in a reduced address."""
    fallbacks: tuple[Needles, ...] = ()
    """The needles to try in turn if nothing matches, so that they never spoil a lone result.

    They are other ways to write the same premises, and then the same without the places.
    """

    @classmethod
    def by_fields(
        cls,
        postcode: PostcodeQuery | None,
        *,
        number: str | None,
        phrases: Iterable[str],
        building: str | None = None,
        places: Sequence[str] = (),
    ) -> Self:
        """Build a query from separate fields, such as a street and a town.

        Each phrase must occur on one line of the address, as whole words in the same order. So must
        the `building`'s name, and the `places` unless they are forgiven.
        """
        return cls._of(postcode, of_fields(number, phrases, building, places))

    @classmethod
    def by_term(cls, postcode: PostcodeQuery, term: str | None) -> Self:
        """Build a query from free text, whose words may occur anywhere. It may repeat the postcode.

        A flat's number must be a flat's, and a number before a street must be the building's.
        """
        if term is None:
            return cls(postcode, frozenset())
        if not standard_words(term):
            return cls(postcode, frozenset({_MATCHES_NOTHING}))
        postcode, rest = postcode.narrowed_by(term)
        # Between two words, ST is read as STREET unless a known saint follows.
        texts = dict.fromkeys((rest, _ST_BETWEEN_WORDS.sub("SAINT", rest)))
        return cls._of(postcode, *(of_term(text, postcode) for text in texts))

    @classmethod
    def by_search_box(cls, postcode: PostcodeQuery | None, text: str) -> list[Self]:
        """Build the queries for the portal's search box, whose words may occur anywhere.

        With a postcode, the start of a word is enough to match. So the words are also tried as they
        were typed: MANS may be MANSIONS, or the start of MANSFIELD.
        """
        if postcode is None:  # The word index has only whole words.
            needles = frozenset(f" {word} " for word in standard_words(text))
            return [cls(None, needles)] if needles else []
        spellings = standard_words(text), words(text)
        starts = ([f" {w}" if w.isalpha() else f" {w} " for w in each] for each in spellings)
        return [cls(postcode, each) for each in dict.fromkeys(map(frozenset, starts))]

    @classmethod
    def _of(cls, postcode: PostcodeQuery | None, *readings: Reading) -> Self:
        """Build the query that tries each reading as it is, and then without its places."""
        every = [way | each.words for each in readings for way in each.premises]
        if postcode and postcode.is_full:
            every += [way | each.without_places for each in readings for way in each.premises]
        first, *others = dict.fromkeys(every)
        return cls(postcode, first, () if _MATCHES_NOTHING in first else tuple(others))

    def attempts(self) -> list[Self]:
        """Return the queries to run in turn, until one of them matches something."""
        return [type(self)(self.postcode, each) for each in (self.needles, *self.fallbacks)]

    def joined(self, other: Self) -> Self:
        """Return the query for what matches both this one and another, in this one's postcode."""
        pairs = product(self.attempts(), other.attempts())
        first, *others = (mine.needles | theirs.needles for mine, theirs in pairs)
        return type(self)(self.postcode, first, tuple(others))

    def loosened(self) -> Self:
        """Return a wider query, of only the words that are stored alike however they were read."""
        kept = set()
        for needle in self.needles:
            for word in filter(str.isalpha, needle.split()):
                whole = f" {word} " if f" {word} " in needle else needle
                kept |= {whole} if whole not in _RESPELT and len(word) > 1 else set()
        return type(self)(self.postcode, self.needles if self.matches_nothing else frozenset(kept))

    def matches(self, reduced_address: str) -> bool:
        """Return whether an address has the needles. Its postcode is not checked."""
        return all(needle in reduced_address for needle in self.needles)

    @property
    def matches_nothing(self) -> bool:
        """Whether the query can match nothing, because a parameter is only punctuation, as `%`."""
        return _MATCHES_NOTHING in self.needles

    @property
    def terms(self) -> list[str]:
        """The index terms that every matching address has, longest first: those are rarest."""
        indexed = filter(reduced.is_indexed, self.needles)
        whole = [each.split() for each in indexed if each[0] == each[-1] == " "]
        found = [term for tokens in whole for term in reduced.pair_terms(tokens) or tokens]
        found += reduced.range_terms([term for term in found if term.startswith("#")])
        terms = {term[: reduced.LONGEST_TERM] for term in found}
        return sorted(terms, key=lambda term: (-len(term), term))[:_MOST_TERMS]


def is_house_number(text: str) -> bool:
    """Return whether a building-number field holds only numbers, and not a house's name."""
    found = of_line(text)
    return bool(found) and all(isinstance(each, Numbers | Slashed) for each in found)
