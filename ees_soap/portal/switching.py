"""The pages on which participants read Switching Operation Data, and the Code Manager edits it."""

from collections.abc import Callable, Iterable
from functools import partial

from flask import Blueprint, request, url_for
from wtforms import SelectChoice

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.base.dates import NO_END, Period
from ees_soap.domain.base.text import LONGEST_TEXT
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.kinds import RecordField, SwitchingKind
from ees_soap.domain.switching.records import Subject, SwitchingRecord
from ees_soap.portal.framework.context import app, viewer
from ees_soap.portal.framework.fields import OneOf, Text, as_typed, day
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import Permission, needs
from ees_soap.portal.framework.jinja_filters import sentence
from ees_soap.portal.framework.responses import (
    GET_AND_POST,
    Page,
    Paging,
    form_page,
    page,
    redirect_with_notice,
)
from ees_soap.portal.framework.turns import counts_as
from ees_soap.portal.points import item_labels
from ees_soap.services.switching import changes as switching_changes
from ees_soap.services.switching import portal
from ees_soap.web.turns import Work

pages = Blueprint("market_data", __name__, url_prefix="/market")

_READERS = Permission(lambda viewer: viewer.can_read_switching_data)
_MOST_CHANGES_SHOWN = 5


@pages.get("")
@needs(_READERS)
def index() -> Page:
    return page("switching/index.html", "Switching Operation Data", kinds=portal.kinds(viewer()))


@pages.get("/history")
@needs(Privilege.SWITCHING_DATA)
def history() -> Page:
    changes, links = Paging.from_request().read(partial(portal.history, app(), viewer()))
    shown = {"changes": changes, "links": links}
    return page("switching/history.html", "History of changes", back=url_for(".index"), **shown)


@pages.get("/<name>")
@needs(_READERS)
@counts_as(Work.COSTLY)
def listing(name: str) -> Page:
    kind, text = portal.kind_named(viewer(), name), request.args.get("q", "")[:LONGEST_TEXT]
    found, links = Paging.from_request().read(partial(portal.records, app(), viewer(), kind, text))
    shown = {"kind": kind, "records": found, "links": links, "text": text}
    return page("switching/listing.html", item_labels.label(name), back=url_for(".index"), **shown)


@pages.route("/<name>/new", methods=GET_AND_POST)
@needs(Privilege.SWITCHING_DATA)
@counts_as(Work.COSTLY, verb="POST")
def add(name: str) -> Page:
    kind = portal.editable_kind(viewer(), name)
    form = _record_form((*kind.identity, *kind.details)).posted(first=as_typed(app().clock.today()))

    def step(data: SwitchingData) -> None:
        subject = Subject(kind, kind.read_identity([form.value_of(f.name) for f in kind.identity]))
        data.add(subject, _details(form, kind), _period(form))

    return _edit(form, kind, step, "Add a record", "Add", f"{kind.summary}.")


@pages.route("/<name>/<id:record_id>", methods=GET_AND_POST)
@needs(Privilege.SWITCHING_DATA)
@counts_as(Work.COSTLY, verb="POST")
def change(name: str, record_id: int) -> Page:
    record, today = _record(name, record_id), app().clock.today()
    kind, (first, last) = record.kind, record.period
    later = {"since": day("New details hold from (optional)")} if kind.details else {}
    changing = _record_form(kind.details).with_fields(later)
    form = changing.posted(since=as_typed(today if first < today <= last else None))
    form.editing(lambda: _editable_values(_record(name, record_id)))
    form.depending_on(partial(_record_summary, name, record_id))

    def step(data: SwitchingData) -> None:
        since = (form.value_of("since") or None) if later else None
        data.change(data.require_by_id(kind, record_id), _details(form, kind), _period(form), since)

    lead = f"It runs {record.terms}."
    if later:
        lead += " To correct its details for all its days, leave the last box empty."
    return _edit(form, kind, step, f"Change {record.subject}", "Save", lead)


