"""Green Deal Plans, and which switches the GDCC Provider must hear of."""

import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from typing import NamedTuple

from ees_soap.market.dates import compact
from ees_soap.market.item_lists import Values
from ees_soap.market.mpans import Mpan
from ees_soap.market.registrations import SupplyHistory

NEWS_FOR = timedelta(days=30)
"""After its supply start date, a switch is news for this long, and then history."""

_NOTICE_IDS = uuid.UUID("5d0c7b0e-3f0a-4a56-9b1e-6f4f1f8e2c41")


class Plan(NamedTuple):
    id: str
    starts_on: date | None
    ends_on: date | None

    def has_ended_by(self, day: date) -> bool:
        return self.ends_on is not None and self.ends_on < day


def status(plans: Sequence[Plan], day: date) -> str:
    """The API specification's four words. Of those that fit, the most current is given."""
    running = [plan for plan in plans if not plan.has_ended_by(day)]
    if any(plan.starts_on and plan.starts_on <= day for plan in running):
        return "Active"
    return "Pending" if running else "Expired" if plans else "None"


@dataclass(frozen=True, slots=True, kw_only=True)
class Switch:
    """Of one plan, from one supplier to another."""

    mpan: Mpan
    plan_id: str
    old_supplier: str
    new_supplier: str
    starts_on: date
    is_noticed: bool = True
    """False if it came in a first extract. It is remembered so that it never becomes news."""


class NoticeKind(StrEnum):
    SECURED = "secured"
    CANCELLED = "cancelled"


class Notice(NamedTuple):
    cursor: int
    id: str
    kind: str
    mpan: Mpan
    plan_id: str
    old_supplier: str
    new_supplier: str
    starts_on: date

    @property
    def values(self) -> Values:
        """In the order of `item_lists.GREEN_DEAL_SWITCH`."""
        return tuple(compact(v) if isinstance(v, date) else str(v) or None for v in self)


def notice(kind: NoticeKind, switch: Switch, *, cursor: int, earlier_of_point: int) -> Notice:
    """Its id follows from the point's own story, so it is the same if that is loaded again."""
    facts = switch.mpan, switch.plan_id, switch.old_supplier, switch.new_supplier, switch.starts_on
    name = "|".join(map(str, (kind, *facts, earlier_of_point)))
    return Notice(cursor, str(uuid.uuid5(_NOTICE_IDS, name)), kind.value, *facts)


class _Tenure(NamedTuple):
    """One supplier's unbroken time, though ERDS and CSS may give it different starts."""

    supplier: str
    starts_on: date
    before: date
    predecessor: str | None

    def has(self, switch: Switch) -> bool:
        is_within = self.starts_on <= switch.starts_on < self.before
        return is_within and self.supplier == switch.new_supplier


def _tenures(history: SupplyHistory) -> list[_Tenure]:
    by_start = {r.starts_on: r.supplier for r in history.registrations if r.supplier}
    tenures: list[_Tenure] = []
    for starts_on, supplier in sorted(by_start.items()):
        if not tenures:
            tenures.append(_Tenure(supplier, starts_on, date.max, None))
        elif (last := tenures[-1]).supplier != supplier:
            tenures[-1] = last._replace(before=starts_on)
            tenures.append(_Tenure(supplier, starts_on, date.max, last.supplier))
    return tenures


def undone(known: Iterable[Switch], history: SupplyHistory) -> list[Switch]:
    """Those that the history contradicts. One from before the history begins stands."""
    tenures = _tenures(history)
    return [
        switch
        for switch in known
        if any(t.starts_on <= switch.starts_on for t in tenures)
        and not any(t.has(switch) for t in tenures)
    ]


def news(
    mpan: Mpan, plans: Sequence[Plan], known: Sequence[Switch], history: SupplyHistory, today: date
) -> Iterator[Switch]:
    """A first registration is no switch, and nor is one that comes after a disconnection."""
    for tenure in _tenures(history):
        day, cut_off = tenure.starts_on, history.disconnected_on
        if tenure.predecessor is None or day < today - NEWS_FOR or (cut_off and cut_off <= day):
            continue
        told = {switch.plan_id for switch in known if tenure.has(switch)}
        for plan_id in sorted({plan.id for plan in plans if not plan.has_ended_by(day)} - told):
            yield Switch(
                mpan=mpan,
                plan_id=plan_id,
                old_supplier=tenure.predecessor,
                new_supplier=tenure.supplier,
                starts_on=day,
            )
