"""The sandbox's Irish points, and its clock."""

import pytest

from ees_soap.services.sandbox.market.ireland import SPARE_MPRNS, IrishPoint
from tests.support.participants.ireland import Participant


@pytest.fixture
def sandbox(product):
    return product.prepare_sandbox()


def register(supplier, mprn, **more):
    request = {"MPRN": mprn, "RequiredDate": "2026-01-22", "SupplierUnit": "SU_S02", "EAI": "1051"}
    address = f"{int(mprn[-3:])} Callan Quay, Birr"
    return supplier.registers(**request | more, MeterPointAddress=address)


def supplier_of(sandbox):
    supplier = Participant(sandbox, "sandbox-irish-supplier-b", "S02")
    assert supplier.news() == ["102P SIR"]
    return supplier


def test_each_point_is_what_it_says(sandbox):
    supplier = supplier_of(sandbox)
    assert {point: register(supplier, point.mprn) for point in IrishPoint} == {
        **{point: ["102"] for point in IrishPoint},
        IrishPoint.OFF_REMOTELY: ["102P ENA"],
        IrishPoint.OFF: ["102P ENA"],
        IrishPoint.NO_AGREEMENT: ["102P CAA"],
        IrishPoint.NEEDS_VISIT: ["102P SIR"],
        IrishPoint.TRADING_SITE: ["102R WMR"],
        IrishPoint.NEEDS_QH: ["102R QHM"],
        IrishPoint.TERMINATED: ["102R TER"],
        IrishPoint.CHANGING: ["102R CIP"],
    }
    assert register(supplier, IrishPoint.TRADING_SITE.mprn, SupplierUnit="TS_S02") == ["102"]
    assert register(supplier, SPARE_MPRNS[-1]) == ["102"]


@pytest.mark.slow
def test_only_the_irish_clock_moves_and_a_restart_keeps_it(sandbox):
    supplier = supplier_of(sandbox)
    register(supplier, IrishPoint.HOME.mprn)
    for options, time in (
        ("", "2026-01-15 12:00:00+00:00"),
        ("--hours 2", "2026-01-15 14:00:00+00:00"),
        ("--working-days 12", "2026-02-03 14:00:00+00:00"),
        ("--days 60", "2026-04-04 14:00:00+01:00"),
        ("--to '2026-05-01 09:00'", "2026-05-01 09:00:00+01:00"),
    ):
        assert sandbox.run(f"ireland clock {options}").stdout == f"{time}\n"
    sandbox.prepare_sandbox()
    assert supplier.news() == ["105", "331"]
    assert supplier.last("105")["SentAt"] == "2026-01-22T00:00:00+00:00"
    assert supplier.call("GetMessages")["MarketTime"] == "2026-05-01T09:00:00+01:00"
    header = sandbox.call("GetTechnicalDetailsByMpan", {"MPAN": "1"})["Header"]
    assert header["RequestDate"].startswith("20260115")
    assert "only goes forward" in sandbox.refuses("ireland clock --to '2026-05-01 08:00'")
    assert "at most 3,660 days" in sandbox.refuses("ireland clock --working-days 3660")
    assert "alone" in sandbox.run("ireland clock --to '2027-01-01 09:00' --days 1", status=2).stderr


def test_a_real_register_has_no_such_clock(ees):
    assert "only for the sandbox" in ees.refuses("ireland clock --days 1")
