"""A gas Supply Meter Point, with its switches of supplier and its asset history.

Values are not checked against the industry's lists when loaded (§11.34), so the code that
interprets one must allow for any text.
"""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

from ees_soap.domain.base.dates import in_words, require_date
from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.domain.base.text import read_text
from ees_soap.domain.files.cell_dates import read_cell_date
from ees_soap.domain.files.cells import read_identifier
from ees_soap.domain.gas import addresses, items
from ees_soap.domain.identifiers.mpans import MPAN_DIGITS
from ees_soap.domain.identifiers.postcodes import postcode_key
from ees_soap.domain.points.item_lists import Items

Mprn: TypeAlias = str
"""A Meter Point Reference Number. Leading zeros are kept as first sent, but are not significant."""

SUPPLIER, SHIPPER, TRANSPORTER, CONSUMER = ROLES = (
    "gas-supplier",
    "gas-shipper",
    "gas-transporter",
    "gas-consumer",
)
"""The names of the four gas roles."""
LONGEST_MPRN, LONGEST_ADDRESS_ID = 20, 40
LARGEST_SMALLER_SUPPLY = 73_200
"""The most that a Smaller Supply Point uses, in kWh a year."""
EXTINCT = "Extinct"
"""The status given to a point that was removed as a duplicate."""
CONFIRMED = "confirmation_effective_date"
"""The key of the item that says when the current supplier's registration took effect."""

_MPID_ITEMS_BY_ROLE = {
    SUPPLIER: ("current_supplier",),
    SHIPPER: ("shipper",),
    TRANSPORTER: ("transporter", "network_name"),
}
_ASSET_DATES = (
    *("effective_date", "fitted_date"),
    *("meter_read_date", "opening_read_date", "closing_read_date"),
)
_QUANTITY = re.compile(r"[0-9]{1,15}(\.[0-9]{1,15})?([Ee]\+[0-9]{1,2})?")


def require_mprn(text: str) -> Mprn:
    """Return the text as an MPRN, without spaces, or raise `Problem` if it is not one."""
    digits = read_identifier("".join(text.split()))
    if re.fullmatch(f"[0-9]{{1,{LONGEST_MPRN}}}", digits):
        return digits
    raise Problem(f"{quoted(text)} is not an MPRN, which has 1 to {LONGEST_MPRN} digits")


def without_zeros(mprn: Mprn) -> Mprn:
    """Return an MPRN without its leading zeros."""
    return mprn.lstrip("0") or "0"


def unlike_an_mpan(mprn: Mprn) -> Mprn:
    """Return an MPRN to list among MPANs: with a zero in front, if it is as long as one."""
    return f"0{mprn}" if len(mprn) == MPAN_DIGITS else mprn


def spellings(mprn: Mprn) -> list[Mprn]:
    """Return an MPRN with each possible number of leading zeros, shortest first."""
    bare = without_zeros(mprn)
    return [bare.zfill(length) for length in range(len(bare), LONGEST_MPRN + 1)]


def require_address_id(text: str) -> str:
    """Return the text as an Address ID, or raise `Problem` if it is too long or unprintable."""
    return read_text(text, longest=LONGEST_ADDRESS_ID)


def address_key(address_id: str) -> str | None:
    """Return an Address ID as it is compared: in upper case, and without leading zeros."""
    return without_zeros(address_id.upper()) if address_id else None


def number_or_none(values: Mapping[str, str], *keys: str) -> Decimal | None:
    """Return the sum of those of these items that are numbers, or None if none of them is."""
    found = (_QUANTITY.match(re.sub(r"[,\s]", "", values.get(key, ""))) for key in keys)
    numbers = [Decimal(each[0]) for each in found if each]
    return sum(numbers, Decimal()) if numbers else None


def annual_quantity(values: Mapping[str, str]) -> Decimal | None:
    """Return a site's yearly use in kWh: its MPAQ, or else the sum of its two Annual Quantities."""
    whole = number_or_none(values, "mpaq")
    parts = number_or_none(values, "annual_quantity_ndm", "annual_quantity_dm")
    return whole if whole or parts is None else parts


