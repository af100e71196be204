"""The installed `ees` command, as real processes."""

import os
import re
import shutil
import signal
import socket
import ssl
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import requests

from tests.support.client import Client
from tests.support.wire import BASE

EES = Path(sys.executable).with_name("ees")
PATIENCE_SECONDS = 90
# A journey of three minutes can take over ten while other tests share its two cores.
SLOW_TEST_HANGS_AFTER_SECONDS = 1800


def require(*programs, package):
    if not all(map(shutil.which, programs)):
        pytest.skip(f"{programs[0]} is needed: apt-get install {package}")


def shell(script, folder, **env):
    """What it prints, with `folder` as its home and nothing of this process's environment."""
    path = f"{EES.parent}:{os.environ['PATH']}"
    env |= {"PATH": path, "HOME": str(folder), "LANG": "C.UTF-8"}
    options = {"env": env, "cwd": folder, "capture_output": True, "encoding": "utf-8"}
    done = subprocess.run(["sh", "-ec", script], **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as spare:
        return spare.getsockname()[1]


def children_of(pid):
    """Oldest first."""
    return list(map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split()))


def peak_megabytes(pid):
    """Of resident memory, with what the process shares. 0 once it has ended."""
    return _megabytes(pid, "VmHWM")


def resident_megabytes(pid):
    return _megabytes(pid, "VmRSS")


def _megabytes(pid, name):
    found = re.search(rf"{name}:\s*([0-9]+) kB", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) * 1024 / 1e6 if found else 0


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return outcome


@contextmanager
def started(product, *arguments, program=None, **options):
    """Whatever is left of the process and its workers at the end is killed."""
    options = {"env": os.environ | product.env, "cwd": product.folder} | options
    command = [program or EES, *arguments]
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


class Server(Client):
    def __init__(self, process, log_path, authority, key):
        self.process, self.log_path, self.key = process, log_path, key
        self.authority = str(authority)
        self.origin = wait_for(self._announced)[1]
        self.port = int(self.origin.rpartition(":")[2])

    def _announced(self):
        assert self.process.poll() is None, self.log
        return re.search(rf"(https?://[^\s\"]+){re.escape(BASE)}", self.log)

    @property
    def log(self):
        return self.log_path.read_text()

    def session(self):
        session = requests.Session()
        session.trust_env, session.verify = False, self.authority
        return session

    def send(self, verb, path, headers, body):
        with self.session() as session:
            options = {"headers": headers, "data": body, "timeout": PATIENCE_SECONDS}
            response = session.request(verb, self.origin + path, allow_redirects=False, **options)
        return response.status_code, response.headers, response.content

    def raw(self, *, source="127.0.0.1", receive_buffer=None):
        """A connection for what no client would send."""
        plain = socket.socket()
        if receive_buffer:
            plain.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        plain.settimeout(PATIENCE_SECONDS)
        plain.bind((source, 0))
        plain.connect(("127.0.0.1", self.port))
        context = ssl.create_default_context(cafile=self.authority)
        return context.wrap_socket(plain, server_hostname="localhost")


class RunningWorker:
    def __init__(self, process, log_path):
        self.process, self._log_path = process, log_path
        self.name = self.logged(r"Worker (\S+) has started")[1]

    @property
    def log(self):
        return self._log_path.read_text()

    def logged(self, pattern):
        def found():
            match = re.search(pattern, self.log)
            assert match or self.process.poll() is None, self.log
            return match

        return wait_for(found)


@contextmanager
def working(product):
    log_path = product.file("", ".log")
    with log_path.open("w") as log, started(product, "worker", stdout=log, stderr=log) as process:
        yield RunningWorker(process, log_path)


@contextmanager
def serving(product, *command, authority=None, program=None):
    command = command or ("serve", "--bind", "127.0.0.1:0", "--workers", "2")
    log_path = product.file("", ".log")
    with (
        log_path.open("w") as log,
        started(product, *command, program=program, stdout=log, stderr=log) as process,
    ):
        server = Server(process, log_path, authority or product.home / "tls/ca.pem", product.key)
        assert server.get("/health").status == 200
        yield server


def serving_one_process(product, constants=None):
    """`constants` changes limits that have no setting, by their dotted names."""
    changes = "".join(
        f"patch({name!r}, {to!r}).start(); " for name, to in (constants or {}).items()
    )
    code = f"from unittest.mock import patch; {changes}from ees_soap.cli.main import ees; ees()"
    command = ("-c", code, "serve", "--bind", "127.0.0.1:0", "--workers", "1")
    return serving(product, *command, program=sys.executable)


def demo(product, *options):
    """The sandbox that is in the product's folder, on a free port unless the options bind one."""
    product.key, authority = "sandbox-supplier", product.home / "sandbox/tls/ca.pem"
    port = () if "--bind" in options else ("--port", "0")
    return serving(product, "demo", *port, *options, authority=authority)
