"""The layouts of Industry Standing Data: Elexon's files of companies, roles and DIP ids.

A DIP id is a participant's id on the Data Integration Platform. The files of role codes and of Grid
Supply Point groups have the same columns as in Market Domain Data, so `domain_data` reads them.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from typing import TypeAlias

from ees_soap.domain.base.dates import Period
from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.domain.files.cells import Column, ColumnKind
from ees_soap.domain.identifiers.dip_ids import DIP_ID_DIGITS, require_dip_id
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.identifiers.mpids import require_mpid
from ees_soap.domain.identifiers.slugs import LONGEST_SLUG
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.kinds import COMPANY, DIP_ID, PARTICIPANT, REFERENCE
from ees_soap.domain.switching.records import Subject, SwitchingRecord
from ees_soap.services.switching.layouts import (
    MPID,
    ROLE_BY_CODE,
    ROLE_CODE,
    ROLE_FROM,
    ROLE_TO,
    Layout,
    Row,
    period_in,
    role_in,
    short_name,
    subject_of,
)

_Details: TypeAlias = dict[str, str]

_NUMBER = Column("Company Registration Number", ColumnKind.CODE, is_required=True)
_NAME = Column("Registered Company Name", is_required=True)
_COUNTRY = Column("ISO Country Code", ColumnKind.CODE)
_DIP_ID = Column(
    "DIP Participant ID",
    ColumnKind.CODE,
    convert=require_dip_id,
    is_required=True,
    width=DIP_ID_DIGITS,
)
_DIP_ROLE = Column("DIP Role Code", ColumnKind.CODE)
_ID_FROM = Column("Effective From Date {MP2DPM}", ColumnKind.DATE, is_required=True)
_ID_TO = Column("Effective To Date {MP2DPM}", ColumnKind.DATE)
_DIP_MARKET_ROLE = Column("DIP Market Role", ColumnKind.CODE, is_required=True)
_MEANING = Column("DIP Role Description", is_required=True)
_CODE_FROM = Column("Effective From Date {DIPRole}", ColumnKind.DATE, is_required=True)
_CODE_TO = Column("Effective To Date {DIPRole}", ColumnKind.DATE)

_SOURCE = "Industry Standing Data"
_BRITISH_NUMBER_LENGTH = 8
_ROLE_RANKS = {code: rank for rank, code in enumerate(ROLE_BY_CODE)}


class _WithCompanies(Layout):
    """A layout whose rows name a company by its registration number."""

    def __init__(self, data: SwitchingData, today: date) -> None:
        super().__init__(data, today)
        self._by_number = defaultdict[str, dict[Subject, None]](dict)
        """The companies, by number less leading zeros. The inner dicts are ordered sets."""
        for record in data.of_kind(COMPANY):
            if number := record.details.get("company_number"):
                self._index(record.subject, number)

    def _index(self, company: Subject, number: str) -> None:
        self._by_number[number.lstrip("0")][company] = None

    def _numbered_like(self, number: str) -> list[SwitchingRecord]:
        """Return the last record of each company that has this number, but for leading zeros."""
        subjects = self._by_number[number.lstrip("0")]
        return [last for each in subjects for last in self.data.records_of(each)[-1:]]


class _Companies(_WithCompanies):
    """ISDEntity1, the participants' companies."""

    columns = _NAME, _NUMBER
    optional = (_COUNTRY,)
    grouped_by = (_NUMBER, _COUNTRY)

    def load(self, rows: Sequence[Row]) -> None:
        name, number, country = map(rows[0], (_NAME, _NUMBER, _COUNTRY))
        if any(row(_NAME) != name for row in rows):
            raise Problem(f"the company number {quoted(number)} has more than one name")
        if number.isdigit() and country in ("GB", ""):  # A spreadsheet drops leading zeros.
            number = number.zfill(_BRITISH_NUMBER_LENGTH)
        company = self._company(name, number)
        records = self.data.records_of(company)
        if not records or records[-1].period.last >= self.today:
            first = max(self.today, records[0].period.first) if records else self.today
            details = COMPANY.read_details({"name": name, "company_number": number})
            self.data.set(company, details, first)
            self._index(company, number)

    def _company(self, name: str, number: str) -> Subject:
        """Return the company with this number, or else one of this name that has no number yet."""
        short = short_name(name)
        for known in self._numbered_like(number):
            is_namesake = short_name(known.details["name"]) == short
            if known.details.get("company_number") == number or is_namesake:
                return known.subject
        namesakes = self.data.records_of(Subject(COMPANY, (short,)))
        if not short or any("company_number" in each.details for each in namesakes):
            ending = short_name(number)
            short = f"{short[: max(LONGEST_SLUG - len(ending) - 1, 0)]}-{ending}".lstrip("-")
        return subject_of(COMPANY, short)


