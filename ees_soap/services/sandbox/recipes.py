"""Requests with known answers in the sandbox: one for each method, and one for each error code."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ees_soap.market import methods
from ees_soap.market.error_codes import ErrorCode
from ees_soap.market.methods import Method
from ees_soap.services.sandbox import callers
from ees_soap.services.sandbox.callers import BY_ROLE, Caller
from ees_soap.services.sandbox.cases import ORDINARY_SERIAL, POSTCODE, Case


class Recipe(NamedTuple):
    method: Method
    sets: Sequence[Mapping[str, str]]
    caller: Caller = BY_ROLE["supplier"]


_DETAILS, _SEARCH = methods.TECHNICAL_DETAILS, methods.UTILITY_ADDRESS_SEARCH
_HOME = {"MPAN": Case.ORDINARY.mpan}
_STREET = {"Postcode": POSTCODE}
_SERIAL = {"MeterSerialNumber": ORDINARY_SERIAL}
_WELSH = {"RELPermission": "true", "MPAN": Case.WELSH.mpan}
_NUMBER_ONE = _STREET | {"SearchTerm": "1 Faraday Close"}

EXAMPLES = (
    Recipe(_DETAILS, [_HOME]),
    Recipe(_SEARCH, [_STREET | {"BuildingNumber": "1"}]),
    Recipe(methods.ERROR_CODES, []),
    Recipe(methods.METHOD_LIMITS, []),
    Recipe(methods.RELATED_MPANS, [{"MPAN": Case.PRIMARY.mpan}]),
    Recipe(methods.ASSOCIATED_MPANS, [{"MPAN": Case.IMPORT.mpan}]),
    Recipe(methods.REL_ADDRESSES, [_WELSH]),
    Recipe(methods.REL_ADDRESS_SEARCH, [{"RELPermission": "true"} | _NUMBER_ONE]),
    Recipe(methods.CSS_MESSAGES, [{"MPAN": Case.SWITCH_PENDING.mpan}]),
    Recipe(methods.ADDRESS_SEARCH, [{"IsForSwitching": "true"} | _NUMBER_ONE]),
)

FURTHER_EXAMPLES = (
    Recipe(
        methods.SUPPLIER_VALIDATION,
        [{"MPAN": Case.GREEN_DEAL.mpan, "SupplierMPID": "SUPA"}],
        BY_ROLE["gdcc"],
    ),
    Recipe(methods.GREEN_DEAL_SWITCHES, [{"After": "0"}], BY_ROLE["gdcc"]),
    Recipe(methods.OPERATION_DATA, [{"Kind": "regulatory-alliance"}]),
)

RECIPES = {
    ErrorCode.KNOWN_FROM_CSS_ONLY: Recipe(_DETAILS, [{"MPAN": Case.CSS_ONLY.mpan}]),
    ErrorCode.MPAN_NOT_FOUND: Recipe(_DETAILS, [{"MPAN": Case.UNKNOWN.mpan}]),
    ErrorCode.OVER_HARD_STOP: Recipe(_DETAILS, [_HOME], callers.AT_HARD_STOP),
    ErrorCode.TOO_MANY_SETS: Recipe(_DETAILS, [_HOME] * 3, callers.SMALL_PLAN),
    ErrorCode.NOT_AUTHORISED: Recipe(_SEARCH, [_STREET], callers.ONE_METHOD),
    ErrorCode.TOO_MANY_RESULTS: Recipe(_DETAILS, [_HOME] * 2, callers.SMALL_PLAN),
    ErrorCode.OVER_METHOD_LIMIT: Recipe(_DETAILS, [_HOME], callers.AT_LIMIT),
    ErrorCode.TOO_FEW_CRITERIA: Recipe(_SEARCH, [{"Postcode": "DH1"}]),
    ErrorCode.POSTCODE_TOO_SHORT: Recipe(_SEARCH, [{"Postcode": "DH", "BuildingNumber": "1"}]),
    ErrorCode.UTILITY_TYPE_EMPTY: Recipe(_DETAILS, [_HOME | {"utilityType": ""}]),
    ErrorCode.MPAN_MISSING: Recipe(_DETAILS, [{"MPAN": ""}]),
    ErrorCode.SERIAL_EMPTY: Recipe(_SEARCH, [{"MeterSerialNumber": ""}]),
    ErrorCode.NO_ADDRESS: Recipe(_SEARCH, [_STREET | {"BuildingNumber": "999"}]),
    ErrorCode.NO_DETAILS: Recipe(_DETAILS, [_HOME], callers.SEES_NO_DETAILS),
    ErrorCode.SERIAL_NOT_FOUND: Recipe(_SEARCH, [{"MeterSerialNumber": "NOSUCHMETER"}]),
    ErrorCode.TOO_MANY_ADDRESSES: Recipe(_SEARCH, [_STREET], callers.SMALL_PLAN),
    ErrorCode.SERIAL_WITH_ADDRESS: Recipe(_SEARCH, [_STREET | _SERIAL]),
    ErrorCode.SERIAL_NOT_PERMITTED: Recipe(_SEARCH, [_SERIAL], BY_ROLE["third-party-intermediary"]),
    ErrorCode.NO_RELATED_MPANS: Recipe(methods.RELATED_MPANS, [_HOME]),
    ErrorCode.NO_REL: Recipe(
        methods.REL_ADDRESSES, [{"MPAN": Case.NO_METER.mpan, "RELPermission": "true"}]
    ),
    ErrorCode.REL_PERMISSION_NEEDED: Recipe(methods.REL_ADDRESSES, [_HOME]),
    ErrorCode.TOO_MANY_MATCHES: Recipe(methods.ADDRESS_SEARCH, [_STREET], callers.SMALL_PLAN),
    ErrorCode.OUTSIDE_PORTFOLIO: Recipe(_DETAILS, [_HOME], BY_ROLE["non-domestic-consumer"]),
    ErrorCode.NO_ASSOCIATED_MPANS: Recipe(methods.ASSOCIATED_MPANS, [_HOME]),
    ErrorCode.UNREADABLE_PARAMETER: Recipe(methods.CSS_MESSAGES, [_HOME | {"EventDateTo": "soon"}]),
}
