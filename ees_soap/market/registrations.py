"""Who supplies a metering point on a date."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self


class Registration(NamedTuple):
    supplier: str | None
    """None while CSS has secured a registration and its pending message has yet to arrive."""
    starts_on: date
    inactive_from: date | None = None
    is_domestic: bool | None = None


def in_force(registrations: Iterable[Registration], day: date) -> Registration | None:
    """The one with the latest start on or before the day, unless it has ended.

    Of two with the same start, the later listed wins.
    """
    started = [registration for registration in registrations if registration.starts_on <= day]
    latest = max(reversed(started), key=lambda registration: registration.starts_on, default=None)
    if latest and latest.inactive_from and latest.inactive_from <= day:
        return None
    return latest


@dataclass(frozen=True, slots=True, kw_only=True)
class SupplyHistory:
    from_erds: Sequence[Registration]
    from_css: Sequence[Registration]
    """Secured and not cancelled."""
    disconnected_on: date | None

    @property
    def registrations(self) -> list[Registration]:
        """Of two with the same start, the later listed wins: so CSS wins a tie."""
        return [each for each in (*self.from_erds, *self.from_css) if each.supplier]

    def preceded_by(self, overwritten: Registration | None) -> Self:
        """With a registration that ERDS once gave, if what it now gives does not reach so far."""
        if overwritten and all(each.starts_on > overwritten.starts_on for each in self.from_erds):
            return replace(self, from_erds=[overwritten, *self.from_erds])
        return self

    def registered_supplier(self, day: date) -> Registration | None:
        """The one rule for the Registered Supplier."""
        if self.disconnected_on and self.disconnected_on <= day:
            return None
        return in_force(self.registrations, day)
