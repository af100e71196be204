"""Which kind of work each of the portal's requests is, and waiting for a turn at it."""

from collections.abc import Callable

from flask import current_app, request

from ees_soap.portal.framework.context import viewer_if_any
from ees_soap.portal.framework.guard import STATIC_ENDPOINTS, View
from ees_soap.web.admission import ticket_of
from ees_soap.web.request_bodies import is_large
from ees_soap.web.turns import Work


def counts_as(work: Work, *, verb: str = "GET") -> Callable[[View], View]:
    """Return a decorator that declares a view's requests with one verb to be other than quick."""

    def mark(view: View) -> View:
        vars(view).setdefault("work", {})[verb] = work
        return view

    return mark


def take() -> None:
    """Wait for the request's turn, in the share of its organisation. Raise `Busy` if none comes."""
    if request.endpoint not in STATIC_ENDPOINTS:
        ticket_of(request.environ).take(_work())


def _work() -> Work:
    if viewer_if_any():
        view = current_app.view_functions.get(request.endpoint or "")
        verb = "GET" if request.method == "HEAD" else request.method
        declared: dict[str, Work] = getattr(view, "work", {})
        if verb in declared:
            return declared[verb]
    is_upload = request.mimetype == "multipart/form-data"
    return Work.COSTLY if is_upload or is_large(request.environ) else Work.QUICK
