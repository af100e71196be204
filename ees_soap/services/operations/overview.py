"""The data for the operator's portal pages: organisations, feeds and jobs."""

from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from ees_soap.domain.accounts.users import User
from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.base.errors import Missing
from ees_soap.domain.base.working_days import is_working_day
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.feeds.erds_sequence import ErdsFile, FileState
from ees_soap.domain.feeds.last_deliveries import Arrival, Feed
from ees_soap.domain.operations.jobs import Job, JobState
from ees_soap.services.accounts import emails
from ees_soap.services.core.context import AppContext
from ees_soap.services.desk import notifications
from ees_soap.services.exchange import deliveries, receipts
from ees_soap.services.feeds import erds
from ees_soap.services.jobs import alerts, pushes
from ees_soap.services.operations import maintenance
from ees_soap.services.reports import schedule
from persistence.access import organisations
from persistence.accounts import users
from persistence.feeds import last_deliveries
from persistence.operations import jobs

OUTBOX = tuple(
    kind.name
    for kind in (
        *(emails.deliver, alerts.ALERT, schedule.mail_breaches, maintenance.give_notice),
        *(receipts.deliver, deliveries.deliver, pushes.TO_GDCC, pushes.TO_CSS),
        notifications.deliver,
    )
)
"""The names of the kinds of job that send something."""


class OrganisationSummary(NamedTuple):
    """An organisation, with its Market Participant Ids (MPIDs) and its number of accounts."""

    organisation: Organisation
    mpids: list[str]
    accounts: int


class SenderStatus(NamedTuple):
    """The state of one distributor's feed of ERDS files."""

    mpid: str
    last_applied: ErdsFile | None
    waiting: list[ErdsFile]
    """The files that are held for an earlier one, quarantined, or unfinished."""
    missing: list[range]
    """The ranges of file numbers that the held files are waiting for."""
    silent_days: int
    """The number of whole Working Days since the sender's last file."""


def organisation_summaries(app: AppContext, part: slice) -> list[OrganisationSummary]:
    """Return a page of the organisations, in order of name."""
    with app.database.snapshot() as db:
        found = organisations.with_mpids(db, part)
        accounts = users.count_by_organisation(db, [each.id for each, _ in found])
    return [OrganisationSummary(each, mpids, accounts.get(each.id, 0)) for each, mpids in found]


def organisation_with_mpids(
    app: AppContext, organisation_id: int
) -> tuple[Organisation, list[str]]:
    """Return one organisation and its MPIDs, or raise `Missing`."""
    with app.database.snapshot() as db:
        for found in organisations.with_ids(db, [organisation_id]).values():
            return found, organisations.mpids_of(db, found)
    raise Missing("there is no such organisation")


def people_of(app: AppContext, organisation: Organisation, part: slice) -> list[User]:
    """Return a page of an organisation's undeleted accounts, in order of username."""
    with app.database.snapshot() as db:
        return users.page(db, organisation, part, with_deleted=False)


def senders(app: AppContext) -> list[SenderStatus]:
    """Return the status of each ERDS sender, including distributors that have sent no file yet."""
    expected = app.database.single_read(lambda db: organisations.mpids_in_role(db, "distributor"))
    files: dict[str, list[ErdsFile]] = {mpid: [] for mpid in expected}
    for file in erds.status(app):
        files.setdefault(file.sender, []).append(file)
    awaited, today = erds.next_numbers(app), app.clock.today()
    return [_sender(mpid, files[mpid], awaited.get(mpid), today) for mpid in sorted(files)]


def other_feeds(app: AppContext) -> dict[Feed, Arrival | None]:
    """Return the last delivery of each feed other than ERDS, or None if it has had none."""
    return dict.fromkeys(Feed) | app.database.single_read(last_deliveries.by_feed)


def latest_jobs(
    app: AppContext, *, in_outbox: bool, state: JobState | None, before: int | None, most: int
) -> list[Job]:
    """Return one page of the outbox's jobs, or of all other jobs, newest first."""
    with app.database.scan() as db:
        return jobs.page(db, OUTBOX, among_them=in_outbox, state=state, before=before, most=most)


def _sender(mpid: str, files: list[ErdsFile], awaited: int | None, today: date) -> SenderStatus:
    """Work out a sender's status from its files. `awaited` is the next file number expected."""
    heard_on = max((uk_date(file.received_at) for file in files), default=today)
    since = (heard_on + timedelta(days=n) for n in range(1, (today - heard_on).days))
    waiting = [file for file in files if not file.state.is_settled]
    last_held = max((file.number for file in waiting if file.state is FileState.HELD), default=0)
    arrived = [] if awaited is None else [awaited - 1]
    arrived += [file.number for file in waiting if file.number <= last_held]
    gaps = (range(before + 1, after) for before, after in pairwise(arrived))
    return SenderStatus(
        mpid,
        next((file for file in files if file.state is FileState.APPLIED), None),
        waiting,
        list(filter(None, gaps)),
        sum(map(is_working_day, since)),
    )
