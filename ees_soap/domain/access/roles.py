"""The roles that an organisation can have, in every market."""

from dataclasses import dataclass

from ees_soap.domain.base.errors import Problem, quoted

CODE_MANAGER, IRISH_SUPPLIER = "code-manager", "irish-supplier"


@dataclass(frozen=True, slots=True)
class Role:
    """What an organisation does in the market, which decides its column of the matrix."""

    name: str
    summary: str
    """A description of what the default matrix lets this role see."""
    portfolio_only: bool = False
    """Whether an organisation with this role sees only the MPANs in its own portfolio."""


_GAS_SUMMARY = "Gas supply points and Switching Operation Data"
_NO_SWITCHING_SUMMARY = "All but REL addresses and CSS messages"

ROLES = {
    role.name: role
    for role in (
        Role("supplier", "All of electricity"),
        Role("distributor", "All of electricity"),
        Role("metering-equipment-manager", _NO_SWITCHING_SUMMARY),
        Role(
            "meter-asset-provider",
            "Address, registration, who maintains the meters, meters and Switching Operation Data",
        ),
        Role("data-agent", _NO_SWITCHING_SUMMARY),
        Role("ppmip", "Address, registration, meters and Switching Operation Data"),
        Role(
            "third-party-intermediary",
            "What a quote needs, with related MPANs and REL addresses. No search by serial. "
            "For gas, only Supply Point Switching",
        ),
        Role("virtual-lead-party", "All but the GSP group, REL addresses and CSS messages"),
        Role(
            "non-domestic-consumer",
            "Its own portfolio only: address, supply, agents, meters, related MPANs, REL addresses",
            portfolio_only=True,
        ),
        Role(
            "gdcc",
            "Address, registration, Green Deal and Switching Operation Data. No search by serial",
        ),
        Role("gas-supplier", f"{_GAS_SUMMARY}, the industry's two gas APIs, and the case desk"),
        Role("gas-shipper", _GAS_SUMMARY),
        Role("gas-transporter", _GAS_SUMMARY),
        Role("gas-consumer", "The gas supply points of its own portfolio, by MPRN"),
        Role(IRISH_SUPPLIER, "Irish market messages"),
        Role("mrso", "Every Irish change of supplier"),
        Role("dso", "Irish changes of supplier, and their conditions"),
        Role("tso", "An inbox of Irish changes at QH sites"),
        Role("semo", "Nothing: it sends files, and is mailed"),
        Role(CODE_MANAGER, "All of electricity"),
        Role("operator", "All of electricity"),
    )
}


def require_role(name: str) -> Role:
    """Return the role with this name, or raise a `Problem` that lists the roles."""
    if name not in ROLES:
        raise Problem(f"{quoted(name)} is not a role. The roles are {', '.join(ROLES)}")
    return ROLES[name]
