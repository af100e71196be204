"""Watching a sandbox's API calls: logging each one, and making it meet any planted fault."""

import errno
import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from ees_soap.api.call_watchers import WATCHER
from ees_soap.api.wcf.faults import internal_error, unavailable
from ees_soap.domain.base.dates import UK
from ees_soap.domain.base.text import storable
from ees_soap.domain.enquiry.error_codes import ErrorCode, Refusal
from ees_soap.domain.enquiry.methods import EVERY_METHOD
from ees_soap.services.access import keys
from ees_soap.services.core.context import AppContext
from ees_soap.services.enquiry.context import EnquiryContext, Found, UseCase
from ees_soap.services.enquiry.parameters import Parameters, SentSet
from ees_soap.services.sandbox.control import faults, request_log
from ees_soap.services.sandbox.control.faults import Fault, FaultKind
from ees_soap.web.admission import ticket_of
from ees_soap.web.environ_keys import ERROR_CODE

T = TypeVar("T")

ERRORS = {each.code: each for each in ErrorCode}
METHODS_WITH_RESULTS = frozenset(each.name for each in EVERY_METHOD if each.is_metered)

_MOST_SETS, _MOST_PARAMETERS, _LONGEST_TEXT = 100, 30, 200
"""How much of a request is logged."""


class WatchedCall:
    """The `CallWatcher` of one request to a sandbox."""

    def __init__(self, app: AppContext) -> None:
        self._app, self._method = app, ""
        self._key: str | None = None
        self._sets: Sequence[SentSet] = ()
        self._codes: list[str] = []
        self.fault: Fault | None = None

    def begin(self, method: str, key: str | None, sets: Sequence[SentSet]) -> None:
        self._method, self._key, self._sets = method, key, sets
        if not faults.waiting(self._app.settings):
            return
        values = {value for each in sets for value in _values(each)}
        has_results = method in METHODS_WITH_RESULTS and bool(sets) and self._has_valid_key()
        call = faults.Call(method=method, key=key, values=values, has_results=has_results)
        self.fault = faults.take(self._app.settings, call)
        if self.meets(FaultKind.UNAVAILABLE, FaultKind.DROP):
            raise unavailable()
        if self.meets(FaultKind.INTERNAL_ERROR):
            raise internal_error()

    def _has_valid_key(self) -> bool:
        return bool(self._key and keys.subscription_of(self._app, self._key))

    def meets(self, *kinds: FaultKind) -> bool:
        return self.fault is not None and self.fault.kind in kinds

    def use_case(self, asked_for: UseCase[T]) -> UseCase[T]:
        if not (self.fault and self.fault.code):
            return asked_for
        code, mpan = ERRORS[self.fault.code], self.fault.mpan
        if values := _of_whole_request(self._method, len(self._sets)).get(code):
            return replace(asked_for, refusal=code.error(*values))

        def find(enquiry: EnquiryContext, parameters: Parameters) -> Found[T]:
            if mpan is None or mpan in _values(parameters.sent):
                raise Refusal(code, "MPAN", "the sandbox was told to refuse it")
            return asked_for.find(enquiry, parameters)

        return replace(asked_for, find=find)

    def end(self, codes: Iterable[str]) -> None:
        self._codes += codes

    def log(self, environ: WSGIEnvironment, status: int) -> None:
        """Log the request, unless it only fetched a document."""
        verb, is_dropped = environ["REQUEST_METHOD"], self.meets(FaultKind.DROP)
        if not self._method and verb in ("GET", "HEAD") and status < 400:
            return
        # A client that is pointed here by mistake sends a real key, which is not ours to show.
        is_ours = ticket_of(environ).caller or (self._key or "").startswith("sandbox-")
        codes = [environ[ERROR_CODE]] if ERROR_CODE in environ else self._codes
        entry = request_log.LoggedRequest(
            at=self._app.clock.now().astimezone(UK),
            verb=_short(verb),
            path=_short(environ["PATH_INFO"]),
            method=self._method or None,
            key=_short(self._key) if self._key and is_ours else None,
            parameters=[
                {_short(name or ""): v and _short(v) for name, v in each[:_MOST_PARAMETERS]}
                for each in self._sets[:_MOST_SETS]
            ],
            status=None if is_dropped else status,
            codes=[] if is_dropped else codes[:_MOST_SETS],
            fault=self.fault and self.fault.kind,
        )
        request_log.add(self._app.settings, entry)


def _values(sent: SentSet) -> set[str]:
    return {value.strip(" '") for _, value in sent if value}


def _short(text: str) -> str:
    return storable(text[:_LONGEST_TEXT])


def _of_whole_request(method: str, sets: int) -> dict[ErrorCode, tuple[object, ...]]:
    """Return the errors that refuse a whole request, each with likely values for its text."""
    return {
        ErrorCode.OVER_HARD_STOP: (1001, 1000),
        ErrorCode.TOO_MANY_SETS: (sets, sets - 1, method),
        ErrorCode.NOT_AUTHORISED: (method,),
        ErrorCode.TOO_MANY_RESULTS: (1001, 1000),
        ErrorCode.OVER_METHOD_LIMIT: (1001, method, 1000),
    }


def log_calls(application: WSGIApplication) -> WSGIApplication:
    """Wrap an API, inside `watch_calls`, so that each request is logged before it is answered."""

    def middleware(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def start(status: str, headers: list[tuple[str, str]], *exc_info: Any) -> Any:
            call: WatchedCall = environ[WATCHER]
            call.log(environ, int(status[:3]))
            if call.fault and call.meets(FaultKind.UNAVAILABLE) and call.fault.seconds is not None:
                headers = [*headers, ("Retry-After", str(math.ceil(call.fault.seconds)))]
            return start_response(status, headers, *exc_info)

        return application(environ, start)

    return middleware


def watch_calls(application: WSGIApplication, app: AppContext) -> WSGIApplication:
    """Wrap the whole service, so that a call has a watcher and its answer can be late or lost.

    A delay comes after the work. So a sleeping call holds no turn, and if its caller gives up and
    resets the sandbox, it has nothing left to count or log.
    """

    def middleware(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        call = environ[WATCHER] = WatchedCall(app)
        body = application(environ, start_response)
        if call.fault and call.meets(FaultKind.DELAY, FaultKind.DROP, FaultKind.CUT):
            return _spoilt(body, call.fault)
        return body

    return middleware


def _spoilt(body: Iterable[bytes], fault: Fault) -> Iterator[bytes]:
    whole = b"".join(body)
    if fault.kind is FaultKind.DELAY:
        time.sleep(fault.seconds or 0)
        yield whole
        return
    if fault.kind is FaultKind.CUT:
        yield whole[: len(whole) // 2]
    # The server takes this to mean that the connection is lost, and closes it without a word.
    raise ConnectionResetError(errno.ECONNRESET, "a planted fault")
