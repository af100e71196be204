"""The Performance report: the service's own records, measured against its levels."""

from ees_soap.market import service_levels
from ees_soap.market.report_sheets import Row, Sheet
from ees_soap.market.service_levels import Measure, Performance
from ees_soap.market.service_records import Records, Service
from ees_soap.services.reports.commissions import Commission
from persistence import erds_files, prepayment_files, service_records, user_activity

_HEADINGS = (
    "Topic",
    "Measure",
    "Source",
    "Measured",
    "Bound",
    "Level",
    "Unit",
    "Within level",
    "Samples",
)
_BY_DAY = (
    "Day",
    "Availability %",
    "Enquiries",
    "Mean seconds",
    "90th percentile seconds",
    "Switches",
)
_VERDICTS = {True: "Yes", False: "No", None: None}


def measured(commission: Commission) -> Performance:
    db, (first, last) = commission.db, commission.period.instants
    heartbeats = {each: service_records.beats(db, each, first, last) for each in Service}
    enquiries, sets = service_records.enquiries(db, first, last)
    records = Records(
        period=commission.period,
        now=commission.now,
        heartbeats=heartbeats,
        enquiries=enquiries,
        searches=sets + user_activity.count_views(db, first, last),
        css=service_records.deliveries(db, first, last),
        erds=erds_files.turnrounds(db, first, last),
        prepayment=prepayment_files.taken_between(db, first, last),
    )
    return service_levels.measure(records)


def sheet(commission: Commission) -> Sheet:
    measures, days = measured(commission)
    if commission.asked.by_day:
        return Sheet.of(_BY_DAY, [(str(each.day), *each[1:]) for each in days])
    return Sheet.of(
        _HEADINGS, [_row(topic, each) for topic in measures for each in measures[topic]]
    )


def _row(topic: str, measure: Measure) -> Row:
    name, paragraph, unit, value, level, samples = measure
    bound = None if level is None else measure.bound
    source = f"Paragraph {paragraph}"  # A spreadsheet would read 9.10 as 9.1.
    return topic, name, source, value, bound, level, unit, _VERDICTS[measure.is_met], samples
