"""The making of a distributor's letter, its storage for seven days, and its deletion."""

from collections.abc import Sequence
from datetime import date, datetime

from ees_soap.domain import letters as letter_text
from ees_soap.domain.base.dates import in_words
from ees_soap.domain.base.errors import Missing, Problem
from ees_soap.domain.base.text import counted
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.letters import KEPT_FOR, MOST_POINTS, StoredLetter, Template
from ees_soap.domain.operations.jobs import Job
from ees_soap.domain.points import settlement
from ees_soap.domain.points.metering_points import PointDetails
from ees_soap.domain.points.phone_numbers import PhoneLine
from ees_soap.domain.points.supply_numbers import SupplyNumber
from ees_soap.services.accounts.viewers import Viewer
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.trusted_clock import safe_cutoff
from ees_soap.services.enquiry.details import ShownPoint, filter_point
from ees_soap.services.jobs.queue import job_kind
from ees_soap.services.letters import pdf as letter_pdf
from ees_soap.services.portal_search import (
    daily_limit,
    participant_names,
    points,
    search,
    suppliers,
)
from persistence import letters
from persistence.engine.database import Connection
from persistence.operations import retention
from persistence.points import point_details

_UNKNOWN = "not known"


def addresses(app: AppContext, viewer: Viewer, mpans: Sequence[Mpan]) -> dict[Mpan, list[str]]:
    """Return the address of each of the distributor's chosen metering points.

    This reveals no more than a search does, and so counts as one search.
    """
    search.count_search(app, viewer)
    with app.database.snapshot() as db:
        own = _own_points(db, viewer, mpans, app.clock.today())
    return {mpan: filter_point(viewer.access, each).items.address for mpan, each in own.items()}


def write(
    app: AppContext,
    viewer: Viewer,
    mpans: Sequence[Mpan],
    template: Template,
    *,
    customer_name: str,
    address: Sequence[str],
) -> None:
    """Make a letter about these metering points from a template, and store it as a PDF.

    A letter shows what a point's page does, so each point is audited and counts toward the user's
    daily limit.
    """
    letter_pdf.require_printable("customer_name", customer_name)
    letter_pdf.require_printable("address", "".join(address))
    now, today = app.clock.now(), app.clock.today()
    with app.database.snapshot() as db:
        own = _own_points(db, viewer, mpans, today)
        histories = point_details.supply_histories(db, own)
        of_points, views = [], []
        for mpan, details in own.items():
            point = filter_point(viewer.access, details)
            supplier = suppliers.shown_supplier(histories[mpan], point.items, viewer.access, today)
            of_points.append(_point_values(db, details, point, supplier.mpid if supplier else None))
            views.append(points.audit_record(viewer, mpan, point.items, supplier, now))
        of_letter = _letter_values(db, viewer, own[mpans[0]], customer_name)
    pdf = letter_pdf.as_pdf(
        sender=of_letter["distributor"],
        to=[customer_name, *address],
        day=of_letter["date"],
        paragraphs=letter_text.paragraphs(template.body, of_letter, of_points),
    )
    about = {"customer_name": customer_name, "template_name": template.name, "points": len(own)}
    with app.database.transaction() as db:
        daily_limit.count_and_audit(db, viewer.user, today, views)
        letters.add(db, viewer.organisation, pdf, created_at=now, **about)


def list_letters(app: AppContext, owner: Organisation, part: slice) -> list[StoredLetter]:
    """Return a page of an organisation's letters that have not expired, newest first."""
    oldest = app.clock.now() - KEPT_FOR
    return app.database.single_read(lambda db: letters.made_after(db, owner, oldest, part))


def pdf_of(app: AppContext, owner: Organisation, letter_id: int) -> bytes:
    """Return the PDF of an organisation's unexpired letter, or raise `Missing`."""
    oldest = app.clock.now() - KEPT_FOR
    if pdf := app.database.single_read(lambda db: letters.pdf_of(db, owner, letter_id, oldest)):
        return pdf
    raise Missing(f"there is no such letter. Letters are deleted after {KEPT_FOR.days} days")


@job_kind("old-letters")
def delete_old(app: AppContext, job: Job) -> str:
    """Delete the letters that have expired."""
    cutoff = safe_cutoff(app, app.clock.now() - KEPT_FOR)
    deleted = retention.delete_old(app.database, retention.LETTERS, cutoff + datetime.resolution)
    return f"deleted {counted(deleted, 'letter')}"


def _own_points(
    db: Connection, viewer: Viewer, mpans: Sequence[Mpan], today: date
) -> dict[Mpan, PointDetails]:
    """Return the points' details. Raise `Missing` for any that is not on the user's network."""
    if not 0 < len(mpans) <= MOST_POINTS:
        raise Problem(f"choose from 1 to {MOST_POINTS} metering points for a letter")
    daily_limit.require_under_limit(db, viewer.user, today)
    named, own = point_details.look_up(db, set(mpans), today), {}
    for mpan in mpans:
        if (details := named[mpan].details) is None or details.distributor not in viewer.mpids:
            raise Missing(f"{mpan} is not one of your organisation's metering points")
        own[mpan] = details
    return own


def _letter_values(
    db: Connection, viewer: Viewer, first: PointDetails, customer: str
) -> dict[str, str]:
    """Return the values of the placeholders that apply to the whole letter."""
    mpid = first.distributor
    return {
        "customer_name": customer,
        "date": in_words(first.day),
        "distributor": participant_names.names_of(db, [mpid], first.day).get(
            mpid, viewer.organisation.name
        ),
        "distributor_phone": points.phone_numbers_of(db, mpid, None)[PhoneLine.GENERAL] or _UNKNOWN,
        "writer": viewer.user.profile.full_name,
    }


def _point_values(
    db: Connection, details: PointDetails, point: ShownPoint, supplier: str | None
) -> dict[str, str]:
    """Return the values of the placeholders for one metering point."""
    (items, meters), day = point, details.day
    manager = settlement.meter_manager(details.items, day)
    if manager not in map(items.get, ("meter_operator_mpid", "metering_service_mpid")):
        manager = None  # The writer's role may not see it.
    names = participant_names.names_of(db, [supplier, manager], day)
    values = {
        "mpan": items.get("mpan_core"),
        "supply_number": SupplyNumber.of(details, items),
        "site_address": ", ".join(items.address),
        "supplier": names.get(supplier or "", supplier),
        "supplier_phone": points.phone_numbers_of(db, None, supplier)[PhoneLine.SUPPLIER_SUPPORT],
        "meter_serials": ", ".join(filter(None, (m.get("meter_serial_number") for m in meters))),
        "meter_operator": names.get(manager or "", manager),
        "annual_consumption": settlement.in_kwh(items.get("annual_consumption") or ""),
    }
    return {name: str(value or _UNKNOWN) for name, value in values.items()}
