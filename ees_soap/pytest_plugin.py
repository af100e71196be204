"""The `ees_sandbox` fixture, for the tests of programs that call the API.

pytest loads this in every run, so it imports nothing of the service. That has its own process.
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
_EES = (sys.executable, "-P", "-m", "ees_soap")


@dataclass(frozen=True, kw_only=True)
class Sandbox:
    soap_url: str
    wsdl_url: str
    json_url: str
    """This and `xml_url` end with a slash, ready for a method's name."""
    xml_url: str
    help_url: str
    openapi_url: str
    ca_file: str
    """The certificate of the authority that clients must trust."""
    keys: Mapping[str, str]
    """By role or case, such as `supplier` or `revoked`."""
    mpans: Mapping[str, str]
    """By case, such as `ordinary` or `two-meters`."""
    gas_url: str
    mprns: Mapping[str, str]
    irish_url: str
    irish_mprns: Mapping[str, str]
    portal_url: str
    usernames: Mapping[str, str]
    """By role, and `download-only`. All have the one `password`."""
    password: str
    _home: Path

    def run(self, *arguments: str) -> str:
        """An `ees` command for the sandbox, such as `ireland clock --days 2`. Gives its output."""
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
    # If pytest is killed, this one's input ends, and it stops the sandbox.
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
    env = {k: v for k, v in os.environ.items() if k == _INHERITED or k[:4].upper() != "EES_"}
    # This and -P keep the modules of the project under test from hiding ours.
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
