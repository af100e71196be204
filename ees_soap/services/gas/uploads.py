"""The job that answers a gas transporter's upload."""

from ees_soap.market.jobs import Job
from ees_soap.market.subscriptions import Organisation
from ees_soap.services.core.files import BadFile, PrivateCopy
from ees_soap.services.core.jobs import job_kind
from ees_soap.services.core.register import Register
from ees_soap.services.feeds import table_uploads
from ees_soap.services.feeds.reporting import Reporter, Tally
from ees_soap.services.gas import loading
from persistence.organisations import mpids_of


@job_kind("gas-upload")
def answer(register: Register, job: Job) -> str:
    return table_uploads.answer(register, job, _load)


def _load(register: Register, sender: Organisation, copy: PrivateCopy, told: Reporter) -> Tally:
    if not (network := register.database.single_read(lambda db: mpids_of(db, sender))):
        raise BadFile(copy.name, f"{sender.name} has no MPID, and so no network")
    return loading.ingest(register, copy, told, network=network)
