"""The job that answers an upload from MRSO, or SEMO's of Wholesale Market Registrations."""

from ees_soap.market.ireland import records
from ees_soap.market.ireland.participants import MRSO, SEMO
from ees_soap.market.jobs import Job
from ees_soap.market.subscriptions import Organisation
from ees_soap.services.core.files import PrivateCopy
from ees_soap.services.core.jobs import job_kind
from ees_soap.services.core.register import Register
from ees_soap.services.feeds import table_uploads
from ees_soap.services.feeds.reporting import Reporter, Tally
from ees_soap.services.ireland import loading

MAY_SEND = {MRSO: records.KINDS, SEMO: (records.WHOLESALE,)}


@job_kind("irish-upload")
def answer(register: Register, job: Job) -> str:
    return table_uploads.answer(register, job, _load)


def _load(register: Register, sender: Organisation, copy: PrivateCopy, told: Reporter) -> Tally:
    return loading.ingest(register, copy, told, kinds=MAY_SEND[sender.role.name])
