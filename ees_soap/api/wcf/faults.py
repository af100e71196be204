"""The ways in which a whole request can fail, and the status and code of each."""

from enum import Enum
from http import HTTPStatus

from spyne import Fault

_ADDRESSING = "http://schemas.microsoft.com/ws/2005/05/addressing/none"
_DISPATCHER = "http://schemas.microsoft.com/net/2005/12/windowscommunicationfoundation/dispatcher"
SOAP_ENVELOPE = "http://schemas.xmlsoap.org/soap/envelope/"


class Failure(Enum):
    """A kind of failure, with its error code, its REST status and its SOAP fault code.

    The SOAP code is None where WCF refuses a request before SOAP begins, with only a status.
    """

    INVALID_KEY = "InvalidKey", HTTPStatus.UNAUTHORIZED, (SOAP_ENVELOPE, "Client")
    UNREADABLE = (
        "DeserializationFailed",
        HTTPStatus.BAD_REQUEST,
        (_DISPATCHER, "DeserializationFailed"),
    )
    MALFORMED = "MalformedRequest", HTTPStatus.BAD_REQUEST, None
    INVALID = "InvalidMessage", HTTPStatus.BAD_REQUEST, (SOAP_ENVELOPE, "Client")
    FORBIDDEN = "Forbidden", HTTPStatus.FORBIDDEN, (SOAP_ENVELOPE, "Client")
    NOT_FOUND = "NotFound", HTTPStatus.NOT_FOUND, (SOAP_ENVELOPE, "Client")
    REFUSED = "Refused", HTTPStatus.CONFLICT, (SOAP_ENVELOPE, "Client")
    REFERENCE_REUSED = "ReferenceReused", HTTPStatus.CONFLICT, (SOAP_ENVELOPE, "Client")
    UNKNOWN_METHOD = "UnknownMethod", HTTPStatus.NOT_FOUND, (_ADDRESSING, "ActionNotSupported")
    UNKNOWN_HEADER = "MustUnderstand", HTTPStatus.BAD_REQUEST, (SOAP_ENVELOPE, "MustUnderstand")
    WRONG_VERSION = "VersionMismatch", HTTPStatus.BAD_REQUEST, (SOAP_ENVELOPE, "VersionMismatch")
    WRONG_VERB = "VerbNotAllowed", HTTPStatus.METHOD_NOT_ALLOWED, None
    WRONG_CONTENT_TYPE = "UnsupportedContentType", HTTPStatus.UNSUPPORTED_MEDIA_TYPE, None
    TOO_LARGE = "RequestTooLarge", HTTPStatus(413), None
    UNAVAILABLE = "ServiceUnavailable", HTTPStatus.SERVICE_UNAVAILABLE, (SOAP_ENVELOPE, "Server")
    INTERNAL = "InternalError", HTTPStatus.INTERNAL_SERVER_ERROR, (SOAP_ENVELOPE, "Server")

    def __init__(self, code: str, status: HTTPStatus, soap_code: tuple[str, str] | None) -> None:
        self.code = code
        self.status = status
        self.soap_code = soap_code

    @property
    def has_soap_detail(self) -> bool:
        """Whether the SOAP fault has a `detail`. A service's own faults do, and WCF's do not."""
        return self.soap_code is not None and self.soap_code[1] in ("Client", "Server")


REST_FAILURES = {
    Failure.MALFORMED: "An empty or broken body, or a DOCTYPE",
    Failure.UNREADABLE: "No parameter sets, an unusable or repeated member, or past a limit",
    Failure.INVALID_KEY: "A missing, unknown or revoked licence key",
    Failure.UNKNOWN_METHOD: "An unknown method",
    Failure.WRONG_VERB: "A wrong verb",
    Failure.TOO_LARGE: "Too large a body",
    Failure.WRONG_CONTENT_TYPE: "A wrong content type, or a compressed body",
    Failure.INTERNAL: "A bug in the service",
    Failure.UNAVAILABLE: "The database is unavailable, or the service is busy or under maintenance",
}
"""The failures that every service can have, with their causes, for Help and OpenAPI."""


class ServiceFault(Fault):
    """A failure of a whole request, with a description for its caller."""

    def __init__(self, failure: Failure, description: str) -> None:
        super().__init__("Client" if failure.status < 500 else "Server", description)
        self.failure = failure
        self.description = description

    @property
    def as_wire(self) -> tuple[str, str]:
        return self.failure.code, self.description


def unreadable(description: str) -> ServiceFault:
    """Return the fault for a well-formed body that does not fit the operation's request."""
    return ServiceFault(Failure.UNREADABLE, description)


def malformed(description: str) -> ServiceFault:
    """Return the fault for a request whose HTTP, JSON or XML is broken."""
    return ServiceFault(Failure.MALFORMED, description)


def busy() -> ServiceFault:
    """Return the fault for a request whose turn did not come."""
    text = "Too many requests are in progress, so this one was not started or counted."
    return ServiceFault(Failure.UNAVAILABLE, f"{text} Send fewer at once, and try again.")


def unavailable() -> ServiceFault:
    """Return the fault for a request that cannot reach the database."""
    text = "The service is not available at present. Try again later."
    return ServiceFault(Failure.UNAVAILABLE, text)


def internal_error() -> ServiceFault:
    """Return the fault for a request that met a bug."""
    return ServiceFault(Failure.INTERNAL, "The service met an internal error.")