class _Roles(_WithCompanies):
    """ISDEntity45, participants' roles. The file decides a role's dates and its company."""

    columns = _NUMBER, MPID, ROLE_CODE, ROLE_FROM, ROLE_TO
    # Read as Market Domain Data, a file that lacks the numbers would have its companies guessed.
    marks = (Column("Trading Party ID"),)
    grouped_by = MPID, ROLE_CODE

    def load(self, rows: Sequence[Row]) -> None:
        require_mpid(rows[0](MPID))
        periods = _periods(rows, ROLE_FROM, ROLE_TO, self._details)
        if not self.is_outside_switching(rows[0]):
            for period, details in periods:
                self.start_company_by(details["company"], period.first, {})
                self.data.overwrite(role_in(rows[0]), details, period)

    def _details(self, row: Row) -> _Details:
        return {"company": self._holder(row).named["company"]}

    def _holder(self, row: Row) -> SwitchingRecord:
        """Return the last record of a row's company, or raise `Problem`."""
        alike = self._numbered_like(number := row(_NUMBER))
        same = [each for each in alike if each.details.get("company_number") == number]
        if len(found := same or alike) == 1:
            return found[0]
        if found:
            names = " and ".join(each.named["company"] for each in found)
            raise Problem(f"the company number {quoted(number)} could be {names}")
        raise Problem(f"no company has the number {quoted(number)}. Load ISDEntity1 first")

    def name_participants(self, rows: Sequence[Row]) -> None:
        """Name each MPID after the company that holds its roles, even roles outside switching."""
        by_mpid = defaultdict[str, list[Row]](list)
        for row in rows:
            by_mpid[row(MPID)].append(row)
        for mpid, own in by_mpid.items():
            with self.data.step():
                self._name_participant(mpid, own)

    def _name_participant(self, mpid: str, rows: Sequence[Row]) -> None:
        """Name a new participant, or rename one if a single company now holds all its roles."""
        current = [row for row in rows if period_in(row, ROLE_FROM, ROLE_TO).has(self.today)]
        current.sort(key=lambda row: _ROLE_RANKS.get(row(ROLE_CODE), len(_ROLE_RANKS)))
        latest = max(rows, key=lambda row: period_in(row, ROLE_FROM, ROLE_TO).last)
        names = [self._holder(row).details["name"] for row in current or [latest]]
        participant = subject_of(PARTICIPANT, Fuel.ELECTRICITY, mpid)
        if self.data.records_of(participant):
            known = self.data.record_on(participant, self.today)
            holders = set(map(short_name, names))
            if not (known and current) or len(holders) > 1:
                return
            if short_name(known.details["name"]) in holders:
                return
        self.set(PARTICIPANT, *participant.identity, name=names[0])


class _DipIds(Layout):
    """ISDEntityM16, which gives each DIP id's participant."""

    columns = _DIP_ID, MPID, _ID_FROM, _ID_TO
    optional = (_DIP_ROLE,)
    grouped_by = (_DIP_ID,)

    def load(self, rows: Sequence[Row]) -> None:
        roles = defaultdict(set)
        for row in rows:
            roles[row(MPID)].add(row(_DIP_ROLE))

        def details_of(row: Row) -> _Details:
            listed = ", ".join(sorted(filter(None, roles[row(MPID)])))
            return DIP_ID.read_details({"mpid": row(MPID), "dip_role": listed})

        for period, details in _periods(rows, _ID_FROM, _ID_TO, details_of):
            self.data.overwrite(subject_of(DIP_ID, rows[0](_DIP_ID)), details, period)


class _DipRoles(Layout):
    """ISDEntityM18, the codes of the roles on the Data Integration Platform."""

    columns = _MEANING, _DIP_MARKET_ROLE, _CODE_FROM, _CODE_TO
    grouped_by = (_DIP_MARKET_ROLE,)

    def load(self, rows: Sequence[Row]) -> None:
        def details_of(row: Row) -> _Details:
            return REFERENCE.read_details({"meaning": row(_MEANING), "change_proposal": _SOURCE})

        code = subject_of(REFERENCE, "dip-role", rows[0](_DIP_MARKET_ROLE))
        for period, details in _periods(rows, _CODE_FROM, _CODE_TO, details_of):
            self.data.overwrite(code, details, period)


def _periods(
    rows: Sequence[Row], first: Column, last: Column, details_of: Callable[[Row], _Details]
) -> list[tuple[Period, _Details]]:
    """Return the periods of one subject's rows with their details, earliest first.

    Rows that overlap are merged if they agree, and raise `Problem` if they do not.
    """
    periods: list[tuple[Period, _Details]] = []
    for row in sorted(rows, key=lambda row: period_in(row, first, last)):
        period, details = period_in(row, first, last), details_of(row)
        if period.last < period.first:
            raise Problem(f"it cannot end on {period.last}, before it starts on {period.first}")
        if periods and (shared := periods[-1][0].shared_with(period)):
            earlier, earlier_details = periods.pop()
            if earlier_details != details:
                raise Problem(f"two rows give it different values {shared}")
            period = Period(earlier.first, max(earlier.last, period.last))
        periods.append((period, details))
    return periods


LAYOUTS = _Companies, _Roles, _DipIds, _DipRoles
