"""The manual's example tests, Dockerfile and CI job, as far as they run without their engines."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import textwrap
from contextlib import suppress

import pytest

from ees_soap.cli.servers.sandbox import demo
from tests.support.pages import code_blocks
from tests.support.processes import free_port, require, serving, shell
from tests.support.wire import ROOT

PAGE, FILES = "docs/integrate/sandbox-in-ci.md", ROOT / "docs/integrate/sandbox"
DOCKERFILE = (FILES / "Dockerfile").read_text().replace("\\\n", "")
LANGUAGES = {
    "node": (("node",), "nodejs", r"pass [1-9]"),
    "java": (("java", "keytool"), "default-jdk-headless", "Passed"),
}


def instructions(name):
    return re.findall(rf"^{name} (.*)", DOCKERFILE, re.MULTILINE)


def copied():
    """Each path that the Dockerfile takes from the checkout, with its destination."""
    lines = (line.split() for line in instructions("COPY") if not line.startswith("--from"))
    return {source: words[-1] for words in lines for source in words[:-1]}


@pytest.mark.slow
@pytest.mark.parametrize("language", LANGUAGES)
def test_an_example_passes(product, tmp_path, language):
    programs, package, success = LANGUAGES[language]
    require(*programs, package=package)
    folder, authority = tmp_path / "examples", product.home / "sandbox/tls/ca.pem"
    shutil.copytree(FILES, folder)
    (commands,) = code_blocks(f"{PAGE}#{language}", "sh")
    with serving(
        product, "demo", "--port", "0", "--at", "2026-03-02", authority=authority
    ) as server:
        url = f"https://127.0.0.1:{server.port}"
        printed = shell(commands, folder, SANDBOX_URL=url, CA=str(authority))
    assert re.search(success, printed)


def test_the_dockerfile_copies_what_exists_and_is_not_ignored():
    let_in = re.findall("^!(.*)", (FILES / "Dockerfile.dockerignore").read_text(), re.MULTILINE)
    assert let_in == list(copied())
    assert [path for path in copied() if not (ROOT / path).exists()] == []


def test_the_dockerfiles_command_and_health_check_use_the_port_that_it_exposes():
    (port,), (command,), (check,) = map(instructions, ("EXPOSE", "ENTRYPOINT", "HEALTHCHECK"))
    program, name, *options = json.loads(command)
    assert (program, name) == ("ees", demo.name)
    assert str(demo.make_context(name, options).params["bind"]) == f"0.0.0.0:{port}"
    script = copied()["docs/integrate/sandbox/health_check.py"] + "health_check.py"
    assert json.loads(check.partition("CMD")[2]) == ["python3", script, port]
    assert instructions("USER") == ["10001"]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The Dockerfile's first stage, in a folder of its own. Gives its virtual environment."""
    source, venv = (tmp_path_factory.mktemp(name) for name in ("src", "venv"))
    for path, destination in copied().items():
        if (ROOT / path).is_dir():
            shutil.copytree(ROOT / path, source / destination)
        elif destination == "./":
            shutil.copy(ROOT / path, source)
    install = instructions("RUN")[0].replace("/opt/ees", shlex.quote(str(venv)))
    subprocess.run(install, shell=True, cwd=source, env=without_checkout(), check=True)
    shutil.rmtree(source)
    return venv


def without_checkout():
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


@pytest.mark.slow
@pytest.mark.parametrize("more", [(), ("--http",)])
def test_what_the_dockerfile_installs_becomes_healthy(built, product, monkeypatch, more):
    def is_healthy():
        command = [built / "bin/python3", FILES / "health_check.py", str(server.port)]
        done = subprocess.run(command, env=product.env, capture_output=True)
        assert done.stderr == b""
        return done.returncode == 0

    monkeypatch.delenv("PYTHONPATH", raising=False)
    _, *command = json.loads(instructions("ENTRYPOINT")[0].replace("0.0.0.0:8443", "127.0.0.1:0"))
    options = {"authority": product.home / "sandbox/tls/ca.pem", "program": built / "bin/ees"}
    with serving(product, *command, *more, **options) as server:
        assert is_healthy()
        assert server.details("1599100000014", key="sandbox-supplier").codes == []
        assert server.get("/").status == 200
        server.process.terminate()
        assert server.process.wait(60) == 0
        assert not is_healthy()


@pytest.mark.slow
def test_the_shell_steps_of_the_ci_job(tmp_path):
    require("node", package="nodejs")
    port = str(free_port())
    job = (FILES / "github-actions.yml").read_text().replace("8443", port)
    install, start, test, _ = (
        textwrap.dedent(each.removeprefix("|"))
        for each in re.findall(r"run: (.*\n(?: {10}.*\n)*)", job)
    )
    source, project, exported = tmp_path / "source", tmp_path / "project", tmp_path / "exported"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "*.egg-info", "build"))
    shutil.copytree(FILES, project)
    env = without_checkout() | {"RUNNER_TEMP": str(tmp_path), "GITHUB_ENV": str(exported)}
    env |= {"EES_SOURCE": str(source), "SANDBOX_URL": f"https://127.0.0.1:{port}"}
    env["PATH"] = f"{sys.base_prefix}/bin:{env['PATH']}"
    subprocess.run(["bash", "-ec", install], cwd=project, env=env, check=True)
    starter = subprocess.Popen(
        ["bash", "-ec", start], cwd=tmp_path, env=env, start_new_session=True
    )
    try:
        assert starter.wait() == 0, (tmp_path / "sandbox.log").read_text()
        env |= dict([exported.read_text().strip().split("=")])
        printed = subprocess.check_output(["bash", "-ec", test], cwd=project, env=env, text=True)
        assert re.search("pass [1-9]", printed)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(starter.pid, signal.SIGKILL)
