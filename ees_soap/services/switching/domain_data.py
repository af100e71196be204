"""The layouts of Market Domain Data: Elexon's older files of participants, roles and codes."""

import re
from collections.abc import Sequence
from typing import ClassVar

from ees_soap.domain.files.cells import Column, ColumnKind
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.switching.kinds import COMPANY, PARTICIPANT, REFERENCE
from ees_soap.domain.switching.records import Subject
from ees_soap.services.switching.layouts import (
    MPID,
    ROLE_CODE,
    ROLE_FROM,
    ROLE_TO,
    Layout,
    Row,
    period_in,
    role_in,
    short_name,
)

_NAME, _FIRST_LINE = Column("Market Participant Name"), Column("Address 1")
_SOURCE = "Market Domain Data"
_A_PLACE = re.compile(r"\b(house|street|road)\b", re.IGNORECASE)
_A_COMPANY = re.compile(r"\b(ltd|limited|plc|llp)\b", re.IGNORECASE)


class _Participants(Layout):
    columns = _NAME, MPID

    def load(self, rows: Sequence[Row]) -> None:
        for row in rows:
            self.set(PARTICIPANT, Fuel.ELECTRICITY, row(MPID), name=row(_NAME))


class _Roles(Layout):
    """Participants' roles. The file decides a role's dates, and its company only if it is new."""

    columns = ROLE_FROM, MPID, ROLE_CODE, ROLE_TO
    optional = (_FIRST_LINE,)
    # Otherwise the end of one period would end the role's dependants, though the next takes over.
    grouped_by = MPID, ROLE_CODE

    def load(self, rows: Sequence[Row]) -> None:
        if not self.is_outside_switching(rows[0]):
            for row in rows:
                self._load_period(row)

    def _load_period(self, row: Row) -> None:
        role, period = role_in(row), period_in(row, ROLE_FROM, ROLE_TO)
        if known := [
            each for each in self.data.records_of(role) if each.period.shared_with(period)
        ]:
            company, details = known[0].details["company"], {}
        else:
            name = self._company_name(role.identity[0], row(_FIRST_LINE))
            company, details = short_name(name), COMPANY.read_details({"name": name})
        self.start_company_by(company, period.first, details)
        self.data.fit(role, {"company": company}, period)

    def _company_name(self, mpid: str, first_line: str) -> str:
        """Return a role's company: its address's first line, or else the participant's name.

        One MPID's roles may belong to different companies, and each role's address usually starts
        with its company's name.
        """
        if first_line and (_A_COMPANY.search(first_line) or not _A_PLACE.search(first_line)):
            return first_line
        subject = Subject(PARTICIPANT, (Fuel.ELECTRICITY.value, mpid))
        participant = self.data.record_on(subject, self.today)
        return participant.details["name"] if participant else mpid


class _CodeList(Layout):
    """One enumeration of the Switching Reference Data. Its columns are a meaning and a code."""

    enumeration: ClassVar[str]

    def load(self, rows: Sequence[Row]) -> None:
        for meaning, code in (map(row, self.columns) for row in rows):
            self.set(REFERENCE, self.enumeration, code, meaning=meaning, change_proposal=_SOURCE)


class _RoleCodes(_CodeList):
    enumeration = "market-role"
    columns = Column("Market Role Description"), ROLE_CODE


class _GspGroups(_CodeList):
    enumeration = "gsp-group"
    columns = Column("GSP Group Name"), Column("Gsp Group ID", ColumnKind.CODE)


LAYOUTS = _Roles, _Participants, _RoleCodes, _GspGroups
