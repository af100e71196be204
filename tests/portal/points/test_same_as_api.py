"""A role sees in the portal exactly the items that it sees in the API."""

import pytest

from ees_soap.domain.access.matrix import SEARCH_ROWS
from ees_soap.domain.access.roles import ROLES
from ees_soap.domain.default_matrix import DEFAULT_MATRIX
from ees_soap.domain.switching.kinds import KINDS
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support.participants.ireland import ROLES as IRISH_ROLES
from tests.support.portal import signed_in
from tests.support.product import Product

LISTS = ("GetRelatedMPANs", "GetAssociatedMPANs", "GetRELAddresses", "GetCSSMessages")

AGENTS = ("meter_operator_", "data_collector_", "data_aggregator_")
SERVICES = ("metering_service_", "data_service_", "assigned_mdr_", "customer_direct_contract_")
"""A page leaves out the empty items of whichever of these two a point does not use."""

OF_ELECTRICITY = sorted(r for r in ROLES if not (r.startswith("gas-") or r in IRISH_ROLES))


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    with Product(tmp_path_factory.mktemp("market")) as product:
        product.prepare_sandbox()
        held = [
            case.mpan
            for case in ElectricityPoint
            if case not in (ElectricityPoint.UNKNOWN, ElectricityPoint.CSS_ONLY)
        ]
        product.run("portfolio add non-domestic-consumer", *held)
        yield product


def visitor_of(product, role):
    return signed_in(product, f"{role}@sandbox.example", "sandbox-password")


def pairs_in(content):
    if isinstance(content, dict) and "Key" in content:
        yield content["Key"], content["Value"] or ""
    elif isinstance(content, dict | list):
        for part in content.values() if isinstance(content, dict) else content:
            yield from pairs_in(part)


def without_unused(pairs):
    unused = AGENTS if ("mhhs_indicator", "M") in pairs else SERVICES
    return {(key, value) for key, value in pairs if value or not key.startswith(unused)}


def from_api(product, role, mpan):
    def ask(method):
        parameters = {"MPAN": mpan} | ({"RELPermission": "true"} if "REL" in method else {})
        (result,) = product.call(method, parameters, key=f"sandbox-{role}")["Results"]
        return pairs_in([part for name, part in result.items() if name != "ParameterSet"])

    held = {pair for method in LISTS for pair in ask(method) if pair[1]}
    return held | without_unused(set(ask("GetTechnicalDetailsByMpan")))


def from_portal(visitor, mpan):
    page = visitor.open(mpan, "?switching=y")
    found = page.html.xpath("//*[@data-item][not(ancestor::*[@id='history'])]")
    pairs = {(each.get("data-item"), each.get("value")) for each in found}
    return without_unused(pairs)


@pytest.mark.parametrize("role", ROLES)
def test_the_point_page_has_the_items_and_values_of_the_api(market, role):
    visitor, seen = visitor_of(market, role), 0
    for case in ElectricityPoint:
        shown = from_portal(visitor, case.mpan)
        assert shown == from_api(market, role, case.mpan), case
        seen += len(shown)
    assert bool(seen) == (role in OF_ELECTRICITY)


@pytest.mark.parametrize("role", sorted(ROLES.keys() - {"code-manager"}))
def test_switching_operation_data_has_the_records_of_the_api(market, role):
    visitor = visitor_of(market, role)
    for name, kind in KINDS.items():
        records = market.ask("GetSwitchingOperationData", key=f"sandbox-{role}", Kind=name).items
        named = [[each[field.name] for field in kind.identity] for each in records]
        shown = [row[: len(kind.identity)] for row in visitor.get(f"/market/{name}").rows()]
        assert sorted(shown) == sorted(named), name


@pytest.mark.parametrize("half", [0, 1])
def test_a_loaded_matrix_holds_at_once_and_nothing_denied_is_elsewhere_on_the_page(tmp_path, half):
    with Product(tmp_path) as product:
        visitor = visitor_of(product.prepare_sandbox(), "supplier")
        granted = [*DEFAULT_MATRIX.item_rows[half::2], *SEARCH_ROWS]
        product.run("matrix load", product.file("item,supplier\n" + ",Y\n".join([*granted, ""])))
        for case in ElectricityPoint:
            assert from_portal(visitor, case.mpan) == from_api(product, "supplier", case.mpan)
        product.run("matrix load", product.file("item,supplier\nmpan_core,Y\nsearch_by_mpan,Y\n"))
        for page in (
            visitor.open(ElectricityPoint.SWITCH_PENDING.mpan),
            visitor.search(ElectricityPoint.ORDINARY.mpan),
        ):
            assert page.status == 200
            for denied in ("SUP", "FARADAY", "DH1", "NDNO", "21L", "801", "Northern", "01632"):
                assert denied not in page.text


@pytest.mark.parametrize("role", OF_ELECTRICITY)
def test_search_results_have_the_points_and_columns_of_the_api(market, role):
    found = market.search(Postcode="DH1 9ZZ", key=f"sandbox-{role}").items
    rows = visitor_of(market, role).search("DH1 9ZZ").rows()
    assert [row[0] for row in rows] == [each["mpan_core"] for each in found] != []
    for row, items in zip(rows, found, strict=True):
        keys = ("gsp_group_id", "distributor_mpid", "trading_status")
        codes = [cell.rpartition("(")[2].rstrip(")") for cell in row[2:] if cell]
        assert codes == [items[key] for key in keys if key in items]
