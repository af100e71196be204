"""The base of every form: reading what was sent, refusing it if stale, and showing problems."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any, Self

import wtforms
from flask import request
from werkzeug.datastructures import CombinedMultiDict

from ees_soap.domain.base.errors import BadField, Forbidden, Missing, OverLimit, Problem
from ees_soap.portal.framework import snapshots
from ees_soap.portal.framework.context import submission
from ees_soap.portal.framework.fields import Password, Text
from ees_soap.portal.framework.snapshots import Snapshot
from ees_soap.services.core.context import UNAVAILABLE
from ees_soap.services.core.trusted_clock import ClockInDoubt
from ees_soap.services.files.isolation import TooBusy
from ees_soap.services.files.private_copies import CannotCopy

_STALE = (
    "a change was made elsewhere while this form was open, so nothing was done. "
    "Check the form, and send it again if you still want to"
)
_CLOCK_IN_DOUBT = (
    "the service is not sure of today's date, so nothing was done. "
    "Ask its operator to confirm the clock, and then send this again"
)


class Form(wtforms.Form):
    """A WTForms form that refuses stale submissions, and shows a use case's problems by field."""

    _status = HTTPStatus.UNPROCESSABLE_ENTITY

    def __init__(self, *given: Any, **options: Any) -> None:
        super().__init__(*given, **options)
        self._read_values: Callable[[], Mapping[str, Any]] = dict
        self._read_facts: Callable[[], Sequence[str]] = tuple
        self._snapshot = Snapshot()

    @classmethod
    def posted(cls, **initial: Any) -> Self:
        """Return the form with a POST's submitted values, or else with these initial values."""
        if request.method == "POST":
            return cls(CombinedMultiDict([request.form, request.files]))
        return cls(data=initial)

    @classmethod
    def with_fields(cls, fields: Mapping[str, wtforms.Field]) -> type["Form"]:
        """Return a form class with the given fields, for a form whose fields depend on data."""
        return type(cls.__name__, (cls,), dict(fields))

    def editing(self, read: Callable[[], Mapping[str, Any]]) -> Self:
        """Fill the form with saved values, and refuse it if they change before it takes effect.

        `read` returns the values by field. It runs again before a commit, so it must not write.
        """
        self._read_values = read
        values = read()
        self._snapshot.values = Snapshot.of(values, ()).values
        if request.method != "POST":
            for name in values.keys() & self._fields.keys():
                self[name].process(None, values[name])
        return self

    def depending_on(self, read: Callable[[], Sequence[str]]) -> Self:
        """Refuse the form if some facts change before it takes effect, and show the new facts.

        `read` returns them as sentences. It runs again before a commit, so it must not write.
        """
        self._read_facts = read
        self._snapshot.facts = Snapshot.of({}, read()).facts
        return self

    @property
    def edits_values(self) -> bool:
        """Whether the form was filled with saved values, by `editing`."""
        return bool(self._snapshot.values)

    @property
    def snapshot(self) -> str:
        """The value of the hidden field in which the form carries what it showed."""
        boxes = (each for each in self if isinstance(each, Text) and not isinstance(each, Password))
        self._snapshot.labels = {each.name: str(each.label.text) for each in boxes}
        return self._snapshot.model_dump_json(exclude_defaults=True)

    def value_of(self, name: str) -> Any:
        """Return a field's validated value."""
        field = self[name]
        return field.value if isinstance(field, Text) else field.data

    @property
    def status(self) -> HTTPStatus:
        """The HTTP status of a page that shows this form."""
        return self._status if self.errors else HTTPStatus.OK

    def validate_on_submit(self) -> bool:
        """Return whether the form was submitted, is valid and is not stale. If so, act on it."""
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
        """Catch a `Problem` that the person can correct, and show it with what they typed."""
        try:
            yield
        except ClockInDoubt:
            self._status = HTTPStatus.SERVICE_UNAVAILABLE
            self.form_errors.append(_CLOCK_IN_DOUBT)
        except TooBusy as busy:
            self._status = HTTPStatus.SERVICE_UNAVAILABLE
            self.form_errors.append(str(busy.cause))
        except (Missing, Forbidden, CannotCopy, *UNAVAILABLE):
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
        """Return whether what the form showed has changed since.

        If it has, add errors that say how, and update the form so that it can be sent again.
        """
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
