"""Every kind of job, and those that fall due by themselves."""

from datetime import time

from ees_soap.services.accounts import mailing, tidying
from ees_soap.services.core import alerts, pushes
from ees_soap.services.core.schedules import Daily
from ees_soap.services.exchange import folders, receipts
from ees_soap.services.feeds import erds_watch, switch_notices, uploads
from ees_soap.services.letters import writing

SCHEDULES = (
    # Late enough for the files of the evening before to have been loaded.
    Daily(erds_watch.look_back, time(4)),
    Daily(folders.sweep, time(5)),
    Daily(tidying.delete_idle, time(3)),
    Daily(writing.delete_old, time(3)),
    Daily(switch_notices.forget_displaced, time(5)),
)

KINDS = {
    kind.name: kind
    for kind in (
        *(uploads.answer, receipts.deliver, alerts.ALERT, pushes.TO_GDCC, pushes.TO_CSS),
        mailing.deliver,
        *(daily.kind for daily in SCHEDULES),
    )
}
