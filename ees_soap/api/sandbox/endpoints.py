"""The sandbox's endpoints: what `ees demo` prints, its front page lists and its explorer offers."""

from ees_soap.api.gas import industry_apis
from ees_soap.api.gas import routes as gas
from ees_soap.api.hosting import API_PATH, path_of
from ees_soap.api.sandbox import blueprint as control
from ees_soap.api.signed_messages import CSS_PATH
from ees_soap.services.sandbox import explorer
from ees_soap.services.sandbox.explorer import BROKER_KEY, GAS_KEY, ExploredApi

_DOCUMENT = "/openapi.json"
_REST_DOCUMENT = f"/RESTful/JSON{_DOCUMENT}"

MAIN_API = {
    "SOAP": API_PATH,
    "WSDL": f"{API_PATH}?wsdl",
    "JSON": f"{API_PATH}/RESTful/JSON/",
    "XML": f"{API_PATH}/RESTful/XML/",
    "Help": f"{API_PATH}/RESTful/JSON/Help",
    "OpenAPI": API_PATH + _REST_DOCUMENT,
}
"""The path of each of the main API's endpoints and documents, by name."""

PATHS = MAIN_API | {
    "Matching": path_of("MatchingAPI"),
    "GDCC": path_of("GDCCAPI"),
    "Switching data": path_of("SwitchingDataAPI"),
    "CSS messages": CSS_PATH,
    "Gas": f"{gas.PATH}/",
    "Gas OpenAPI": gas.PATH + _DOCUMENT,
    "Gas switching": industry_apis.SWITCHING_PATH,
    "Gas enquiry": industry_apis.ENQUIRY_PATH,
    "Ireland": path_of("IrishMarketAPI"),
    "Control": f"{control.PATH}/",
    "Control OpenAPI": control.PATH + _DOCUMENT,
}
"""The path of every endpoint, by name."""

_ONLY_CALLED = ("JSON", "XML", "CSS messages", "Gas", "Gas switching", "Gas enquiry", "Control")
READABLE = PATHS.keys() - _ONLY_CALLED
"""The endpoints that show a page or document when a browser opens them."""

EXPLORED = (
    ExploredApi("electricity", "Electricity", MAIN_API["OpenAPI"]),
    ExploredApi("matching", "Matching", PATHS["Matching"] + _REST_DOCUMENT),
    ExploredApi("gdcc", "GDCC", PATHS["GDCC"] + _REST_DOCUMENT),
    ExploredApi("switching-data", "Switching data", PATHS["Switching data"] + _REST_DOCUMENT),
    ExploredApi(
        "ireland",
        "Ireland",
        PATHS["Ireland"] + _REST_DOCUMENT,
        caution="SubmitMessage and RecordStep change the sandbox's data.",
    ),
    ExploredApi(
        "gas",
        "Gas",
        PATHS["Gas OpenAPI"],
        GAS_KEY,
        explorer.gas_examples,
        "Each procedure's operations have the id of an open case. A step in a case needs your own "
        "answers, and is refused unless it is among that case's actions.",
    ),
    ExploredApi(
        "gas-switching",
        "Gas switching",
        PATHS["Gas switching"] + _DOCUMENT,
        BROKER_KEY,
        explorer.gas_switching_examples,
    ),
    ExploredApi(
        "gas-enquiry",
        "Gas enquiry",
        PATHS["Gas enquiry"] + _DOCUMENT,
        GAS_KEY,
        explorer.gas_enquiry_examples,
    ),
    ExploredApi(
        "control",
        "Control",
        PATHS["Control OpenAPI"],
        control.TOKEN,
        explorer.control_examples,
        "These change the sandbox for everyone who is using it. POST /reset puts it all back. "
        "Starting a switch fills its id into the operations that read and cancel it.",
    ),
)
"""The explorer's APIs, in the order of its tabs."""
