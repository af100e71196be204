"""All of the sandbox's documented electricity points, and their history in the CSS."""

from collections.abc import Collection
from datetime import date

from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.metering_points import MeteringPoint
from ees_soap.services.sandbox.market import builders, kinds
from ees_soap.services.sandbox.market import points as first_cases
from ees_soap.services.sandbox.market.builders import Located, Message


def points(today: date) -> list[MeteringPoint]:
    """Build the documented metering points, as their distributors would send them."""
    return [each.point for each in _located(today)]


def history(today: date, mpans: Collection[Mpan]) -> list[Message]:
    """Build these points' addresses and registrations, from before any documented switch."""
    wanted = (each for each in _located(today) if each.point.mpan in mpans)
    return [message for each in wanted for message in builders.history(each)]


def _located(today: date) -> list[Located]:
    return [*first_cases.located(today), *kinds.located()]
