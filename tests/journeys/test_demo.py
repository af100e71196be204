"""A newcomer's first minutes."""

import json
import re
import signal

import pytest

from ees_soap.domain.access.roles import ROLES
from tests.support.pages import code_blocks
from tests.support.processes import demo, shell
from tests.support.product import Product
from tests.support.results import Result
from tests.support.wire import BASE


@pytest.fixture
def product(tmp_path):
    return Product(tmp_path, "postgresql:///never-opened?host=/nowhere")


@pytest.mark.slow
@pytest.mark.parametrize("options", [(), ("--http",)])
def test_the_printed_curl_line_works_as_printed(product, curl, options):
    with demo(product, *options) as server:
        assert all(re.search(f" sandbox-{r} +{r}@sandbox.example\n", server.log) for r in ROLES)
        assert "password is sandbox-password\n" in server.log
        answer = json.loads(shell(re.search("^curl .*", server.log, re.M)[0], product.folder))
        assert answer["Header"]["VersionNumber"].endswith("Instance=SANDBOX")
        assert Result(*answer["Results"]).item["supplier_mpid"] == "SUPA"
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
        assert "Traceback" not in server.log
    assert [path.name for path in product.home.iterdir()] == ["sandbox"]


@pytest.mark.slow
def test_counts_outlast_a_restart_and_not_a_reset(product):
    product.key, counts = "sandbox-supplier", []
    for options in ((), (), ("--reset", "--seed", "2")):
        with demo(product, *options) as server:
            server.call("GetErrorCodes")
            assert "stop it before you reset it" in product.refuses("demo --port 0 --reset")
            counts.append(server.count_of("GetErrorCodes"))
    assert counts == [1, 2, 1]


def test_the_readmes_call(product, curl):
    product.home = product.folder / ".local/share/ees"
    product.env["EES_HOME"] = str(product.home)
    with demo(product) as server:
        (call,) = [block for block in code_blocks("README.md", "sh") if block.startswith("curl")]
        answer = shell(call.replace(":8443", f":{server.port}"), product.folder)
    shown = re.findall(r'\{"Key": "\w+", "Value": [^}]+\}', *code_blocks("README.md", "json"))
    assert len(shown) > 5
    assert all(json.dumps(json.loads(pair), separators=(",", ":")) in answer for pair in shown)


@pytest.mark.slow
def test_the_sandbox_keeps_its_own_address(product):
    product.env["EES_PUBLIC_URL"] = "https://production.test"
    with demo(product) as server:
        assert f'location="{server.origin}{BASE}"' in server.get(f"{BASE}?wsdl").body.decode()
