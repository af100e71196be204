"""The sandbox's Irish market: two suppliers, their meter points, and one change in progress."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from ees_soap.domain.access.matrix import IRISH_MESSAGES
from ees_soap.domain.base.errors import Missing
from ees_soap.domain.enquiry import methods
from ees_soap.domain.ireland import messages
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds.progress import Reporter
from ees_soap.services.ireland import loads, points, submissions
from ees_soap.services.ireland.callers import IrishCaller
from ees_soap.services.ireland.desk import DESK
from ees_soap.services.sandbox.market.callers import IRISH_IDS, IRISH_SUPPLIERS
from ees_soap.services.sandbox.market.point_enum import DocumentedPoint
from ees_soap.services.sandbox.market.tables import Row, write_and_open

PRESENT_SUPPLIER, OTHER_SUPPLIER = IRISH_IDS.values()
SPARE_MPRNS = tuple(f"109990001{number:02}" for number in range(100))
"""The numbers of a hundred more ordinary homes, each like `IrishPoint.HOME`."""

_CUSTOMER, _EAI = "The Occupier", "1051"


class IrishPoint(DocumentedPoint):
    """The documented Irish meter points, each with its Meter Point Reference Number (MPRN)."""

    HOME = "10999000001", "Half Hourly, DG1: debt flagging applies"
    FACTORY = "10999000002", "QH, DG7, 800 kVA at MV: no debt flagging, and it needs an EAI"
    OFF_REMOTELY = "10999000003", "A home with the status DR: ENA"
    OFF = "10999000004", "A factory with the status D: ENA"
    NO_AGREEMENT = "10999000005", "A factory with no Connection Agreement: CAA"
    NEEDS_VISIT = "10999000006", "A home that needs a site visit: SIR"
    TRADING_SITE = "10999000007", "A factory that is a Trading Site, registered to `TS_S02`"
    LIFE_SUPPORT = "10999000008", "A home with the medical flag 0003"
    PAY_AS_YOU_GO = "10999000009", "A home. Help's example de-energises it"
    NEEDS_QH = "10999000010", "It may change supplier only with QH metering"
    TERMINATED = "10999000011", "Its MPRN is terminated"
    CHANGING = "10999000012", "A home on its way to S02, awaiting a site visit"


def load(app: AppContext, folder: Path, reporter: Reporter) -> None:
    """Load the Irish data, and start one change of supplier.

    This is done only once, so that an integrator's own changes are kept.
    """
    try:
        points.named(app, IrishPoint.HOME.mprn)
    except Missing:
        for name, rows in (*_reference_data().items(), ("points", list(_points()))):
            with write_and_open(rows, folder / f"irish-{name}.csv", app.settings) as copy:
                loads.ingest(app, copy, reporter)
        _start_a_change(app)


def _reference_data() -> dict[str, list[Row]]:
    ids = (PRESENT_SUPPLIER, OTHER_SUPPLIER)
    licensed = {"DUoSAgreement": "Y", "Entitled": "Y"}
    units = (("SU", "QH", "N"), ("SU", "HH", "N"), ("TS", "QH", "Y"))
    trader = {"SupplierId": OTHER_SUPPLIER, "SupplierUnit": f"TS_{OTHER_SUPPLIER}"}
    return {
        "suppliers": [
            {"SupplierId": each, "SupplierName": f"Sandbox supplier {each}"} | licensed
            for each in ids
        ],
        "units": [
            {"SupplierId": each, "SupplierUnit": f"{kind}_{each}", "SSAC": "A"}
            | {"MeteringClass": metering, "TradingSiteUnit": is_trading}
            for each in ids
            for kind, metering, is_trading in units
        ],
        "wholesale": [
            {"MPRN": IrishPoint.TRADING_SITE.mprn, "RegisteredFrom": "2021-01-01"} | trader
        ],
        "eai": [{"EAI": _EAI, "Activity": "Dairies"}],
    }


def _points() -> Iterator[Row]:
    factory = {"MeteringClass": "QH", "DUoSGroup": "DG7", "ConnectionVoltage": "MV", "kVA": "800"}
    factory |= {"ConnectionAgreement": "Y", "EAI": _EAI, "MCC": "MCC10", "CTF": ""}
    differences = {
        IrishPoint.FACTORY: factory,
        IrishPoint.OFF_REMOTELY: {"MeterPointStatus": "DR"},
        IrishPoint.OFF: factory | {"MeterPointStatus": "D"},
        IrishPoint.NO_AGREEMENT: factory | {"ConnectionAgreement": "N"},
        IrishPoint.NEEDS_VISIT: {"SiteVisitRequired": "Y"},
        IrishPoint.TRADING_SITE: factory | {"TradingSite": "Y"},
        IrishPoint.LIFE_SUPPORT: {"MedicalEquipmentCode": "0003"},
        IrishPoint.NEEDS_QH: {"MeteringClass": "NI", "DUoSGroup": "DG6", "QHMeteringRequired": "Y"},
        IrishPoint.TERMINATED: {"MeterPointStatus": "T"},
        IrishPoint.CHANGING: {"SiteVisitRequired": "Y"},
    }
    yield from (_home(point.mprn) | differences.get(point, {}) for point in IrishPoint)
    yield from map(_home, SPARE_MPRNS)


def _home(mprn: str) -> Row:
    """Return the row of an ordinary home."""
    return {
        "MPRN": mprn,
        "MeterPointStatus": "E",
        "MeteringClass": "HH",
        "SupplierId": PRESENT_SUPPLIER,
        "MeterPointAddress": _address(mprn),
        "DUoSGroup": "DG1",
        "ConnectionVoltage": "LV",
        "kVA": "12",
        "Communications": "Y",
        "MeterSerialNumber": f"IE{mprn[-6:]}",
        "MeterMultiplier": "1",
        "MCC": "MCC12",
        "CTF": "04",
        "SupplierUnit": f"SU_{PRESENT_SUPPLIER}",
        "SSAC": "A",
        "CustomerName": _CUSTOMER,
    }


def _address(mprn: str) -> str:
    return f"{int(mprn[-3:])} Callan Quay, Birr"


def _start_a_change(app: AppContext) -> None:
    """Submit the other supplier's request to register the `CHANGING` point."""
    key, mprn = IRISH_SUPPLIERS[1].key, IrishPoint.CHANGING.mprn
    caller = IrishCaller.of(app, methods.SUBMIT_MESSAGE, key, needs=IRISH_MESSAGES)
    request = {
        "TransactionReference": "sandbox-1",
        "SenderId": OTHER_SUPPLIER,
        "MPRN": mprn,
        "RequiredDate": (DESK.today(app) + timedelta(days=7)).isoformat(),
        "MeterPointAddress": _address(mprn),
        "SupplierUnit": f"SU_{OTHER_SUPPLIER}",
        "SSAC": "A",
        "CustomerName": _CUSTOMER,
        "SupplyAgreement": True,
    }
    submissions.submit(caller, messages.REGISTRATION, request)
