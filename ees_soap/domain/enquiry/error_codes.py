"""The errors that a result can carry, with the same codes and texts as the real service's."""

from enum import Enum
from typing import NamedTuple


class ResultError(NamedTuple):
    """An error as it appears in a result, with its placeholders filled in."""

    code: str
    description: str


class ErrorCode(Enum):
    """Every error's code and text template.

    The order is that of Appendix A of the EES API Interface Specification. The last two, whose
    codes start with EES, are ours.
    """

    KNOWN_FROM_CSS_ONLY = "DAT1001", "Metering Point for MPAN was not found."
    MPAN_NOT_FOUND = "DAT1002", "MPAN core was not found."
    OVER_HARD_STOP = (
        "VAL1003",
        "Your current request count of {0} exceeds your maximum request limit of {1}",
    )
    TOO_MANY_SETS = (
        "VAL1004",
        "Your message contains {0} requests which exceeds the maximum parameter input of {1} "
        "for message {2}",
    )
    NOT_AUTHORISED = "VAL1005", "You are not authorised to access method {0}"
    TOO_MANY_RESULTS = (
        "DAT1003",
        "Your request contains {0} results which exceeds the maximum result limit of {1}.",
    )
    OVER_METHOD_LIMIT = (
        "VAL1007",
        "Your current usage ({0} requests) of method {1} has exceeded the method's maximum usage "
        "limit of {2}",
    )
    TOO_FEW_CRITERIA = (
        "VAL2020",
        "Insufficient search criteria; at least two search parameters must be supplied when a "
        "full postcode is not specified.",
    )
    POSTCODE_TOO_SHORT = (
        "VAL2025",
        'A minimum of three characters are required for the "PostCode" search parameter.',
    )
    UTILITY_TYPE_EMPTY = "VAL2400", 'A value must be supplied for the "utilityType" parameter.'
    MPAN_MISSING = "VAL2410", 'A value must be supplied for the "utilityKey" parameter.'
    SERIAL_EMPTY = "VAL2460", 'A value must be supplied for the "MeterSerialNumber" parameter.'
    NO_ADDRESS = "DAT2010", "No address found for the specified criteria."
    NO_DETAILS = "DAT2060", "No details found for the specified utility type and key."
    SERIAL_NOT_FOUND = (
        "DAT2080",
        "No details found for the specified utility type and meter serial number.",
    )
    TOO_MANY_ADDRESSES = "DAT2430", "Too many address records found."
    SERIAL_WITH_ADDRESS = (
        "VAL006",
        "Can't search using both Address and Meter Serial Number. Must search using one or the "
        "other.",
    )
    SERIAL_NOT_PERMITTED = "VAL008", "You are not permitted to search via Meter Serial Number."
    NO_RELATED_MPANS = "DAT2460", "No related MPANs found."
    NO_REL = "DAT2470", "No REL found for specified criteria"
    REL_PERMISSION_NEEDED = "DAT2490", 'The RELPermission parameter must be set to "true".'
    TOO_MANY_MATCHES = "DAT2600", "Maximum query results exceeded"
    OUTSIDE_PORTFOLIO = "VAL1010", "MPAN restricted by portfolio access"
    NO_ASSOCIATED_MPANS = "DAT2480", "No associated MPANs found."
    UNREADABLE_PARAMETER = "EES1001", 'The "{0}" parameter could not be read: {1}.'
    NOT_REACHED = (
        "EES1002",
        "The request ran out of time, matches or room before this parameter set was answered. "
        "It was not counted: send it again in a smaller request, or narrow it.",
    )

    def __init__(self, code: str, template: str) -> None:
        self.code = code
        self.template = template

    def error(self, *placeholders: object) -> ResultError:
        """Return this code's error, with these values in its text's placeholders."""
        return ResultError(self.code, self.template.format(*placeholders))


class Refusal(Exception):
    """Raised to answer a parameter set, or a whole request, with an error instead of data."""

    def __init__(self, code: ErrorCode, *placeholders: object) -> None:
        self.error = code.error(*placeholders)
        super().__init__(self.error.code)
