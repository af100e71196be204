"""The reports and extracts that the portal offers to a signed-in user."""

from datetime import date

from ees_soap.domain.accounts.users import User
from ees_soap.domain.base.dates import Period
from ees_soap.domain.base.errors import Missing
from ees_soap.domain.reports.service_levels import Performance
from ees_soap.services.core.context import AppContext
from ees_soap.services.reports import downloads, extracts, performance, runner
from ees_soap.services.reports.catalogue import PERFORMANCE, REPORTS
from ees_soap.services.reports.context import Report, ReportOptions


def available_to(app: AppContext, user: User) -> list[Report]:
    """Return the reports, and the organisation's extracts, that a user may download."""
    agreed = map(extracts.as_report, extracts.list_extracts(app, user.organisation.name))
    return [each for each in (*REPORTS.values(), *agreed) if each.is_for(user)]


def require_report(app: AppContext, user: User, name: str) -> Report:
    """Return the report with this name, or raise `Missing` if the user may not have it."""
    for each in available_to(app, user):
        if each.name == name:
            return each
    raise Missing("there is no such report for your account")


def performance_of(app: AppContext, user: User, month: date | None) -> tuple[Period, Performance]:
    """Return a month's period and Performance figures for the charts. It counts as a download."""
    options = ReportOptions(month=month)
    downloads.count(app, user, PERFORMANCE)
    with runner.open_context(app, PERFORMANCE, user.organisation, options, user) as context:
        return context.period, performance.measure(context)
