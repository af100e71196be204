"""What a sandbox has sent: its mail, and its pushes to other services."""

import email.policy
from email.message import EmailMessage
from email.parser import BytesParser
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, BaseModel, Field

from ees_soap.domain.base.dates import UK
from ees_soap.domain.operations.jobs import Job, JobState
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.settings import Settings
from ees_soap.services.jobs import pushes
from ees_soap.services.sandbox.control.request_log import MOST_LISTED
from persistence.engine import counters
from persistence.operations import jobs

Receiver = Literal["gdcc", "css"]
PushStatus = Literal["delivered", "retrying", "abandoned", "no-receiver"]

_RECEIVERS: dict[str, Receiver] = {pushes.TO_GDCC.name: "gdcc", pushes.TO_CSS.name: "css"}
_STATUSES: dict[JobState, PushStatus] = {
    JobState.DONE: "delivered",
    JobState.FAILED: "abandoned",
    JobState.SKIPPED: "no-receiver",
}
_LAST_JOB_OF_START = "sandbox start"
"""The name of the counter that holds the id of the last push from before the sandbox was ready."""


class Mail(BaseModel):
    """An email that the service would have sent."""

    at: AwareDatetime
    to: str
    subject: str
    text: str
    attachments: Annotated[dict[str, str], Field(description="Each file's text, by its name")]


class Push(BaseModel):
    """A message for the Green Deal Central Charge database or the Central Switching Service."""

    at: AwareDatetime
    to: Receiver
    status: PushStatus
    attempts: int
    message: Annotated[dict[str, Any], Field(description="The payload that is signed")]


def latest_mail(settings: Settings) -> list[Mail]:
    """Return the latest mail, oldest first."""
    paths = sorted(settings.folder("mail").glob("*-*.eml"), key=_time_and_number)
    return list(map(_read_mail, paths[-MOST_LISTED:]))


def _time_and_number(path: Path) -> tuple[str, str]:
    written_at, _, number = path.stem.partition("-")
    return written_at, number.zfill(20)


def _read_mail(path: Path) -> Mail:
    message = BytesParser(EmailMessage, policy=email.policy.default).parsebytes(path.read_bytes())
    body = message.get_body(["plain"])
    return Mail(
        at=message["Date"].datetime.astimezone(UK),
        to=message["To"],
        subject=message["Subject"].strip(),  # A long one is folded before its first word.
        text=body.get_content().replace("\r\n", "\n") if body else "",
        attachments={str(e.get_filename()): e.get_content() for e in message.iter_attachments()},
    )


def mark_start(app: AppContext) -> None:
    """Leave the pushes so far out of `latest_pushes`: they are of the market, or an earlier run."""
    with app.database.transaction() as db:
        for last in jobs.with_payloads(db, _RECEIVERS, after=0, most=1):
            counters.set_last(db, _LAST_JOB_OF_START, last.id)


def skip_waiting_pushes(app: AppContext) -> None:
    """Skip the pushes that describe the market, which a receiver got at the first start."""
    with app.database.transaction() as db:
        jobs.skip_waiting(db, _RECEIVERS)


def skip_pushes_with_no_receiver(app: AppContext) -> None:
    """Skip at once the pushes that the worker would skip one by one. A new market has many."""
    urls = {pushes.TO_GDCC.name: app.settings.gdcc_url, pushes.TO_CSS.name: app.settings.css_url}
    with app.database.transaction() as db:
        jobs.skip_waiting(db, [kind for kind, url in urls.items() if not url])


def latest_pushes(app: AppContext) -> list[Push]:
    """Return the latest pushes, oldest first, whether or not they have a receiver."""
    with app.database.scan() as db:
        start = counters.value(db, _LAST_JOB_OF_START)
        return list(map(_push, jobs.with_payloads(db, _RECEIVERS, after=start, most=MOST_LISTED)))


def _push(job: Job) -> Push:
    return Push(
        at=job.created_at.astimezone(UK),
        to=_RECEIVERS[job.kind],
        status=_STATUSES.get(job.state, "retrying"),
        attempts=job.failures + (job.state is JobState.DONE),
        message=dict(job.payload),
    )
