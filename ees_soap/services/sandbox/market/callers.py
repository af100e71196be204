"""The sandbox's organisations and their API keys. A key is `sandbox-NAME`, and is no secret."""

from dataclasses import dataclass, field

from ees_soap.domain.access.roles import ROLES
from ees_soap.domain.enquiry.methods import TECHNICAL_DETAILS
from ees_soap.services.access import keys, organisations, plans, portfolios, templates
from ees_soap.services.core.context import AppContext
from ees_soap.services.sandbox.market.points import ElectricityPoint
from ees_soap.services.sandbox.market.switching import METERING_SERVICE, MPIDS


@dataclass(frozen=True, slots=True)
class SandboxCaller:
    """A sandbox organisation, with the role, plan and template of its API key."""

    name: str
    summary: str
    role: str = "supplier"
    plan: plans.PlanTerms = field(default_factory=plans.PlanTerms)
    """The terms of the caller's own plan. If this is empty, it has the default plan."""
    template: str | None = None
    is_revoked: bool = False

    @property
    def key(self) -> str:
        return f"sandbox-{self.name}"


_NO_DETAILS = "no-details"
IRISH_IDS = {"irish-supplier": "S01", "irish-supplier-b": "S02"}
"""The Supplier Id of each Irish supplier, by organisation."""
_MPID = {role: mpids[0] for role, mpids in MPIDS.items()} | IRISH_IDS
_MPID |= {"ppmip": "PPMA", "gas-supplier-b": "GSB", "gas-supplier-c": "GSC"}

BY_ROLE = {name: SandboxCaller(name, role.summary, name) for name, role in ROLES.items()}
"""One ordinary caller for each role, named after the role."""

GAS_SUPPLIERS = (
    BY_ROLE["gas-supplier"],
    SandboxCaller("gas-supplier-b", "The gas supplier GSB", "gas-supplier"),
    SandboxCaller("gas-supplier-c", "The gas supplier GSC", "gas-supplier"),
)
IRISH_SUPPLIERS = (
    BY_ROLE["irish-supplier"],
    SandboxCaller("irish-supplier-b", "The Irish supplier S02", "irish-supplier"),
)
WITH_ACCOUNTS = (*BY_ROLE.values(), *GAS_SUPPLIERS[1:], *IRISH_SUPPLIERS[1:])
"""The callers that also have a portal account."""

SMALL_PLAN = SandboxCaller(
    "small-plan",
    "At most two parameter sets a request, and one match",
    plan={"max_sets": 2, "max_results": 1},
)
ONE_METHOD = SandboxCaller(
    "one-method",
    f"Only {TECHNICAL_DETAILS.name} is on its plan",
    plan={"methods": frozenset({TECHNICAL_DETAILS.name})},
)
AT_HARD_STOP = SandboxCaller("at-hard-stop", "Always at its hard stop", plan={"hard_stop": 0})
AT_LIMIT = SandboxCaller("at-monthly-limit", "Always at every monthly limit", plan={"per_month": 0})
SEES_NO_DETAILS = SandboxCaller(
    _NO_DETAILS, "Its template has no technical item", template=_NO_DETAILS
)
SPECIAL = (
    SMALL_PLAN,
    ONE_METHOD,
    AT_HARD_STOP,
    AT_LIMIT,
    SandboxCaller("three-a-month", "Three requests a month to each method", plan={"per_month": 3}),
    SEES_NO_DETAILS,
    SandboxCaller(
        templates.BUILT_IN, "Sees only the address and supplier", template=templates.BUILT_IN
    ),
    SandboxCaller("revoked", "Gets the fault for a bad key", is_revoked=True),
)
"""The callers whose plan, template or key lets a client test a limit or a refusal."""


def add_callers(app: AppContext) -> None:
    """Add any of the sandbox's organisations and API keys that do not exist yet."""
    templates.set_items(app, _NO_DETAILS, ["rel.uprn"])
    known = {organisation.name for organisation, _ in organisations.with_mpids(app)}
    with_key = {key.organisation for key in keys.every(app)}
    for caller in (*WITH_ACCOUNTS, *SPECIAL):
        if caller.name not in known:
            mpids = [_MPID[caller.name]] if caller.name in _MPID else []
            mpids += [METERING_SERVICE] * (caller.name == "metering-equipment-manager")
            organisations.add(app, caller.name, caller.role, mpids)
        if caller.name not in with_key:
            _add_key(app, caller)
        if caller.is_revoked:
            keys.revoke(app, caller.key)


def _add_key(app: AppContext, caller: SandboxCaller) -> None:
    """Give a caller its API key, with any plan and portfolio that it needs."""
    plan = plans.set_terms(app, caller.name, **caller.plan).name if caller.plan else None
    if ROLES[caller.role].portfolio_only:
        portfolios.add(app, caller.name, [ElectricityPoint.BUSINESS.mpan])
    keys.add(app, caller.name, plan=plan, template=caller.template, key=caller.key)
