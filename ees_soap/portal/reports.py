"""The portal's report pages: the list, each report's form, and the Performance charts."""

from collections.abc import Collection
from typing import Any

from flask import Blueprint, request, url_for
from werkzeug.datastructures import ImmutableMultiDict
from wtforms import SelectChoice

from ees_soap.domain.base.dates import require_month
from ees_soap.domain.files.sheets import Format
from ees_soap.domain.identifiers.contact_details import LONGEST_USERNAME
from ees_soap.portal.framework.context import app, user
from ees_soap.portal.framework.fields import OneOf, Text, Tick, as_typed, day
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import Permission, holders_of, needs
from ees_soap.portal.framework.responses import GET_AND_POST, Page, form_page, page, stream
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.reports import downloads, portal
from ees_soap.services.reports.catalogue import PERFORMANCE, REPORTS
from ees_soap.services.reports.context import ReportOption, ReportOptions
from ees_soap.web.turns import Work

pages = Blueprint("reports", __name__, url_prefix="/reports")

_READERS = holders_of(*(each.privilege for each in REPORTS.values()))
_FORMATS = [
    SelectChoice("xlsx", "xlsx, for a spreadsheet"),
    SelectChoice("csv", "CSV, for a program"),
]


def _month_field() -> Text:
    hint, html = "For example, 03/2026", {"class": "short"}
    return Text(
        "Month", hint=hint, missing="Enter a month", read=require_month, longest=7, html=html
    )


def _option_fields(options: Collection[ReportOption]) -> dict[str, Any]:
    """Return the form fields for a report's options.

    They are created afresh, in this order, because a form shows its fields in order of creation.
    """
    fields: dict[str, Any] = {}
    if ReportOption.DAYS in options:
        fields["first"] = day("First day", missing="Enter the first day")
    if ReportOption.DAYS in options or ReportOption.LAST_DAY in options:
        fields["last"] = day("Last day", missing="Enter the last day")
    if ReportOption.MONTH in options:
        fields["month"] = _month_field()
    if ReportOption.USERNAME in options:
        hint = "Leave it empty for everyone."
        fields["username"] = Text("Username", hint=hint, read=str, longest=LONGEST_USERNAME)
    if ReportOption.BY_DAY in options:
        fields["by_day"] = Tick("Give each day's figures instead")
    return fields


@pages.get("")
@needs(_READERS)
def listing() -> Page:
    reports = portal.available_to(app(), user())
    return page("reports/listing.html", "Reports", reports=reports, charted=PERFORMANCE)


@pages.route("/<report>", methods=GET_AND_POST)
@needs(_READERS)
@counts_as(Work.DOWNLOAD, verb="POST")
def download(report: str) -> Page:
    wanted, today = portal.require_report(app(), user(), report), app().clock.today()
    own = _option_fields(wanted.options)
    first, last = map(as_typed, ReportOptions().period(today))
    month = request.args.get("month", f"{today:%m/%Y}")[:7]
    form = Form.with_fields(own | {"format": OneOf("Format", choices=_FORMATS)}).posted(
        first=first, last=last, month=month, format=Format.XLSX
    )
    if form.validate_on_submit():
        with form.showing_problems():
            options = ReportOptions(
                **{name: value for name in own if (value := form.value_of(name))}
            )
            chosen = Format(form.value_of("format"))
            return stream(downloads.begin(app(), user(), wanted, options, chosen))
    return form_page(form, wanted.title, "Download", f"{wanted.summary}.", back=url_for(".listing"))


@pages.get("/performance/charts")
@needs(Permission(lambda viewer: PERFORMANCE.is_for(viewer.user)))
@counts_as(Work.DOWNLOAD)
def charts() -> Page:
    this_month = {"month": f"{app().clock.today():%m/%Y}"}
    form = Form.with_fields({"month": _month_field()})(
        request.args or ImmutableMultiDict(this_month)
    )
    period = performance = None
    if form.validate():
        with form.showing_problems():
            period, performance = portal.performance_of(app(), user(), form.value_of("month"))
    shown = {"form": form, "period": period, "performance": performance}
    return page("reports/charts.html", "Performance", back=url_for(".listing"), **shown)
