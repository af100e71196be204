"""The Data Access Matrix: a row for each data item or kind of search, a column for each role."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from ees_soap.domain.points import item_lists
from ees_soap.domain.switching.kinds import KINDS


class SearchRow(StrEnum):
    """The rows of the Data Access Matrix that each permit one kind of search."""

    BY_MPAN = "search_by_mpan"
    BY_ADDRESS = "search_by_address"
    BY_REL_ADDRESS = "search_by_rel_address"
    BY_SERIAL = "search_by_serial"
    BY_PARTICIPANT = "search_by_participant"
    GAS_BY_MPRN = "gas.search_by_mprn"
    GAS_BY_ADDRESS = "gas.search_by_address"
    GAS_BY_SERIAL = "gas.search_by_serial"


SEARCH_ROWS = tuple(search.value for search in SearchRow)
GAS_SEARCHES = SearchRow.GAS_BY_MPRN, SearchRow.GAS_BY_ADDRESS, SearchRow.GAS_BY_SERIAL
GDCC_ROWS = (*item_lists.VALIDATION.rows, item_lists.GREEN_DEAL_SWITCH.rows[0])
"""The matrix rows of the API for the Green Deal Central Charging Database (GDCC)."""
SWITCHING_ROWS = tuple(dict.fromkeys(kind.items.rows[0] for kind in KINDS.values()))
"""The matrix rows of Switching Operation Data. Most kinds of record have their own."""
ELECTRICITY_ROWS = (
    *item_lists.TECHNICAL.rows,
    *item_lists.METER.rows,
    *item_lists.RELATIONSHIP.rows,
    *item_lists.ASSOCIATION.rows,
    *item_lists.REL_BY_MPAN.rows,
    *item_lists.CSS_MESSAGE.rows,
    *GDCC_ROWS,
    *SWITCHING_ROWS,
)

# Shared code needs these gas and Irish rows, and must not import those markets' packages.
GAS_DESK, GAS_SUPPLIER_ROW = "gas.case_desk", "gas.current_supplier"
GAS_SWITCHING_ROW = "gas.supply_point_switching"
GAS_ADDRESS_ROWS = tuple(f"gas.address_line_{number}" for number in range(1, 10))
IRISH_MESSAGES, IRISH_DESK = "ireland.market_messages", "ireland.case_desk"


@dataclass(frozen=True, slots=True)
class Matrix:
    """A whole Data Access Matrix. `domain.default_matrix` has the default one."""

    item_rows: tuple[str, ...]
    """Every row of the matrix except those that permit a kind of search."""
    columns: Mapping[str, frozenset[str]]
    """The rows that each role is granted, by the role's name."""

    @property
    def rows(self) -> tuple[str, ...]:
        """Every row of the matrix: the items, then the kinds of search."""
        return (*self.item_rows, *SEARCH_ROWS)
