import pytest
from lxml import etree

from ees_soap.api.operations import CONTRACT
from ees_soap.market.methods import METHODS
from tests.support.product import Product
from tests.support.wire import BASE, ROOT


@pytest.fixture
def product(tmp_path):
    with Product(tmp_path) as product:
        yield product


def contract_files(folder):
    paths = [*folder.glob("wsdl/*"), *folder.glob("schemas/*")]
    return {path.relative_to(folder): path.read_text() for path in paths}


def test_the_committed_contract_is_the_models(product):
    product.run("contract export", product.folder)
    assert contract_files(product.folder) == contract_files(ROOT), "run `ees contract export .`"


def test_each_declared_method_is_one_operation():
    assert [each.name for each in CONTRACT.operations] == [each.name for each in METHODS]


def test_the_wsdl_has_wcfs_names_and_order(product):
    wsdl = etree.fromstring(product.get(f"{BASE}?WSDL").body)
    parts = list(dict.fromkeys(etree.QName(child).localname for child in wsdl))
    assert parts == ["types", "message", "portType", "binding", "service"]
    assert wsdl.get("targetNamespace") == "http://tempuri.org/"
    assert wsdl.find("{*}message").get("name") == "IECOESAPI_GetTechnicalDetailsByMpan_InputMessage"
    assert wsdl.find("{*}portType").get("name") == "IECOESAPI"
    assert wsdl.find("{*}service").get("name") == "ECOESAPI"
    assert wsdl.find("{*}service/{*}port").get("name") == "BasicHttpBinding_IECOESAPI"


def test_the_address_follows_each_request(product):
    for host, base in (("a.test", BASE), ("b.test:8443", BASE.replace("Service/", "Trial/"))):
        wsdl = etree.fromstring(product.get(f"{base}?wsdl", {"Host": host}).body)
        assert wsdl.find(".//{*}address").get("location") == f"https://{host}{base}"
        assert wsdl.find(".//{*}import").get("schemaLocation") == f"https://{host}{base}?xsd=xsd0"
    assert product.get(BASE, {"Host": '"><script>'}).status == 400


def test_the_served_schema_is_the_committed_one(product):
    served = product.get(f"{BASE}?xsd=xsd1").body.decode()
    committed = (ROOT / "schemas/ECOESAPI.xsd1.xsd").read_text()
    assert etree.canonicalize(served) == etree.canonicalize(committed, strip_text=True)
    assert product.get(f"{BASE}?xsd=xsd9").status == 404


def test_the_landing_page_leads_to_the_wsdl(product):
    assert (
        f'href="https://a.test{BASE}?wsdl"' in product.get(BASE, {"Host": "a.test"}).body.decode()
    )
