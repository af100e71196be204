"""A request for each error code, that the sandbox answers with it."""

from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.error_codes import ErrorCode
from ees_soap.services.sandbox.examples import ExampleRequest
from ees_soap.services.sandbox.market import callers
from ees_soap.services.sandbox.market.callers import BY_ROLE
from ees_soap.services.sandbox.market.points import POSTCODE, ElectricityPoint

_DETAILS, _SEARCH = methods.TECHNICAL_DETAILS, methods.UTILITY_ADDRESS_SEARCH
_HOME, _STREET = {"MPAN": ElectricityPoint.ORDINARY.mpan}, {"Postcode": POSTCODE}
_SERIAL = {"MeterSerialNumber": "21L9900001"}

RECIPES = {
    ErrorCode.KNOWN_FROM_CSS_ONLY: ExampleRequest(
        _DETAILS, [{"MPAN": ElectricityPoint.CSS_ONLY.mpan}]
    ),
    ErrorCode.MPAN_NOT_FOUND: ExampleRequest(_DETAILS, [{"MPAN": ElectricityPoint.UNKNOWN.mpan}]),
    ErrorCode.OVER_HARD_STOP: ExampleRequest(_DETAILS, [_HOME], callers.AT_HARD_STOP),
    ErrorCode.TOO_MANY_SETS: ExampleRequest(_DETAILS, [_HOME] * 3, callers.SMALL_PLAN),
    ErrorCode.NOT_AUTHORISED: ExampleRequest(_SEARCH, [_STREET], callers.ONE_METHOD),
    ErrorCode.TOO_MANY_RESULTS: ExampleRequest(_DETAILS, [_HOME] * 2, callers.SMALL_PLAN),
    ErrorCode.OVER_METHOD_LIMIT: ExampleRequest(_DETAILS, [_HOME], callers.AT_LIMIT),
    ErrorCode.TOO_FEW_CRITERIA: ExampleRequest(_SEARCH, [{"Postcode": "DH1"}]),
    ErrorCode.POSTCODE_TOO_SHORT: ExampleRequest(
        _SEARCH, [{"Postcode": "DH", "BuildingNumber": "1"}]
    ),
    ErrorCode.UTILITY_TYPE_EMPTY: ExampleRequest(_DETAILS, [_HOME | {"utilityType": ""}]),
    ErrorCode.MPAN_MISSING: ExampleRequest(_DETAILS, [{"MPAN": ""}]),
    ErrorCode.SERIAL_EMPTY: ExampleRequest(_SEARCH, [{"MeterSerialNumber": ""}]),
    ErrorCode.NO_ADDRESS: ExampleRequest(_SEARCH, [_STREET | {"BuildingNumber": "999"}]),
    ErrorCode.NO_DETAILS: ExampleRequest(_DETAILS, [_HOME], callers.SEES_NO_DETAILS),
    ErrorCode.SERIAL_NOT_FOUND: ExampleRequest(_SEARCH, [{"MeterSerialNumber": "NOSUCHMETER"}]),
    ErrorCode.TOO_MANY_ADDRESSES: ExampleRequest(_SEARCH, [_STREET], callers.SMALL_PLAN),
    ErrorCode.SERIAL_WITH_ADDRESS: ExampleRequest(_SEARCH, [_STREET | _SERIAL]),
    ErrorCode.SERIAL_NOT_PERMITTED: ExampleRequest(
        _SEARCH, [_SERIAL], BY_ROLE["third-party-intermediary"]
    ),
    ErrorCode.NO_RELATED_MPANS: ExampleRequest(methods.RELATED_MPANS, [_HOME]),
    ErrorCode.NO_REL: ExampleRequest(
        methods.REL_ADDRESSES, [{"MPAN": ElectricityPoint.NO_METER.mpan, "RELPermission": "true"}]
    ),
    ErrorCode.REL_PERMISSION_NEEDED: ExampleRequest(methods.REL_ADDRESSES, [_HOME]),
    ErrorCode.TOO_MANY_MATCHES: ExampleRequest(
        methods.ADDRESS_SEARCH, [_STREET], callers.SMALL_PLAN
    ),
    ErrorCode.OUTSIDE_PORTFOLIO: ExampleRequest(
        _DETAILS, [_HOME], BY_ROLE["non-domestic-consumer"]
    ),
    ErrorCode.NO_ASSOCIATED_MPANS: ExampleRequest(methods.ASSOCIATED_MPANS, [_HOME]),
    ErrorCode.UNREADABLE_PARAMETER: ExampleRequest(
        methods.CSS_MESSAGES, [_HOME | {"EventDateTo": "soon"}]
    ),
}
