"""The archived files that a job may still need."""

from ees_soap.services.core.register import Register
from ees_soap.services.exchange import inboxes
from ees_soap.services.feeds import uploads as erds_uploads
from ees_soap.services.prepayment import uploads as prepayment_uploads


def owed_uploads(register: Register) -> set[str]:
    """The paths of those that have not been answered."""
    with register.database.scan() as db:
        kinds = erds_uploads.answer, prepayment_uploads.answer
        return {upload.path for kind in kinds for upload in inboxes.unanswered(db, kind)}
