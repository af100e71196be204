"""A record of Switching Operation Data, and a change to one."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from ees_soap.domain.base.dates import NO_END, Period, compact
from ees_soap.domain.points.item_lists import Values
from ees_soap.domain.switching.kinds import COMPANY, OFAF, ROLE, ParticipantRole, SwitchingKind


class Subject(NamedTuple):
    """What a record is about, such as `role SUPA supplier`. It has one record for each period."""

    kind: SwitchingKind
    identity: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join([self.kind.name, *self.identity])


@dataclass(frozen=True, slots=True, kw_only=True)
class SwitchingRecord:
    """The details of one subject, such as a company or a role, from one day to another."""

    id: int
    subject: Subject
    details: Mapping[str, str]
    """The values of the kind's detail fields, by name. Empty ones are left out."""
    period: Period

    def __str__(self) -> str:
        return f"{self.subject} {self.terms}"

    @property
    def terms(self) -> str:
        """The record's period and details, in words."""
        details = ", ".join(f"{name} {value}" for name, value in sorted(self.details.items()))
        return str(self.period) + (f" ({details})" if details else "")

    @property
    def kind(self) -> SwitchingKind:
        return self.subject.kind

    @property
    def named(self) -> dict[str, str]:
        """The values of the identity fields and the details together, by field name."""
        names = (field.name for field in self.kind.identity)
        return dict(zip(names, self.subject.identity, strict=True)) | dict(self.details)

    @property
    def parties(self) -> list[ParticipantRole]:
        """The participant roles that the record refers to."""
        return list(self.kind.parties(self.named))

    @property
    def mpids(self) -> set[str]:
        return {value for name, value in self.named.items() if name.endswith("mpid")}

    @property
    def prerequisites(self) -> list[Subject]:
        """The subjects that must be in force on every day of this record."""
        if self.kind.follows:
            return []  # The records that it is computed from have them.
        if self.kind in (ROLE, OFAF):
            return [Subject(COMPANY, (self.named["company"],))]
        return [Subject(ROLE, party) for party in self.parties]

    @property
    def values(self) -> Values:
        """The record's API values, in the order of its kind's `items`."""
        first, last = self.period
        details = (self.details.get(field.name) for field in self.kind.details)
        days = compact(first), None if last == NO_END else compact(last)
        return str(self.id), *self.subject.identity, *details, *days


class Change(NamedTuple):
    """The addition, amendment or removal of one record."""

    record: SwitchingRecord
    """The record after the change, or as it last was if the change removed it."""
    before: SwitchingRecord | None
    """The record before the change, or None if the change added it."""
    is_removal: bool = False

    def __str__(self) -> str:
        was = f"; it was {self.before.terms}" if self.before and not self.is_removal else ""
        return f"{self.action} {self.record}{was}"

    @property
    def action(self) -> str:
        return "removed" if self.is_removal else "changed" if self.before else "added"


class PastChange(NamedTuple):
    """A stored change, with its number in the history, its time and its author."""

    sequence: int
    at: datetime
    author: str
    change: Change
