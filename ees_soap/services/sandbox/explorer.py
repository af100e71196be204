"""The keys and examples that the API explorer adds to the published OpenAPI documents."""

from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from typing import NamedTuple, TypeAlias

from ees_soap.domain.base.errors import Forbidden
from ees_soap.domain.desk.cases import MESSAGE, THE_DESK
from ees_soap.domain.desk.contacts import EVERY_PROCEDURE, Level
from ees_soap.services.access.keys import InvalidKey
from ees_soap.services.core.context import AppContext
from ees_soap.services.desk import queries
from ees_soap.services.gas.desk import DESK, actor_for_key
from ees_soap.services.sandbox.market.callers import BY_ROLE
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint

GAS_KEY, BROKER_KEY = BY_ROLE["gas-supplier"].key, BY_ROLE["third-party-intermediary"].key

_CASES_READ = slice(0, 100)


class Example(NamedTuple):
    """The values to fill in for one operation."""

    parameters: Mapping[str, object] = {}
    body: object = None


Examples: TypeAlias = dict[str, Example]
"""Examples by operation, which is a verb and a document's path, such as `GET /cases`."""


class ExploredApi(NamedTuple):
    """One API in the explorer."""

    name: str
    """The last part of its page's URL."""
    title: str
    document_path: str
    key: str | None = None
    """What to authorise with, or None if the document's own examples have a key in their bodies."""
    examples: Callable[[AppContext], Examples] = lambda _: {}
    caution: str = ""


def gas_examples(app: AppContext) -> Examples:
    """Return the gas API's examples, with the numbers of cases that are open now."""
    contact = {"procedure": EVERY_PROCEDURE, "level": Level.OPERATIONAL.value}
    transfer = {"mprn": GasSite.SWITCHED.mprn, "side": "losing", "reason": "incorrect-mprn"}
    transfer |= {"notified_on": app.clock.today().isoformat()}
    return {
        "GET /supply-points": Example({"mprn": GasSite.ORDINARY.mprn}),
        "PUT /contacts/{procedure}/{level}": Example(
            contact, {"name": "Switching team", "email": "switching@gas-supplier.example"}
        ),
        "DELETE /contacts/{procedure}/{level}": Example(contact),
        "POST /cases/erroneous-transfer": Example(body=transfer | {"objection_period_over": True}),
    } | {name: example for case in _open_cases(app) for name, example in _case_examples(case)}


def gas_switching_examples(_: AppContext) -> Examples:
    return {"GET /switchdataTBB.svc": Example({"mprn": GasSite.DUAL_FUEL.mprn})}


def gas_enquiry_examples(_: AppContext) -> Examples:
    return {"GET /v1": Example({"mprn": GasSite.ORDINARY.mprn})}


def control_examples(app: AppContext) -> Examples:
    """Return a switch that starts late enough to be watched, and then cancelled."""
    start = (app.clock.today() + timedelta(days=14)).isoformat()
    switch = {"mpan": ElectricityPoint.ORDINARY.mpan, "to": "SUPB", "on": start}
    return {"POST /switches": Example(body=switch)}


def _open_cases(app: AppContext) -> list[queries.OwnCase]:
    """Return the gas supplier's earliest open case of each procedure."""
    try:
        actor = actor_for_key(app, GAS_KEY)
    except (InvalidKey, Forbidden):  # The key has been withdrawn, as each request will then say.
        return []
    lines, _ = queries.listing(app, DESK, actor, _CASES_READ, is_open=True, subject=None)
    earliest = {line.procedure: line for line in sorted(lines, key=lambda line: -line.id)}
    return queries.in_full(app, DESK, actor, list(earliest.values()))


def _case_examples(own: queries.OwnCase) -> Iterator[tuple[str, Example]]:
    path, case = f"/cases/{own.procedure.name}/{{id}}", {"id": own.case.id}
    entry = next(({"entry": e.number} for e in own.case.events if "file" in e.answers), {})
    document = next(({"name": each.file_name} for each in own.documents), {})
    yield f"GET {path}", Example(case)
    yield f"GET {path}/files/{{entry}}", Example(case | entry)
    yield f"GET {path}/documents/{{name}}", Example(case | document)
    for name, action in own.procedure.actions.items():
        if action.by is not THE_DESK:
            body = {"text": "Please call us about this case."} if name == MESSAGE else None
            yield f"POST {path}/{name}", Example(case, body)
