"""The first query of every API request, which reads its licence and the points that it names.

Round trips to the database decide a lookup's speed. After this one, a lookup needs no other read.
"""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from ees_soap.domain.enquiry.subscriptions import Licence
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.metering_points import PointLookup
from persistence.access import licence_keys
from persistence.access.licence_keys import LICENCE
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.points import point_details

_WITH_POINT = Prepared(LICENCE.add_columns(point_details.NAMED.scalar_subquery()))
_WITH_SMALL_POINTS = Prepared(LICENCE.add_columns(point_details.NAMED_IF_SMALL.scalar_subquery()))
_WITHOUT_POINTS = Prepared(LICENCE)
_LICENCE_COLUMNS = tuple(LICENCE.selected_columns)


class LicenceAndPoints(NamedTuple):
    """What a request's first query reads: the caller's licence, and the points asked for."""

    licence: Licence
    named: dict[Mpan, PointLookup]
    """The points by MPAN. If several were named, those that are large are left out."""


def read(
    db: Connection, key_hash: str, mpans: Collection[Mpan], today: date
) -> LicenceAndPoints | None:
    """Read a key's licence and these points in one statement.

    If the key is not valid, read no points and return None.
    """
    query = _WITH_SMALL_POINTS if len(mpans) > 1 else _WITH_POINT if mpans else _WITHOUT_POINTS
    rows = query.rows(db, hash=key_hash, month=today.replace(day=1), mpans=mpans, day=today)
    if not rows:
        return None
    (row,) = rows
    licence = licence_keys.from_row(dict(zip(_LICENCE_COLUMNS, row, strict=False)))
    return LicenceAndPoints(licence, point_details.read_named(row[-1] if mpans else (), today))
