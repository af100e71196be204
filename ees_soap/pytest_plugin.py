"""The pytest fixtures `ees_sandbox` and `clean_ees_sandbox`, for testing clients of the API.

pytest loads this plugin in every run, so it imports nothing from the service. The sandbox runs in a
separate process.
"""

import json
import os
import signal
import ssl
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal, Self, TypedDict
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import HTTPSHandler, ProxyHandler, Request, build_opener

import pytest

_START_SECONDS, _STOP_SECONDS = 120, 20
_INHERITED = "EES_CONTRACT_WSDL"
"""The only `EES_*` variable that is passed on to the sandbox."""
_EES = (sys.executable, "-P", "-m", "ees_soap")
_OPTIONS = "ees_demo_options"

FaultKind = Literal["delay", "unavailable", "internal-error", "drop", "cut", "error"]


class LoggedRequest(TypedDict):
    """A request to one of the APIs, and how it was answered."""

    at: str
    verb: str
    path: str
    method: str | None
    key: str | None
    parameters: list[dict[str, str | None]]
    status: int | None
    codes: list[str]
    fault: FaultKind | None


class Mail(TypedDict):
    """An email that the service would have sent."""

    at: str
    to: str
    subject: str
    text: str
    attachments: dict[str, str]


class Push(TypedDict):
    """A signed message for another service."""

    at: str
    to: Literal["gdcc", "css"]
    status: Literal["delivered", "retrying", "abandoned", "no-receiver"]
    attempts: int
    message: dict[str, Any]


class ControlError(Exception):
    """The control API refused a call, and changed nothing. `member` is the one at fault, if any."""

    def __init__(self, status: int, message: str, member: str | None) -> None:
        super().__init__(message)
        self.status, self.member = status, member


class Output(str):
    """What a command printed as its result. `notices` has its warnings and advice."""

    notices: str

    def with_notices(self, notices: str) -> Self:
        self.notices = notices
        return self


@dataclass(frozen=True, kw_only=True)
class Sandbox:
    """A running sandbox: its URLs, credentials and sample data, and methods that control it."""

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
    matching_url: str
    """The URL of the address matching service. Append `?wsdl` or `/RESTful/JSON/MatchAddress`."""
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

    def reset(self) -> None:
        """Go back to the first start: data, counts, accounts, clock, faults, log and mail."""
        self._call("POST", "reset")

    def now(self) -> datetime:
        """Return the sandbox's time, with the UK's offset."""
        return datetime.fromisoformat(self._call("GET", "clock")["now"])

    def move_clock(
        self, *, days: float | None = None, hours: float | None = None, to: date | str | None = None
    ) -> datetime:
        """Move the clock forward, wait for all that falls due, and return the new time.

        A `to` with no offset is UK time, and a date alone means the start of that day.
        """
        moved = self._call("POST", "clock", {"days": days, "hours": hours, "to": to})
        return datetime.fromisoformat(moved["now"])

    def add_points(self, *points: Mapping[str, object]) -> None:
        """Add or replace metering points, whose keys are item names such as `mpan_core`."""
        self._call("POST", "points", points)

    def add_gas_points(self, *points: Mapping[str, object]) -> None:
        """Add or replace gas supply points, whose keys are item names such as `mprn`."""
        self._call("POST", "gas-points", points)

    def switch(self, mpan: str, *, to: str, on: date | str | None = None) -> str:
        """Start a switch of an MPAN or a gas MPRN to a supplier, and return the switch's id."""
        return str(self._call("POST", "switches", {"mpan": mpan, "to": to, "on": on})["id"])

    def switch_status(self, switch_id: str) -> str:
        """Return how far a switch has come, such as `pending`."""
        return str(self._call("GET", f"switches/{quote(switch_id, safe='')}")["status"])

    def cancel_switch(
        self, switch_id: str, kind: Literal["withdrawal", "objection"] = "withdrawal"
    ) -> None:
        """Withdraw a switch as its gaining supplier, or object to it as its losing one."""
        self._call("POST", f"switches/{quote(switch_id, safe='')}/cancel", {"kind": kind})

    def add_fault(
        self,
        kind: FaultKind,
        *,
        method: str | None = None,
        mpan: str | None = None,
        key: str | None = None,
        times: int = 1,
        seconds: float | None = None,
        code: str | None = None,
    ) -> None:
        """Make the next calls that match `method`, `mpan` and `key` meet a fault."""
        match = {"method": method, "mpan": mpan, "key": key, "times": times}
        self._call("POST", "faults", {"kind": kind, "seconds": seconds, "code": code, **match})

    def clear_faults(self) -> None:
        """Remove the faults that have not been used up."""
        self._call("DELETE", "faults")

    def requests(self) -> list[LoggedRequest]:
        """Return the latest requests to the APIs, oldest first."""
        return list(self._call("GET", "requests"))

    def mail(self) -> list[Mail]:
        """Return the latest emails, oldest first."""
        return list(self._call("GET", "mail"))

    def pushes(self) -> list[Push]:
        """Return the latest pushes, oldest first."""
        return list(self._call("GET", "pushes"))

    def run(self, *arguments: str) -> Output:
        """Run an `ees` command on the sandbox, and return its output. Fail the test if it fails.

        For example: `run("ireland", "clock", "--days", "2")`. The command's notices, such as of
        columns that a load left out, go to standard error, which pytest shows if the test fails.
        """
        command, env = [*_EES, *arguments], _environment(self._home / "sandbox")
        done = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
        if done.returncode:
            pytest.fail(f"ees {' '.join(arguments)} failed.\n{done.stderr}", pytrace=False)
        sys.stderr.write(done.stderr)
        return Output(done.stdout).with_notices(done.stderr)

    def _call(self, verb: str, path: str, body: object = None) -> Any:
        """Call the control API and return its JSON, or raise `ControlError`."""
        request = Request(
            self.control_url + path,
            None if body is None else json.dumps(body, default=_as_json).encode(),
            {"Authorization": f"Bearer {self.control_token}", "Content-Type": "application/json"},
            method=verb,
        )
        trust = HTTPSHandler(context=ssl.create_default_context(cafile=self.ca_file))
        try:
            with build_opener(trust, ProxyHandler({})).open(request) as response:
                return json.load(response)
        except HTTPError as refusal:
            with refusal:
                error = json.load(refusal)["error"]
            raise ControlError(refusal.code, error["message"], error.get("field")) from None


def _as_json(value: object) -> object:
    """Return a value that `json` cannot write, such as a date, as one that it can."""
    if isinstance(value, Mapping):
        return dict(value)
    return value.isoformat() if isinstance(value, date) else str(value)


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini(_OPTIONS, "More options for the EES sandbox, such as --at 2027-03-01", "args")


@pytest.fixture(scope="session")
def ees_sandbox(
    tmp_path_factory: pytest.TempPathFactory, pytestconfig: pytest.Config
) -> Iterator[Sandbox]:
    """An EES sandbox on a free port, shared by the session's tests. Each xdist worker has one."""
    home = tmp_path_factory.mktemp("ees")
    printed, log = home / "sandbox.json", home / "sandbox.log"
    command = [*_EES, "demo", "--port", "0", "--json", *pytestconfig.getini(_OPTIONS)]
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


@pytest.fixture
def clean_ees_sandbox(ees_sandbox: Sandbox) -> Sandbox:
    """The EES sandbox, reset before the test to what it was at its first start."""
    ees_sandbox.reset()
    return ees_sandbox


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
