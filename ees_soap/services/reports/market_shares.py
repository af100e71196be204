"""The daily count of metering points, and the report of market shares that is made from it.

The report's title is Unallocatable Prepayment Transactions.
"""

from collections import Counter
from datetime import date, timedelta

from ees_soap.domain.base.dates import Period
from ees_soap.domain.base.errors import Forbidden, Problem
from ees_soap.domain.base.text import counted
from ees_soap.domain.files.sheets import Row, Sheet, ratio
from ees_soap.domain.operations.jobs import Job
from ees_soap.domain.prepayment.routing import TECHNOLOGIES
from ees_soap.domain.reports import market_shares
from ees_soap.services.core.context import AppContext
from ees_soap.services.jobs.queue import job_kind
from ees_soap.services.jobs.schedules import day_of
from ees_soap.services.reports.context import ReportContext, ReportOptions
from persistence.engine.database import LONG_SECONDS
from persistence.reports import market_counts

_HEADINGS = (
    *("Technology", "Meter type", "Supplier", "Days counted", "Metering point days"),
    *("Average metering points", "Share %"),
)
_BY_DAY_HEADINGS = ("Day", "Supplier", "GSP group", "Meter type", "Metering points")
_REQUIRED_MATRIX_ROWS = ("supplier_mpid", "gsp_group_id", "meter_type")


def count(app: AppContext, day: date) -> str:
    """Count a day's metering points, replace any earlier count, and return a summary.

    A past day is worked out from what is known about it now.
    """
    ReportOptions(first=day).period(app.clock.today())  # Raises if no report could show the day.
    counts = count_days(app, Period(day, day))[day]
    suppliers = counted(len({each.supplier for each in counts}), "supplier")
    return f"{day}: counted {counts.total():,} for {suppliers}"


def count_days(app: AppContext, period: Period) -> dict[date, Counter[market_shares.Segment]]:
    """Count and store each day of a period, in one pass over the metering points."""
    with app.database.snapshot(seconds=LONG_SECONDS) as db:
        each_day = market_shares.count(market_counts.points_to_count(db, period), period)
    with app.database.transaction() as db:
        for day, counts in each_day.items():
            market_counts.replace(db, day, counts)
    return each_day


@job_kind("market-count")
def count_yesterday(app: AppContext, job: Job) -> str:
    return count(app, day_of(job) - timedelta(days=1))


def sheet(context: ReportContext) -> Sheet:
    """Produce each supplier's share of each prepayment technology, or the daily counts."""
    db, period = context.db, context.period
    if context.access.denied(_REQUIRED_MATRIX_ROWS):
        raise Forbidden(f"this report needs a role that sees {', '.join(_REQUIRED_MATRIX_ROWS)}")
    if not (days := market_counts.days_counted(db, period)):
        raise Problem(f"no day {period} has been counted. Each is counted on the next morning")
    if context.options.by_day:
        each = market_counts.each_day(db, period)
        return Sheet(
            _BY_DAY_HEADINGS, ((str(day), *segment, n) for day, segment, n in each), each.size
        )
    point_days, totals = market_counts.point_days(db, period, list(TECHNOLOGIES)), Counter[str]()
    for kind, _, n in point_days:
        totals[kind] += n
    rows: list[Row] = [
        (
            TECHNOLOGIES[kind],
            kind,
            supplier,
            days,
            n,
            ratio(n, days),
            ratio(100 * n, totals[kind], 6),
        )
        for kind, supplier, n in point_days
    ]
    return Sheet.from_rows(_HEADINGS, rows)
