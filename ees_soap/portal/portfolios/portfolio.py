"""The pages on which a Non-Domestic Consumer lists and changes its own portfolio (§3.10)."""

from collections import Counter

from flask import Blueprint, request, url_for

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.base.errors import BadField, Missing, Problem
from ees_soap.domain.base.text import counted
from ees_soap.domain.identifiers.mpans import require_mpan
from ees_soap.domain.portfolios.requests import RequestStatus
from ees_soap.portal.accounts.passwords import CurrentPasswordForm
from ees_soap.portal.framework import cookies
from ees_soap.portal.framework.context import app, user, viewer
from ees_soap.portal.framework.fields import Lines
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import holders_of, needs
from ees_soap.portal.framework.responses import (
    GET_AND_POST,
    PAGE_SIZE,
    Page,
    Paging,
    form_page,
    older_links,
    page,
    redirect_to,
    redirect_with_notice,
    requested_before_id,
)
from ees_soap.portal.framework.turns import counts_as
from ees_soap.portal.framework.uploads import UploadField
from ees_soap.services.accounts.kept_files import SentFile
from ees_soap.services.files.private_copies import BadFile, CannotCopy
from ees_soap.services.portfolios import mpan_lists, requests
from ees_soap.services.portfolios.mpan_lists import LARGEST_FILE, MOST_ROWS, ListedMpan
from ees_soap.web.turns import Work

pages = Blueprint("portfolio", __name__, url_prefix="/portfolio")

# Accept a body that is somewhat too large, so that the error can be shown beside the field.
_UPLOADERS = holders_of(Privilege.PORTFOLIO)._replace(largest_body=4 * LARGEST_FILE)


class TypedMpansForm(Form):
    mpans = Lines(
        "MPANs or Supply Numbers",
        missing="Enter an MPAN",
        hint="One to a line.",
        read=mpan_lists.read_typed,
        longest=30 * MOST_ROWS,
    )


class MpanFileForm(Form):
    file = UploadField(
        "CSV or xlsx file",
        hint=f"With a column headed MPAN, or only MPANs, in up to {MOST_ROWS:,} rows.",
        largest=LARGEST_FILE,
    )


@pages.get("")
@needs(holders_of(Privilege.PORTFOLIO, Privilege.DOWNLOAD))
@counts_as(Work.COSTLY)
def listing() -> Page:
    if (name := request.args.get("state", RequestStatus.APPROVED)) not in list(RequestStatus):
        raise Missing("there is no such list")
    status, paging = RequestStatus(name), Paging.from_request()
    found = requests.listing(app(), viewer(), status, paging.part)
    links = paging.links(found.counts[status])
    return page("portfolios/listing.html", "Portfolio", found=found, status=status, links=links)


@pages.route("/add", methods=GET_AND_POST)
@needs(Privilege.PORTFOLIO)
@counts_as(Work.COSTLY, verb="POST")
def add() -> Page:
    form = TypedMpansForm.posted()
    if form.validate_on_submit():
        return _request_points(form.mpans.value, None)
    lead = "Each point's supplier is asked to approve it."
    return form_page(form, "Add metering points", "Ask to add", lead, back=url_for(".listing"))


@pages.route("/upload", methods=GET_AND_POST)
@needs(_UPLOADERS)
def upload() -> Page:
    form = MpanFileForm.posted()
    if form.validate_on_submit():
        with form.showing_problems():
            return _request_points(*_read_upload(form.file.data))
    lead = "A file only adds points, and each point's supplier is asked to approve it."
    return form_page(form, "Upload metering points", "Upload", lead, back=url_for(".listing"))


@pages.post("/remove")
@needs(Privilege.PORTFOLIO)
def remove() -> Page:
    mpans = list(dict.fromkeys(map(require_mpan, request.form.getlist("mpan")[:PAGE_SIZE])))
    if not mpans:
        raise Problem("go back, and select the metering points to remove")
    points = counted(len(mpans), "metering point")
    if "confirmed" in request.form:
        requests.remove(app(), user(), mpans)
        return redirect_with_notice(f"You have removed {points}.", ".listing")
    return page(
        "portfolios/remove.html", f"Remove {points}?", mpans=mpans, back=url_for(".listing")
    )


@pages.get("/changes")
@needs(Privilege.PORTFOLIO)
def changes() -> Page:
    found = requests.changes(app(), user(), before=requested_before_id(), most=PAGE_SIZE + 1)
    shown = {"changes": found[:PAGE_SIZE], "links": older_links([each.id for each in found])}
    return page("portfolios/changes.html", "Portfolio changes", back=url_for(".listing"), **shown)


@pages.route("/end-agreement", methods=GET_AND_POST)
@needs(Privilege.END_AGREEMENT)
@counts_as(Work.COSTLY, verb="POST")
def end_agreement() -> Page:
    form = CurrentPasswordForm.posted()
    if form.validate_on_submit():
        with form.showing_problems():
            form.confirm()
            requests.end_agreement(app(), user())
            cookies.replace()
            return redirect_to("signing_in.front", news="agreement-ended")
    lead = (
        "Your portfolio will be emptied. Your people and API keys will be refused at once.",
        "You cannot undo this. Download your portfolio first if you will need it.",
    )
    title, back = "End your Access Agreement?", url_for(".listing")
    return form_page(form, title, "End the Access Agreement", *lead, back=back, warn=True)


def _read_upload(file: SentFile | None) -> tuple[list[ListedMpan], str]:
    """Return the MPANs in an uploaded file, and the file's name, or raise `BadField`."""
    if not file:
        raise BadField("file", "choose a file")
    try:
        return mpan_lists.read_uploaded(app().settings, file.name, [file.content]), file.name
    except CannotCopy:
        raise
    except Problem as problem:
        raise BadField(
            "file", str(problem.cause if isinstance(problem, BadFile) else problem)
        ) from None


def _request_points(listed: list[ListedMpan], file_name: str | None) -> Page:
    """Request the listed metering points, and show the outcome for each."""
    answers = requests.request(app(), user(), listed, file_name=file_name)
    shown = {"answers": answers, "totals": Counter(answer for _, answer in answers)}
    return page("portfolios/answers.html", "Results", back=url_for(".listing"), **shown)
