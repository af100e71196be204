"""The API's methods: their parameters, and how the limits of a plan apply to each."""

from dataclasses import dataclass

from ees_soap.market.error_codes import ErrorCode
from ees_soap.market.matrix import Search
from ees_soap.market.problems import Problem, quoted

MOST_SETS = 20_000
"""In one request, whatever the plan."""
MOST_MATCHES = 20_000
"""Over all the sets of one request, whatever the plan."""
MOST_SECONDS = 10.0
"""For all the sets of one request."""


@dataclass(frozen=True, slots=True)
class Parameter:
    name: str
    row: str
    """The row of the Data Access Matrix that lets a role search by this parameter."""


MPAN = Parameter("MPAN", Search.BY_MPAN)
UTILITY_TYPE = Parameter("utilityType", Search.BY_MPAN)
POSTCODE = Parameter("Postcode", Search.BY_ADDRESS)
BUILDING_NUMBER = Parameter("BuildingNumber", Search.BY_ADDRESS)
ADDRESS_PHRASES = tuple(
    Parameter(name, Search.BY_ADDRESS)
    for name in (
        "SubBuilding",
        "BuildingName",
        "DependentThoroughfare",
        "ThoroughfareName",
        "DoubleDependentLocality",
        "DependentLocality",
        "PostTown",
    )
)
SINGLE_RESULT_DATA = Parameter("ReturnDataForSingleResult", Search.BY_MPAN)
SERIAL = Parameter("MeterSerialNumber", Search.BY_SERIAL)
SEARCH_TERM = Parameter("SearchTerm", Search.BY_ADDRESS)
REL_PERMISSION = Parameter("RELPermission", Search.BY_REL_ADDRESS)
FOR_SWITCHING = Parameter("IsForSwitching", Search.BY_REL_ADDRESS)
EVENT_TYPE = Parameter("EventType", "css.event_type")
EVENTS_FROM = Parameter("EventDateFrom", "css.event_date")
EVENTS_TO = Parameter("EventDateTo", "css.event_date")


@dataclass(frozen=True, slots=True)
class Method:
    name: str
    parameters: tuple[Parameter, ...] = ()
    too_many_in_a_set: ErrorCode | None = None
    """Where MAX_RESULT_OUTPUT bounds each set. Otherwise it bounds the whole request."""
    first_set_only: bool = False
    echoes_every_parameter: bool = False

    @property
    def is_metered(self) -> bool:
        """Methods that look nothing up are on every plan, and no limit refuses them."""
        return bool(self.parameters)


TECHNICAL_DETAILS = Method("GetTechnicalDetailsByMpan", (MPAN, UTILITY_TYPE))
UTILITY_ADDRESS_SEARCH = Method(
    "SearchUtilityAddress",
    (POSTCODE, BUILDING_NUMBER, *ADDRESS_PHRASES, SINGLE_RESULT_DATA, SERIAL),
    ErrorCode.TOO_MANY_ADDRESSES,
    echoes_every_parameter=True,
)
ERROR_CODES = Method("GetErrorCodes")
METHOD_LIMITS = Method("GetSubscriberMethodLimits")
RELATED_MPANS = Method("GetRelatedMPANs", (MPAN,), first_set_only=True)
ASSOCIATED_MPANS = Method("GetAssociatedMPANs", (MPAN,), first_set_only=True)
REL_ADDRESSES = Method("GetRELAddresses", (REL_PERMISSION, MPAN), ErrorCode.TOO_MANY_MATCHES)
REL_ADDRESS_SEARCH = Method(
    "SearchRELAddress", (REL_PERMISSION, SEARCH_TERM, POSTCODE), ErrorCode.TOO_MANY_MATCHES
)
CSS_MESSAGES = Method(
    "GetCSSMessages", (MPAN, EVENT_TYPE, EVENTS_FROM, EVENTS_TO), ErrorCode.TOO_MANY_MATCHES
)
ADDRESS_SEARCH = Method(
    "SearchAddress", (FOR_SWITCHING, SEARCH_TERM, POSTCODE), ErrorCode.TOO_MANY_MATCHES
)

METHODS = (
    TECHNICAL_DETAILS,
    UTILITY_ADDRESS_SEARCH,
    ERROR_CODES,
    METHOD_LIMITS,
    RELATED_MPANS,
    ASSOCIATED_MPANS,
    REL_ADDRESSES,
    REL_ADDRESS_SEARCH,
    CSS_MESSAGES,
    ADDRESS_SEARCH,
)


def method_named(name: str) -> Method:
    for method in METHODS:
        if method.name.lower() == name.lower():
            return method
    names = ", ".join(method.name for method in METHODS)
    raise Problem(f"{quoted(name)} is not a method. The methods are {names}")
