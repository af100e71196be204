"""The columns of a spreadsheet of metering points. Each converts its cells to ERDS's form."""

from dataclasses import replace

from ees_soap.domain.files.cells import TRUE, Column, ColumnKind
from ees_soap.domain.identifiers.dip_ids import DIP_ID_DIGITS, require_dip_id
from ees_soap.domain.identifiers.mpans import require_mpan
from ees_soap.domain.identifiers.mpids import require_mpid
from ees_soap.domain.points.data_items import (
    ADDRESS_LINES,
    METER_RECORD,
    POINT_RECORD,
    DataItem,
)
from ees_soap.domain.portfolios import download_format

MPAN = Column(
    "mpan_core",
    ColumnKind.IDENTIFIER,
    ("MPAN", "MPANs", "MPAN number", "Supply Number", "Full MPAN"),
    require_mpan,
    is_required=True,
)

_IN_THE_DOWNLOAD = {item: (heading,) for heading, item in download_format.COLUMNS.items()}
_OTHER_HEADINGS = {
    **{line: (f"Address {number}",) for number, line in enumerate(ADDRESS_LINES, start=1)},
    "meter_serial_number": ("MSN", "Meter Serial", "Serial Number"),
    "line_loss_factor": ("LLF",),
    "annual_consumption": ("Annual Consumption (kWh)",),
    "duos_tariff_id": ("DUoS Tariff",),
}
_FLAGS = ("metered_indicator", "domestic_premises_indicator")


def _column(item: DataItem) -> Column:
    """Return the column for an item, choosing how to read its cells from the item's name."""
    name = item.name
    headings = _IN_THE_DOWNLOAD.get(name, ()) + _OTHER_HEADINGS.get(name, ())
    column = Column(name, ColumnKind.CODE, headings)
    if item.is_date:
        return replace(column, kind=ColumnKind.DATE, convert=lambda day: day.replace("-", ""))
    if name.endswith("_mpid"):
        return replace(column, convert=require_mpid)
    if name.endswith("_dip_id"):
        return replace(column, width=DIP_ID_DIGITS, convert=require_dip_id)
    if name == "annual_consumption":
        return replace(column, kind=ColumnKind.NUMBER, unit="kWh")
    if name in (*ADDRESS_LINES, "postcode", "smets_version", "meter_manufacturer"):
        return replace(column, kind=ColumnKind.TEXT)
    if name in ("meter_serial_number", "esme_id", "annual_consumption_quality_indicator"):
        return replace(column, kind=ColumnKind.IDENTIFIER)
    if name in _FLAGS or name.endswith("_exists"):
        return replace(
            column, kind=ColumnKind.FLAG, convert=lambda flag: "T" if flag == TRUE else "F"
        )
    if name == "relationship_status_indicator":
        return replace(column, kind=ColumnKind.TEXT, literal="None")
    return replace(column, width=item.width)


DISTRIBUTOR = _column(DataItem("distributor_mpid"))
OF_POINT = [_column(item) for item in POINT_RECORD[1:]]
OF_METER = [_column(item) for item in METER_RECORD]
COLUMNS = (MPAN, DISTRIBUTOR, *OF_POINT, *OF_METER)
