"""Setting aside addresses that are plainly a neighbour's, more cheaply than by reading them."""

import re

from ees_soap.domain.matching.candidates import Candidate
from ees_soap.domain.matching.wanted import WantedAddress

_VALUES = re.compile(r"0*([0-9]+)")
_RANGE = re.compile(r"[0-9][A-Z]? ?(?:-|–|TO) ?[0-9]")


class Sieve:
    """Tests of the digits that a candidate has, for one wanted address."""

    def __init__(self, wanted: WantedAddress) -> None:
        address = wanted.address
        self._is_numbered, self._name = bool(address.numbers), address.name[:1]
        self._values = {*_VALUES.findall(wanted.text), *address.between}
        self._flats = {each for _, each in address.portion.ids if each.isdigit()}

    def passes(self, candidate: Candidate) -> bool:
        """Return False for an address that has another number, and not the wanted name."""
        text = " ".join(candidate.lines).upper()
        if not self._is_numbered or not (values := _VALUES.findall(text)):
            return True
        is_named = any(word in text for word in self._name)
        return is_named or not self._values.isdisjoint(values) or bool(_RANGE.search(text))

    def is_another_flat(self, candidate: Candidate) -> bool:
        """Return whether an address lacks the number of the wanted flat."""
        return bool(self._flats) and not self._flats.issubset(
            _VALUES.findall(" ".join(candidate.lines))
        )
