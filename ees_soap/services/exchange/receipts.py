"""Receipts, which go to an organisation's `out` folder through the outbox."""

from datetime import datetime

from ees_soap.market.jobs import Job
from ees_soap.market.uploads import Receipt
from ees_soap.services.core.durable import write_whole
from ees_soap.services.core.jobs import job_kind
from ees_soap.services.core.register import Register
from ees_soap.services.exchange import folders
from persistence.database import Connection


def post(db: Connection, receipt: Receipt, now: datetime) -> None:
    """The first under a name stands. A job that is run again would call its file a repeat."""
    organisation, name = receipt.upload.organisation, receipt.file_name
    payload = {"organisation": organisation, "name": name, "text": receipt.text(now)}
    path = folders.outgoing(organisation, name)
    deliver.add(db, now, path, payload, key=path)


@job_kind("receipt")
def deliver(register: Register, job: Job) -> str:
    settings, payload = register.settings, job.payload
    path = folders.own(settings, payload["organisation"]) / folders.OUT / payload["name"]
    write_whole(path, payload["text"].encode(), through=folders.unfinished(settings))
    return "written"
