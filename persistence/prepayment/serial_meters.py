"""The lookup of past and present meters by serial, with all that matching a payment needs."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from sqlalchemy import literal_column, select

from ees_soap.domain.base.dates import NO_END, Period
from ees_soap.domain.prepayment.routing import MOST_METERS, CandidateMeter, after_corrections
from persistence.dialects.by_index import first_value, index_join
from persistence.dialects.constructs import each_of, named_list
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.points import point_details
from persistence.points.tables import meters, points
from persistence.prepayment import routing_declarations

_EXPORT = "E"

_c = meters.c
_key = each_of(named_list("keys"))
_one_too_many = select(_c.serial_key).where(_c.serial_key == _key).limit(literal_column("1"))
_CROWDED = Prepared(
    select(_key).where(
        _one_too_many.offset(literal_column(str(MOST_METERS))).scalar_subquery().is_not(None)
    )
)
_WITH_KEYS = Prepared(
    select(
        *_c["mpan", "installed_on", "position", "removed_on"],
        *_c["serial_key", "meter_serial_number", "meter_type"],
        first_value(points.c.energy_direction, points.c.mpan_core == _c.mpan),
    ).select_from(index_join(select(each_of(named_list("keys"))), _c.serial_key))
)


def with_keys(db: Connection, keys: Collection[str]) -> dict[str, list[CandidateMeter]]:
    """Return the meters that have each serial key, sorted by MPAN and then installation date.

    A missing installation or removal date leaves that end of the meter's period open. A key that
    more than `MOST_METERS` meters share has an empty list, and an unknown key is left out.
    """
    crowded = {key for (key,) in _CROWDED.rows(db, keys=keys)}
    keys = set(keys) - crowded
    rows = _WITH_KEYS.rows(db, keys=keys)
    rows.sort(key=lambda row: (row[0], row[1] or date.min, row[2]))
    histories = point_details.supply_histories(db, {row[0] for row in rows})
    declared = routing_declarations.latest(db, keys)
    found = defaultdict(list)
    for mpan, installed, _, removed, key, serial, kind, direction in rows:
        in_place = Period(installed or date.min, removed or NO_END)
        own = after_corrections(declared.get((key, mpan), ()), histories[mpan])
        found[key].append(
            CandidateMeter(mpan, serial, kind, in_place, direction == _EXPORT, histories[mpan], own)
        )
    return {key: [] for key in crowded} | found
