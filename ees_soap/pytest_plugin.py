"""The `ees_sandbox` pytest fixture, for testing programs that call the API.

pytest loads this plugin in every run, so it imports nothing from the service. The sandbox runs in a
separate process.
"""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import pytest

_START_SECONDS, _STOP_SECONDS = 120, 20
_INHERITED = "EES_CONTRACT_WSDL"
"""The only `EES_*` variable that is passed on to the sandbox."""
_EES = (sys.executable, "-P", "-m", "ees_soap")


@dataclass(frozen=True, kw_only=True)
class Sandbox:
    """A running sandbox: its URLs, credentials and sample data."""

    soap_url: str
    """The URL of the SOAP endpoint."""
    wsdl_url: str
    json_url: str
    """The base URL of the JSON endpoint. It ends with a slash, ready for a method's name."""
    xml_url: str
    """The base URL of the XML endpoint. It ends with a slash, ready for a method's name."""
    help_url: str
    openapi_url: str
    ca_file: str
    """The path of the certificate authority's certificate, which clients must trust."""
    keys: Mapping[str, str]
    """Licence keys, by role or test case, such as `supplier` or `revoked`."""
    mpans: Mapping[str, str]
    """Meter Point Administration Numbers, by test case, such as `ordinary` or `two-meters`."""
    gas_url: str
    """The base URL of the gas API."""
    gas_switching_url: str
    """The URL of the Supply Point Switching API, ready for a query."""
    gas_enquiry_url: str
    """The URL of the Supply Point Enquiry API, ready for a query."""
    mprns: Mapping[str, str]
    """The Meter Point Reference Numbers of gas supply points, by test case."""
    irish_url: str
    """The URL of the Irish change of supplier service."""
    irish_mprns: Mapping[str, str]
    """The Meter Point Reference Numbers of Irish meter points, by test case."""
    portal_url: str
    usernames: Mapping[str, str]
    """Portal usernames, by role, with one more under `download-only`."""
    password: str
    """The password of every portal account in `usernames`."""
    control_url: str
    """The base URL of the control API. It ends with a slash."""
    control_token: str
    """The bearer token that the control API needs."""
    _home: Path

    def run(self, *arguments: str) -> str:
        """Run an `ees` command on the sandbox, and return its output. Fail the test if it fails.

        For example: `run("ireland", "clock", "--days", "2")`.
        """
        command, env = [*_EES, *arguments], _environment(self._home / "sandbox")
        done = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
        if done.returncode:
            pytest.fail(f"ees {' '.join(arguments)} failed.\n{done.stderr}", pytrace=False)
        return done.stdout


@pytest.fixture(scope="session")
def ees_sandbox(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Sandbox]:
    """A new EES sandbox on a free port: its URLs, `ca_file`, `keys` and `mpans`."""
    home = tmp_path_factory.mktemp("ees")
    printed, log = home / "sandbox.json", home / "sandbox.log"
    command = [*_EES, "demo", "--port", "0", "--json"]
    with printed.open("w") as stdout, log.open("w") as stderr:
        process = subprocess.Popen(command, env=_environment(home), stdout=stdout, stderr=stderr)
    # If pytest is killed, the watcher's input closes, and the watcher stops the sandbox.
    watcher = subprocess.Popen(["sh", "-c", f"read _; kill {process.pid}"], stdin=subprocess.PIPE)
    try:
        deadline = time.monotonic() + _START_SECONDS
        while not (line := printed.read_text()).endswith("\n"):
            if process.poll() is not None or time.monotonic() > deadline:
                pytest.fail(f"The EES sandbox did not start.\n{log.read_text()}", pytrace=False)
            time.sleep(0.05)
        yield Sandbox(**json.loads(line), _home=home)
    finally:
        with watcher:
            watcher.kill()
        _stop(process)


def _environment(home: Path) -> dict[str, str]:
    """Return the environment for a sandbox's process, without the user's own `EES_*` settings."""
    env = {k: v for k, v in os.environ.items() if k == _INHERITED or k[:4].upper() != "EES_"}
    # Put our folder first. With -P, that stops the tested project's modules from hiding ours.
    if paths := env.get("PYTHONPATH"):
        env["PYTHONPATH"] = f"{Path(__file__).parents[1]}{os.pathsep}{paths}"
    return env | {"EES_HOME": str(home)}


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.send_signal(signal.SIGINT)  # SIGTERM would wait for kept-alive connections.
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
