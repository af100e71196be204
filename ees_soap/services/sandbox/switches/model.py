"""A simulated switch: the points that it moves, and its steps, both taken and to come."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from enum import StrEnum
from typing import NamedTuple, Self

from ees_soap.domain.identifiers.market_roles import Fuel


class Stage(StrEnum):
    """What happens at one step of a switch. The last three each end it early."""

    PENDING = "pending"
    CONFIRMED = "confirmed"
    SECURED = "secured"
    OLD_SUPPLIER_ENDED = "old-supplier-ended"
    SUPPLY_STARTED = "supply-started"
    DISTRIBUTOR_UPDATED = "distributor-updated"
    WITHDRAWN = "withdrawn"
    OBJECTED = "objected"
    CANCELLED = "cancelled"


CANCELLATIONS = Stage.WITHDRAWN, Stage.OBJECTED, Stage.CANCELLED


class Status(StrEnum):
    """How far a switch has got."""

    PENDING = "pending"
    CONFIRMED = "confirmed"
    SECURED = "secured"
    COMPLETED = "completed"
    CANCELLED = "cancelled"


_STATUS_AFTER = {
    Stage.PENDING: Status.PENDING,
    Stage.CONFIRMED: Status.CONFIRMED,
    **dict.fromkeys((Stage.SECURED, Stage.OLD_SUPPLIER_ENDED), Status.SECURED),
    **dict.fromkeys((Stage.SUPPLY_STARTED, Stage.DISTRIBUTOR_UPDATED), Status.COMPLETED),
    **dict.fromkeys(CANCELLATIONS, Status.CANCELLED),
}


class Step(NamedTuple):
    stage: Stage
    at: datetime


@dataclass(frozen=True, slots=True, kw_only=True)
class SwitchedPoint:
    """One metering point or gas site in a switch."""

    number: str
    """The MPAN or MPRN."""
    losing: str | None
    is_domestic: bool | None
    registration: str = ""
    """The id of the gaining supplier's registration, in CSS messages."""
    losing_registration: str = ""
    fingerprint: int | None = None
    """A hash of the stored point, by which an invented switch sees that a user has changed it."""
    replaced: dict[str, str] | None = None
    """The items that the distributor's update replaced, with which it can be undone."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Switch:
    """A change of supplier at one gas site, or at one metering point and those related to it."""

    id: str
    fuel: Fuel
    points: tuple[SwitchedPoint, ...]
    gaining: str
    starts_on: date
    steps: tuple[Step, ...]
    taken: int = 0
    """How many of the steps have been taken."""
    is_invented: bool = False
    """Whether the switch came with the market, and was not started by a user."""

    @property
    def numbers(self) -> list[str]:
        return [point.number for point in self.points]

    @property
    def status(self) -> Status:
        return _STATUS_AFTER[self.last_step.stage]

    @property
    def can_be_cancelled(self) -> bool:
        return self.status in (Status.PENDING, Status.CONFIRMED)

    @property
    def last_step(self) -> Step:
        """The latest step that has been taken."""
        return self.steps[self.taken - 1]

    @property
    def next_step(self) -> Step | None:
        return self.steps[self.taken] if self.taken < len(self.steps) else None

    def time_of(self, stage: Stage) -> datetime:
        return next(step.at for step in self.steps if step.stage is stage)

    def ending_with(self, step: Step) -> Self:
        """Return the switch with this step in place of all those that are to come."""
        return replace(self, steps=(*self.steps[: self.taken], step))
