"""Reading and writing switches, in the caller's transaction."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache

from pydantic import TypeAdapter

from ees_soap.domain.base.errors import Missing, quoted
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.services.sandbox.switches.model import Switch
from persistence.engine.database import Connection
from persistence.sandbox import switches
from persistence.sandbox.switches import Record, SwitchRow


@cache
def _codec() -> TypeAdapter[Switch]:
    return TypeAdapter(Switch)


def read(records: Iterable[Record]) -> list[Switch]:
    return [_codec().validate_python(record) for record in records]


def require(db: Connection, switch_id: str) -> Switch:
    """Return the switch with this id, or raise `Missing`."""
    if not (switch_id.isprintable() and (record := switches.with_id(db, switch_id.lower()))):
        raise Missing(f"there is no switch {quoted(switch_id)}")
    return _codec().validate_python(record)


def of_points(db: Connection, fuel: Fuel, numbers: Collection[str]) -> list[Switch]:
    """Return every switch of these points, whether or not it has ended."""
    return [each for each in read(switches.of_points(db, numbers)) if each.fuel is fuel]


def add(db: Connection, new: Sequence[Switch]) -> None:
    save(db, new)
    switches.add_points(db, {each.id: each.numbers for each in new})


def save(db: Connection, changed: Iterable[Switch]) -> None:
    switches.save(db, list(map(_as_row, changed)))


def _as_row(switch: Switch) -> SwitchRow:
    due_at = step.at if (step := switch.next_step) else None
    record = _codec().dump_python(switch, mode="json")
    return SwitchRow(switch.id, due_at, record)