@pages.route("/<name>/<id:record_id>/end", methods=GET_AND_POST)
@needs(Privilege.SWITCHING_DATA)
@counts_as(Work.COSTLY, verb="POST")
def end(name: str, record_id: int) -> Page:
    record = _record(name, record_id)
    ending = Form.with_fields({"last": day("Last day", missing="Enter the last day")})
    form = ending.posted(last=as_typed(app().clock.today()))
    form.depending_on(partial(_record_summary, name, record_id))

    def step(data: SwitchingData) -> None:
        data.end(data.require_by_id(record.kind, record_id), form.value_of("last"))

    lead = f"It runs {record.terms}. What rests on a role ends with it."
    return _edit(form, record.kind, step, f"End {record.subject}", "End it", lead)


@pages.route("/<name>/<id:record_id>/remove", methods=GET_AND_POST)
@needs(Privilege.SWITCHING_DATA)
@counts_as(Work.COSTLY, verb="POST")
def remove(name: str, record_id: int) -> Page:
    record = _record(name, record_id)

    def step(data: SwitchingData) -> None:
        data.remove(data.require_by_id(record.kind, record_id))

    lead = f"It runs {record.terms}. Remove only what should never have held. The history keeps it."
    form = Form.posted().depending_on(partial(_record_summary, name, record_id))
    return _edit(form, record.kind, step, f"Remove {record.subject}?", "Remove it", lead)


def _record(name: str, record_id: int) -> SwitchingRecord:
    kind = portal.editable_kind(viewer(), name)
    return portal.record(app(), viewer(), kind, record_id)


def _record_summary(name: str, record_id: int) -> list[str]:
    """Describe a record as it is now stored, so that a form can detect that it has changed."""
    return [f"It runs {_record(name, record_id).terms}"]


def _editable_values(record: SwitchingRecord) -> dict[str, str]:
    """Return a record's saved values, to fill in the form that changes it."""
    inherited = (field.name for field in record.kind.details if field.is_inherited)
    days = {"first": as_typed(record.period.first), "last": as_typed(record.period.last)}
    return {name: record.details.get(name, "") for name in inherited} | days


def _record_form(fields: Iterable[RecordField]) -> type[Form]:
    """Build a form class with these fields, and a first and a last day."""
    own = {field.name: _form_field(field) for field in fields}
    first = day("First day", missing="Enter the first day")
    return Form.with_fields(own | {"first": first, "last": day("Last day (optional)")})


def _form_field(field: RecordField) -> Text | OneOf:
    label, hint = item_labels.label(field.name), f"{field.summary}."
    if field.choices:
        return OneOf(label, choices=[SelectChoice(each) for each in field.choices])
    if field.is_required:
        return Text(label, missing=f"Fill in “{label}”", hint=hint, read=field.read)
    return Text(f"{label} (optional)", hint=hint, read=field.read)


def _details(form: Form, kind: SwitchingKind) -> dict[str, str]:
    return {field.name: form.value_of(field.name) for field in kind.details}


def _period(form: Form) -> Period:
    return Period(form.value_of("first"), form.value_of("last") or NO_END)


def _edit(
    form: Form,
    kind: SwitchingKind,
    step: Callable[[SwitchingData], None],
    title: str,
    button: str,
    lead: str,
) -> Page:
    """Show a form, and once it is valid apply `step` and tell the user what changed."""
    if form.validate_on_submit():
        with form.showing_problems():
            changes = switching_changes.edit(app(), step, by=viewer().user.username)
            summary = [sentence(change) for change in changes[:_MOST_CHANGES_SHOWN]]
            summary += [f"And {len(changes) - _MOST_CHANGES_SHOWN:,} more"] * (
                len(changes) > _MOST_CHANGES_SHOWN
            )
            return redirect_with_notice(
                f"{'. '.join(summary) or 'That was so already'}.", ".listing", name=kind.name
            )
    return form_page(form, title, button, lead, back=url_for(".listing", name=kind.name))
