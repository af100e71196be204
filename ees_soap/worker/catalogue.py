"""Every kind of job, and those that fall due by themselves."""

from datetime import time

from ees_soap.services.accounts import mailing, own_account, tidying
from ees_soap.services.administration import maintenance
from ees_soap.services.core import alerts, pushes
from ees_soap.services.core.schedules import Daily
from ees_soap.services.desk import telling
from ees_soap.services.exchange import deliveries, receipts, sweeping
from ees_soap.services.feeds import erds_watch, switch_notices
from ees_soap.services.gas import desk as gas_desk
from ees_soap.services.ireland import clock as irish_clock
from ees_soap.services.letters import writing
from ees_soap.services.prepayment import uploads as prepayment
from ees_soap.services.reports import market_shares
from ees_soap.services.reports import schedule as reports
from ees_soap.services.upkeep import retention, upload_jobs

SCHEDULES = (
    # Late enough for the files of the evening before to have been loaded.
    Daily(erds_watch.look_back, time(4)),
    Daily(sweeping.sweep, time(5)),
    Daily(retention.make_partitions, time(1)),
    Daily(retention.prune, time(1)),
    Daily(tidying.delete_idle, time(3)),
    Daily(writing.delete_old, time(3)),
    Daily(prepayment.delete_old, time(3)),
    Daily(switch_notices.forget_displaced, time(5)),
    # By when the night's ERDS files must have been loaded (§8.6).
    Daily(market_shares.count_yesterday, time(8)),
    Daily(reports.add_those_due, time(8)),
    # At the close of business, so that a task can still be done on its last day.
    Daily(gas_desk.chase, time(17)),
)

KINDS = {
    kind.name: kind
    for kind in (
        *upload_jobs.KINDS,
        *(receipts.deliver, alerts.ALERT, pushes.TO_GDCC, pushes.TO_CSS),
        *(mailing.deliver, maintenance.give_notice, deliveries.deliver),
        *(reports.make, reports.make_extract, reports.mail_breaches),
        *(telling.deliver, irish_clock.catch_up, own_account.answer_link_request),
        *(daily.kind for daily in SCHEDULES),
    )
}
TIMED = (
    *(daily.kind for daily in SCHEDULES),
    *(reports.make, reports.make_extract, reports.mail_breaches, irish_clock.catch_up),
)
"""The kinds that act on the date alone, and so wait while the clock is in doubt."""
IN_MAINTENANCE_TOO = (alerts.ALERT, maintenance.give_notice)
