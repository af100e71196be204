"""What can become of an ERDS file that is not refused, and how its sender is told."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import ClassVar, TypeAlias

from ees_soap.market import erds_format
from ees_soap.market.erds_sequence import ErdsFile
from ees_soap.market.uploads import MOST_FAULTS, Receipt, Result, Upload
from ees_soap.services.exchange import receipts
from ees_soap.services.feeds.point_loads import PointCounts
from persistence.database import Connection


@dataclass(frozen=True, slots=True)
class Applied:
    result: ClassVar = Result.APPLIED
    counts: PointCounts
    missing: int | None
    """The sender's points that a full extract does not name. They stay."""
    faults: Sequence[tuple[int, str]]
    """The first, up to as many as a receipt lists."""

    def describe(self, file: ErdsFile) -> str:
        line = f"{file.title}, {file.kind}: {self.counts}, {self.counts.skipped:,} skipped"
        return line if self.missing is None else f"{line}, {self._missing}"

    @property
    def remark(self) -> str:
        unlisted = self.counts.skipped > MOST_FAULTS
        remarks = (
            self._missing if self.missing else None,
            f"only the first {MOST_FAULTS:,} faults are listed" if unlisted else None,
        )
        return "; ".join(filter(None, remarks))

    @property
    def _missing(self) -> str:
        return f"{self.missing:,} missing from it and kept"


@dataclass(frozen=True, slots=True)
class NotApplied:
    result: Result
    remark: str

    def describe(self, file: ErdsFile) -> str:
        return f"{file.title} {self.remark}"


Outcome: TypeAlias = Applied | NotApplied

REPEATED = NotApplied(Result.REPEATED, "has come before, and is skipped")


def held(*, missing_number: int, is_repeat: bool) -> NotApplied:
    """Only its first upload is answered again when it is applied."""
    remark = f"is held until file {missing_number} has been applied"
    return NotApplied(Result.REPEATED if is_repeat else Result.HELD, remark)


def superseded(*, by_number: int) -> NotApplied:
    remark = f"is superseded by file {by_number}, and will not be applied"
    return NotApplied(Result.SUPERSEDED, remark)


def acknowledge(db: Connection, file: ErdsFile, outcome: Outcome, now: datetime) -> None:
    """If it was uploaded. The receipt is the same whether or not its load was ever stopped."""
    if upload := Upload.at(file.upload or ""):
        receipt = Receipt(
            upload=upload,
            result=outcome.result,
            number=file.number,
            sender_role=erds_format.SENDER_ROLE,
            sender=file.sender,
            is_test=file.is_test,
            remark=outcome.remark,
        )
        if isinstance(outcome, Applied):
            counts = outcome.counts
            accepted = counts.added + counts.changed + counts.unchanged
            receipt = replace(
                receipt, accepted=accepted, skipped=counts.skipped, faults=outcome.faults
            )
        receipts.post(db, receipt, now)
