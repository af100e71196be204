"""Each PPMIP's daily limits, and what it has used of them."""

from datetime import date
from typing import NamedTuple

from ees_soap.market.dates import end_of, start_of
from ees_soap.market.prepayment_files import Volume
from ees_soap.market.problems import Problem
from ees_soap.market.subscriptions import Organisation
from ees_soap.services.access import organisations
from ees_soap.services.core.register import Register
from persistence import prepayment_files
from persistence.database import Connection
from persistence.organisations import every

PPMIP = "ppmip"


class Standing(NamedTuple):
    organisation: Organisation
    used: Volume
    limits: Volume


def standing(db: Connection, sender: Organisation, day: date) -> Standing:
    used = prepayment_files.used(db, sender, start_of(day), end_of(day))
    return Standing(sender, used, prepayment_files.limits_of(db, sender))


def today(register: Register) -> list[Standing]:
    day = register.clock.today()
    with register.database.snapshot() as db:
        return [standing(db, each, day) for each in every(db) if each.role.name == PPMIP]


def change(register: Register, name: str, **changes: int) -> Volume:
    with register.database.transaction() as db:
        if (sender := organisations.named(db, name)).role.name != PPMIP:
            raise Problem(f"{name} has the role {sender.role.name}, and not {PPMIP}")
        limits = prepayment_files.limits_of(db, sender)._replace(**changes)
        prepayment_files.set_limits(db, sender, limits)
    return limits
