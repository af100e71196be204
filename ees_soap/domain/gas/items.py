"""The gas data items, grouped by who may see them.

Each group has the schedule's items (§11.41 to §11.43), and then those that `industry_apis` needs.
"""

import re
from typing import NamedTuple, Self

from ees_soap.domain.points.item_lists import ItemList


class Item(NamedTuple):
    """A gas data item: its key in storage and JSON, its heading, and alternative headings."""

    key: str
    heading: str
    aliases: tuple[str, ...]

    @classmethod
    def from_headings(cls, names: str) -> Self:
        """Return the item for "Heading | Alias | Alias". Its key is the heading in snake case."""
        heading, *aliases = (name.strip() for name in names.split("|"))
        return cls(re.sub(r"\W+", "_", heading.lower()), heading, tuple(aliases))


def _items(*names: str) -> tuple[Item, ...]:
    return tuple(map(Item.from_headings, names))


ADDRESS = _items(
    "Address Line 1 | Address | Address 1 | Supply Meter Point Address",
    *(f"Address Line {number} | Address {number}" for number in range(2, 10)),
)
ADDRESS_PARTS = _items(
    "Sub Building Name | Sub Building",
    "House Name | Building Name",
    "House Number | House No | Building Number",
    "PO Box Number | PO Box No | PO Box",
    "Dependent Street",
    "Street | Principal Street",
    "Double Dependent Locality | Double Dependent Local",
    "Dependent Locality | Dependent Local",
    "Post Town | Town",
    "County",
    "Delivery Point Alias",
)
"""The address in named parts, which can be loaded as well as its lines or in place of them."""
SUMMARY = (
    *_items("MPRN"),
    *ADDRESS,
    *_items("Postcode", "Meter Serial Number | MSN | Meter Serial", "LDZ ID | LDZ"),
)
"""The items in a list of search results, and in the quarterly extract (§11.40)."""
SUPPLIERS = _items("Current Supplier", "Incoming Supplier", "Incoming Supplier Effective Date")
"""The items shown only to a site's own parties, or with the consumer's permission (§11.21)."""
OF_SMALL_NETWORKS = _items(
    *("Gas Act Owner", "MAM ID", "MPAQ"),
    *("CSEP ID", "CSEP Max Annual Quantity", "CSEP Offtake Quantity"),
    *("IGT Charging Methodology", "IGT Transportation Charge Rate"),
    "IGT Transportation Charge Rate Type",
)
"""The items that anyone sees for a Small Transporter's site, and only a full view has otherwise."""

TRIANGULATION = (
    *SUMMARY,
    *_items(
        "Market Sector Code",
        "Transporter",
        "Transporter Type",
        "Network Name",
        "Network Owner Effective Date",
        "SMETS | Smart Metering Equipment Technical Specification"
        "| Smart Metering Equipment Technical Specification (SMETS)",
        "First SMETS Installation Date",
        "Installing Gas Supplier | Smart Metering Equipment Installing Gas Supplier",
        "SMSO | Smart Metering System Operator | Smart Metering System Operator (SMSO)",
        "SMSO Effective Date",
        "Transition Supply Meter Point",
        "Supply Meter Point Status",
        "Meter Type",
        "Meter Capacity",
        "Number of Dials",
        "Imperial Indicator",
        "Interruption Contract Exists",
        "Site Confirmed",
        "UPRN",
        "IHD Install Status",
        "DCC Service Flag",
        "DCC Service Flag Effective Date",
        "Address ID",
    ),
    *ADDRESS_PARTS,
)
"""The items of the basic view, which every gas role sees in order to identify a site."""
FULL = _items(
    "Aggregated Meter",
    "Link Code",
    "Gas Nomination Type",
    "Reading Frequency",
    "Bypass Fitted",
    "Previous Supplier",
    "Supply Point Number",
    "Confirmation Effective Date",
    "Confirmation Reference Number",
    "Shipper",
    "Annual Quantity NDM",
    "Annual Quantity DM | Annual Quanitity DM",
    "End User Category",
    "Standard Offtake Quantity NDM",
    "Standard Offtake Quantity DM",
    "Standard Hourly Quantity",
    "Priority Consumer ID",
    "Exit Zone",
    "Bottom Stop SOQ",
    "Device Type",
    "Fitted Date",
    "Manufacturer",
    "Model",
    "Units",
    "Correction Factor",
    "Year of Manufacture",
    "Device Status",
    "Location",
    *(
        f"Emergency Contact {name} | {name}"
        for name in ("Title", "Forename", "Surname", "Job Title")
    ),
    "Emergency Contact Number",
    "Emergency Contact Type",
    # Its heading differs from asset history's, which is one of those that identify a history file.
    "Meter Mechanism Code | Meter Mechanism",
    "Supply Class | Class",
    "Withdrawal Status",
    "Isolation Status",
    "Twin Stream Site Indicator",
    "Convertor Indicator | Converter Indicator",
    "AMR Indicator",
    "AMR Service Provider",
    "MAM Effective Date",
    "Meter Read Batch Frequency",
    "End User Category Identifier",
    "Original Annual Quantity",
    "Minimum Annual Quantity",
    "Formula Year Annual Quantity",
    "Formula Year Offtake Quantity",
    "Prospective Formula Year Annual Quantity",
    "Prospective Formula Year Offtake Quantity",
    "Prospective Formula Year Effective Date",
)
"""The further items that only a site's own supplier, shipper, transporter or consumer sees."""
OF_POINT = (*TRIANGULATION, *SUPPLIERS, *OF_SMALL_NETWORKS, *FULL)
"""Every item of a supply point."""

OF_AN_EVENT = _items(
    "Reason Code",
    *("Opening Read", "Opening Read Uncorrected", "Opening Read Corrected", "Opening Read Date"),
    *("Closing Read", "Closing Read Uncorrected", "Closing Read Corrected", "Closing Read Date"),
    *("Meter Read Date", "Meter Read Type", "Meter Read", "Through the Zeros Count"),
)
"""The items of asset history that describe a reading or a change, not the equipment itself."""
OF_ASSET = (
    *_items("Meter Serial Number | MSN | Meter Serial", "Serial Number", "Effective Date"),
    *OF_AN_EVENT,
    *_items("Asset", "AIS Number", "Dials Corrected"),
    *_items("Type", "Manufacturer", "Model", "Year of Manufacture | Year of Manufacturer"),
    *_items("Number of Dials", "Meter Capacity", "Correction Factor", "Meter Mechanism"),
    *_items("Imperial Indicator | Imperials Indicator", "Units", "Location"),
    *_items("Fitted Date", "Device Status"),
)
"""Every item of a record of asset history."""
OF_HISTORY_ALONE = tuple(item for item in OF_ASSET if item.key not in {e.key for e in OF_POINT})
"""The items that asset history has and a supply point does not, which identify a history file."""

HEADINGS = {item.key: item.heading for item in (*OF_POINT, *OF_ASSET)}
"""Each item's heading, by its key."""
POINT = ItemList.of("a supply point", *(item.key for item in OF_POINT), topic="gas")
"""A supply point's items as the access filter needs them, each with its row of the matrix."""
ASSET_HISTORY = "gas.asset_history"
"""The one row of the Data Access Matrix that covers all of asset history."""
ROWS = (*POINT.rows, ASSET_HISTORY)
"""The rows of the Data Access Matrix for all the gas data items."""
