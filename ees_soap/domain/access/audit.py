"""The audit's records of which metering points were shown to whom."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from ees_soap.domain.identifiers.mpans import Mpan

NO_KEY = 0
"""The key id in the audit of a list's rows, which a subscription counts but no key sent."""


@dataclass(frozen=True, slots=True, kw_only=True)
class AuditEntry:
    """The audit record of one API request, or of one batch of a list of addresses."""

    at: datetime
    subscription_id: int
    key_id: int
    method: str
    milliseconds: float
    """The time from the request's arrival until this record was made."""
    sets_counted: int
    """The number of parameter sets that were added to the subscription's monthly usage."""
    refusal: str | None
    """The error code, if the whole request was refused."""
    mpans: Collection[Mpan]
    """The metering points that the response showed."""


class ViewKind(StrEnum):
    """What a person viewed in the portal: an audit type of §12.1, or one of ours."""

    POINT = "MPAN details"
    DOWNLOAD = "NDC Portfolio Download"
    """A download of a non-domestic consumer's (NDC's) portfolio."""
    LIST_MATCH = "Match of a list"
    """A batch of a list's rows, if its organisation has no subscription to record it."""
    LIST_DOWNLOAD = "Download of a matched list"
    GAS_LIST = "MPRN in a list"
    GAS_TRIANGULATION = "MPRN triangulation"
    GAS_WITH_PERMISSION = "MPRN triangulation, with the consumer's permission"
    GAS_FULL = "MPRN full view"


DAILY_LIMIT_KINDS = (
    ViewKind.POINT,
    *(ViewKind.GAS_TRIANGULATION, ViewKind.GAS_WITH_PERMISSION, ViewKind.GAS_FULL),
)
"""The kinds of view that count towards a person's daily limit."""


@dataclass(frozen=True, slots=True, kw_only=True)
class PortalView:
    """The audit record of a metering point viewed, or a portfolio downloaded, in the portal."""

    at: datetime
    user_id: int
    kind: ViewKind
    mpans: Sequence[Mpan]
    for_switching: bool = False
    """Whether the person declared a switching purpose, and so was shown REL addresses."""
    supplier: str | None = None
    """The supplier's MPID, as the person was shown it."""
    address: str | None = None
    """The point's address, as the person was shown it."""


@dataclass(frozen=True, slots=True, kw_only=True)
class ViewSummary:
    """A `PortalView` without its list of points, which for a download is a whole portfolio."""

    at: datetime
    kind: ViewKind
    for_switching: bool
    points: int
    only_point: str | None
    """The MPAN or MPRN, if exactly one point was shown."""


@dataclass(frozen=True, slots=True, kw_only=True)
class AuditHit:
    """One audit search result: a time that a point was shown to an API caller or a person."""

    at: datetime
    organisation: str
    method: str
    """How the point was shown, such as an API method's name or a `ViewKind`."""
    request_id: int | None = None
    key_id: int | None = None
    username: str | None = None
