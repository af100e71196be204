"""Detection of Green Deal switches, in the transaction of whichever feed brings the last fact.

A point's supply history is compared with the switches that are already known for it. So it does not
matter which feed is first, or how often either repeats itself.
"""

from collections.abc import Collection
from datetime import datetime

from ees_soap.domain import green_deal
from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.base.text import counted
from ees_soap.domain.green_deal import NOTICE_WINDOW, NoticeKind, PlanSwitch
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.operations.jobs import Job
from ees_soap.domain.points import item_lists
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.trusted_clock import cautious_now
from ees_soap.services.jobs.pushes import TO_GDCC
from ees_soap.services.jobs.queue import job_kind
from persistence import green_deal as green_deal_tables
from persistence.engine import counters
from persistence.engine.batches import Batches
from persistence.engine.database import Connection
from persistence.points import css_messages, displaced_suppliers, point_details

_DELETE_BATCH = 2000


def detect_switches(
    app: AppContext, db: Connection, mpans: Collection[Mpan], *, is_first_extract: bool = False
) -> None:
    """Issue a notice for each new or cancelled Green Deal switch at these metering points."""
    if not mpans:
        return
    # Without the lock, a plan and a switch that arrive together could each miss the other.
    css_messages.lock(db)
    plans, known = green_deal_tables.plans_of(db, mpans), green_deal_tables.switches_of(db, mpans)
    if not (plans or known):
        return
    # If the system clock were ahead, a new switch would seem too old for a notice.
    now, today = app.clock.now(), uk_date(cautious_now(app, db))
    for mpan in sorted(plans.keys() | known.keys()):
        history = point_details.supply_history(db, mpan).preceded_by(
            displaced_suppliers.for_point(db, mpan)
        )
        earlier = known.get(mpan, [])
        for switch in green_deal.cancelled_switches(earlier, history):
            green_deal_tables.remove_switch(db, switch)
            _issue_notice(db, NoticeKind.CANCELLED, switch, now)
        its_plans = plans.get(mpan, [])
        for switch in green_deal.new_switches(
            mpan, its_plans, earlier, history, today=today, is_first_extract=is_first_extract
        ):
            green_deal_tables.add_switch(db, switch)
            _issue_notice(db, NoticeKind.SECURED, switch, now)


def _issue_notice(db: Connection, kind: NoticeKind, switch: PlanSwitch, now: datetime) -> None:
    """Store a switch's notice and queue its push, unless the switch is not to be notified."""
    if switch.is_noticed:
        notice = green_deal.make_notice(
            kind,
            switch,
            cursor=counters.next_number(db, counters.Counter.GREEN_DEAL_NOTICES),
            earlier_of_point=green_deal_tables.count_notices(db, switch.mpan),
        )
        green_deal_tables.add_notice(db, notice)
        items = zip(item_lists.GREEN_DEAL_SWITCH.keys, notice.values, strict=True)
        subject = f"notice {notice.cursor} of {switch.mpan}"
        TO_GDCC.add(db, now, subject, dict(items), lane=switch.mpan)


@job_kind("supplier-sweep")
def delete_displaced_suppliers(app: AppContext, job: Job) -> str:
    """Delete the suppliers that distributors' files overwrote, once no notice can need them."""
    day, last, count = app.clock.today() - NOTICE_WINDOW, "", 0
    batches = Batches(app.database)
    while True:
        with app.database.scan() as db:
            mpans = displaced_suppliers.displaced_before(db, day, after=last, most=_DELETE_BATCH)
        if not mpans:
            return f"{counted(count, 'overwritten supplier')} forgotten"
        for batch in batches.split(mpans):
            with batches.transaction(len(batch)) as db:
                displaced_suppliers.forget(db, batch, before=day)
        last, count = mpans[-1], count + len(mpans)
