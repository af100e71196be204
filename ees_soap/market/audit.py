"""The record of who was shown what."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from ees_soap.market.mpans import Mpan


@dataclass(frozen=True, slots=True, kw_only=True)
class AuditEntry:
    at: datetime
    subscription_id: int
    key_id: int
    method: str
    milliseconds: float
    sets_counted: int
    refusal: str | None
    """The error code, if the request was refused whole."""
    mpans: Collection[Mpan]


@dataclass(frozen=True, slots=True, kw_only=True)
class Sighting:
    """One request in whose answer an MPAN was shown."""

    request_id: int
    at: datetime
    organisation: str
    key_id: int
    method: str
