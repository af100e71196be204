"""The columns of a file of supply points or asset history, each named by its item's heading."""

from collections.abc import Iterable
from dataclasses import replace

from ees_soap.domain.addresses.parts import box_number
from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.domain.files.cells import Column, ColumnKind
from ees_soap.domain.gas import items
from ees_soap.domain.gas.items import Item
from ees_soap.domain.gas.supply_points import require_address_id, require_mprn
from ees_soap.domain.identifiers.contact_details import with_dropped_prefix

MPRN = Column(
    "MPRN",
    ColumnKind.IDENTIFIER,
    ("MPR", "Meter Point Reference", "Meter Point Reference Number"),
    require_mprn,
    is_required=True,
)

_SHORTEST_MPID = 3
_MPID_HEADINGS = (
    "Current Supplier",
    "Incoming Supplier",
    "Previous Supplier",
    "Shipper",
    "Transporter",
)


def for_items(known: Iterable[Item]) -> list[Column]:
    """Return the column that reads each of the items."""
    return [MPRN if item.heading == MPRN.name else _column(item) for item in known]


def _column(item: Item) -> Column:
    """Return an item's column, choosing the kind of cell from the wording of its heading."""
    name = item.heading
    column = Column(name, ColumnKind.TEXT, item.aliases)
    if name.endswith(" Date"):
        return replace(column, kind=ColumnKind.DATE)
    if " Quantity" in name or name in ("MPAQ", "Bottom Stop SOQ"):
        return replace(column, kind=ColumnKind.NUMBER, unit="kWh")
    if name.endswith((" Read", " Read Corrected", " Read Uncorrected", " Factor", " Rate")):
        return replace(column, kind=ColumnKind.NUMBER)
    if name == "Emergency Contact Number":
        return replace(column, kind=ColumnKind.IDENTIFIER, convert=with_dropped_prefix)
    if name == "Address ID":
        return replace(column, kind=ColumnKind.IDENTIFIER, convert=require_address_id)
    if name == "PO Box Number":
        return replace(column, kind=ColumnKind.IDENTIFIER, convert=box_number)
    if name.endswith((" Number", "UPRN", "Consumer ID", "CSEP ID")):
        return replace(column, kind=ColumnKind.IDENTIFIER)
    if name in _MPID_HEADINGS:
        return replace(column, kind=ColumnKind.CODE, convert=_require_plausible_mpid)
    return replace(column, kind=ColumnKind.CODE) if name == "LDZ ID" else column


def _require_plausible_mpid(code: str) -> str:
    """Return the code, or raise if it names nobody, like the 0 from a lookup of an empty cell."""
    if len(code) < _SHORTEST_MPID or not code.strip("0"):
        raise Problem(f"{quoted(code)} is not an MPID")
    return code


OF_POINT, OF_ASSET = for_items(items.OF_POINT), [MPRN, *for_items(items.OF_ASSET)]
"""The columns of a file of supply points, and those of a file of asset history."""
KEYS = {heading: key for key, heading in items.HEADINGS.items()}
"""Each item's key, by its column's heading."""
