"""What the layouts of Elexon's files have in common: their base class, columns and helpers."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import ClassVar, TypeAlias

from ees_soap.domain.base.dates import NO_END, Period
from ees_soap.domain.base.text import folded
from ees_soap.domain.files.cells import Column, ColumnKind
from ees_soap.domain.identifiers.market_roles import MARKET_ROLES
from ees_soap.domain.identifiers.slugs import LONGEST_SLUG
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.kinds import COMPANY, ROLE, SwitchingKind
from ees_soap.domain.switching.records import Subject

Row: TypeAlias = Callable[[Column], str]
"""A row of a file, as a function that returns its value in a column."""

MPID = Column("Market Participant ID", ColumnKind.CODE, is_required=True)
ROLE_CODE = Column("Market Participant Role Code", ColumnKind.CODE, is_required=True)
ROLE_FROM = Column("Effective From Date (MPR)", ColumnKind.DATE, is_required=True)
ROLE_TO = Column("Effective To Date (MPR)", ColumnKind.DATE)

ROLE_BY_CODE = {role.code: role.name for role in MARKET_ROLES.values() if role.code}
"""The roles that take part in switching, by Elexon's code. The supplier is first."""


class Layout(ABC):
    """One kind of Elexon's files. An instance loads one file into the data."""

    columns: ClassVar[tuple[Column, ...]]
    """The columns that a file must have. The first tells the layout from those listed after it."""
    optional: ClassVar[tuple[Column, ...]] = ()
    marks: ClassVar[tuple[Column, ...]] = ()
    """Columns that are not read, but tell the layout even if its first column is missing."""
    grouped_by: ClassVar[tuple[Column, ...]] = ()
    """The columns that rows share if they must be loaded together, or not at all."""

    def __init__(self, data: SwitchingData, today: date) -> None:
        self.data, self.today = data, today

    @abstractmethod
    def load(self, rows: Sequence[Row]) -> None:
        """Load one group of rows, or raise `Problem`."""

    def is_outside_switching(self, row: Row) -> bool:
        """Return whether a row is of a role for which no record is kept."""
        return ROLE_FROM in self.columns and row(ROLE_CODE) not in ROLE_BY_CODE

    def name_participants(self, rows: Sequence[Row]) -> None:
        """Name the participants of all the rows that loaded, if no other file names them."""
        return

    def set(self, kind: SwitchingKind, *identity: str, **details: str) -> None:
        """Make these details apply from today."""
        self.data.set(subject_of(kind, *identity), kind.read_details(details), self.today)

    def start_company_by(self, company: str, first: date, details: Mapping[str, str]) -> None:
        """Make a company exist from a role's first day. The details are used only if it is new."""
        holder = subject_of(COMPANY, company)
        if not (records := self.data.records_of(holder)):
            self.data.set(holder, details, first)
        elif first < records[0].period.first:
            self.data.set(holder, {}, first)


def subject_of(kind: SwitchingKind, *identity: str) -> Subject:
    """Return the subject that a file's values name, or raise `Problem`."""
    return Subject(kind, kind.read_identity(identity))


def role_in(row: Row) -> Subject:
    return subject_of(ROLE, row(MPID), ROLE_BY_CODE[row(ROLE_CODE)])


def period_in(row: Row, first: Column, last: Column) -> Period:
    return Period(date.fromisoformat(row(first)), date.fromisoformat(row(last) or str(NO_END)))


def short_name(name: str) -> str:
    """Return a company's short name, which is the same for `Ltd` and `Limited`."""
    words = re.findall(r"[a-z0-9]+", folded(name).lower().replace("&", " and "))
    return "-".join("limited" if word == "ltd" else word for word in words)[:LONGEST_SLUG]
