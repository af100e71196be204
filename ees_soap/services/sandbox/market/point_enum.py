"""The base class of the sandbox's documented electricity, gas and Irish points."""

from enum import Enum


class DocumentedPoint(Enum):
    """An enum of sandbox points that the manual lists, each with its number and a summary.

    Clients' tests rely on each point's name and number, so neither may change.
    """

    def __init__(self, number: str, summary: str) -> None:
        self.mpan = self.mprn = number
        self.summary = summary

    @property
    def label(self) -> str:
        """The point's name in the manual, such as `two-meters`."""
        return self.name.lower().replace("_", "-")
