"""Which metering point a prepayment belongs to (§3.17 and Appendix 1)."""

from collections.abc import Mapping, Sequence
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from ees_soap.market import routing
from ees_soap.market.routing import Meter
from ees_soap.market.serial_rules import Rule

_CREDIT = ("N", "H")
_MONTHS_UNTIL_OLD = 6
_MOVES = (-1, 1, -2, 2, -3, 3, -4, 4, -5, 5)


class Outcome(StrEnum):
    MATCHED = "MATCHED"
    MULTIPLE = "MULTIPLE"
    NOTFOUND = "NOTFOUND"


class Payment(NamedTuple):
    reference: str
    serial: str
    paid_on: date


class Answer(NamedTuple):
    meters: Sequence[Meter] = ()
    rule: Rule | None = None
    days_moved: int | None = None

    @property
    def outcome(self) -> Outcome:
        if len(self.meters) == 1:
            return Outcome.MATCHED
        return Outcome.MULTIPLE if self.meters else Outcome.NOTFOUND


def match(
    payment: Payment,
    readings: Sequence[tuple[Rule, str]],
    held: Mapping[str, Sequence[Meter]],
    *,
    sent_on: date,
) -> Answer:
    """`held` has the meters under each key, by MPAN and then by the day of their installation."""
    candidates = [(rule, held[key]) for rule, key in readings if key in held]
    as_sent = _try(payment, candidates, 0)
    if candidates and len(as_sent.meters) != 1 and _is_old(payment.paid_on, sent_on):
        for days in _MOVES:
            if (moved := _try(payment, candidates, days)).outcome is Outcome.MATCHED:
                return moved
    return as_sent


def _try(payment: Payment, candidates: Sequence[tuple[Rule, Sequence[Meter]]], days: int) -> Answer:
    """Only the meters are of the moved day. Who supplies, and who has declared, are not."""
    day = date.fromordinal(max(1, payment.paid_on.toordinal() + days))  # None precedes the year 1.
    for rule, meters in candidates:
        alike = (m for m in meters if rule is not Rule.EXACT or m.serial == payment.serial)
        if found := routing.in_place(alike, day):
            left = found if len(found) == 1 else _narrowed(found, meters, day, payment.paid_on)
            return Answer(left, rule, days) if left else Answer()
    return Answer()


def _narrowed(
    found: Sequence[Meter], of_serial: Sequence[Meter], day: date, paid_on: date
) -> Sequence[Meter]:
    if len(found := routing.without_exports(found)) == 1:
        return found  # One meter is no duplicate of itself, whatever its type.
    found = [each for each in found if each.kind not in _CREDIT]
    flagged = {claim.mpan for claim in routing.flagged(routing.rivals(of_serial, day), paid_on)}
    return [each for each in found if each.mpan in flagged] or found


def _is_old(paid_on: date, sent_on: date) -> bool:
    months = 12 * (sent_on.year - paid_on.year) + sent_on.month - paid_on.month
    return (months, sent_on.day) > (_MONTHS_UNTIL_OLD, paid_on.day)
