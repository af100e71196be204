"""An example request for each API method, which the sandbox answers with data."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.methods import Method
from ees_soap.services.sandbox.market.callers import BY_ROLE, SandboxCaller
from ees_soap.services.sandbox.market.points import POSTCODE, ElectricityPoint


class ExampleRequest(NamedTuple):
    """An example call of an API method: its parameter sets, and who makes it."""

    method: Method
    sets: Sequence[Mapping[str, str]]
    caller: SandboxCaller = BY_ROLE["supplier"]


_DETAILS, _SEARCH = methods.TECHNICAL_DETAILS, methods.UTILITY_ADDRESS_SEARCH
_HOME = {"MPAN": ElectricityPoint.ORDINARY.mpan}
_STREET = {"Postcode": POSTCODE}
_WELSH = {"RELPermission": "true", "MPAN": ElectricityPoint.WELSH.mpan}
_NUMBER_ONE = _STREET | {"SearchTerm": "1 Faraday Close"}

EXAMPLES = (
    ExampleRequest(_DETAILS, [_HOME]),
    ExampleRequest(_SEARCH, [_STREET | {"BuildingNumber": "1"}]),
    ExampleRequest(methods.ERROR_CODES, []),
    ExampleRequest(methods.METHOD_LIMITS, []),
    ExampleRequest(methods.RELATED_MPANS, [{"MPAN": ElectricityPoint.PRIMARY.mpan}]),
    ExampleRequest(methods.ASSOCIATED_MPANS, [{"MPAN": ElectricityPoint.IMPORT.mpan}]),
    ExampleRequest(methods.REL_ADDRESSES, [_WELSH]),
    ExampleRequest(methods.REL_ADDRESS_SEARCH, [{"RELPermission": "true"} | _NUMBER_ONE]),
    ExampleRequest(methods.CSS_MESSAGES, [{"MPAN": ElectricityPoint.SWITCH_PENDING.mpan}]),
    ExampleRequest(methods.ADDRESS_SEARCH, [{"IsForSwitching": "true"} | _NUMBER_ONE]),
)
"""The examples for the main API's methods."""

FURTHER_EXAMPLES = (
    ExampleRequest(
        methods.SUPPLIER_VALIDATION,
        [{"MPAN": ElectricityPoint.GREEN_DEAL.mpan, "SupplierMPID": "SUPA"}],
        BY_ROLE["gdcc"],
    ),
    ExampleRequest(methods.GREEN_DEAL_SWITCHES, [{"After": "0"}], BY_ROLE["gdcc"]),
    ExampleRequest(methods.SWITCHING_DATA, [{"Kind": "regulatory-alliance"}]),
    ExampleRequest(methods.ADDRESS_MATCHING, [{"Address": f"1 Faraday Cl, {POSTCODE}, UK"}]),
)
"""The examples for the Green Deal, Switching Operation Data and matching APIs."""
