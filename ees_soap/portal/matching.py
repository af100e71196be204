"""The pages on which a user uploads a list of addresses, follows its matching and downloads it."""

from flask import Blueprint, make_response, request, url_for

from ees_soap.domain.access.matrix import SearchRow
from ees_soap.domain.base.errors import BadField
from ees_soap.domain.files.sheets import Format
from ees_soap.domain.matching.lists.records import KEPT_FOR
from ees_soap.portal.framework.context import app, user, viewer
from ees_soap.portal.framework.fields import Tick
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import Permission, needs
from ees_soap.portal.framework.responses import (
    GET_AND_POST,
    Page,
    form_page,
    page,
    redirect_to,
    redirect_with_notice,
    stream,
)
from ees_soap.portal.framework.turns import counts_as
from ees_soap.portal.framework.uploads import UploadField
from ees_soap.services.matching.lists import uploads
from ees_soap.services.matching.lists.parts import LARGEST_FILE, MOST_ROWS
from ees_soap.web.turns import Work

pages = Blueprint("address_lists", __name__, url_prefix="/match")

_MATCHERS = Permission(uploads.is_offered_to)
# Accept a body that is somewhat too large, so that the error can be shown beside the field.
_UPLOADERS = _MATCHERS._replace(largest_body=2 * LARGEST_FILE)
_REFRESH_SECONDS = 3


class ListForm(Form):
    file = UploadField(
        "CSV or xlsx file",
        hint=f"At most {MOST_ROWS:,} rows, under headings such as Address and Postcode.",
        largest=LARGEST_FILE,
    )
    switching = Tick("This list is for switching: include Retail Energy Location (REL) addresses")


@pages.route("", methods=GET_AND_POST)
@needs(_UPLOADERS)
def upload() -> Page:
    """Show the form for a new list, above the organisation's recent lists."""
    form = ListForm.posted()
    if not viewer().access.permits(SearchRow.BY_REL_ADDRESS):
        del form["switching"]
    if form.validate_on_submit():
        with form.showing_problems():
            if not form.file.data:
                raise BadField("file", "choose a file")
            for_switching = "switching" in form and form.switching.data
            list_id = uploads.upload(app(), user(), form.file.data, for_switching=for_switching)
            return redirect_to(".progress", list_id=list_id)
    shown = {"form": form, "overview": uploads.overview(app(), user()), "days": KEPT_FOR.days}
    return page("matching/upload.html", "Match a list", **shown)


@pages.route("/<id:list_id>", methods=GET_AND_POST)
@needs(_MATCHERS)
def progress(list_id: int) -> Page:
    """Show how far a list has got. Its form has a stopped list carry on."""
    stored, form = uploads.require(app(), user(), list_id), Form.posted()
    if form.validate_on_submit():
        with form.showing_problems():
            uploads.carry_on(app(), user(), list_id)
            return redirect_to(".progress", list_id=list_id)
    refreshes = stored.is_running and request.method == "GET" and "paused" not in request.args
    shown = {"stored": stored, "form": form, "refreshes": refreshes, "back": url_for(".upload")}
    response = make_response(page("matching/progress.html", stored.name, **shown))
    if refreshes:
        response.headers["Refresh"] = str(_REFRESH_SECONDS)
    return response


@pages.get("/<id:list_id>/download")
@needs(_MATCHERS)
@counts_as(Work.DOWNLOAD)
def download(list_id: int) -> Page:
    form = Format.CSV if request.args.get("format") == Format.CSV else Format.XLSX
    return stream(uploads.download(app(), user(), list_id, form))


@pages.route("/<id:list_id>/delete", methods=GET_AND_POST)
@needs(_MATCHERS)
def delete(list_id: int) -> Page:
    stored, form = uploads.require(app(), user(), list_id), Form.posted()
    if form.validate_on_submit():
        uploads.delete(app(), user(), list_id)
        return redirect_with_notice("The list is deleted.", ".upload")
    lead = "Its rows and results will be erased. Rows that have been matched stay counted."
    back = url_for(".progress", list_id=list_id)
    return form_page(form, f"Delete {stored.name}?", "Delete it", lead, back=back, warn=True)