def date_or_none(values: Mapping[str, str], key: str) -> date | None:
    """Return an item as a date, or None if it is no date or is a placeholder like 31/12/9999."""
    with suppress(Problem):
        return require_date(read_cell_date(values.get(key, "")).isoformat())
    return None


class SupplierSwitch(NamedTuple):
    """A change of a point's supplier, as inferred from loaded files. Any part may be unknown."""

    losing: str | None
    gaining: str | None
    day: date | None
    """The day the gaining supplier took over. It may be just the day of the load."""
    loaded_on: date | None = None
    """The day of the load that first showed the switch."""

    @property
    def stated_day(self) -> date | None:
        """The switch's day if a file stated it, or None if it may be just the day of the load."""
        return None if self.day == self.loaded_on else self.day

    def on_side(self, side: str) -> str | None:
        """Return the MPID of the switch's "losing" or "gaining" supplier."""
        return self.losing if side == "losing" else self.gaining

    def may_move_to(self, day: date, today: date) -> bool:
        """Return whether a new date for the same supplier corrects this switch's date.

        It does if the new date is no later than the switch's load, or the switch's day has not
        passed. Any other date belongs to a later confirmation of that supplier.
        """
        return day <= (self.loaded_on or today) or today <= (self.day or date.min)


class AssetRecord(NamedTuple):
    """One dated row in the history of a point's meters, data loggers and correctors."""

    mprn: Mprn
    day: date
    values: Mapping[str, str]

    @classmethod
    def of(cls, mprn: Mprn, values: Mapping[str, str], *, received: date) -> Self:
        """Return a record dated by the latest date in its values, or by `received` if it has none.

        The date decides who may see the record, so one whose dates are all unreadable is refused.
        """
        given = [key for key in _ASSET_DATES if key in values]
        days = list(filter(None, (date_or_none(values, key) for key in given)))
        if given and not days:
            unread = f"{items.HEADINGS[given[0]]} {quoted(values[given[0]])}"
            raise Problem(f"{unread} should be a date like 27/03/2026")
        return cls(mprn, max(days, default=received), values)

    @property
    def is_dated(self) -> bool:
        """Whether the record's day came from its own values, and not from the day of its load."""
        return any(key in self.values for key in _ASSET_DATES)


