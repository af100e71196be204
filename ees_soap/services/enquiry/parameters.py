"""Reading and validating the parameters of one parameter set."""

from collections.abc import Sequence
from datetime import MINYEAR, date, datetime
from typing import TypeAlias

from ees_soap.domain.addresses.words import words
from ees_soap.domain.base.dates import clamp_instant, time_span_or_none, uk_date
from ees_soap.domain.enquiry.error_codes import ErrorCode, Refusal
from ees_soap.domain.enquiry.methods import MPAN, Method, Parameter
from ees_soap.domain.identifiers.mpans import Mpan, find_mpan
from ees_soap.services.access.filter import Access

SentSet: TypeAlias = Sequence[tuple[str | None, str | None]]
"""A parameter set as it was sent: pairs of key and value, either of which may be null."""

MOST_WORDS = 100
"""The most words in a search parameter, since each is looked for in every candidate address."""

_MOST_DIGITS = 18
_MPAN_NAME = MPAN.name.lower()
# The real service's error for a missing MPAN asks for "utilityKey", so some callers send that.
_ALIASES = {"utilitykey": _MPAN_NAME}


def mpans_named(method: Method, sets: Sequence[SentSet]) -> set[Mpan]:
    """Return every MPAN that `Parameters.mpan` could return for these sets.

    This needs no licence, so the points can be read by the same statement that checks the key.
    """
    return set(filter(None, map(_first_mpan, sets))) if MPAN in method.parameters else set()


def _first_mpan(sent: SentSet) -> Mpan | None:
    for key, value in sent:
        if key and value and _normalised_key(key) == _MPAN_NAME and value.strip():
            return find_mpan(value)
    return None


def _normalised_key(key: str) -> str:
    """Return a parameter's key in lower case, stripped, and with any alias resolved."""
    name = key.strip().lower()
    return _ALIASES.get(name, name)


class Parameters:
    """One parameter set, with a method to read each type of value.

    Keys are matched in any case, and values are stripped. Reading a value raises `Refusal` if it is
    invalid, or if the caller's role may not search by that parameter.
    """

    def __init__(self, method: Method, sent: SentSet, access: Access) -> None:
        self._method, self.sent, self._access = method, sent, access
        self._values: dict[str, dict[str, str]] = {}
        """Each key's non-blank values, as a map from the stripped form to the form first sent."""
        for key, value in sent:
            if key is not None and value is not None:
                values = self._values.setdefault(_normalised_key(key), {})
                if stripped := value.strip():
                    values.setdefault(stripped, value)

    def text(self, parameter: Parameter) -> str | None:
        """Return a parameter's stripped value, or None if it is absent, null or blank.

        Raises `Refusal` if it has several different values, or if the role may not search by it.
        """
        values = self._given(parameter)
        if values and not self._access.may_search_by(parameter):
            raise Refusal(ErrorCode.NOT_AUTHORISED, self._method.name)
        if len(values) > 1:
            raise Refusal(ErrorCode.UNREADABLE_PARAMETER, parameter.name, "it has several values")
        return next(iter(values), None)

    def words(self, parameter: Parameter) -> str | None:
        """Return the text of a parameter that is matched word by word, if within `MOST_WORDS`."""
        text = self.text(parameter)
        if text and len(words(text)) > MOST_WORDS:
            cause = f"it has more than {MOST_WORDS} words"
            raise Refusal(ErrorCode.UNREADABLE_PARAMETER, parameter.name, cause)
        return text

    def required(self, parameter: Parameter) -> str:
        """Return a parameter's stripped value, or raise `Refusal` if it has none."""
        if (text := self.text(parameter)) is None:
            raise Refusal(ErrorCode.UNREADABLE_PARAMETER, parameter.name, "it is missing")
        return text

    def number(self, parameter: Parameter, *, least: int) -> int | None:
        """Return a parameter as a whole number of at least `least`, or None if it is absent."""
        if (text := self.text(parameter)) is None:
            return None
        if text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS and int(text) >= least:
            return int(text)
        cause = f"it should be a whole number from {least}, of up to {_MOST_DIGITS} digits"
        raise Refusal(ErrorCode.UNREADABLE_PARAMETER, parameter.name, cause)

    def period(self, parameter: Parameter) -> list[datetime] | None:
        """Return the first and last instants of a date or time parameter, or None if unset."""
        if (text := self.text(parameter)) is None:
            return None
        if period := time_span_or_none(text):
            is_unset = period[0].year == MINYEAR  # What .NET sends for a date that was never set.
            return None if is_unset else list(map(clamp_instant, period))
        forms = "a date should be YYYYMMDD, ISO 8601 or DD/MM/YYYY"
        raise Refusal(ErrorCode.UNREADABLE_PARAMETER, parameter.name, forms)

    def day(self, parameter: Parameter) -> date | None:
        """Return a date or time parameter as a UK date, or None if it is unset."""
        period = self.period(parameter)
        return uk_date(period[0]) if period else None

    def is_true(self, parameter: Parameter) -> bool:
        """Return whether a parameter is "true", in any case, or "1"."""
        return (self.text(parameter) or "").lower() in ("true", "1")

    def is_true_and_permitted(self, parameter: Parameter) -> bool:
        """Return whether an option is true, treating it as false if the role may not use it.

        This suits an option that only adds to a result, where a denial need not refuse the set.
        """
        return self._access.may_search_by(parameter) and self.is_true(parameter)

    def has(self, parameter: Parameter) -> bool:
        """Return whether a parameter was sent with a value that is not blank."""
        return bool(self._given(parameter))

    def has_empty(self, parameter: Parameter) -> bool:
        """Return whether a parameter was sent with only blank values. A null counts as not sent."""
        return parameter.name.lower() in self._values and not self.has(parameter)

    def mpan(self, *, if_malformed: ErrorCode) -> Mpan:
        """Return the set's MPAN core, or raise `Refusal` if it is missing or malformed."""
        if (text := self.text(MPAN)) is None:
            raise Refusal(ErrorCode.MPAN_MISSING)
        if (mpan := find_mpan(text)) is None:
            raise Refusal(if_malformed)
        return mpan

    def echo(self) -> SentSet:
        """Return the parameters to repeat in the set's result, with their values as sent."""
        if not self._method.echoes_every_parameter:
            return self.sent
        return [(each.name, self._as_sent(each)) for each in self._method.parameters]

    def _as_sent(self, parameter: Parameter) -> str | None:
        return next(iter(self._given(parameter).values()), None)

    def _given(self, parameter: Parameter) -> dict[str, str]:
        return self._values.get(parameter.name.lower(), {})
