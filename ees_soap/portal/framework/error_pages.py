"""The page that is shown for any exception."""

import logging
from http import HTTPStatus

from flask import request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from ees_soap.domain.base.errors import Forbidden, Missing, OverLimit, Problem
from ees_soap.portal.framework import cookies, snapshots
from ees_soap.portal.framework.context import submission_if_any, viewer_if_any
from ees_soap.portal.framework.responses import render
from ees_soap.services.accounts.sent_forms import AlreadySent
from ees_soap.services.core.context import UNAVAILABLE
from ees_soap.services.core.tracebacks import without_messages
from ees_soap.services.files.private_copies import CannotCopy
from ees_soap.web.admission import Busy

_TITLES = {
    HTTPStatus.NOT_FOUND: "Not found",
    HTTPStatus.FORBIDDEN: "You cannot do that",
    HTTPStatus.CONFLICT: "That form was sent already",
    HTTPStatus.TOO_MANY_REQUESTS: "You have reached a limit",
    HTTPStatus.SERVICE_UNAVAILABLE: "Sorry, the service is unavailable",
    HTTPStatus.INTERNAL_SERVER_ERROR: "Sorry, there is a problem with the service",
}
_STATUSES = {
    Missing: HTTPStatus.NOT_FOUND,
    Forbidden: HTTPStatus.FORBIDDEN,
    OverLimit: HTTPStatus.TOO_MANY_REQUESTS,
    AlreadySent: HTTPStatus.CONFLICT,
    Problem: HTTPStatus.BAD_REQUEST,
}
_TRY_LATER = "try again later"
_PARTLY_DONE = "part of that may have been done. Check later, and do the rest from a new form"

_log = logging.getLogger(__name__)


def as_page(error: Exception) -> ResponseReturnValue:
    """Return the error page for an exception, with any text that the person had typed."""
    status, text = _explain(error)
    if status in (HTTPStatus.FORBIDDEN, HTTPStatus.TOO_MANY_REQUESTS) and (who := viewer_if_any()):
        _log.warning("Refused %s to user %d", request.endpoint, who.user.id)
    title = _TITLES.get(status, "There is a problem")
    allowed = error.valid_methods if isinstance(error, MethodNotAllowed) else None
    headers = {"Allow": ", ".join(sorted(allowed))} if allowed else {}
    typed = _unsaved_text()
    return render("error.html", title=title, text=text, typed=typed, notice=None), status, headers


def _unsaved_text() -> list[tuple[str, str]]:
    """Return what was typed in a form that cannot be shown again, so that it is not lost."""
    try:
        return snapshots.typed_text() if cookies.is_own_form() else []
    except HTTPException:  # The body is too large, or broken.
        return []


def _explain(error: Exception) -> tuple[HTTPStatus, str]:
    """Return the status and message for an exception. Log it if it is the service's fault."""
    if isinstance(error, (*UNAVAILABLE, CannotCopy)):
        _log.error("%s", error)
        is_begun = (submission := submission_if_any()) and submission.has_written
        return HTTPStatus.SERVICE_UNAVAILABLE, _PARTLY_DONE if is_begun else _TRY_LATER
    if isinstance(error, Busy):
        return HTTPStatus.SERVICE_UNAVAILABLE, str(error)
    if isinstance(error, Problem):
        return next(s for kind, s in _STATUSES.items() if isinstance(error, kind)), str(error)
    if isinstance(error, HTTPException) and error.code:
        return HTTPStatus(error.code), _http_message(HTTPStatus(error.code))
    _log.error("Error in %s\n%s", request.endpoint, without_messages(error))
    return HTTPStatus.INTERNAL_SERVER_ERROR, _TRY_LATER


def _http_message(status: HTTPStatus) -> str:
    if status is HTTPStatus.NOT_FOUND:
        return "there is nothing at this address"
    if status is HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
        return "that was too large, and nothing was changed. Go back, and send it in smaller parts"
    return "the portal cannot answer that request"
