"""The API as it is published: under our contract, or under the operator's."""

from pathlib import Path

from ees_soap.api.operations import CONTRACT
from ees_soap.api.wcf.guides import Guide
from ees_soap.api.wcf.host import ServiceHost
from ees_soap.api.wcf.supplied import files
from ees_soap.api.wcf.supplied.mapping import Mapped, map_contract
from ees_soap.api.wcf.wsdl import documents_of
from ees_soap.market.problems import Problem
from ees_soap.services.core.register import Register
from ees_soap.services.sandbox.recipes import EXAMPLES, Recipe


class Unmappable(Problem):
    def __init__(self, path: Path, obstacles: list[str]) -> None:
        super().__init__(f"the contract in {path} cannot be served:")
        for obstacle in obstacles:
            self.add_note(obstacle)


def service_host(register: Register) -> ServiceHost:
    guides = {example.method.name: _guide(example) for example in EXAMPLES}
    if (path := register.settings.contract_wsdl) is None:
        return ServiceHost(CONTRACT, documents_of(CONTRACT), guides, register)
    mapped = compare(path)
    if obstacles := mapped.findings.obstacles:
        raise Unmappable(path, obstacles)
    return ServiceHost(mapped.contract, mapped.documents, guides, register)


def compare(path: Path) -> Mapped:
    return map_contract(CONTRACT, files.read(path))


def _guide(example: Recipe) -> Guide:
    method, authentication = example.method, (example.caller.key,)
    sets = [(each.items(),) for each in example.sets]
    return Guide(
        parameters=[(p.name, p in method.required, p.summary) for p in method.parameters],
        rule=method.rule,
        items={each.subject: each.keys for each in method.items},
        errors={each.code: each.template for each in method.errors},
        example=(authentication, sets) if method.is_metered else (authentication,),
    )
