"""The sandbox's Switching Operation Data."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from ees_soap.domain.identifiers.market_roles import fuel_of
from ees_soap.domain.switching import kinds
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.records import Subject
from ees_soap.services.core.context import AppContext
from ees_soap.services.sandbox.market.builders import (
    CONNECTED,
    DISTRIBUTORS,
    SCOTLAND,
    SUPPLIERS,
    dip_id,
)
from ees_soap.services.switching.changes import editing

SANCTIONED, WITHOUT_ALLIANCE, WITHOUT_GREEN_DEAL = "SUPS", "SUPN", "SUPG"
"""The three suppliers to which a switch can be refused, each for its own reason."""

_SANCTIONED_ON = date(2024, 1, 1)
_SUPPLIERS = (*SUPPLIERS, SANCTIONED, WITHOUT_ALLIANCE, WITHOUT_GREEN_DEAL)
_DISTRIBUTORS = tuple(each.mpid for each in DISTRIBUTORS)
MPIDS = {
    "supplier": _SUPPLIERS,
    "distributor": _DISTRIBUTORS,
    "metering-equipment-manager": ("MOPA",),
    "meter-asset-provider": ("MAPA",),
    "gas-supplier": ("GSA", "GSB", "GSC"),
    "gas-shipper": ("SHA",),
    "gas-transporter": ("GTA",),
}
"""The sandbox's participant ids, by role. The first belongs to the role's own organisation."""
METERING_SERVICE, _DATA_SERVICE = "MSSA", "SDSA"
_BY_DIP_ROLE = {
    "SUP": _SUPPLIERS,
    "LDSO": _DISTRIBUTORS,
    "MAP": MPIDS["meter-asset-provider"],
    "MSS": (METERING_SERVICE,),
    "SDS": (_DATA_SERVICE,),
}


class _Entry(NamedTuple):
    kind: kinds.SwitchingKind
    identity: tuple[str, ...]
    details: dict[str, str]


def _entry(kind: kinds.SwitchingKind, *identity: str, **details: str) -> _Entry:
    return _Entry(kind, identity, details)


def add_records(app: AppContext) -> None:
    """Add the sandbox's Switching Operation Data.

    Data that is there already is left as it is, so that an integrator's own changes are kept.
    """
    with editing(app, by="sandbox") as data:
        if not data.of_kind(*kinds.KINDS.values()):
            with data.step():
                _add(data, _entries(), CONNECTED)
                _add(
                    data, [_entry(kinds.SANCTION, "electricity", SANCTIONED, "rec")], _SANCTIONED_ON
                )
        if not data.of_kind(kinds.DIP_ID):
            with data.step():
                _add(data, _settlement_entries(), CONNECTED)
        if not data.records_of(Subject(kinds.PARTICIPANT, ("electricity", SCOTLAND.mpid))):
            with data.step():
                _add(data, _entries_of(SCOTLAND.mpid), CONNECTED)
        with data.step():
            data.derive_permissions()


def _add(data: SwitchingData, entries: Iterable[_Entry], first: date) -> None:
    for kind, identity, details in entries:
        if not data.records_of(subject := Subject(kind, identity)):
            data.set(subject, details, first)


def _entries_of(mpid: str) -> Iterator[_Entry]:
    """Yield the entries about one participant, for a sandbox that was made without it."""
    names = {mpid, mpid.lower(), dip_id(mpid)}
    every = (*_entries(), *_settlement_entries())
    return (each for each in every if not names.isdisjoint(each.identity))


def _entries() -> Iterator[_Entry]:
    for role, mpids in MPIDS.items():
        for mpid in mpids:
            name, company = f"Sandbox {role.replace('-', ' ')} {mpid}", mpid.lower()
            group = "sandbox-group" if mpid in SUPPLIERS[:2] else ""
            yield _entry(kinds.PARTICIPANT, fuel_of(role).value, mpid, name=name)
            yield _entry(kinds.COMPANY, company, name=name, corporate_group=group)
            yield _entry(kinds.ROLE, mpid, role, company=company)
            if group:
                yield _entry(kinds.OFAF, company, ofaf_group=group)
    for mpid in _SUPPLIERS:
        yield _entry(kinds.QUALIFICATION, "electricity", mpid)
        if mpid != WITHOUT_GREEN_DEAL:
            yield _entry(kinds.GREEN_DEAL, mpid)
        for distributor in _DISTRIBUTORS if mpid != WITHOUT_ALLIANCE else ():
            yield _entry(kinds.REGULATORY_ALLIANCE, "electricity", distributor, mpid)
    for mpid in MPIDS["gas-supplier"]:
        yield _entry(kinds.QUALIFICATION, "gas", mpid)
        yield _entry(kinds.COMMERCIAL_ALLIANCE, "SHA", mpid)
    yield _entry(kinds.REGULATORY_ALLIANCE, "gas", "GTA", "SHA")
    invented = {"change_proposal": "Invented"}
    yield _entry(kinds.PARAMETER, "objection-window-working-days", value="1", **invented)
    yield _entry(kinds.REFERENCE, "fuel-type", "E", meaning="Electricity", **invented)


def _settlement_entries() -> Iterator[_Entry]:
    """Yield the services of half-hourly settlement, and the participants' DIP ids."""
    for mpid, service in ((METERING_SERVICE, "metering service"), (_DATA_SERVICE, "data service")):
        name = f"Sandbox {service} {mpid}"
        yield _entry(kinds.PARTICIPANT, "electricity", mpid, name=name)
        yield _entry(kinds.COMPANY, mpid.lower(), name=name)
    role = "smart-metering-equipment-manager"  # A data service has no role in switching.
    yield _entry(kinds.ROLE, METERING_SERVICE, role, company=METERING_SERVICE.lower())
    for dip_role, mpids in _BY_DIP_ROLE.items():
        for mpid in mpids:
            yield _entry(kinds.DIP_ID, dip_id(mpid), mpid=mpid, dip_role=dip_role)
