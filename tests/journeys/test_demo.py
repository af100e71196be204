"""A newcomer's first minutes."""

import json
import re
import signal
import subprocess
import sys

import pytest

from ees_soap.market.roles import ROLES
from tests.support.processes import serving
from tests.support.product import Product
from tests.support.results import Result
from tests.support.wire import ROOT


@pytest.fixture
def product(tmp_path):
    return Product(tmp_path, "postgresql:///never-opened?host=/nowhere")


def demo(product, *options):
    authority = product.home / "sandbox/tls/ca.pem"
    return serving(product, "demo", "--port", "0", *options, authority=authority)


def shell(product, script):
    env = {"PATH": "/usr/local/bin:/usr/bin:/bin", "HOME": str(product.folder)}
    return subprocess.run(["sh", "-ec", script], env=env, capture_output=True, check=True).stdout


@pytest.mark.parametrize("options", [(), ("--http",)])
def test_the_printed_curl_line_works_as_printed(product, curl, options):
    with demo(product, *options) as server:
        assert all(f" sandbox-{role}\n" in server.log for role in ROLES)
        answer = json.loads(shell(product, re.search("^curl .*", server.log, re.M)[0]))
        assert answer["Header"]["VersionNumber"].endswith("Instance=SANDBOX")
        assert Result(*answer["Results"]).item["supplier_mpid"] == "SUPA"
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
        assert "Traceback" not in server.log
    assert [path.name for path in product.home.iterdir()] == ["sandbox"]


def test_counts_outlast_a_restart_and_not_a_reset(product):
    product.key, counts = "sandbox-supplier", []
    for options in ((), (), ("--reset", "--seed", "2")):
        with demo(product, *options) as server:
            server.call("GetErrorCodes")
            assert "stop it before you reset it" in product.refuses("demo --port 0 --reset")
            counts.append(server.count_of("GetErrorCodes"))
    assert counts == [1, 2, 1]


def test_the_examples_in_the_docs(product, curl):
    def blocks(page, language):
        found = re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
        return [block.replace(":8443", f":{server.port}") for block in found]

    product.home = product.folder / ".local/share/ees"
    product.env["EES_HOME"] = str(product.home)
    with demo(product) as server:
        (call,) = [block for block in blocks("README.md", "sh") if block.startswith("curl")]
        answer = shell(product, call).decode()
        shown = re.findall(r'\{"Key": "\w+", "Value": [^}]+\}', blocks("README.md", "json")[0])
        assert len(shown) > 5
        assert all(json.dumps(json.loads(pair), separators=(",", ":")) in answer for pair in shown)
        script = product.file(*blocks("docs/api.md", "python"), ".py")
        assert shell(product, f"'{sys.executable}' '{script}'") == b"SUPA\n"
