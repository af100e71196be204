"""Admitting requests to a web process, so that no caller can starve another.

Every request has a thread and a `Ticket`. It may wait for its sender or its reader for as long as
the server allows, but it uses the database, or does much work, only while its ticket holds a turn.
"""

import time
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple, Protocol
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.wsgi import ClosingIterator

from ees_soap.domain.base.errors import Problem
from ees_soap.services.access import keys
from ees_soap.services.accounts.rate_limits import network_of
from ees_soap.services.accounts.tokens import hashed
from ees_soap.services.core.context import AppContext
from ees_soap.web.environ_keys import TICKET
from ees_soap.web.origins import caller_address
from ees_soap.web.turns import Turns, Work

JAMMED_AFTER_SECONDS = 120
"""A time that no turn reaches unless something is stuck. Downloads are exempt."""

_REMEMBERED_SECONDS, _MOST_REMEMBERED = 60, 10_000
_LARGE_ANSWER = 256 << 10


class Busy(Problem):
    """A request's turn did not come, so nothing was done and nothing was counted."""

    def __init__(self) -> None:
        super().__init__(
            "too many requests are in progress, so this one was not started. "
            "Send fewer at once, and try again"
        )


class Caller(NamedTuple):
    """Whose share a request uses: a subscription's, or in the portal an organisation's."""

    organisation: str
    subscription_id: int | None = None


class QueueObserver(Protocol):
    """What is told about requests that wait for a turn."""

    def waiting(self, work: Work) -> AbstractContextManager[object]:
        """Return a context manager that is open while one request waits."""

    def refused(self, work: Work) -> None:
        """Note a request whose turn did not come."""


class _NullObserver:
    def waiting(self, work: Work) -> AbstractContextManager[object]:
        return nullcontext()

    def refused(self, work: Work) -> None:
        pass


class Admission:
    """One process's turns, and its memory of whose each key and session is."""

    def __init__(self, app: AppContext) -> None:
        self._app = app
        self.observer: QueueObserver = _NullObserver()
        self.turns = {work: Turns(work.value) for work in Work}
        self.working_since: dict[Ticket, float] = {}
        self._callers: dict[str, tuple[Caller, float]] = {}

    def issue_tickets(self, application: WSGIApplication) -> WSGIApplication:
        """Wrap an application so that each request has a ticket, whose turns end with it."""

        def middleware(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
            ticket = environ[TICKET] = Ticket(self, caller_address(environ))
            size = 0

            def start(status: str, headers: list[tuple[str, str]], *exc_info: Any) -> Any:
                nonlocal size
                size = int(dict(headers).get("Content-Length", 0))
                return start_response(status, headers, *exc_info)

            try:
                body = application(environ, start)
            except BaseException:
                ticket.release()
                raise
            after_sending = ticket.finish_working(size)
            return ClosingIterator(body, after_sending) if after_sending else body

        return middleware

    def count_jammed(self) -> int:
        """Return how many requests have held a turn for far longer than any should."""
        limit = time.monotonic() - JAMMED_AFTER_SECONDS
        return sum(since < limit for since in self.working_since.copy().values())

    def owner_of_key(self, key: str) -> Caller | None:
        """Read whose a licence key is. Return None if it is not valid."""
        subscription = keys.subscription_of(self._app, key)
        return Caller(subscription.organisation.name, subscription.id) if subscription else None

    def recall(self, secret: str) -> tuple[Caller | None, bool]:
        """Return whose a key or session token last was, and whether that was checked lately.

        This decides only where a request queues. What it may do is checked afresh every time.
        """
        caller, checked_at = self._callers.get(hashed(secret), (None, 0.0))
        return caller, bool(caller) and time.monotonic() - checked_at < _REMEMBERED_SECONDS

    def remember(self, secret: str, caller: Caller | None) -> None:
        """Record whose a key or session token is, or that it is nobody's."""
        if len(self._callers) >= _MOST_REMEMBERED:
            self._callers.clear()
        if caller:
            self._callers[hashed(secret)] = caller, time.monotonic()
        else:
            self._callers.pop(hashed(secret), None)


class Ticket:
    """One request's claim on its process. It holds one turn at a time."""

    def __init__(self, admission: Admission, address: str) -> None:
        self._admission, self._address = admission, address
        self._turn: tuple[Work, Caller | str] | None = None
        self.caller: Caller | None = None
        """Who sent the request. Until that is known, it uses the share of its IP address."""
        self.seconds_waited = 0.0
        self.is_refused = False
        """Whether the request can have no turn. Its interface is told when it asks for one."""

    def take(self, work: Work) -> None:
        """Give up any other turn, and wait for one at this work. Raise `Busy` if none comes."""
        wanted = work, self.caller or network_of(self._address)
        if wanted != self._turn:
            self.release()
            self._wait(*wanted)
            self._turn = wanted
            if work is not Work.DOWNLOAD:
                self._admission.working_since[self] = time.monotonic()

    def take_extra(self, work: Work) -> Callable[[], None]:
        """Wait for a turn to hold beside the usual one. Return the function that ends it."""
        self._wait(work, network := network_of(self._address))
        return lambda: self._admission.turns[work].release(network)

    def identify(self, secret: str, find: Callable[[str], Caller | None]) -> None:
        """Set `caller` to the owner of a key or session token, which `find` reads.

        It reads in a quick turn of the secret's last owner, unless a costly turn is already held.
        """
        if not (self._turn and self._turn[0] is Work.COSTLY):
            self.caller, _ = self._admission.recall(secret)
            self.take(Work.QUICK)
        self.caller = find(secret)
        self._admission.remember(secret, self.caller)

    def identify_key(self, key: str | None, *, afresh: bool = False) -> None:
        """Set `caller` to a key's subscription, or raise `InvalidKey`.

        A key that was valid within the last minute is not read again, unless `afresh` is set.
        """
        if not key:
            raise keys.InvalidKey
        self.caller, is_recent = self._admission.recall(key)
        if afresh or not is_recent:
            self.identify(key, self._admission.owner_of_key)
        if not self.caller:
            raise keys.InvalidKey

    def release(self) -> None:
        """End the ticket's turn, if it has one."""
        if self._turn:
            (work, share), self._turn = self._turn, None
            self._admission.working_since.pop(self, None)
            self._admission.turns[work].release(share)

    def finish_working(self, answer_size: int) -> Callable[[], None] | None:
        """Free the turn before the response is sent. Return anything to call after it is sent."""
        match self._turn:
            case Work.DOWNLOAD, _:  # It is made as it is sent.
                return self.release
            case work, share if answer_size > _LARGE_ANSWER:
                # Unread answers fill memory, so a slow reader waits for its own. Nobody else does.
                turns, self._turn = self._admission.turns[work], None
                del self._admission.working_since[self]
                turns.release_to_others()
                return lambda: turns.restore_share(share)
        self.release()
        return None

    def _wait(self, work: Work, share: Caller | str) -> None:
        if self.is_refused:
            raise Busy
        turns, observer = self._admission.turns[work], self._admission.observer
        if turns.try_take(share):
            return
        began = time.monotonic()
        with observer.waiting(work):
            has_turn = turns.wait_and_take(share)
        self.seconds_waited += time.monotonic() - began
        if not has_turn:
            observer.refused(work)
            raise Busy


def ticket_of(environ: WSGIEnvironment) -> Ticket:
    """Return a request's ticket."""
    ticket: Ticket = environ[TICKET]
    return ticket
