"""Forms in the manner of the GOV.UK Design System: every field has a limit and its own messages."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from http import HTTPStatus
from typing import Any, Self

import wtforms
from flask import request
from werkzeug.datastructures import CombinedMultiDict
from wtforms.validators import ValidationError

from ees_soap.market.dates import OPEN, read_day
from ees_soap.market.problems import BadField, Forbidden, Missing, OverLimit, Problem
from ees_soap.market.text import LONGEST_TEXT, read_text, storable
from ees_soap.portal import snapshots
from ees_soap.portal.context import submission
from ees_soap.portal.snapshots import Snapshot
from ees_soap.services.accounts import passwords
from ees_soap.services.core.register import UNAVAILABLE

_STALE = (
    "what this form is about has changed since you opened it, so nothing was done. "
    "Check the form, and send it again if you still want to"
)


class Form(wtforms.Form):
    _status = HTTPStatus.UNPROCESSABLE_ENTITY

    def __init__(self, *given: Any, **options: Any) -> None:
        super().__init__(*given, **options)
        self._read_values: Callable[[], Mapping[str, Any]] = dict
        self._read_facts: Callable[[], Sequence[str]] = tuple
        self._snapshot = Snapshot()

    @classmethod
    def posted(cls, **at_first: Any) -> Self:
        """With what was sent, or else with these values."""
        if request.method == "POST":
            return cls(CombinedMultiDict([request.form, request.files]))
        return cls(data=at_first)

    @classmethod
    def having(cls, fields: Mapping[str, wtforms.Field]) -> type["Form"]:
        """For a form whose fields follow from data."""
        return type(cls.__name__, (cls,), dict(fields))

    def editing(self, read: Callable[[], Mapping[str, Any]]) -> Self:
        """Fill the form with saved values, and refuse it if they change before it has acted.

        `read` gives them by field. It is called again before a commit, so it must only read.
        """
        self._read_values = read
        values = read()
        self._snapshot.values = Snapshot.of(values, ()).values
        if request.method != "POST":
            for name in values.keys() & self._fields.keys():
                self[name].process(None, values[name])
        return self

    def resting_on(self, read: Callable[[], Sequence[str]]) -> Self:
        """Refuse the form if some facts change before it has acted, and show the new ones.

        `read` gives them as sentences. It is called again before a commit, so it must only read.
        """
        self._read_facts = read
        self._snapshot.facts = Snapshot.of({}, read()).facts
        return self

    @property
    def snapshot(self) -> str:
        """The value of the hidden field in which the form carries what it showed."""
        boxes = (each for each in self if isinstance(each, Text) and not isinstance(each, Password))
        self._snapshot.labels = {each.name: str(each.label.text) for each in boxes}
        return self._snapshot.model_dump_json(exclude_defaults=True)

    def value_of(self, name: str) -> Any:
        field = self[name]
        return field.value if isinstance(field, Text) else field.data

    @property
    def status(self) -> HTTPStatus:
        return self._status if self.errors else HTTPStatus.OK

    def is_sent_whole(self) -> bool:
        """Whether the form has been sent, is valid and is not stale. If so, act on it."""
        if request.method != "POST":
            return False
        is_valid = self.validate()
        if self._refuse_if_stale() or not is_valid:
            return False
        if (self._read_values, self._read_facts) != (dict, tuple):
            submission().commit_only_if(self._require_unchanged)
        return True

    @contextmanager
    def showing_problems(self) -> Iterator[None]:
        """One that the person can mend ends the block, and is shown with what they typed."""
        try:
            yield
        except (Missing, Forbidden, *UNAVAILABLE):
            raise
        except Problem as problem:
            if request.method == "POST" and self._refuse_if_stale():
                return
            name = problem.field if isinstance(problem, BadField) else ""
            if isinstance(problem, OverLimit):
                self._status = HTTPStatus.TOO_MANY_REQUESTS
            if name in self:
                self[name].errors = [str(problem)]
            else:
                self.form_errors.append(str(problem))

    def _require_unchanged(self) -> None:
        if not Snapshot.of(self._read_values(), self._read_facts()).matches(self._snapshot):
            raise Problem(_STALE)

    def _refuse_if_stale(self) -> bool:
        """If what the form showed has changed, say how, and make the form fit to send again."""
        shown, facts = Snapshot.sent(), self._read_facts()
        self._snapshot = saved = Snapshot.of(self._read_values(), facts)
        if shown.matches(saved):
            return False
        self._status = HTTPStatus.CONFLICT
        self.form_errors += [_STALE, *shown.new_among(facts)]
        for name, value in saved.values.items():
            if name in self and shown.values.get(name, value) != value:
                snapshots.merge(self[name], shown.values[name], value)
        return True


class Text(wtforms.StringField):
    """Required if it has a message for when it is `missing`. `value` is what `read` makes of it."""

    control = "input"
    value: Any = ""

    def __init__(
        self,
        label: str,
        *,
        missing: str | None = None,
        hint: str = "",
        read: Callable[[str], Any] = read_text,
        longest: int = LONGEST_TEXT,
        html: dict[str, Any] | None = None,
        **of_wtforms: Any,
    ) -> None:
        super().__init__(label, description=hint, render_kw=html or {}, **of_wtforms)
        self.missing, self.read, self.longest = missing, read, longest

    def process_formdata(self, valuelist: list[Any]) -> None:
        sent = [value for value in valuelist if isinstance(value, str)]
        self.data = storable(sent[0]).replace("\r\n", "\n") if sent else ""

    def pre_validate(self, form: wtforms.form.BaseForm) -> None:
        text = self.data or ""
        if len(text) > self.longest:
            raise ValidationError(f"{self.label.text} must be {self.longest:,} characters or fewer")
        if self.missing and not text.strip():
            raise ValidationError(self.missing)
        try:
            self.value = self.read(text) if text.strip() else ""
        except Problem as problem:
            raise ValidationError(str(problem)) from None


class Lines(Text):
    control = "textarea"


class Password(Text):
    """It is never sent back."""

    control = "password"

    def __init__(self, label: str, *, fill: str, **options: Any) -> None:
        html = {"autocomplete": fill}
        super().__init__(label, read=str, longest=passwords.LONGEST, html=html, **options)


class Tick(wtforms.BooleanField):
    control = "checkbox"


class OneOf(wtforms.RadioField):
    control = "radio"

    def pre_validate(self, form: wtforms.form.BaseForm) -> None:
        if not any(is_chosen for _, _, is_chosen, _ in self.iter_choices()):
            raise ValidationError(f"Choose an answer for “{self.label.text}”")


class SomeOf(wtforms.SelectMultipleField):
    control = "checkboxes"

    def pre_validate(self, form: wtforms.form.BaseForm) -> None:
        offered = [value for value, _, _, _ in self.iter_choices()]
        if any(each not in offered for each in self.data or ()):
            raise ValidationError(f"Choose only from the list under “{self.label.text}”")


def day(label: str, **options: Any) -> Text:
    hint = "For example, 27/03/2026"
    return Text(label, hint=hint, read=read_day, longest=10, html={"class": "short"}, **options)


def as_typed(when: date | None) -> str:
    return "" if when in (None, OPEN) else f"{when:%d/%m/%Y}"


def number(label: str, highest: int, **options: Any) -> Text:
    def read(text: str) -> int:
        digits = text.strip().replace(",", "")
        if digits.isascii() and digits.isdigit() and int(digits) <= highest:
            return int(digits)
        raise Problem(f"{label} must be a whole number from 0 to {highest:,}")

    html = {"inputmode": "numeric", "class": "short"}
    return Text(label, read=read, longest=20, html=html, **options)
