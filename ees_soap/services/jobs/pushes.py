"""The jobs that push signed messages to other services over HTTP."""

import http.client
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from functools import partial
from urllib.parse import urlsplit, urlunsplit

import orjson

from ees_soap.domain.operations.jobs import MESSAGE_RETRIES, Job
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.settings import variable_of
from ees_soap.services.crypto import signatures
from ees_soap.services.jobs.queue import JobKind, SkipJob, TryLater
from ees_soap.services.jobs.sockets import time_limit

ANSWER_SECONDS = 10.0
"""How long a push waits to connect, and then how long it waits for the response."""


def _push(setting: str, app: AppContext, job: Job) -> str:
    """Sign a job's payload, and post it to the URL in the named setting.

    The URL is read by the worker and not when the job is queued, so a command that was run without
    the setting loses no message.
    """
    if not (url := getattr(app.settings, setting)):
        raise SkipJob(f"{variable_of(setting)} is not set")
    payload = orjson.dumps(job.payload, option=orjson.OPT_SORT_KEYS)
    signed = signatures.sign(payload, signatures.SIGNING_KEYS.keys(app)[0].pem)
    try:
        status, retry_after = _post(url, signed)
    except (OSError, http.client.HTTPException) as error:
        raise TryLater(f"no answer: {error!r}", None) from None
    if not 200 <= status < 300:
        wait = _parse_retry_after(retry_after, app.clock.machine_now())
        raise TryLater(f"answered {status}", wait)
    return f"answered {status}"


def _post(url: str, body: bytes) -> tuple[int, str]:
    """Post a signed message, and return the response's status and `Retry-After` header.

    Redirects are not followed, and the response's body is not read.
    """
    scheme, host, path, query, _ = urlsplit(url)
    kind = http.client.HTTPSConnection if scheme == "https" else http.client.HTTPConnection
    with closing(kind(host, timeout=ANSWER_SECONDS)) as connection:
        connection.connect()
        with time_limit(connection.sock, ANSWER_SECONDS):
            target = urlunsplit(("", "", path or "/", query, ""))
            connection.request("POST", target, body, {"Content-Type": signatures.MEDIA_TYPE})
            with connection.getresponse() as response:
                return response.status, response.getheader("Retry-After", "").strip()


def _parse_retry_after(retry_after: str, now: datetime) -> timedelta | None:
    """Return the delay that a `Retry-After` header asks for, or None if it is invalid."""
    if retry_after.isascii() and retry_after.isdigit():
        return timedelta(seconds=int(retry_after.lstrip("0")[:9] or 0))
    with suppress(ValueError, OverflowError):
        until = parsedate_to_datetime(retry_after)
        return until.replace(tzinfo=until.tzinfo or UTC) - now
    return None


TO_GDCC = JobKind("gdcc-push", partial(_push, "gdcc_url"), MESSAGE_RETRIES)
"""The job that pushes a notice to the Green Deal Central Charge database (GDCC)."""
TO_CSS = JobKind("css-push", partial(_push, "css_url"), MESSAGE_RETRIES)
"""The job that pushes Switching Operation Data to the Central Switching Service (CSS)."""
