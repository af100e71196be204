"""The order in which a distributor's ERDS files take effect."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum


class FileState(StrEnum):
    HELD = "held"
    """Kept until the files before it have been applied."""
    UNFINISHED = "unfinished"
    """Being applied, or its load was stopped."""
    APPLIED = "applied"
    SUPERSEDED = "superseded"
    """A later full extract came first."""


@dataclass(frozen=True, slots=True, kw_only=True)
class ErdsFile:
    sender: str
    number: int
    is_full: bool
    digest: str
    name: str
    state: FileState
    received_at: datetime
    is_test: bool
    upload: str | None
    """The path of the upload that is owed a receipt, unless an operator loaded the file."""

    @property
    def title(self) -> str:
        return f"{self.sender} file {self.number}"

    @property
    def kind(self) -> str:
        return "full extract" if self.is_full else "incremental"


class Verdict(StrEnum):
    APPLY = "apply"
    HOLD = "hold"
    REPEAT = "repeat"
    NUMBER_REUSED = "number reused"
    TOO_OLD = "too old"
    FULL_EXTRACT_NEEDED = "full extract needed"


def judge(file: ErdsFile, *, same_number: ErdsFile | None, awaited: int | None) -> Verdict:
    """What to do with a file, given what its sender has sent before."""
    if same_number and same_number.digest != file.digest:
        return Verdict.NUMBER_REUSED
    if same_number and same_number.state in (FileState.APPLIED, FileState.SUPERSEDED):
        return Verdict.REPEAT
    if awaited is None:
        return Verdict.APPLY if file.is_full else Verdict.FULL_EXTRACT_NEEDED
    if file.number < awaited:
        return Verdict.TOO_OLD
    return Verdict.APPLY if file.is_full or file.number == awaited else Verdict.HOLD
