"""The hook through which a sandbox sees each API call, and can make it fail."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar
from wsgiref.types import WSGIEnvironment

from ees_soap.services.enquiry.context import UseCase
from ees_soap.services.enquiry.parameters import SentSet

T = TypeVar("T")

WATCHER = "ees.call_watcher"
"""The key, in the WSGI environ, of the request's `CallWatcher`. Only a sandbox sets one."""


class CallWatcher(Protocol):
    """What is told about one call, as its interface comes to know each thing."""

    def begin(self, method: str, key: str | None, sets: Sequence[SentSet]) -> None:
        """Note a call that has been read but not yet run. Raise `ServiceFault` to refuse it."""

    def use_case(self, asked_for: UseCase[T]) -> UseCase[T]:
        """Return the use case that is to answer the call's parameter sets."""

    def end(self, codes: Iterable[str]) -> None:
        """Note the codes of the errors in the call's results."""


def watcher_of(environ: WSGIEnvironment) -> CallWatcher | None:
    return environ.get(WATCHER)
