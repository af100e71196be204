"""The list of every kind of job that a worker runs, and the daily schedule."""

from collections.abc import Iterable
from datetime import time

from ees_soap.services.accounts import emails, expiry, own_account
from ees_soap.services.core.context import AppContext
from ees_soap.services.desk import notifications
from ees_soap.services.exchange import cleanup, deliveries, receipts
from ees_soap.services.feeds import erds_missing, rel_index
from ees_soap.services.gas import desk as gas_desk
from ees_soap.services.green_deal import notices
from ees_soap.services.ireland import clock as irish_clock
from ees_soap.services.jobs import alerts, pushes, schedules
from ees_soap.services.jobs.schedules import DailySchedule
from ees_soap.services.letters import stored_letters
from ees_soap.services.matching.lists import jobs as list_jobs
from ees_soap.services.operations import maintenance, retention, stale_addresses, upload_jobs
from ees_soap.services.prepayment import uploads as prepayment
from ees_soap.services.reports import market_shares
from ees_soap.services.reports import schedule as reports
from ees_soap.services.sandbox.switches import progress as sandbox_switches
from ees_soap.services.switching import changes as switching

# The night's ERDS files must have been loaded by 08:00 (§8.6).
MARKET_COUNT = DailySchedule(market_shares.count_yesterday, time(8))
SCHEDULES = (
    # Late enough for the files of the evening before to have been loaded.
    DailySchedule(erds_missing.alert_silent_senders, time(4)),
    DailySchedule(cleanup.remove_abandoned_files, time(5)),
    DailySchedule(retention.make_partitions, time(1)),
    DailySchedule(retention.prune, time(1)),
    DailySchedule(expiry.delete_idle, time(3)),
    DailySchedule(stored_letters.delete_old, time(3)),
    DailySchedule(list_jobs.delete_old, time(3)),
    DailySchedule(prepayment.delete_old, time(3)),
    DailySchedule(notices.delete_displaced_suppliers, time(5)),
    MARKET_COUNT,
    DailySchedule(reports.add_due_reports, time(8)),
    # At the close of business, so that a task can still be done on its last day.
    DailySchedule(gas_desk.escalate_cases, time(17)),
)
"""The daily jobs, each with its time of day in the UK."""

KINDS = {
    kind.name: kind
    for kind in (
        *upload_jobs.KINDS,
        *(receipts.deliver, alerts.ALERT, pushes.TO_GDCC, pushes.TO_CSS),
        *(emails.deliver, maintenance.give_notice, deliveries.deliver),
        *(reports.make_report, reports.make_extract, reports.mail_breaches),
        *(notifications.deliver, irish_clock.catch_up, own_account.handle_link_request),
        *(switching.apply_sanctions, sandbox_switches.take_due_steps, rel_index.index_addresses),
        stale_addresses.read_again,
        list_jobs.match_rows,
        *(daily.kind for daily in SCHEDULES),
    )
}
"""Every kind of job, by name."""
NEED_TRUSTED_CLOCK = (
    *(daily.kind for daily in SCHEDULES),
    *(reports.make_report, reports.make_extract, reports.mail_breaches, irish_clock.catch_up),
)
"""The kinds of job that act on the date alone, and so wait while the clock is in doubt."""
RUN_DURING_MAINTENANCE = (alerts.ALERT, maintenance.give_notice)
"""The kinds of job that still run while the service is closed for maintenance."""


def add_timed_jobs(app: AppContext, regular: Iterable[DailySchedule] = SCHEDULES) -> None:
    """Queue the daily jobs that are due, and the work that has no fixed time of day."""
    # A sandbox's distributors send no file on a quiet day, which is no cause for an alert.
    left_out = erds_missing.alert_silent_senders if app.settings.is_sandbox else None
    schedules.add_due_jobs(app, [daily for daily in regular if daily.kind is not left_out])
    irish_clock.add_job_if_due(app)
    rel_index.add_job_if_due(app)
