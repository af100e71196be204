"""The points that an address is compared with, and the result of comparing them."""

from enum import IntEnum, StrEnum
from typing import Any, NamedTuple, TypeAlias

from ees_soap.domain.identifiers.market_roles import Fuel

Point: TypeAlias = tuple[Fuel, str]
"""What identifies a point of either fuel."""


class Quality(StrEnum):
    """Whether a caller may act on a match without asking the customer."""

    CERTAIN = "Certain"
    POSSIBLE = "Possible"


class Supply(IntEnum):
    """What a point is to its premises, in the order that the points of one premises are listed."""

    MAIN = 0
    """An import or gas supply. Two of these at one address may be two flats."""
    UNKNOWN = 1
    SECONDARY = 2
    EXPORT = 3
    DISCONNECTED = 4

    @property
    def is_main(self) -> bool:
        """Whether the point may be a premises' main supply, and so may stand for the premises."""
        return self <= Supply.UNKNOWN


class Candidate(NamedTuple):
    """One address of a point. A point with Retail Energy Location (REL) addresses has several."""

    fuel: Fuel
    key: str
    """The point's MPAN or MPRN."""
    postcode_key: str
    lines: tuple[str, ...]
    record: Any
    """What the point's source read of it, for showing the match. It is not yet filtered."""
    supply: Supply = Supply.UNKNOWN
    uprn: str | None = None
    """The Unique Property Reference Number, without leading zeros, if it is known."""
    is_rel: bool = False
    own_lines: tuple[str, ...] = ()
    """The lines of the point's own address, if this candidate is a REL address."""
    is_visible: bool = True
    """Whether the caller may see the point. One that it may not still counts as a neighbour."""

    @property
    def by_own_address(self) -> "Candidate":
        """The same point by its own address, which may have no lines."""
        return self._replace(lines=self.own_lines, is_rel=False) if self.is_rel else self

    @property
    def point(self) -> Point:
        return self.fuel, self.key


class Match(NamedTuple):
    """A point, by the address of its that fits best."""

    candidate: Candidate
    score: int
    """How well the address fits, from 0 to 100."""
    quality: Quality
