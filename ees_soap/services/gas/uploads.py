"""The job that answers a gas transporter's upload."""

from ees_soap.market.jobs import Job
from ees_soap.market.problems import BadLine, Problem
from ees_soap.market.uploads import MOST_FAULTS, Receipt, Result, Upload
from ees_soap.services.access import organisations
from ees_soap.services.core.files import BadFile, CannotCopy, copy_of
from ees_soap.services.core.jobs import job_kind
from ees_soap.services.core.register import Register
from ees_soap.services.exchange import folders, inboxes, receipts
from ees_soap.services.feeds.reporting import Unwatched
from ees_soap.services.gas import loading
from persistence.organisations import mpids_of


class _ForReceipt(Unwatched):
    def __init__(self) -> None:
        self.remarks: list[str] = []
        self.faults: list[tuple[int, str]] = []

    def notice(self, message: str) -> None:
        self.remarks.append(message)

    def fault(self, file: str, bad: BadLine) -> None:
        if len(self.faults) < MOST_FAULTS:
            self.faults.append((bad.line, bad.cause))


@job_kind("gas-upload")
def answer(register: Register, job: Job) -> str:
    upload, told = inboxes.upload_of(job), _ForReceipt()
    try:
        counts = _load(register, upload, told)
    except CannotCopy:
        raise
    except BadFile as refusal:
        return receipts.reject(register, Receipt(upload=upload, result=Result.REJECTED), refusal)
    receipt = Receipt(
        upload=upload,
        result=Result.APPLIED,
        accepted=counts.accepted,
        skipped=counts.skipped,
        remark="; ".join(told.remarks),
        faults=sorted(told.faults),
    )
    with register.database.transaction() as db:
        receipts.post(db, receipt, register.clock.now())
    return str(counts)


def _load(register: Register, upload: Upload, told: _ForReceipt) -> loading.Counts:
    settings = register.settings
    with register.database.snapshot() as db:
        sender = organisations.named(db, upload.organisation)
        network = mpids_of(db, sender)
    if not sender.is_enabled:
        raise Problem(f"{sender.name} is disabled")
    if not network:
        raise BadFile(upload.name, f"{sender.name} has no MPID, and so no network")
    path = folders.archived(settings, upload)
    with copy_of(path, settings, largest=settings.upload_mib << 20, name=upload.name) as copy:
        return loading.ingest(register, copy, told, network=network)
