"""What the invented market holds for one premises."""

from collections.abc import Sequence
from typing import NamedTuple

from ees_soap.domain.points.metering_points import MeteringPoint
from ees_soap.services.sandbox.market.builders import Message, PlannedSwitch
from ees_soap.services.sandbox.market.tables import Row


class Site(NamedTuple):
    """One premises, as each feed describes it."""

    points: Sequence[MeteringPoint]
    history: Sequence[Message]
    """The points' addresses and registrations in the CSS, from before any planned switch."""
    gas: Row | None = None
    switch: PlannedSwitch | None = None
