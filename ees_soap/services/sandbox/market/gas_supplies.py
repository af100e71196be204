"""An invented gas supply: a few facts, from which all of a supply point's items follow."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from ees_soap.domain.gas.supply_points import LARGEST_SMALLER_SUPPLY, Mprn
from ees_soap.services.sandbox.market import builders
from ees_soap.services.sandbox.market.addresses import Premises
from ees_soap.services.sandbox.market.tables import Row

SUPPLIERS = ("GSA", "GSB", "GSC")
LIVE, CAPPED, DEAD = "LI", "CA", "DE"
"""The statuses of a supply point. A dead one has no meter."""
_IMPERIAL_UNTIL = date(2014, 1, 1)
"""A credit meter that was fitted before this day measures cubic feet."""

_SMETS = {"S1": "SMETS1", "S2": "SMETS2"}
_KWH_A_CUBIC_METRE, _CUBIC_METRES_IN_100_FEET = 11.2, 2.83
_LARGEST_WITH_USUAL_FACTOR = 732_000
_PEAK_DAY_SHARE = 1 / 120
_SMALL_NETWORK = {
    "Transporter": "IGT",
    "Transporter Type": "Small",
    "Network Name": "Sandbox Pipelines",
    "CSEP Max Annual Quantity": "900000",
    "CSEP Offtake Quantity": "7500",
    "IGT Charging Methodology": "RPC",
    "IGT Transportation Charge Rate": "0.9412",
    "IGT Transportation Charge Rate Type": "Pence per kWh",
}
_LARGE_NETWORK = dict.fromkeys(_SMALL_NETWORK, "") | {
    "Transporter": "GTA",
    "Transporter Type": "Large",
}


class _Band(NamedTuple):
    """What follows from the size of a supply."""

    most_kwh: int
    category: str
    supply_class: str
    meter_type: str
    capacity: str


_BANDS = (
    _Band(LARGEST_SMALLER_SUPPLY, "01", "4", "Diaphragm", "6"),
    _Band(293_000, "02", "3", "Diaphragm", "40"),
    _Band(732_000, "03", "3", "Rotary", "65"),
    _Band(2_196_000, "04", "3", "Rotary", "160"),
    _Band(5_860_000, "05", "2", "Turbine", "400"),
)


def with_check_digits(first_eight: str) -> Mprn:
    """Complete an MPRN with the two check digits that clients test."""
    total = sum(int(digit) * (8 - place) for place, digit in enumerate(first_eight))
    return f"{first_eight}{total % 11:02}"


@dataclass(slots=True, kw_only=True)
class GasSupply:
    """The facts about one supply point. The defaults are those of a home with a smart meter."""

    mprn: Mprn
    uprn: int
    premises: Premises
    is_shortened: bool = False
    """Whether its street's name is abbreviated."""
    ldz: str = "NO"
    """The Local Distribution Zone."""
    csep: str = ""
    """The id of its Small Transporter's connection to the main network, if it has one."""
    is_domestic: bool = True
    kwh: int = 12_000
    connected: date = builders.CONNECTED
    supplier: str = SUPPLIERS[0]
    supplied_from: date = date(2021, 4, 1)
    previous_supplier: str = ""
    mechanism: str = "S2"
    installed: date = builders.INSTALLED
    status: str = LIVE

    def row(self) -> Row:
        """Return the supply point's row in a file. Every row has the same headings."""
        band = next(each for each in _BANDS if self.kwh <= each.most_kwh)
        meter = self._meter(band)
        return {
            "MPRN": self.mprn,
            **self.premises.as_gas(is_shortened=self.is_shortened),
            "Address ID": f"7{self.uprn % 10**11:011}",
            "UPRN": str(self.uprn),
            "LDZ ID": self.ldz,
            "Exit Zone": f"{self.ldz}1",
            "Market Sector Code": "D" if self.is_domestic else "I",
            "Supply Meter Point Status": self.status,
            "Isolation Status": "N" if self.status == LIVE else "Y",
            **(_SMALL_NETWORK if self.csep else _LARGE_NETWORK),
            "CSEP ID": self.csep,
            "Network Owner Effective Date": str(self.connected),
            "Current Supplier": self.supplier,
            "Previous Supplier": self.previous_supplier,
            "Shipper": "SHA",
            "Confirmation Effective Date": str(self.supplied_from),
            "Confirmation Reference Number": f"CR{int(self.mprn[2:8])}",
            **self._quantities(band),
            **(dict.fromkeys(meter, "") if self.status == DEAD else meter),
        }

    def _quantities(self, band: _Band) -> Row:
        is_daily, kwh = band.supply_class == "2", str(self.kwh)
        peak = str(round(self.kwh * _PEAK_DAY_SHARE))
        payment = "P" if self.mechanism == "PP" else "N"
        variant = f"{payment}{'D' if self.is_domestic else 'I'}" if band.category < "03" else "B"
        return {
            "Supply Class": band.supply_class,
            "End User Category": f"{self.ldz}:E{band.category}{variant}",
            "MPAQ": kwh,
            "Annual Quantity DM": kwh if is_daily else "",
            "Formula Year Annual Quantity": str(int(round(self.kwh * 0.98, -2))),
            "Standard Offtake Quantity NDM": "" if is_daily else peak,
            "Standard Offtake Quantity DM": peak if is_daily else "",
        }

    def _meter(self, band: _Band) -> Row:
        fitted, smets = str(self.installed), _SMETS.get(self.mechanism, "")
        is_before_switch = self.previous_supplier and self.installed < self.supplied_from
        smart = {
            "SMETS": smets,
            "First SMETS Installation Date": fitted,
            "Installing Gas Supplier": self.previous_supplier
            if is_before_switch
            else self.supplier,
            "SMSO": "SMS",
            "SMSO Effective Date": fitted,
            "DCC Service Flag": "A",
            "DCC Service Flag Effective Date": fitted,
            "IHD Install Status": "I",
        }
        return {
            "Meter Serial Number": f"G4S{self.mprn[2:8]}{self.installed.year % 100}",
            "Meter Mechanism Code": self.mechanism,
            "Meter Type": band.meter_type,
            "Meter Capacity": band.capacity,
            "Number of Dials": str(self._dials),
            "Imperial Indicator": "Y" if self._is_imperial else "N",
            "Units": "SCFH" if self._is_imperial else "SCMH",
            "Correction Factor": "1.02264" if self.kwh <= _LARGEST_WITH_USUAL_FACTOR else "1.03718",
            "Manufacturer": "Sandbox Meters",
            "Model": f"U{band.capacity}",
            "Year of Manufacture": str(self.installed.year),
            "Fitted Date": fitted,
            "Location": "Outside",
            "Device Status": self.status,
            "AMR Indicator": "N" if band.supply_class == "4" else "Y",
            "Gas Act Owner": "S",
            "MAM ID": "MMA",
            **(smart if smets else dict.fromkeys(smart, "")),
        }

    @property
    def _is_imperial(self) -> bool:
        return self.mechanism == "CR" and self.installed < _IMPERIAL_UNTIL

    @property
    def _dials(self) -> int:
        return (4 if self._is_imperial else 5) + 2 * (self.kwh > LARGEST_SMALLER_SUPPLY)

    def reading(self, day: date) -> Row:
        """Return the row of asset history that has the meter's reading on a day."""
        used = (day - self.installed).days / 365 * self.kwh / _KWH_A_CUBIC_METRE
        index = int(used / (_CUBIC_METRES_IN_100_FEET if self._is_imperial else 1))
        return {
            "MPRN": self.mprn,
            "Meter Read Date": str(day),
            "Meter Read Type": "Actual",
            "Meter Read": f"{index % 10**self._dials:0{self._dials}}",
        }
