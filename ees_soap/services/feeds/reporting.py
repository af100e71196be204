"""How a load tells of its progress. Faults are told as they are met, so that memory stays flat."""

import logging
from typing import Protocol

from ees_soap.market.problems import BadLine

_log = logging.getLogger(__name__)


class Reporter(Protocol):
    def progress(self, file: str, fraction: float) -> None: ...

    def notice(self, message: str) -> None: ...

    def fault(self, file: str, bad: BadLine) -> None:
        """A part of the file was left out, and the load goes on."""


class Unwatched:
    """For a load whose faults go in a receipt."""

    def progress(self, file: str, fraction: float) -> None:
        pass

    def notice(self, message: str) -> None:
        _log.info("%s", message)

    def fault(self, file: str, bad: BadLine) -> None:
        pass
