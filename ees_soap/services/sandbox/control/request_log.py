"""The log of the API requests that a sandbox has answered, for a test to read back."""

from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import AwareDatetime, BaseModel, Field

from ees_soap.services.core.settings import Settings
from ees_soap.services.sandbox.control import FOLDER
from ees_soap.services.sandbox.control.faults import FaultKind
from ees_soap.services.sandbox.control.gates import Gate

MOST_LISTED = 1000
"""The most requests, mails or pushes that are listed. They are the latest."""

_LARGEST_FILE = 8 << 20
_GATE = Gate("request-log")


class LoggedRequest(BaseModel):
    """A request to one of the APIs, and how it was answered."""

    at: AwareDatetime
    verb: str
    path: str
    method: Annotated[str | None, Field(description="Null if the request could not be read")]
    key: Annotated[str | None, Field(description="Null unless it is one of the sandbox's keys")]
    parameters: Annotated[list[dict[str, str | None]], Field(description="One object for each set")]
    status: Annotated[int | None, Field(description="Null if the connection was dropped")]
    codes: Annotated[list[str], Field(description="The codes of the fault, or of results' errors")]
    fault: Annotated[FaultKind | None, Field(description="The planted fault that it met")]


def add(settings: Settings, request: LoggedRequest) -> None:
    """Append a request. When the file is full it replaces the older one, so the log is bounded."""
    older, newer = _paths(settings)
    with _GATE.closed(settings), newer.open("ab") as file:
        file.write(f"{request.model_dump_json()}\n".encode())
        if file.tell() > _LARGEST_FILE:
            newer.replace(older)


def latest(settings: Settings) -> list[LoggedRequest]:
    """Return the latest requests, oldest first."""
    lines = deque[bytes](maxlen=MOST_LISTED)
    with _GATE.passing(settings):
        for path in _paths(settings):
            with suppress(FileNotFoundError), path.open("rb") as file:
                lines.extend(file)
    return list(map(LoggedRequest.model_validate_json, lines))


def clear(settings: Settings) -> None:
    with _GATE.closed(settings):
        for path in _paths(settings):
            path.unlink(missing_ok=True)


def _paths(settings: Settings) -> tuple[Path, Path]:
    folder = settings.folder(FOLDER)
    return folder / "older-requests.jsonl", folder / "requests.jsonl"
