"""Spyne's services as one WSGI application, each under our contract or the operator's."""

import re
from collections.abc import Iterable
from pathlib import Path
from wsgiref.types import StartResponse, WSGIEnvironment

from ees_soap.api import green_deal, matching, switching
from ees_soap.api.ees.operations import CONTRACT
from ees_soap.api.ireland import guides as irish_guides
from ees_soap.api.ireland import operations as irish
from ees_soap.api.wcf.host import ServiceHost, not_found
from ees_soap.api.wcf.metadata.guides import Guide
from ees_soap.api.wcf.metadata.wsdl import documents_of
from ees_soap.api.wcf.supplied import files
from ees_soap.api.wcf.supplied.mapping import MappedContract, map_contract
from ees_soap.domain.base.errors import Problem
from ees_soap.services.core.context import AppContext
from ees_soap.services.sandbox.examples import EXAMPLES, FURTHER_EXAMPLES, ExampleRequest

CONTRACTS = (CONTRACT, green_deal.CONTRACT, switching.CONTRACT, matching.CONTRACT, irish.CONTRACT)

_ONE_EACH = "Each parameter set is answered by one result."


def path_of(service: str, site: str = "Service") -> str:
    """Return the path of a service. Each is served at two sites, `Service` and `Trial`."""
    return f"/WebServices/{site}/{service}.svc"


API_PATH = path_of(CONTRACT.name)
"""The path of the Electricity Enquiry Service."""

_SERVICES = {
    path.lower(): (each.name, path)
    for each in CONTRACTS
    for path in (path_of(each.name), path_of(each.name, "Trial"))
}
_SERVICE_PATH = re.compile(
    f"({'|'.join(map(re.escape, _SERVICES))})(/.*)?", re.IGNORECASE | re.DOTALL | re.ASCII
)


class SpyneServices:
    """The WSGI application under `/WebServices`, which passes each request to its service."""

    def __init__(self, app: AppContext) -> None:
        self._hosts = _service_hosts(app)

    def owns(self, path: str) -> bool:
        """Return whether a path is this application's to answer, if only with a 404."""
        return path.lower().startswith("/webservices")

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if not (match := _SERVICE_PATH.fullmatch(environ["PATH_INFO"])):
            return not_found()(environ, start_response)
        name, path = _SERVICES[match[1].lower()]
        return self._hosts[name].route(environ, path, match[2] or "")(environ, start_response)


class UnmappableContract(Problem):
    """The operator's WSDL cannot be mapped onto our model. Each obstacle is a note."""

    def __init__(self, path: Path, obstacles: list[str]) -> None:
        super().__init__(f"the contract in {path} cannot be served:")
        for obstacle in obstacles:
            self.add_note(obstacle)


def _service_hosts(app: AppContext) -> dict[str, ServiceHost]:
    """Return each service's host, by name.

    If the operator supplies a WSDL, it replaces ours for the main service, ECOESAPI, alone.
    """
    guides = {example.method.name: _guide(example) for example in (*EXAMPLES, *FURTHER_EXAMPLES)}
    guides |= irish_guides.GUIDES
    served = {each.name: (each, documents_of(each)) for each in CONTRACTS}
    if path := app.settings.contract_wsdl:
        mapped = map_supplied_contract(path)
        if obstacles := mapped.findings.obstacles:
            raise UnmappableContract(path, obstacles)
        served[CONTRACT.name] = mapped.contract, mapped.documents
    return {name: ServiceHost(*each, guides, app) for name, each in served.items()}


def map_supplied_contract(path: Path) -> MappedContract:
    """Read the operator's WSDL, and map it onto our contract for ECOESAPI."""
    return map_contract(CONTRACT, files.read(path, service=CONTRACT.name))


def _guide(example: ExampleRequest) -> Guide:
    method, authentication = example.method, (example.caller.key,)
    sets = [(each.items(),) for each in example.sets]
    return Guide(
        parameters=[(p.name, p in method.required, p.summary) for p in method.parameters],
        rule=f"{_ONE_EACH} {method.rule}".strip() if method.is_metered else method.rule,
        items={
            each.subject: each.keys if each in method.extra_items else method.own_keys + each.keys
            for each in method.items
        },
        errors={each.code: each.template for each in method.errors},
        example=(authentication, sets) if method.is_metered else (authentication,),
    )
