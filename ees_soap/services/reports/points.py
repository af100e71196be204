"""The reports that list metering points."""

from collections.abc import Iterator, Sequence

from ees_soap.domain.access.audit import PortalView, ViewKind
from ees_soap.domain.base.errors import Forbidden
from ees_soap.domain.files.sheets import Row, Sheet
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.portfolios import download_format
from ees_soap.domain.reports import extracts
from ees_soap.services.enquiry.details import filter_point
from ees_soap.services.portal_search import daily_limit
from ees_soap.services.reports.context import ReportContext
from persistence.access import organisations, portfolios
from persistence.accounts import portal_audit
from persistence.points import point_details
from persistence.reports import point_extracts
from persistence.reports.point_extracts import PointSelection

_BATCH_SIZE = 1000


def full_extract(context: ReportContext) -> Sheet:
    """Produce the Full Data Extract: every metering point, with its meters."""
    return listing(context, extracts.ITEMS, PointSelection())


def distributor_portfolio(context: ReportContext) -> Sheet:
    """Produce the DNO Portfolio report: the metering points in a distributor's area."""
    mpids = organisations.mpids_of(context.db, context.recipient)
    return listing(context, extracts.ITEMS, PointSelection(area_of=mpids))


def listing(context: ReportContext, items: Sequence[str], choice: PointSelection) -> Sheet:
    """Produce a list of the chosen metering points, with the items that the role may see today.

    A consumer gets only the points in its portfolio, and its download is audited.
    """
    _require_views_left(context)
    access, holder = context.access, context.access.limited_to_portfolio_of
    if not (shown := list(filter(access.permits, items))):
        raise Forbidden(f"the role {context.recipient.role.name} may see none of its items")
    if holder:
        choice = choice._replace(portfolio_of=holder.id)
        _audit_download(context, portfolios.of(context.db, holder))
    rows = point_extracts.on_day(context.db, shown, choice, context.today)
    return Sheet(shown, rows, rows.size)


def portfolio(context: ReportContext) -> Sheet:
    """Produce a consumer's Full Portfolio download, and audit it."""
    _require_views_left(context)
    _audit_download(context, mpans := portfolios.of(context.db, context.recipient))
    return Sheet(
        list(download_format.COLUMNS),
        _portfolio_rows(context, mpans),
        lambda: sum(1 for _ in _portfolio_rows(context, mpans)),
    )


def _portfolio_rows(context: ReportContext, mpans: Sequence[Mpan]) -> Iterator[Row]:
    for start in range(0, len(mpans), _BATCH_SIZE):
        some = mpans[start : start + _BATCH_SIZE]
        named = point_details.look_up(context.db, some, context.today)
        for mpan in some:
            if details := named[mpan].details:
                yield from download_format.rows_of(details, *filter_point(context.access, details))
            else:
                yield download_format.row_of({"mpan_core": mpan})


def _require_views_left(context: ReportContext) -> None:
    """Refuse the report if the user who asked for it has reached their daily limit of views."""
    if context.user:
        daily_limit.require_under_limit(context.db, context.user, context.today)


def _audit_download(context: ReportContext, mpans: Sequence[Mpan]) -> None:
    """Commit the audit record of a user's download, before any of the file is sent."""
    if user := context.user:
        view = PortalView(at=context.now, user_id=user.id, kind=ViewKind.DOWNLOAD, mpans=mpans)
        with context.app.database.transaction() as db:
            portal_audit.add(db, view)