@dataclass(frozen=True)
class SupplyPoint:
    """A gas Supply Meter Point. `point[key]` is an item's value, or "" if it has none.

    That includes the lines or parts of the address that follow from the form that was loaded.
    """

    mprn: Mprn
    values: Mapping[str, str] = field(default_factory=dict)
    """The point's loaded values by item key. Empty values are left out."""
    switches: tuple[SupplierSwitch, ...] = ()
    """The point's switches, oldest first. The first may only say when its first supplier began."""

    def __getitem__(self, key: str) -> str:
        if key in addresses.LINE_KEYS:
            return self._lines.get(key, "")
        if value := self.values.get(key):
            return value
        if key in addresses.PART_KEYS:
            return self._derived_parts.get(key, "")
        return self.mprn if key == "mprn" else ""

    @cached_property
    def _lines(self) -> Mapping[str, str]:
        return addresses.lines_of(self.values)

    @cached_property
    def _derived_parts(self) -> Mapping[str, str]:
        return addresses.parts_from_lines(self.values)

    def updated_with(self, given: Mapping[str, str], today: date) -> Self:
        """Return the point with new values applied, and with a new switch if its supplier changed.

        An empty value clears its item. A row that repeats an earlier switch changes nothing, and
        any other change of supplier dated before the latest switch raises `Problem`.
        """
        corrected = addresses.corrections(self.values, given)
        if (new := self._with_values({**self.values, **given, **corrected})) == self:
            return self
        confirmed = date_or_none(new.values, CONFIRMED)
        if not self.switches:
            first = SupplierSwitch(new._mpid("previous_supplier"), new.supplier, confirmed, today)
            return replace(new, switches=(first,)) if new.supplier else new
        *earlier, last = self.switches
        if confirmed == date_or_none(self.values, CONFIRMED):
            confirmed = None
        if confirmed and (new.supplier, confirmed) in [(e.gaining, e.day) for e in earlier]:
            return self
        if new.supplier == self.supplier:
            if confirmed and last.may_move_to(confirmed, today):
                return replace(new, switches=(*earlier, last._replace(day=confirmed)))
            return new
        if confirmed and last.stated_day and confirmed < last.stated_day:
            raise Problem(f"it is from before the latest switch, of {in_words(last.stated_day)}")
        switch = SupplierSwitch(self.supplier, new.supplier, confirmed or today, today)
        new = new._with_values({**new.values, **self._outdated_by(switch, given)})
        return replace(new, switches=(*self.switches, switch))

    def _with_values(self, values: Mapping[str, str]) -> Self:
        return replace(self, values={key: value for key, value in values.items() if value})

    def _outdated_by(self, switch: SupplierSwitch, given: Mapping[str, str]) -> dict[str, str]:
        """Return the previous and incoming suppliers a switch implies, if the row lacks them."""
        outdated = {"previous_supplier": switch.losing} if switch.losing else {}
        if self._mpid("incoming_supplier") == switch.gaining:
            outdated |= {"incoming_supplier": "", "incoming_supplier_effective_date": ""}
        return {key: value for key, value in outdated.items() if key not in given}

    def _mpid(self, key: str) -> str | None:
        return self[key].upper() or None

    @property
    def supplier(self) -> str | None:
        """The current supplier's MPID, in upper case."""
        return self._mpid("current_supplier")

    @property
    def supplied_since(self) -> date | None:
        """The day the current supplier took over, or None if that is unknown.

        For an undated switch from another supplier this is the day of the load, by which it had
        happened.
        """
        last = self.switches[-1] if self.switches else SupplierSwitch(None, None, None)
        return last.day or (last.loaded_on if last.losing else None)

    @property
    def pending_switch(self) -> SupplierSwitch:
        """The undated switch from the current supplier to the incoming one, who may be unknown."""
        return SupplierSwitch(self.supplier, self._mpid("incoming_supplier"), None)

    def supplier_on(self, day: date) -> str | None:
        """Return the MPID of the point's supplier on a day, or None if that is unknown."""
        begun = [each for each in self.switches if each.day is None or each.day <= day]
        return begun[-1].gaining if begun else self.switches[0].losing if self.switches else None

    def has_party(self, role: str, mpids: Collection[str]) -> bool:
        """Return whether the point's supplier, shipper or transporter, by `role`, is in `mpids`."""
        return any(self._mpid(key) in mpids for key in _MPID_ITEMS_BY_ROLE.get(role, ()))

    @property
    def is_on_small_network(self) -> bool:
        """Whether the point is on a Small Transporter's network.

        With no stated type, a network name implies it, since only Small Transporters must give one.
        An unrecognised type counts as small, which withholds the full view.
        """
        kind = self["transporter_type"] or ("small" if self["network_name"] else "large")
        return not kind.lower().startswith("l")

    @property
    def is_domestic(self) -> bool:
        """Whether the site is domestic, which is assumed unless its Market Sector Code says not."""
        return not self["market_sector_code"].upper().startswith(("I", "N", "C"))

    @property
    def is_larger_supply(self) -> bool:
        """Whether the site uses more in a year than a Smaller Supply Point may."""
        return (annual_quantity(self.values) or 0) > LARGEST_SMALLER_SUPPLY

    @property
    def is_dead(self) -> bool:
        return self["supply_meter_point_status"].upper() in ("DE", "DEAD")

    @property
    def is_extinct(self) -> bool:
        return self["supply_meter_point_status"].upper() in ("EX", EXTINCT.upper())

    @property
    def address(self) -> list[str]:
        """The lines of the address, for display."""
        keys = (*(line.key for line in items.ADDRESS), "postcode")
        return Items(keys, tuple(self[key] for key in keys)).address

    @cached_property
    def address_words(self) -> str:
        """The address reduced to the normalised words that searches match."""
        return addresses.search_words(self.values, self.postcode_key)

    @property
    def postcode_key(self) -> str:
        """The postcode in the normalised form under which the point is indexed."""
        return postcode_key(self["postcode"], self.mprn)

    def sort_key(self) -> tuple[str, tuple[str, str], Mprn]:
        return self.postcode_key, addresses.sort_key(self.values), self.mprn
