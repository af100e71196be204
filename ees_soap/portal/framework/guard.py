"""Access control. Every route declares who may use it, and one that does not is refused to all."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from flask import current_app, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.accounts.sessions import Stage
from ees_soap.domain.base.errors import Forbidden
from ees_soap.portal.framework import cookies, snapshots
from ees_soap.portal.framework.context import app, viewer_if_any
from ees_soap.services.accounts import viewers
from ees_soap.services.accounts.viewers import Viewer
from ees_soap.web.admission import Caller, ticket_of

View = TypeVar("View", bound=Callable[..., Any])

LARGEST_FORM = 512 << 10
SCRIPT_FIELDS = {"Username", "Password"}
"""The fields with which a program signs in."""

STATIC_ENDPOINTS = ("static", "bootstrap.static")
"""The endpoints that serve static files, which need no session or database."""
NEXT_STEP = {Stage.CODE: "signing_in.code", Stage.NEW_PASSWORD: "passwords.replace_temporary"}
"""The endpoint that continues each unfinished stage of signing in."""


class Permission(NamedTuple):
    """Who may use a route, at which stages of signing in, and with how large a body."""

    allows: Callable[[Viewer], bool] = lambda _: True
    stages: tuple[Stage, ...] = (Stage.OPEN,)
    largest_body: int = LARGEST_FORM

    def admits(self, viewer: Viewer) -> bool:
        """Return whether a signed-in person may use the route."""
        return self is ANYONE or (viewer.session.stage in self.stages and self.allows(viewer))


ANYONE = Permission(stages=())
SIGNED_IN = Permission()
SEARCHERS = Permission(lambda viewer: viewer.can_search)


def holders_of(*any_of: Privilege) -> Permission:
    """Return the permission for people who have at least one of some privileges."""
    return Permission(lambda viewer: viewer.user.can(*any_of))


def needs(wanted: Permission | Privilege) -> Callable[[View], View]:
    """Return a decorator that declares who may use a view."""

    def mark(view: View) -> View:
        vars(view)["permission"] = holders_of(wanted) if isinstance(wanted, Privilege) else wanted
        return view

    return mark


def permission_of(endpoint: str) -> Permission | None:
    """Return the permission that an endpoint declares, or None if it declares none or is absent."""
    if endpoint in STATIC_ENDPOINTS:
        return ANYONE
    return getattr(current_app.view_functions.get(endpoint), "permission", None)


def is_script_sign_in() -> bool:
    """Return whether the request is a program's sign-in, which has no CSRF token."""
    return request.endpoint == "signing_in.front" and set(request.form) == SCRIPT_FIELDS


def largest_body(view: object) -> int:
    """Return the size of the largest body that a view takes."""
    permission: Permission = getattr(view, "permission", ANYONE)
    return permission.largest_body


def identify() -> None:
    """Read the request's session, and limit its body to what its route takes."""
    if request.endpoint:
        request.max_content_length = largest_body(current_app.view_functions[request.endpoint])
    if request.endpoint not in STATIC_ENDPOINTS and (token := cookies.token()):
        ticket_of(request.environ).identify(token, _read_session)


def _read_session(token: str) -> Caller | None:
    g.viewer = viewer = viewers.with_token(app(), token)
    return Caller(viewer.organisation.name) if viewer else None


def admit() -> ResponseReturnValue | None:
    """Refuse a request that its route's permission does not allow. Return None to let it in."""
    if request.endpoint is None:
        return None  # There is no such route, and Flask will say so.
    if (permission := permission_of(request.endpoint)) is None:
        raise Forbidden("this page does not say who may use it")
    viewer = viewer_if_any()
    if permission is not ANYONE:
        if viewer is None or viewer.session.stage not in permission.stages:
            return _redirect_to_sign_in(viewer, permission)
        if not permission.allows(viewer):
            raise Forbidden("your account cannot use this page. Ask your Master Admin User")
    if request.method == "POST" and not is_script_sign_in():  # That view checks for itself.
        _require_own_form()
    return None


def _require_own_form() -> None:
    if not cookies.is_own_form():
        raise Forbidden(
            "that form is out of date, or came from another site, and nothing was changed. "
            "Go back, load the page again, and check that cookies are allowed"
        )


def _redirect_to_sign_in(viewer: Viewer | None, permission: Permission) -> ResponseReturnValue:
    """Redirect to the sign-in page or its next step. Raise where a redirect would do harm."""
    if viewer and viewer.session.stage in NEXT_STEP:
        return redirect(url_for(NEXT_STEP[viewer.session.stage]), 303)
    if Stage.SCRIPT in permission.stages and "text/html" not in str(request.accept_mimetypes):
        # A script would follow a redirect, and take the sign-in page for its file.
        raise Forbidden("sign in first")
    if cookies.is_own_form() and snapshots.typed_text():  # A redirect would lose that text.
        raise Forbidden("your session has ended, so nothing was done. Sign in again")
    wanted = request.path if request.method == "GET" else "/"
    return redirect(url_for("signing_in.front", next=wanted), 303)
