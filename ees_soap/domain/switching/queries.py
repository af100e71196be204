"""Questions that Switching Operation Data answers, such as whether a supplier may register."""

from collections.abc import Set
from datetime import date
from typing import NamedTuple

from ees_soap.domain.base.text import has_every_word
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.kinds import (
    COMMERCIAL_ALLIANCE,
    GREEN_DEAL,
    PARTICIPANT,
    PERMISSION,
    REGULATORY_ALLIANCE,
    ROLE,
    SANCTION,
    ParticipantRole,
    SwitchingKind,
)
from ees_soap.domain.switching.records import Subject, SwitchingRecord


def supplier_role(mpid: str) -> Subject:
    """Return the subject of the records that make this MPID an electricity supplier."""
    return Subject(ROLE, ParticipantRole(mpid, "supplier"))


def is_green_deal_qualified(data: SwitchingData, supplier: str, day: date) -> bool | None:
    """Return whether a supplier is Green Deal qualified on a day, or None if it is unknown."""
    if not data.records_of(supplier_role(supplier)):
        return None
    return data.record_on(Subject(GREEN_DEAL, (supplier,)), day) is not None


def bar_to_registering(
    data: SwitchingData, supplier: str, distributor: str, day: date, *, has_green_deal: bool
) -> str | None:
    """Return why this electricity supplier may not register a metering point, or else None.

    These are the checks that the Central Switching Service would make.
    """
    if not data.record_on(supplier_role(supplier), day):
        return "is not an electricity supplier"
    if bar := _bar_to_trading(data, Fuel.ELECTRICITY, supplier, day):
        return bar
    if not _is_allied(data, Fuel.ELECTRICITY, distributor, supplier, day):
        return f"has no Regulatory Alliance with {distributor}"
    if has_green_deal and not is_green_deal_qualified(data, supplier, day):
        return "is not Green Deal qualified, and this point has a Green Deal Plan"
    return None


def bar_to_registering_gas(
    data: SwitchingData, supplier: str, transporter: str, day: date
) -> str | None:
    """Return why this gas supplier may not register a site, or else None."""
    if not data.record_on(Subject(ROLE, ParticipantRole(supplier, "gas-supplier")), day):
        return "is not a gas supplier"
    if bar := _bar_to_trading(data, Fuel.GAS, supplier, day):
        return bar
    if not shippers_for(data, supplier, transporter, day):
        network = transporter or "a transporter"
        return f"has no Commercial Alliance with a shipper that is allied with {network}"
    return None


def shippers_for(data: SwitchingData, supplier: str, transporter: str, day: date) -> list[str]:
    """Return the shippers that may carry a gas supplier's gas on a transporter's network."""
    pairs = (r.subject.identity for r in data.of_kind(COMMERCIAL_ALLIANCE) if r.period.has(day))
    own = (shipper for shipper, ally in pairs if ally == supplier)
    return sorted(each for each in own if _is_allied(data, Fuel.GAS, transporter, each, day))


def _bar_to_trading(data: SwitchingData, fuel: Fuel, supplier: str, day: date) -> str | None:
    own = fuel.value, supplier
    if any(s.subject.identity[:2] == own and s.period.has(day) for s in data.of_kind(SANCTION)):
        return "is under a Market Sanction"
    if not data.record_on(Subject(PERMISSION, own), day):
        return "has no permission to register"
    return None


def _is_allied(data: SwitchingData, fuel: Fuel, network: str, user: str, day: date) -> bool:
    """Return whether a supplier or shipper has a Regulatory Alliance with a network.

    For a network that the data does not know, an alliance with any other will do.
    """
    if data.records_of(Subject(PARTICIPANT, (fuel.value, network))):
        return bool(data.record_on(Subject(REGULATORY_ALLIANCE, (fuel.value, network, user)), day))
    held = (r.subject.identity for r in data.of_kind(REGULATORY_ALLIANCE) if r.period.has(day))
    return any((of_fuel, ally) == (fuel.value, user) for of_fuel, _, ally in held)


class RecordFilter(NamedTuple):
    """A choice of one kind's records. A record must meet every condition that is given."""

    kind: SwitchingKind
    in_force_on: date | None = None
    mpid: str | None = None
    """An MPID that the record must name."""
    parties: Set[ParticipantRole] | None = None
    """Participant roles, of which the record must refer to at least one."""
    text: str = ""
    """Words that must all be among the record's values."""

    def passes(self, record: SwitchingRecord) -> bool:
        return (
            (self.in_force_on is None or record.period.has(self.in_force_on))
            and (self.mpid is None or self.mpid in record.mpids)
            and (self.parties is None or not self.parties.isdisjoint(record.parties))
            and has_every_word(self.text, record.named.values())
        )
