"""Generated requests, against the OpenAPI document of a real server."""

import json
import re
from collections import defaultdict

import pytest

from ees_soap.domain.enquiry.methods import EES_METHODS
from tests.support.processes import PATIENCE_SECONDS, shell

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
)
RUN = (
    f'schemathesis run "$URL" --tls-verify "$CA" --seed 1 --workers 1 --checks {",".join(CHECKS)}'
    f" --request-timeout {PATIENCE_SECONDS} --suppress-health-check too_slow"
)

# Without a real key, nearly every request would end at the same fault.
HOOKS = """
import json
import schemathesis

KEYS = dict.fromkeys(("/SubmitMessage", "/GetMessages"), "sandbox-irish-supplier-b")
KEYS |= dict.fromkeys(("/GetCases", "/RecordStep"), "sandbox-dso")

@schemathesis.hook
def before_call(context, case, kwargs):
    authentication = case.body.get("Authentication") if isinstance(case.body, dict) else None
    if isinstance(authentication, dict) and authentication.get("Key") != "0":
        authentication["Key"] = KEYS.get(case.path, "sandbox-supplier")
        for message in case.body.values():
            if isinstance(message, dict) and "SenderId" in message:
                message["SenderId"] = "S02"

@schemathesis.hook
def after_call(context, case, response):
    with open("calls", "a") as calls:
        print(json.dumps([case.path, response.status_code]), file=calls)
"""


def statuses_met(sandbox, url, folder):
    """By path."""
    (folder / "hooks.py").write_text(HOOKS)
    shell(
        f"{RUN} --max-examples 40 --phases examples,coverage,fuzzing",
        folder,
        URL=url,
        CA=sandbox.ca_file,
        SCHEMATHESIS_HOOKS="hooks.py",
    )
    statuses = defaultdict(list)
    for path, status in map(json.loads, (folder / "calls").read_text().splitlines()):
        statuses[path].append(status)
    return statuses


@pytest.mark.slow
def test_no_server_fault_and_no_answer_outside_the_schema(ees_sandbox, tmp_path):
    statuses = statuses_met(ees_sandbox, ees_sandbox.openapi_url, tmp_path)
    for met in (statuses[f"/{method.name}"] for method in EES_METHODS):
        assert met.count(200) >= 10
        assert {400, 405} <= set(met)


@pytest.mark.slow
def test_the_irish_service_likewise(ees_sandbox, tmp_path):
    url = f"{ees_sandbox.irish_url}/RESTful/JSON/openapi.json"
    statuses = statuses_met(ees_sandbox, url, tmp_path)
    assert [{200, 400} <= set(met) for met in statuses.values()] == [True] * 4


@pytest.mark.slow
def test_the_gas_api_likewise(ees_sandbox, tmp_path):
    report = shell(
        f"{RUN} --max-examples 5 --phases fuzzing -H 'APIKey: sandbox-gas-supplier'",
        tmp_path,
        URL=f"{ees_sandbox.gas_url}openapi.json",
        CA=ees_sandbox.ca_file,
    )
    assert int(re.search(r"Tested: (\d+)", report)[1]) > 100


# Without a real site, nearly every request would be refused or find nothing.
GAS_HOOKS = """
import json
import schemathesis

@schemathesis.hook
def before_call(context, case, kwargs):
    query = case.query if isinstance(case.query, dict) else {}
    if len(str(query)) % 2:
        case.query = {"mprn": "9990000101"} | {name: query[name] for name in list(query)[:1]}

@schemathesis.hook
def after_call(context, case, response):
    with open("calls", "a") as calls:
        body = response.json() if response.content.startswith(b"{") else {}
        print(response.status_code, *body, file=calls)
"""


@pytest.mark.slow
@pytest.mark.parametrize(("api", "member"), [("switching", "mprn"), ("enquiry", "supplier")])
def test_the_industrys_gas_apis_likewise(ees_sandbox, tmp_path, api, member):
    (tmp_path / "hooks.py").write_text(GAS_HOOKS)
    shell(
        f"{RUN} --max-examples 100 --phases coverage,fuzzing -H 'APIKey: sandbox-gas-supplier'",
        tmp_path,
        URL=f"{getattr(ees_sandbox, f'gas_{api}_url')}/openapi.json",
        CA=ees_sandbox.ca_file,
        SCHEMATHESIS_HOOKS="hooks.py",
    )
    met = set((tmp_path / "calls").read_text().splitlines())
    assert {f"200 {member}", "400 statusCode message", "405 statusCode message"} <= met
