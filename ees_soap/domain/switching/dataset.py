"""The whole set of Switching Operation Data, and the rules that every change must obey.

There are only a few thousand records, so they are held in memory and the rules are plain Python.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations, count, pairwise

from ees_soap.domain.base.dates import Period
from ees_soap.domain.base.errors import Missing, Problem
from ees_soap.domain.switching.kinds import (
    COMPANY,
    OFAF,
    PERMISSION,
    QUALIFICATION,
    ROLE,
    SANCTION,
    SANCTIONED_UNDER,
    SwitchingKind,
)
from ees_soap.domain.switching.records import Change, Subject, SwitchingRecord

_DAY = timedelta(days=1)


class SwitchingData:
    """An in-memory set of Switching Operation Data records, which can be queried and edited.

    Make each edit inside `step()`, which checks the rules. The caller then stores `steps`.
    """

    def __init__(self, records: Iterable[SwitchingRecord], *, next_id: int = 1) -> None:
        self._records = defaultdict[SwitchingKind, dict[Subject, tuple[SwitchingRecord, ...]]](dict)
        self._dependants = defaultdict[Subject, dict[Subject, None]](dict)
        """For each subject, those that need it, or once did. The inner dicts are ordered sets."""
        for record in sorted(records, key=lambda record: record.period):
            self._insert(record)
        self._ids, self._changes = count(next_id), list[Change]()
        self.steps: list[list[Change]] = []
        """The changes made so far, grouped by step. The rules hold after each step."""

    def records_of(self, subject: Subject) -> tuple[SwitchingRecord, ...]:
        """Return all of a subject's records, earliest first."""
        return self._records[subject.kind].get(subject, ())

    def record_on(self, subject: Subject, day: date) -> SwitchingRecord | None:
        """Return the subject's record that is in force on a day, or None."""
        return next((record for record in self.records_of(subject) if record.period.has(day)), None)

    def of_kind(self, *kinds: SwitchingKind) -> list[SwitchingRecord]:
        return [r for kind in kinds for records in self._records[kind].values() for r in records]

    def require(self, subject: Subject, day: date) -> SwitchingRecord:
        """Return the subject's record that is in force on a day, or raise `Problem`."""
        if record := self.record_on(subject, day):
            return record
        raise Problem(f"there is no {subject} on {day}{self._periods_of(subject)}")

    def require_by_id(self, kind: SwitchingKind, record_id: int) -> SwitchingRecord:
        """Return the record with this id, or raise `Missing`."""
        for record in self.of_kind(kind):
            if record.id == record_id:
                return record
        raise Missing("there is no such record")

    @contextmanager
    def step(self) -> Iterator[None]:
        """Group the edits in the block, like a transaction.

        If they break a rule, they are all undone and `Problem` is raised.
        """
        self._changes = []
        try:
            yield
            for subject in dict.fromkeys(change.record.subject for change in self._changes):
                self._enforce_rules(subject)
            self._derive_permissions(change.record for change in self._changes)
        except Problem:
            for change in reversed(self._changes):
                self._delete(change.record)
                if change.before:
                    self._insert(change.before)
            raise
        if self._changes:
            self.steps.append(self._changes)

    def add(self, subject: Subject, details: Mapping[str, str], period: Period) -> None:
        """Add a record without changing any other. Raise `Problem` if it would overlap one."""
        for other in self.records_of(subject):
            if other.period.shared_with(period):
                raise _overlap_error(other)
        self._add(subject, details, period)

    def change(
        self,
        record: SwitchingRecord,
        details: Mapping[str, str],
        period: Period,
        since: date | None = None,
    ) -> None:
        """Give a record new details and days. Its days before `since` keep the old details."""
        details = _without_empty(details)
        if details == record.details or since is None or since <= period.first:
            self._amend(record, details=details, period=period)
        else:
            self._amend(record, period=Period(period.first, since - _DAY))
            self._add(record.subject, details, Period(since, period.last))
        self._require_dependants_covered(record.subject)

    def set(
        self,
        subject: Subject,
        details: Mapping[str, str],
        first: date,
        last: date | None = None,
        *,
        may_shorten: bool = False,
    ) -> None:
        """Make these details apply from a day on, by adding a record or changing one.

        Any detail, or last day, that is not given stays as it is. A record that starts on another
        day is given an earlier last day only with `may_shorten`.
        """
        later = self._current_or_next(subject, first)
        if later is None or (last and last < later.period.first):
            self._add(subject, details, Period(first, last) if last else Period(first))
            return
        period = Period(first, last or later.period.last)
        if _without_empty({**later.details, **details}) == later.details:
            if period.last < later.period.last and first != later.period.first and not may_shorten:
                raise _overlap_error(later)
            self._amend(later, period=period._replace(first=min(first, later.period.first)))
        elif first < later.period.first:
            raise Problem(f"there is already {later}. Give that first day, or an earlier last day")
        else:
            self._change_details(later, details, period)

    def _change_details(
        self, record: SwitchingRecord, details: Mapping[str, str], period: Period
    ) -> None:
        """Change a record's details for a period that starts within it.

        The record is split, so that the days before and after the period keep the old details.
        """
        subject, (first, last) = record.subject, record.period
        inherited = {f.name for f in subject.kind.details if f.is_inherited} & record.details.keys()
        merged = _without_empty({name: record.details[name] for name in inherited} | dict(details))
        if period.first == first:
            self._amend(record, details=merged, period=period)
        else:
            self._amend(record, period=Period(first, period.first - _DAY))
            self._add(subject, merged, period)
        if period.last < last:
            self._add(subject, record.details, Period(period.last + _DAY, last))

    def fit(self, subject: Subject, details: Mapping[str, str], period: Period) -> None:
        """Stretch or trim the records that overlap a period, to start and end with it.

        If none overlaps, add a record. The details are used only then.
        """
        if not (
            overlapping := [r for r in self.records_of(subject) if r.period.shared_with(period)]
        ):
            self._add(subject, details, period)
        for record in overlapping:
            first = period.first if record is overlapping[0] else record.period.first
            last = period.last if record is overlapping[-1] else record.period.last
            self._amend(record, period=Period(first, last))

    def overwrite(self, subject: Subject, details: Mapping[str, str], period: Period) -> None:
        """Do as `fit` does, and give these details to every record in the period."""
        self.fit(subject, details, period)
        for record in self.records_of(subject):
            if record.period.shared_with(period):
                self._amend(record, period=record.period, details=_without_empty(details))

    def start(self, subject: Subject, first: date) -> None:
        """Move a record's first day to `first`: the record in force then, or else the next."""
        record = self._current_or_next(subject, first) or self.require(subject, first)
        self._amend(record, period=record.period._replace(first=first))
        self._require_dependants_covered(subject)

    def end(self, record: SwitchingRecord, last: date) -> None:
        """End a record on one of its days. Raise `Problem` if a later record follows it."""
        if not record.period.has(last):
            raise Problem(f"{last} is not one of the days of {record}")
        self._amend(record, period=record.period._replace(last=last))
        for later in self.records_of(record.subject):
            if later.period.first > last:
                raise Problem(f"there is also {later}: remove that first")

    def remove(self, record: SwitchingRecord) -> None:
        self._put(Change(record, record, is_removal=True))

    def derive_permissions(self) -> None:
        """Bring every supplier's permission into line with its qualifications and sanctions."""
        self._derive_permissions(self.of_kind(QUALIFICATION))

    def _derive_permissions(self, causes: Iterable[SwitchingRecord]) -> None:
        """Permit these records' suppliers on the days that are qualified and not sanctioned."""
        of_suppliers = (each for each in causes if each.kind in (QUALIFICATION, SANCTION))
        for supplier in dict.fromkeys(each.subject.identity[:2] for each in of_suppliers):
            sanctions = (Subject(SANCTION, (*supplier, under)) for under in SANCTIONED_UNDER)
            barred = [record.period for each in sanctions for record in self.records_of(each)]
            qualified = self.records_of(Subject(QUALIFICATION, supplier))
            permitted = [part for each in qualified for part in each.period.without(barred)]
            self._set_periods(Subject(PERMISSION, supplier), permitted)

    def _set_periods(self, subject: Subject, periods: list[Period]) -> None:
        """Give a subject just these periods. A record that overlaps one is kept for it."""
        held = self.records_of(subject)
        unfilled = [each for each in periods if all(each != record.period for record in held)]
        moved = []
        for record in (record for record in held if record.period not in periods):
            if period := next((each for each in unfilled if each.shared_with(record.period)), None):
                unfilled.remove(period)
                moved.append((record, period))
            else:
                self.remove(record)
        for record, period in moved:  # After the removals, so that the CSS sees no overlap.
            self._amend(record, period=period)
        for period in unfilled:
            self._add(subject, {}, period)

    def _current_or_next(self, subject: Subject, day: date) -> SwitchingRecord | None:
        return next((each for each in self.records_of(subject) if each.period.last >= day), None)

    def _periods_of(self, subject: Subject) -> str:
        """Describe a subject's periods for an error message, or return "" if it has none."""
        periods = ", and ".join(str(record.period) for record in self.records_of(subject))
        return periods and f". It runs {periods}"

    def _add(self, subject: Subject, details: Mapping[str, str], period: Period) -> None:
        record = SwitchingRecord(
            id=next(self._ids), subject=subject, details=_without_empty(details), period=period
        )
        self._put(Change(record, None))

    def _amend(
        self, record: SwitchingRecord, *, period: Period, details: Mapping[str, str] | None = None
    ) -> None:
        amended = replace(
            record, period=period, details=record.details if details is None else details
        )
        if amended != record:
            self._put(Change(amended, record))

    def _put(self, change: Change) -> None:
        """Apply a change to the records in memory, and add it to the current step."""
        self._delete(change.record)
        if not change.is_removal:
            self._insert(change.record)
        self._changes.append(change)

    def _insert(self, record: SwitchingRecord) -> None:
        together = sorted((*self.records_of(record.subject), record), key=lambda each: each.period)
        self._records[record.kind][record.subject] = tuple(together)
        # A record that lacks a detail may not say what it needs, and its step will be undone.
        if all(field.name in record.details for field in record.kind.details if field.is_required):
            for needed in record.prerequisites:
                self._dependants[needed][record.subject] = None

    def _delete(self, record: SwitchingRecord) -> None:
        kept = (each for each in self.records_of(record.subject) if each.id != record.id)
        self._records[record.kind][record.subject] = tuple(kept)

    def _enforce_rules(self, subject: Subject) -> None:
        """Check a changed subject against every rule, and end what depended on its lost days."""
        for record in self.records_of(subject):
            _require_valid(record)
            for needed in record.prerequisites:
                if self._cover(record, needed) != record.period:
                    runs = self._periods_of(needed) or ". There is none"
                    raise Problem(f"{subject} needs {needed} {record.period}{runs}")
        for earlier, later in pairwise(self.records_of(subject)):
            if earlier.period.shared_with(later.period):
                raise Problem(f"{subject} cannot run both {earlier.period} and {later.period}")
        if subject.kind in (COMPANY, ROLE) and any(c.before for c in self._changes):
            self._end_dependants(subject)
        if subject.kind in (COMPANY, OFAF) and self.records_of(Subject(OFAF, subject.identity)):
            self._require_one_corporate_group()

    def _cover(self, record: SwitchingRecord, needed: Subject) -> Period | None:
        """Return a record's days, up to the first on which `needed` is not in force."""
        return record.period.covered_by(each.period for each in self.records_of(needed))

    def _uncovered_dependants(self, subject: Subject) -> list[SwitchingRecord]:
        """Return the records that need a subject on a day when it is not in force."""
        candidates = (r for each in self._dependants[subject] for r in self.records_of(each))
        needing = (record for record in candidates if subject in record.prerequisites)
        return [record for record in needing if self._cover(record, subject) != record.period]

    def _require_dependants_covered(self, subject: Subject) -> None:
        for record in self._uncovered_dependants(subject):
            raise Problem(f"{record} needs {subject} on all its days. Change that first")

    def _end_dependants(self, subject: Subject) -> None:
        """Trim or remove the records that depend on days that a company or role has lost.

        A company's roles are the exception: they must be ended first, or `Problem` is raised.
        """
        for record in self._uncovered_dependants(subject):
            if record.kind is ROLE:
                raise Problem(f"a company ends only after its roles, and there is still {record}")
            shared = (record.period.shared_with(each.period) for each in self.records_of(subject))
            if periods := list(filter(None, shared)):
                rest = Period(periods[0].first, record.period.last)
                self._amend(record, period=rest.covered_by(periods) or periods[0])
            else:
                self.remove(record)

    def _require_one_corporate_group(self) -> None:
        """Raise `Problem` unless each One Fail All Fail group is within one corporate group."""
        spans = []
        for member in self.of_kind(OFAF):
            for company in self.records_of(Subject(COMPANY, member.subject.identity)):
                if period := company.period.shared_with(member.period):
                    if not (corporate := company.details.get("corporate_group")):
                        raise Problem(f"{company.subject} needs a corporate group to be in OFAF")
                    spans.append((member.details["ofaf_group"], corporate, period))
        for (group, one, period), (its_group, other, its_period) in combinations(spans, 2):
            if group == its_group and one != other and (both := period.shared_with(its_period)):
                raise Problem(
                    f"the OFAF group {group} must stay within one corporate group, "
                    f"and would have companies of both {one} and {other} {both}"
                )


def _overlap_error(record: SwitchingRecord) -> Problem:
    return Problem(f"there is already {record}, which this would overlap. Change or end that one")


def _without_empty(details: Mapping[str, str]) -> dict[str, str]:
    return {name: value for name, value in details.items() if value}


def _require_valid(record: SwitchingRecord) -> None:
    """Raise `Problem` if a record ends before it starts, or lacks a required detail."""
    if record.period.last < record.period.first:
        raise Problem(f"{record.subject} cannot run {record.period}: it would end before it starts")
    for field in record.kind.details:
        if field.is_required and field.name not in record.details:
            raise Problem(f"{record.subject} needs its {field.name.replace('_', ' ')}")
