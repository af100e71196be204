"""The base of every Spyne service, all of which take a licence key."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any, ClassVar
from wsgiref.types import WSGIEnvironment

from spyne import MethodContext, Service

from ees_soap.api.call_watchers import watcher_of
from ees_soap.api.wcf.faults import Failure, ServiceFault, busy, unavailable
from ees_soap.services.access.keys import InvalidKey
from ees_soap.services.core.context import UNAVAILABLE
from ees_soap.services.enquiry.parameters import SentSet
from ees_soap.web.admission import Busy, ticket_of
from ees_soap.web.request_bodies import is_large
from ees_soap.web.turns import Work

_MOST_QUICK_SETS = 10
_REFUSALS = (InvalidKey, Busy, *UNAVAILABLE)


class KeyedService(Service):
    """A service that runs each call in a turn of its key's subscription."""

    quick_operations: ClassVar[Collection[str]] = ()
    """The operations that are quick work in a small request. All others are costly."""

    @classmethod
    def call_wrapper(cls, ctx: MethodContext, args: object = None) -> Any:
        environ, (request,) = ctx.transport.environ, ctx.in_object
        sets = getattr(request, "ParameterSets", None) or ()
        is_quick = ctx.descriptor.name in cls.quick_operations and len(sets) <= _MOST_QUICK_SETS
        if watcher := watcher_of(environ):
            sent = sets_of(request) if sets else [list(_members(request))]
            watcher.begin(ctx.descriptor.name, key_of(request), list(filter(None, sent)))
        try:
            (ticket := ticket_of(environ)).identify_key(key_of(request))
            if not is_large(environ):  # A large request keeps the turn in which it was parsed.
                ticket.take(Work.QUICK if is_quick else Work.COSTLY)
            return super().call_wrapper(ctx, args)
        except _REFUSALS as refusal:
            raise _fault_for(refusal) from refusal

    @staticmethod
    def admit_small(environ: WSGIEnvironment) -> None:
        """Wait for a turn of the caller's address, to parse a request whose key is not known."""
        try:
            ticket_of(environ).take(Work.QUICK)
        except Busy:
            raise busy() from None

    @staticmethod
    def admit_large(environ: WSGIEnvironment, possible_keys: Iterable[str]) -> None:
        """Wait for a turn to parse a large request. Raise a fault unless it has a valid key."""
        ticket = ticket_of(environ)
        try:
            ticket.take(Work.QUICK)  # For the search, which runs as the keys are asked for.
            for key in possible_keys:
                with suppress(InvalidKey):
                    ticket.identify_key(key, afresh=True)
                    return ticket.take(Work.COSTLY)
            raise InvalidKey
        except _REFUSALS as refusal:
            raise _fault_for(refusal) from refusal


def _fault_for(refusal: Exception) -> ServiceFault:
    if isinstance(refusal, InvalidKey):
        return ServiceFault(Failure.INVALID_KEY, "The licence key is missing, unknown or revoked.")
    if isinstance(refusal, Busy):
        return busy()
    return unavailable()


def key_of(request: Any) -> str | None:
    """Return the licence key that a request carries, if any."""
    key: str | None = request and request.Authentication and request.Authentication.Key
    return key


def sets_of(request: Any) -> list[SentSet]:
    """Return the parameter sets of a request that can have them."""
    sets = (request and request.ParameterSets) or ()
    return [list(filter(None, (each and each.Parameters) or ())) for each in sets]


def _members(record: Any) -> Iterator[tuple[str, str]]:
    """Yield the name and text of each plain member that was sent, at any depth, except the key."""
    for name, value in record._asdict().items() if record else ():
        if isinstance(value, str):
            yield name, value
        elif isinstance(value, tuple) and name != "Authentication":
            yield from _members(value)
