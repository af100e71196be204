"""How a load tells of its progress. Faults are told as they are met, so that memory stays flat."""

from typing import Protocol

from ees_soap.market.problems import BadLine


class Reporter(Protocol):
    def progress(self, file: str, fraction: float) -> None: ...

    def notice(self, message: str) -> None: ...

    def fault(self, file: str, bad: BadLine) -> None:
        """A part of the file was left out, and the load goes on."""
