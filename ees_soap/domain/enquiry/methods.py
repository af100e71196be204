"""The API's methods: their parameters, items and errors, and how a plan's limits apply to each."""

from dataclasses import dataclass

from ees_soap.domain.access.matrix import SearchRow
from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.domain.enquiry.error_codes import ErrorCode
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.item_lists import ItemList
from ees_soap.domain.switching.kinds import KINDS

MOST_SETS = 20_000
"""The most parameter sets that any plan can allow in one request."""
MOST_MATCHES = 20_000
"""The most matches that one request can return over all its sets, whatever the plan."""
MOST_SECONDS = 10.0
"""The time limit for answering all the parameter sets of one request."""
MOST_ADDRESS_MATCHES = 10
"""The most points that the matching of one address gives."""


@dataclass(frozen=True, slots=True)
class Parameter:
    """A parameter that a method accepts in its parameter sets."""

    name: str
    row: str
    """The row of the Data Access Matrix that lets a role search by this parameter."""
    summary: str
    """The parameter's description in the API's Help pages and OpenAPI document."""
    gas_row: str | None = None
    """A second row that permits it, if the parameter searches gas supply points too."""


_DATE_FORMATS = "as YYYYMMDD, DD/MM/YYYY or ISO 8601"

MPAN = Parameter("MPAN", SearchRow.BY_MPAN, "An MPAN core, or a whole Supply Number")
UTILITY_TYPE = Parameter("utilityType", SearchRow.BY_MPAN, "Ignored, but it may not be empty")
POSTCODE = Parameter("Postcode", SearchRow.BY_ADDRESS, "In full, or like DH1 or DH1 6")
BUILDING_NUMBER = Parameter("BuildingNumber", SearchRow.BY_ADDRESS, "1 finds 1, but not 10 or 1A")
ADDRESS_PHRASES = tuple(
    Parameter(name, SearchRow.BY_ADDRESS, "Whole words, in their order, on any line of the address")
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
SINGLE_RESULT_DATA = Parameter(
    "ReturnDataForSingleResult",
    SearchRow.BY_MPAN,
    "If true, a lone match has the technical items and then each meter's",
)
SERIAL = Parameter("MeterSerialNumber", SearchRow.BY_SERIAL, "The whole serial of a meter in use")
SEARCH_TERM = Parameter("SearchTerm", SearchRow.BY_ADDRESS, "Words that must all be in the address")
REL_PERMISSION = Parameter(
    "RELPermission", SearchRow.BY_REL_ADDRESS, "Must be true: REL addresses are only for switching"
)
FOR_SWITCHING = Parameter(
    "IsForSwitching", SearchRow.BY_REL_ADDRESS, "If true, REL addresses are searched and given too"
)
EVENT_TYPE = Parameter(
    "EventType", "css.event_type", "One type, such as RegistrationPendingSynchronisation"
)
EVENTS_FROM = Parameter("EventDateFrom", "css.event_date", f"The first date, {_DATE_FORMATS}")
EVENTS_TO = Parameter("EventDateTo", "css.event_date", f"The last date, {_DATE_FORMATS}")

_LIMIT_SUMMARY = "At most this many. The plan's MAX_RESULT_OUTPUT if it is absent or higher"
_NOTICES_ROW = item_lists.GREEN_DEAL_SWITCH.rows[0]

SUPPLIER = Parameter("SupplierMPID", SearchRow.BY_MPAN, "The supplier to validate")
DAY = Parameter("Date", SearchRow.BY_MPAN, f"The day, {_DATE_FORMATS}. Today if it is absent")
AFTER_NOTICE = Parameter("After", _NOTICES_ROW, "The last cursor that you have read")
NOTICE_LIMIT = Parameter("Limit", _NOTICES_ROW, _LIMIT_SUMMARY)
KIND = Parameter("Kind", SearchRow.BY_PARTICIPANT, f"One of {', '.join(KINDS)}")
PARTICIPANT = Parameter("MPID", SearchRow.BY_PARTICIPANT, "Only the records that name this MPID")
IN_FORCE_ON = Parameter(
    "Date", SearchRow.BY_PARTICIPANT, f"Only those in force on this day, {_DATE_FORMATS}"
)
AFTER_RECORD = Parameter("After", SearchRow.BY_PARTICIPANT, "The last record_id of the page before")
RECORD_LIMIT = Parameter("Limit", SearchRow.BY_PARTICIPANT, _LIMIT_SUMMARY)
WRITTEN_ADDRESS = Parameter(
    "Address",
    SearchRow.BY_ADDRESS,
    "The address as it was written, with or without its postcode",
    SearchRow.GAS_BY_ADDRESS,
)
WRITTEN_POSTCODE = Parameter(
    "Postcode",
    SearchRow.BY_ADDRESS,
    "The postcode, if you hold it apart from the address",
    SearchRow.GAS_BY_ADDRESS,
)
UPRN = Parameter("UPRN", SearchRow.BY_REL_ADDRESS, "A Unique Property Reference Number")

_ERRORS_OF_ANY_SEARCH = (
    ErrorCode.OVER_HARD_STOP,
    ErrorCode.TOO_MANY_SETS,
    ErrorCode.NOT_AUTHORISED,
    ErrorCode.OVER_METHOD_LIMIT,
    ErrorCode.OUTSIDE_PORTFOLIO,
    ErrorCode.UNREADABLE_PARAMETER,
    ErrorCode.NOT_REACHED,
)
_FIRST_SET_ONLY = "Only the first set of a request is answered with data."
_ERROR_IF_ABSENT = {
    MPAN: ErrorCode.MPAN_MISSING,
    POSTCODE: ErrorCode.POSTCODE_TOO_SHORT,
    REL_PERMISSION: ErrorCode.REL_PERMISSION_NEEDED,
}


@dataclass(frozen=True, slots=True)
class Method:
    """One API method's declaration, from which its checks and its documentation both follow."""

    name: str
    parameters: tuple[Parameter, ...] = ()
    required: tuple[Parameter, ...] = ()
    searches_by: tuple[Parameter, ...] = ()
    """One parameter for each way of searching, if a set must use one of several ways."""
    rule: str = ""
    """A sentence for the documentation, with any further rule about the parameter sets."""
    items: tuple[ItemList, ...] = ()
    """The lists of data items that the method returns."""
    extra_items: tuple[ItemList, ...] = ()
    """Those of `items` that only add to a match, and so are of no use by themselves."""
    own_keys: tuple[str, ...] = ()
    """The keys that start every match. They describe the match, so no matrix row controls them."""
    own_errors: tuple[ErrorCode, ...] = ()
    """The errors that are particular to this method. `errors` adds the common ones."""
    too_many_in_a_set: ErrorCode | None = None
    """The error for a set with more matches than the plan's MAX_RESULT_OUTPUT.

    If it is None, that limit applies to the whole request, unless the method `keeps_best_matches`.
    """
    keeps_best_matches: bool = False
    """Whether the use case cuts each set's matches to MAX_RESULT_OUTPUT, and refuses none."""
    first_set_only: bool = False
    """Whether only the first set of a request is answered. Any others get an error."""
    echoes_every_parameter: bool = False
    """Whether a result repeats all of the method's parameters, and not just those sent."""
    only_for_role: str | None = None
    """The name of the only role that may call the method, if it is restricted."""
    if_denied: ErrorCode = ErrorCode.NOT_AUTHORISED
    """The error for each set of a caller whom the Data Access Matrix leaves no use of it."""

    @property
    def is_metered(self) -> bool:
        """Whether calls count towards limits. A method with no parameters is free on every plan."""
        return bool(self.parameters)

    @property
    def errors(self) -> tuple[ErrorCode, ...]:
        """Every error code that the method's results can carry."""
        if not self.is_metered:
            return ()
        absent = (
            _ERROR_IF_ABSENT[parameter]
            for parameter in self.required
            if parameter in _ERROR_IF_ABSENT
        )
        too_many = self.too_many_in_a_set or ErrorCode.TOO_MANY_RESULTS
        if_too_many = () if self.keeps_best_matches else (too_many,)
        return *absent, *self.own_errors, *if_too_many, *_ERRORS_OF_ANY_SEARCH


TECHNICAL_DETAILS = Method(
    "GetTechnicalDetailsByMpan",
    (MPAN, UTILITY_TYPE),
    required=(MPAN,),
    items=(item_lists.TECHNICAL, item_lists.METER),
    own_errors=(
        ErrorCode.UTILITY_TYPE_EMPTY,
        ErrorCode.KNOWN_FROM_CSS_ONLY,
        ErrorCode.MPAN_NOT_FOUND,
        ErrorCode.NO_DETAILS,
    ),
    if_denied=ErrorCode.NO_DETAILS,
)
UTILITY_ADDRESS_SEARCH = Method(
    "SearchUtilityAddress",
    (POSTCODE, BUILDING_NUMBER, *ADDRESS_PHRASES, SINGLE_RESULT_DATA, SERIAL),
    searches_by=(POSTCODE, SERIAL),
    rule="A set needs a full postcode, two address parameters, or a serial alone.",
    items=(item_lists.UTILITY_ADDRESS,),
    own_errors=(
        ErrorCode.TOO_FEW_CRITERIA,
        ErrorCode.POSTCODE_TOO_SHORT,
        ErrorCode.NO_ADDRESS,
        ErrorCode.SERIAL_EMPTY,
        ErrorCode.SERIAL_WITH_ADDRESS,
        ErrorCode.SERIAL_NOT_PERMITTED,
        ErrorCode.SERIAL_NOT_FOUND,
    ),
    too_many_in_a_set=ErrorCode.TOO_MANY_ADDRESSES,
    echoes_every_parameter=True,
)
ERROR_CODES = Method("GetErrorCodes")
METHOD_LIMITS = Method("GetSubscriberMethodLimits")
RELATED_MPANS = Method(
    "GetRelatedMPANs",
    (MPAN,),
    required=(MPAN,),
    items=(item_lists.RELATIONSHIP,),
    own_errors=(ErrorCode.NO_RELATED_MPANS,),
    rule=_FIRST_SET_ONLY,
    first_set_only=True,
)
ASSOCIATED_MPANS = Method(
    "GetAssociatedMPANs",
    (MPAN,),
    required=(MPAN,),
    items=(item_lists.ASSOCIATION,),
    own_errors=(ErrorCode.NO_ASSOCIATED_MPANS,),
    rule=_FIRST_SET_ONLY,
    first_set_only=True,
)
REL_ADDRESSES = Method(
    "GetRELAddresses",
    (REL_PERMISSION, MPAN),
    required=(REL_PERMISSION, MPAN),
    items=(item_lists.REL_BY_MPAN,),
    own_errors=(ErrorCode.NO_REL,),
    too_many_in_a_set=ErrorCode.TOO_MANY_MATCHES,
)
REL_ADDRESS_SEARCH = Method(
    "SearchRELAddress",
    (REL_PERMISSION, SEARCH_TERM, POSTCODE),
    required=(REL_PERMISSION, POSTCODE),
    items=(item_lists.REL_IN_SEARCH,),
    own_errors=(ErrorCode.NO_REL,),
    too_many_in_a_set=ErrorCode.TOO_MANY_MATCHES,
)
CSS_MESSAGES = Method(
    "GetCSSMessages",
    (MPAN, EVENT_TYPE, EVENTS_FROM, EVENTS_TO),
    required=(MPAN,),
    items=(item_lists.CSS_MESSAGE,),
    own_errors=(ErrorCode.NO_REL,),
    too_many_in_a_set=ErrorCode.TOO_MANY_MATCHES,
)
ADDRESS_SEARCH = Method(
    "SearchAddress",
    (FOR_SWITCHING, SEARCH_TERM, POSTCODE),
    required=(POSTCODE,),
    items=(item_lists.MPL_ADDRESS, item_lists.REL_IN_SEARCH),
    extra_items=(item_lists.REL_IN_SEARCH,),
    own_errors=(ErrorCode.NO_ADDRESS,),
    too_many_in_a_set=ErrorCode.TOO_MANY_MATCHES,
)

EES_METHODS = (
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
"""The methods of the real service's API."""

SUPPLIER_VALIDATION = Method(
    "ValidateRegisteredSupplier",
    (MPAN, SUPPLIER, DAY),
    required=(MPAN, SUPPLIER),
    items=(item_lists.VALIDATION,),
    own_errors=(ErrorCode.MPAN_NOT_FOUND,),
    only_for_role="gdcc",
)
GREEN_DEAL_SWITCHES = Method(
    "GetGreenDealSwitches",
    (AFTER_NOTICE, NOTICE_LIMIT),
    rule="Send one set, which may have no parameters. An empty list means that you are up to date.",
    items=(item_lists.GREEN_DEAL_SWITCH,),
    only_for_role="gdcc",
)
SWITCHING_DATA = Method(
    "GetSwitchingOperationData",
    (KIND, PARTICIPANT, IN_FORCE_ON, AFTER_RECORD, RECORD_LIMIT),
    required=(KIND,),
    rule="An alliance shows only to its parties, and to a shipper's gas suppliers.",
    items=tuple(kind.items for kind in KINDS.values()),
)
ADDRESS_MATCHING = Method(
    "MatchAddress",
    (WRITTEN_ADDRESS, WRITTEN_POSTCODE, UPRN, FOR_SWITCHING),
    searches_by=(WRITTEN_ADDRESS, UPRN),
    rule=(
        f"A set needs an address, a postcode or a UPRN, and gets up to {MOST_ADDRESS_MATCHES} "
        "matches, best first. Ask the customer unless match_quality is Certain."
    ),
    items=(item_lists.ELECTRICITY_MATCH, item_lists.REL_OF_MATCH, item_lists.GAS_MATCH),
    extra_items=(item_lists.REL_OF_MATCH,),
    own_keys=("utility_type", "match_quality", "match_score"),
    own_errors=(ErrorCode.NO_ADDRESS,),
    keeps_best_matches=True,
)

GAS_SUPPLY_POINTS = Method(
    "GetGasSupplyPoints",
    (
        Parameter("mprn", SearchRow.GAS_BY_MPRN, "A whole MPRN"),
        Parameter("postcode", SearchRow.GAS_BY_ADDRESS, POSTCODE.summary),
        Parameter(
            "house_no", SearchRow.GAS_BY_ADDRESS, f"A number or name. {BUILDING_NUMBER.summary}"
        ),
        Parameter("address", SearchRow.GAS_BY_ADDRESS, SEARCH_TERM.summary),
        Parameter("msn", SearchRow.GAS_BY_SERIAL, "A whole Meter Serial Number"),
    ),
)

# The Irish service's methods take no parameter sets, so they are not metered.
SUBMIT_MESSAGE, GET_MESSAGES, GET_CASES, RECORD_STEP = tuple(
    map(Method, ("SubmitMessage", "GetMessages", "GetCases", "RecordStep"))
)

EVERY_METHOD = (
    *EES_METHODS,
    *(SUPPLIER_VALIDATION, GREEN_DEAL_SWITCHES, SWITCHING_DATA, ADDRESS_MATCHING),
    GAS_SUPPLY_POINTS,
)
"""Every method that a plan or a limit can name."""


def require_method(name: str) -> Method:
    """Return the method with this name, ignoring case, or raise a `Problem` that lists them all."""
    for method in EVERY_METHOD:
        if method.name.lower() == name.lower():
            return method
    names = ", ".join(method.name for method in EVERY_METHOD)
    raise Problem(f"{quoted(name)} is not a method. The methods are {names}")
