"""The responses that a view returns: pages, redirects and downloads, and paging for lists."""

from collections.abc import Callable, Sequence
from http import HTTPStatus
from itertools import chain
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar

from flask import Response, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ees_soap.domain.accounts.sessions import Stage
from ees_soap.portal.framework import cookies, navigation
from ees_soap.portal.framework.context import app, viewer_if_any
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.uploads import UploadField
from ees_soap.services.accounts import tokens, viewers
from ees_soap.services.reports.downloads import ReportFile, spool
from ees_soap.web.environ_keys import FIRST_BLOCK_SIZE
from ees_soap.web.flask_base import shared_app

T = TypeVar("T")
Page: TypeAlias = ResponseReturnValue

GET_AND_POST = ("GET", "POST")
"""The methods of a route that shows a form and receives it."""
PAGE_SIZE = 100


def render(template: str, /, **values: Any) -> str:
    """Render a template, with the values that the layout needs."""
    present = viewer_if_any()
    opened = present if present and present.session.stage is Stage.OPEN else None
    shared = {"viewer": opened, "menu": navigation.menu(opened), "csrf_token": cookies.csrf_token}
    return render_template(template, **shared | {"form": None, "back": None} | values)


def page(template: str, title: str, /, **values: Any) -> Page:
    """Return a page, with any waiting notice. If it shows a form, keep that form's uploads."""
    notice = values.pop("notice", None) or _take_notice()
    form = values.get("form")
    for field in form or ():
        if isinstance(field, UploadField):
            field.keep()
    status = form.status if form else HTTPStatus.OK
    return render(template, title=title, notice=notice, **values), status


def form_page(form: Form, title: str, button: str, *lead: str, **values: Any) -> Page:
    """Return a page that has only a form, below the paragraphs in `lead`."""
    return page("form.html", title, form=form, button=button, lead=lead, **{"warn": False} | values)


def redirect_with_notice(notice: str, endpoint: str, **arguments: Any) -> Page:
    """Redirect to an endpoint, whose page will show a notice of what was done."""
    leave_notice(notice)
    return redirect_to(endpoint, **arguments)


def leave_notice(notice: str) -> None:
    """Have the session's next page show a notice."""
    g.notice = notice
    viewers.set_notice(shared_app(), tokens.hashed(str(cookies.token())), notice)


def redirect_to(endpoint: str, **arguments: Any) -> Page:
    """Redirect to an endpoint, with a 303."""
    return redirect(url_for(endpoint, **arguments), HTTPStatus.SEE_OTHER)


def download(content: bytes, kind: str, name: str) -> Page:
    """Return a file to save. Its name goes in a header, so it must be ours or made safe."""
    return Response(content, mimetype=kind, headers=_attachment(name))


def stream(file: ReportFile) -> Page:
    """Return a response that sends a report as it is made.

    The first block is made here, so that a refusal is raised in the view and can be shown.
    """
    blocks, headers = file.blocks, _attachment(file.name)
    if request.environ["SERVER_PROTOCOL"] == "HTTP/1.0":
        # HTTP/1.0 has no chunks, so without a length a file that was cut short would look whole.
        size, blocks = spool(app(), blocks)
        headers["Content-Length"] = str(size)
    first = next(blocks)
    request.environ[FIRST_BLOCK_SIZE] = len(first)
    response = Response(chain([first], blocks), mimetype=file.format.media_type, headers=headers)
    response.call_on_close(blocks.close)
    return response


def _attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def as_id(text: str) -> int | None:
    """Return text as a number of up to nine digits, or None if it is not one."""
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 9 else None


class Paging(NamedTuple):
    """One page of a list, numbered from 1."""

    number: int

    @classmethod
    def from_request(cls) -> Self:
        """Return the page that the query string asks for, or the first."""
        return cls(as_id(request.args.get("page", "")) or 1)

    @property
    def part(self) -> slice:
        """The positions of this page's rows in the whole list."""
        return slice((self.number - 1) * PAGE_SIZE, self.number * PAGE_SIZE)

    def read(self, rows_at: Callable[[slice], Sequence[T]]) -> tuple[Sequence[T], dict[str, str]]:
        """Return this page's rows and links. Reading one more row saves counting the list."""
        rows = rows_at(slice(self.part.start, self.part.stop + 1))
        return rows[:PAGE_SIZE], self.links(self.part.start + len(rows))

    def links(self, total: int) -> dict[str, str]:
        """Return the URLs of the previous and next pages, where they exist, by label."""
        wanted = {"Previous page": self.number > 1, "Next page": self.part.stop < total}
        return {
            label: _current_url_with(page=self.number + step)
            for (label, is_there), step in zip(wanted.items(), (-1, 1), strict=True)
            if is_there
        }


def requested_before_id() -> int | None:
    """Return the id before which a log's page starts. A log grows, so it is paged by id."""
    return as_id(request.args.get("before", ""))


def older_links(ids: list[int]) -> dict[str, str]:
    """Return the link to a log's next page, if any. Pass up to one more id than a page holds."""
    return {"Older": _current_url_with(before=ids[PAGE_SIZE - 1])} if len(ids) > PAGE_SIZE else {}


def _current_url_with(**changed: Any) -> str:
    """Return the current page's URL, with its search kept and some parameters changed."""
    kept: dict[str, Any] = {name: request.args.get(name) for name in ("q", "state")}
    return url_for(str(request.endpoint), **(request.view_args or {}) | kept | changed)


def _take_notice() -> str | None:
    if (present := viewer_if_any()) and present.session.notice:
        viewers.set_notice(shared_app(), present.session.token_hash, None)
        return present.session.notice
    return None
