"""The jobs that find which reports are due each day, make them, and deliver them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import zip_longest

from ees_soap.domain.base.dates import Period, end_of
from ees_soap.domain.base.errors import Missing
from ees_soap.domain.base.text import counted
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.files.sheets import Format
from ees_soap.domain.files.xlsx_writer import TooLargeForXlsx
from ees_soap.domain.operations.jobs import MESSAGE_RETRIES, Job
from ees_soap.services.access import organisations
from ees_soap.services.accounts import emails
from ees_soap.services.core.context import AppContext
from ees_soap.services.exchange import deliveries
from ees_soap.services.jobs import mail
from ees_soap.services.jobs.queue import JobKind, SkipJob, job_kind
from ees_soap.services.jobs.schedules import day_of
from ees_soap.services.reports import extracts, runner, user_activity
from ees_soap.services.reports.catalogue import LIMIT_BREACH, REPORTS
from ees_soap.services.reports.context import Report, ReportOption, ReportOptions
from persistence.access.organisations import enabled_and_added_by
from persistence.accounts import users
from persistence.engine.batches import Batches
from persistence.engine.database import Connection
from persistence.reports.extracts import list_extracts
from persistence.reports.user_activity import organisations_at_limit

_DAY = timedelta(days=1)


@job_kind("reports-due")
def add_due_reports(app: AppContext, job: Job) -> str:
    """Add a job for each report that is due on the day, so that a failure delays no other."""
    day = day_of(job)
    with app.database.scan() as db:
        enabled = enabled_and_added_by(db, end_of(day))
        lists = list(_due_to_each(db, enabled, day))
    # Organisations take turns, so that none waits for all of another's extracts.
    due = [each for turn in zip_longest(*lists) for each in turn if each]
    batches = Batches(app.database)
    for batch in batches.split(due):
        with batches.transaction(len(batch)) as db:
            for organisation, kind, name in batch:
                subject = f"{name} of {day} for {organisation}"
                payload = {"organisation": organisation, "name": name, "day": day.isoformat()}
                kind.add(db, app.clock.now(), subject, payload, key=subject)
    return f"{counted(len(due), 'report')} due"


def _due_to_each(
    db: Connection, recipients: Iterable[Organisation], day: date
) -> Iterator[list[tuple[str, JobKind, str]]]:
    """Yield each organisation's reports and extracts of a day, as its name, the job and theirs."""
    reports = {n: each for n, each in REPORTS.items() if each.every and each.every.is_due_on(day)}
    agreed = defaultdict(list)
    for extract in list_extracts(db, None):
        if extract.since <= day and extract.every.is_due_on(day):
            agreed[extract.organisation.id].append((make_extract, extract.name))
    # Only on the day after someone reaches their limit, or one breach would be sent for a month.
    at_limit = organisations_at_limit(db, eve := day - _DAY)
    for to in recipients:
        due = [(make_report, name) for name, each in reports.items() if to.role.name in each.roles]
        due += agreed[to.id]
        if to.id in at_limit:
            breaches = user_activity.in_breach(db, to, ReportOptions().period(eve))
            if any(eve in days for days in breaches.values()):
                due.append((mail_breaches, LIMIT_BREACH.name))
        yield [(to.name, *work) for work in due]


@job_kind("report")
def make_report(app: AppContext, job: Job) -> str:
    """Make a scheduled report, and queue it for the recipient's `out` folder."""
    (recipient, day), report = _recipient_and_day(app, job), REPORTS[job.payload["name"]]
    options = (
        ReportOptions(month=day - _DAY) if ReportOption.MONTH in report.options else ReportOptions()
    )
    return _deliver(app, report, recipient, options, day, Format.CSV)


@job_kind("extract")
def make_extract(app: AppContext, job: Job) -> str:
    """Make a scheduled extract and queue it for delivery, unless it has since been removed."""
    recipient, day = _recipient_and_day(app, job)
    try:
        extract = extracts.require_extract(app, recipient.name, job.payload["name"])
    except Missing:
        raise SkipJob("the extract has been removed") from None
    return _deliver(
        app, extracts.as_report(extract), recipient, ReportOptions(), day, extract.format
    )


@job_kind("breach-mail", retries=MESSAGE_RETRIES)
def mail_breaches(app: AppContext, job: Job) -> str:
    """Email the Limit Breach report to the organisation's Master Admin User.

    If there is no address for one, the report goes to the `out` folder instead.
    """
    recipient, day = _recipient_and_day(app, job)
    options = ReportOptions(last=day - _DAY)
    with app.database.snapshot() as db:
        master = users.master_of(db, recipient)
        address = emails.delivery_address(db, master) if master and master.is_usable else None
    if address is None:
        return _deliver(app, LIMIT_BREACH, recipient, options, day, Format.CSV)
    content = b"".join(runner.blocks(app, LIMIT_BREACH, recipient, options, Format.CSV))
    letter = mail.Email(
        to=address,
        subject=f"Electricity Enquiry Service: {LIMIT_BREACH.title} report",
        text=f"The people of {recipient.name} who are listed in the attached report reached their "
        f"limit of metering point views on two or more of the 30 days up to {options.last}.\n\n"
        "The EES Provider can change a person's limit.",
        written_at=job.created_at,
        number=job.id,
        csv_file=(f"{LIMIT_BREACH.file_stem(options, day)}.csv", content),
    )
    return mail.send(app.settings, letter)


def _recipient_and_day(app: AppContext, job: Job) -> tuple[Organisation, date]:
    """Return a job's recipient and due date. Skip the job if the recipient is disabled."""
    name = job.payload["organisation"]
    recipient = app.database.single_read(lambda db: organisations.require(db, name))
    if not recipient.is_enabled:
        raise SkipJob(f"{name} is disabled")
    return recipient, date.fromisoformat(job.payload["day"])


def _deliver(
    app: AppContext,
    report: Report,
    to: Organisation,
    options: ReportOptions,
    day: date,
    form: Format,
) -> str:
    """Make a report and queue its delivery, unless an earlier run did.

    A report that is too large for xlsx is made as CSV instead.
    """
    stems = _possible_stems(report, options, day, app.clock.today())
    with app.database.snapshot() as db:
        if any(
            deliveries.is_enqueued(db, to.name, f"{s}.{each}") for s in stems for each in Format
        ):
            return "an earlier run made it"
    name = f"{stems[-1]}.{form}"
    try:
        blocks = runner.blocks(app, report, to, options, form)
        deliveries.stage(app.settings, to.name, name, blocks)
    except TooLargeForXlsx:
        return _deliver(app, report, to, options, day, Format.CSV)
    with app.database.transaction() as db:
        deliveries.enqueue(db, app.clock.now(), to.name, name)
    return f"made {name}"


def _possible_stems(report: Report, options: ReportOptions, due: date, today: date) -> list[str]:
    """List the names that any run could have given the file, ending with today's.

    A report that has no period shows the data of the day on which it is made, so a late one has
    that day in its name too.
    """
    stem = report.file_stem(options, due)
    late = [] if report.options else Period(due + _DAY, today).days()
    return [stem, *(f"{stem}-made-{day}" for day in late)]
