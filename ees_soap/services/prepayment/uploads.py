"""The jobs that answer a prepayment provider's upload, and that delete old responses.

One commit both counts a file and queues its answer, so a run that is killed has done neither. An
organisation's uploads run one at a time, in one job lane, so nothing else is counted meanwhile.
"""

from functools import partial

from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.base.errors import BadLine, Problem
from ees_soap.domain.base.text import counted
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.files.envelope import FileHeader
from ees_soap.domain.files.uploads import Upload
from ees_soap.domain.operations.jobs import Job
from ees_soap.domain.prepayment.file_format import Rejection
from ees_soap.domain.prepayment.limits import KEPT_FOR, AnsweredFile, limit_exceeded_reason
from ees_soap.domain.prepayment.routing import REQUIRED_MATRIX_ROWS
from ees_soap.services.access import matrix, organisations
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.trusted_clock import safe_cutoff
from ees_soap.services.exchange import deliveries, folders, inboxes
from ees_soap.services.jobs.queue import job_kind
from ees_soap.services.prepayment import limits, matching
from persistence.access.organisations import mpids_of
from persistence.prepayment import files

_RESPONSE, _REJECTION = "rsp", "rej"


@job_kind("prepayment")
def process_upload(app: AppContext, job: Job) -> str:
    """Match an uploaded file of payments, and send its response or its rejection."""
    settings, upload = app.settings, inboxes.upload_of(job)
    path = folders.archive(settings, upload)
    with app.database.snapshot() as db:
        sender = organisations.require(db, upload.organisation)
        if files.is_answered(db, upload.path):
            return "an earlier run answered it"
    if not sender.is_enabled:
        raise Problem(f"{sender.name} is disabled")
    try:
        admit, saved_as = (
            partial(_require_permitted, app, sender),
            inboxes.read_options_for(app, job),
        )
        with matching.open_checked(app, path, saved_as, admit=admit) as request:
            _require_within_limits(app, sender, upload, request)
            name, transactions = upload.answer_name(_RESPONSE), request.transactions
            deliveries.stage(settings, sender.name, name, matching.response(app, request))
        _record_and_send(
            app, sender, upload, name, transactions, has_bad_bytes=bool(request.unread)
        )
        refused = f", {request.unread:,} refused for a bad byte" if request.unread else ""
        return f"{counted(transactions, 'transaction')} answered{refused}"
    except Rejection as rejection:
        name, text = upload.answer_name(_REJECTION), rejection.text(app.clock.now())
        deliveries.stage(settings, sender.name, name, [text.encode()])
        _record_and_send(app, sender, upload, name, None)
        inboxes.alert_rejection(app, upload, rejection)
        return f"rejected: {rejection}"


def _require_permitted(app: AppContext, sender: Organisation, header: FileHeader) -> None:
    """Raise `BadLine` unless the header's MPID is the sender's, and it may see the results."""
    with app.database.snapshot() as db:
        mpids, access = mpids_of(db, sender), matrix.access_of(app, db, sender)
    header.require_sent_by(sender.name, mpids)
    if denied := ", ".join(access.denied(REQUIRED_MATRIX_ROWS)):
        raise BadLine(header.line, f"the Data Access Matrix denies a PPMIP {denied}")


def _require_within_limits(
    app: AppContext, sender: Organisation, upload: Upload, request: matching.PaymentFile
) -> None:
    """Raise `Rejection` if the file would exceed the sender's limits for the day it arrived."""
    with app.database.snapshot() as db:
        _, used, allowed = limits.usage_on(db, sender, uk_date(upload.arrived_at))
    if cause := limit_exceeded_reason(request.transactions, used=used, limits=allowed):
        raise Rejection(request.header, BadLine(request.header.line, cause))


def _record_and_send(
    app: AppContext,
    sender: Organisation,
    upload: Upload,
    name: str,
    transactions: int | None,
    *,
    has_bad_bytes: bool = False,
) -> None:
    """Record a file as answered and queue its staged answer, in one transaction."""
    now = app.clock.now()
    with app.database.transaction() as db:
        file = AnsweredFile(upload.path, upload.arrived_at, now, transactions)
        files.add(db, sender, file)
        deliveries.enqueue(db, now, sender.name, name)
        if has_bad_bytes:
            inboxes.alert_bad_bytes(db, now, upload)


@job_kind("old-responses")
def delete_old(app: AppContext, job: Job) -> str:
    """Delete the expired response files from every `out` folder."""
    responses = folders.in_every_out(app.settings, f"*.{_RESPONSE}")
    removed = folders.remove_older(responses, safe_cutoff(app, app.clock.machine_now() - KEPT_FOR))
    return f"{counted(removed, 'response')} deleted"
