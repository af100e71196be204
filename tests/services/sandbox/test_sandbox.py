import pytest

from ees_soap.domain.access.roles import ROLES
from ees_soap.domain.base.errors import Problem
from ees_soap.domain.identifiers.mpans import with_check_digit
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support.participants import feeds, ireland
from tests.support.participants.gas import Caller
from tests.support.product import Product
from tests.support.recipes import RECIPES
from tests.support.wire import ENDPOINTS


def test_there_is_a_recipe_for_each_of_the_24_codes(sandbox):
    listed = [error["Code"] for error in sandbox.call("GetErrorCodes")["ErrorCodes"]]
    assert listed[24:] == ["EES1001", "EES1002"]
    assert set(listed[:24]) < {error.code for error in RECIPES}


@pytest.mark.parametrize("via", ENDPOINTS)
@pytest.mark.parametrize("error", RECIPES, ids=lambda error: error.code)
def test_each_recipe_gives_its_code(sandbox, error, via):
    method, sets, caller = RECIPES[error]
    results = sandbox.ask_many(method.name, *sets, key=caller.key, via=via)
    assert [result.codes for result in results] == [[error.code]] * len(sets)
    assert "{" not in results[0].errors[0]["Description"]


def test_each_role_has_a_key(sandbox):
    for role in ROLES:
        key = f"sandbox-{role}"
        if role.startswith("gas-"):
            assert sandbox.details(ElectricityPoint.BUSINESS.mpan, key=key).codes == ["DAT2060"]
            assert Caller(sandbox, key).point(GasSite.FACTORY.mprn)["postcode"] == "DH1 9ZY"
            market = sandbox.ask("GetSwitchingOperationData", Kind="commercial-alliance", key=key)
            assert market.codes == (["VAL1005"] if role == "gas-consumer" else [])
        else:
            refused = ["DAT2060"] if role in ireland.ROLES else []
            assert sandbox.details(ElectricityPoint.BUSINESS.mpan, key=key).codes == refused
    assert sandbox.post("GetErrorCodes", key="sandbox-revoked").status == 401


def test_the_awkward_cases(sandbox):
    def item(case, name):
        return sandbox.details(case.mpan).item[name]

    assert all(case.mpan == with_check_digit(case.mpan[:12]) for case in ElectricityPoint)
    assert len(sandbox.details(ElectricityPoint.TWO_METERS.mpan).meters) == 2
    assert sandbox.details(ElectricityPoint.NO_METER.mpan).meters == []
    assert item(ElectricityPoint.EXPORT, "energy_direction") == "E"
    assert item(ElectricityPoint.GREEN_DEAL, "green_deal_in_effect") == "1"
    assert item(ElectricityPoint.DISCONNECTED, "trading_status") == "X"
    assert item(ElectricityPoint.WELSH, "address_line_3") == "TŶ GWYN"
    associated = sandbox.ask("GetAssociatedMPANs", MPAN=ElectricityPoint.IMPORT.mpan).item
    assert associated["export_mpan_core"] == ElectricityPoint.EXPORT.mpan
    related = sandbox.ask("GetRelatedMPANs", MPAN=ElectricityPoint.PRIMARY.mpan).item
    assert related["secondary_mpan"] == ElectricityPoint.SECONDARY.mpan


@pytest.mark.slow
def test_a_sandbox_folder_takes_test_files_unless_a_setting_says_otherwise(tmp_path):
    with Product(tmp_path) as product:
        product.prepare_sandbox()
        own = product.file(feeds.erds(1, feeds.mpt(feeds.HOME), kind="TR01"))
        for name, value in (
            ("EES_PRODUCTION", "true"),
            ("EES_DATABASE_URL", f"sqlite:///{product.home / 'ees.sqlite3'}"),
        ):
            product.env[name] = value
            assert "test file" in product.refuses("ingest erds", own)
            product.env[name] = ""
        assert "1 point added" in product.run("ingest erds", own).stdout


def test_dated_cases_are_refreshed_at_each_start_and_the_rest_stays(tmp_path):
    def switches():
        cases = (
            ElectricityPoint.SWITCH_PENDING,
            ElectricityPoint.SWITCH_SECURED,
            ElectricityPoint.SWITCHED,
        )
        pending = product.ask("GetCSSMessages", MPAN=ElectricityPoint.SWITCH_PENDING.mpan).item
        starts = [product.details(case.mpan).item["css_supply_start_date"] for case in cases]
        return [pending["supply_start_date"][:10], *starts]

    with Product(tmp_path) as product:
        town = product.prepare_sandbox(seed=7).ask("SearchAddress", Postcode="NE46").matches
        assert switches() == ["2026-01-20", "20231001", "20231001", "20260114"]
        product.clock.set("2026-10-24T23:30:00Z")
        product.prepare_sandbox()
        assert switches() == ["2026-10-30", "20231001", "20231001", "20261024"]
        assert product.ask("SearchAddress", Postcode="NE46").matches == town != []
        with pytest.raises(Problem, match="made with --seed 7"):
            product.prepare_sandbox(seed=8)
