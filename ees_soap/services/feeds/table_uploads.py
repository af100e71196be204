"""Loading a spreadsheet that an organisation uploaded, and sending its receipt."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from ees_soap.domain.base.errors import BadLine, Problem
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.files.read_options import ReadOptions
from ees_soap.domain.files.uploads import MOST_FAULTS, Upload, UploadReceipt, UploadResult
from ees_soap.domain.operations.jobs import Job
from ees_soap.services.access import organisations
from ees_soap.services.core.context import AppContext
from ees_soap.services.exchange import folders, inboxes, receipts
from ees_soap.services.feeds.progress import NullReporter, Reporter, RowCounts
from ees_soap.services.files.private_copies import BadFile, CannotCopy, PrivateCopy, copy_of

Load: TypeAlias = Callable[[AppContext, Organisation, PrivateCopy, Reporter], RowCounts]
"""A function that loads one kind of spreadsheet for the organisation that sent it."""


class _ReceiptReporter(NullReporter):
    """A reporter that collects a load's notices and faults for its receipt."""

    def __init__(self) -> None:
        self.remarks: list[str] = []
        self.faults: list[tuple[int, str]] = []

    def notice(self, message: str) -> None:
        self.remarks.append(message)

    def fault(self, file: str, bad: BadLine) -> None:
        if len(self.faults) < MOST_FAULTS:
            self.faults.append((bad.line, bad.cause))


def process_upload(app: AppContext, job: Job, load: Load) -> str:
    """Load the job's upload with `load`, queue its receipt, and return a summary for the log."""
    upload, reporter = inboxes.upload_of(job), _ReceiptReporter()
    try:
        tally = _load(app, upload, inboxes.read_options_for(app, job), reporter, load)
    except CannotCopy:
        raise
    except BadFile as refusal:
        return receipts.reject(
            app, UploadReceipt(upload=upload, result=UploadResult.REJECTED), refusal
        )
    receipt = UploadReceipt(
        upload=upload,
        result=UploadResult.APPLIED,
        accepted=tally.accepted,
        skipped=tally.skipped,
        remark="; ".join(reporter.remarks),
        faults=sorted(reporter.faults),
    )
    with app.database.transaction() as db:
        receipts.enqueue(db, receipt, app.clock.now())
    return str(tally)


def _load(
    app: AppContext, upload: Upload, saved_as: ReadOptions, reporter: Reporter, load: Load
) -> RowCounts:
    settings = app.settings
    sender = app.database.single_read(lambda db: organisations.require(db, upload.organisation))
    if not sender.is_enabled:
        raise Problem(f"{sender.name} is disabled")
    path, largest = folders.archive(settings, upload), settings.upload_mib << 20
    with copy_of(path, settings, largest=largest, name=upload.name, saved_as=saved_as) as copy:
        return load(app, sender, replace(copy, is_upload=True), reporter)
