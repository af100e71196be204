"""The rules for who supplies a metering point on a date."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import zip_longest
from operator import attrgetter
from typing import NamedTuple, Self

from ees_soap.domain.base.dates import NO_END, Period


class Registration(NamedTuple):
    """A supplier's registration to supply a metering point from a date."""

    supplier: str | None
    """The supplier's MPID. None if the CSS's pending message, which names it, has yet to arrive."""
    starts_on: date
    inactive_from: date | None = None
    """The first day on which the registration is no longer in force, if it has been ended."""
    is_domestic: bool | None = None


class Ending(NamedTuple):
    """A CSS report that a registration has ended. The registration may be known only from ERDS."""

    supplier: str | None
    """The MPID of the supplier that is leaving, or None if no message has named it."""
    in_force_on: date
    """A day on which the ended registration was still in force, by which to identify it.

    It is the day before the message or before the end, whichever is earlier. No successor had
    started by then.
    """
    inactive_from: date


class Supply(NamedTuple):
    """One supplier's period of supply. `last` is None while no end is known."""

    supplier: str
    first: date
    last: date | None
    is_to_come: bool
    """Whether the supply starts after today."""

    @property
    def period(self) -> Period:
        return Period(self.first, self.last or NO_END)


def in_force(registrations: Iterable[Registration], day: date) -> Registration | None:
    """Return the registration with the latest start on or before the day, unless it has ended.

    If two have the same start, the later in the list wins.
    """
    latest = None
    for each in registrations:
        if each.starts_on <= day and (latest is None or latest.starts_on <= each.starts_on):
            latest = each
    if latest and latest.inactive_from and latest.inactive_from <= day:
        return None
    return latest


@dataclass(frozen=True, slots=True, kw_only=True)
class SupplyHistory:
    """A metering point's registrations from both feeds, ERDS and the CSS."""

    from_erds: Sequence[Registration]
    from_css: Sequence[Registration]
    """The CSS's registrations that are secured and not cancelled."""
    endings: Sequence[Ending] = ()
    disconnected_on: date | None

    @property
    def registrations(self) -> list[Registration]:
        """Both feeds' registrations, with endings applied. The CSS's come last and win ties."""
        from_erds = [each for each in self.from_erds if each.supplier]
        for ending in sorted(self.endings, key=attrgetter("inactive_from")):
            ended = in_force(from_erds, ending.in_force_on)
            if ended and not ended.inactive_from and self._is_about(ending, ended):
                with_end = ended._replace(inactive_from=ending.inactive_from)
                from_erds = [with_end if each is ended else each for each in from_erds]
        return [*from_erds, *(each for each in self.from_css if each.supplier)]

    def _is_about(self, ending: Ending, from_erds: Registration) -> bool:
        """Say whether an ending is of this ERDS registration. The feeds share no identifier."""
        if ending.supplier not in (None, from_erds.supplier):
            return False
        other = in_force(self.from_css, ending.in_force_on)
        if other is None or other.inactive_from == ending.inactive_from:
            return True
        # If the CSS has the same registration and it continues, it is the gaining supplier's.
        return other.supplier != from_erds.supplier and other.starts_on != from_erds.starts_on

    def preceded_by(self, overwritten: Registration | None) -> Self:
        """Return the history with an overwritten ERDS registration, if it predates all the rest."""
        if overwritten and all(each.starts_on > overwritten.starts_on for each in self.from_erds):
            return replace(self, from_erds=[overwritten, *self.from_erds])
        return self

    def registered_supplier(self, day: date) -> Registration | None:
        """Return the Registered Supplier's registration on a day. Every feature uses this rule."""
        return None if self.is_disconnected(day) else in_force(self.registrations, day)

    def is_disconnected(self, day: date) -> bool:
        """Return whether the point was disconnected on or before a day."""
        return self.disconnected_on is not None and self.disconnected_on <= day

    def supplies(self, today: date) -> list[Supply]:
        """Return each period of supply, oldest first."""
        by_start = {each.starts_on: each for each in self.registrations}
        in_order = [by_start[day] for day in sorted(by_start)]
        return [
            Supply(
                each.supplier or "",
                each.starts_on,
                self._last_day(each, following, today),
                is_to_come=each.starts_on > today,
            )
            for each, following in zip_longest(in_order, in_order[1:])
        ]

    def _last_day(
        self, registration: Registration, following: Registration | None, today: date
    ) -> date | None:
        inactive_from = registration.inactive_from
        ends = (
            following.starts_on if following else None,
            inactive_from if inactive_from and inactive_from <= today else None,
            self.disconnected_on,
        )
        without = min((day for day in ends if day and day > registration.starts_on), default=None)
        return without - timedelta(days=1) if without else None
