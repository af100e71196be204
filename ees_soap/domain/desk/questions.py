"""The questions that an action asks, and the parsing of their answers.

One `Question` drives the portal's form field, the JSON API's member and the history's display.
Procedures import this module as `ask`, and write `ask.day(...)` or `ask.text(...)`.
"""

import hashlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Self, TypeAlias, TypeVar

from ees_soap.domain.base.dates import in_words, require_date
from ees_soap.domain.base.errors import BadField, Problem, about_field, quoted
from ees_soap.domain.base.money import read_pounds
from ees_soap.domain.base.text import LONGEST_TEXT, printable, read_text
from ees_soap.domain.files.cells import Column
from ees_soap.domain.files.headers import ParsedRow, RawLine, TableHeader
from ees_soap.domain.files.sheets import Format

if TYPE_CHECKING:
    from ees_soap.domain.desk.cases import Move

T = TypeVar("T")
Answers: TypeAlias = Mapping[str, Any]
"""Answers by question name, in the JSON form in which they are stored."""
Rows: TypeAlias = list[dict[str, str]]
"""An answer that is a table: a list of rows, each keyed by column name."""

LONGEST_LINES, LARGEST_FILE = 4000, 5 << 20
"""The most characters in a multi-line answer, and the most bytes in an attached file."""


class Shape(StrEnum):
    """The kind of value that a question takes, which decides its form field and JSON type."""

    TEXT = "text"
    LINES = "lines"
    DATE = "date"
    INSTANT = "instant"
    NUMBER = "number"
    CHOICE = "choice"
    TICK = "tick"
    FILE = "file"
    ROWS = "rows"


class AttachedTable(NamedTuple):
    """The table in an attached spreadsheet."""

    format: Format
    header: TableHeader
    lines: list[RawLine]
    """The rows, with their cells as the file has them."""
    rows: list[ParsedRow]
    """The same rows, with the clean values of the question's columns."""


class Attachment(NamedTuple):
    """A file sent with an action. `grid` is its table, if the question asks for a spreadsheet."""

    name: str
    content: bytes
    grid: AttachedTable | None = None

    @property
    def summary(self) -> dict[str, Any]:
        """The file's name, size and hash, which are stored as the question's answer."""
        digest = hashlib.sha256(self.content).hexdigest()
        return {"name": self.name, "bytes": len(self.content), "sha256": digest}


@dataclass(frozen=True, slots=True, eq=False)
class Question(Generic[T]):
    """A named, typed value that an action asks for or computes."""

    name: str
    label: str
    shape: Shape
    read: Callable[[str], T]
    """A function that parses and validates what a user typed, or raises `Problem`."""
    load: Callable[[Any], T]
    """A function that converts a stored answer back to its type, without validating it."""
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    """The allowed values of a choice, each with its label."""
    is_required: bool = True
    default: Callable[["Move"], T | None] | None = None
    """A function that computes the answer from the move, if none was given."""
    pattern: str = ""
    """A regular expression that the answer matches after `read`, for published schemas."""
    columns: Sequence[str] = ()
    """The column names of an answer that is a table."""
    names_subjects: bool = False
    """Whether the answer is a space-separated list of case subjects, such as MPRNs."""
    table: Sequence[Column] = ()
    """The columns of the spreadsheet that a file question expects. The first locates its header."""

    @property
    def optional(self) -> Self:
        """A copy of the question that need not be answered."""
        return replace(self, is_required=False)

    @property
    def must_be_given(self) -> bool:
        """Whether the user must answer: the question is required, and has no default."""
        return self.is_required and not self.default

    @property
    def longest(self) -> int:
        """The most characters that a typed answer may have."""
        return LONGEST_LINES if self.shape is Shape.LINES else LONGEST_TEXT

    def in_words(self, answer: Any) -> str:
        """Return a stored answer as text for people to read."""
        if self.shape is Shape.DATE:
            return in_words(date.fromisoformat(answer))
        return "Yes" if answer is True else self.choices.get(answer, str(answer))

    def with_default(self, default: Callable[["Move"], T | None], hint: str = "") -> Self:
        """Return a copy of the question that computes its answer from the move if none is given."""
        return replace(self, default=default, hint=hint or self.hint)


class HasAnswers:
    """A mixin that looks up a typed answer by its question, as in `event[QUESTION]`."""

    __slots__ = ()
    answers: Answers

    def __getitem__(self, question: Question[T]) -> T:
        return question.load(self.answers[question.name])

    def get(self, question: Question[T]) -> T | None:
        return self[question] if question.name in self.answers else None


def text(
    name: str, label: str, hint: str = "", read: Callable[[str], str] = read_text
) -> Question[str]:
    """Return a question that takes one line of text."""
    return Question(name, label, Shape.TEXT, read, str, hint)


def code(name: str, label: str, pattern: str, like: str) -> Question[str]:
    """Return a question for a code matching `pattern`, in either case. `like` is an example."""

    def read(given: str) -> str:
        if not re.fullmatch(pattern, upper := " ".join(given.upper().split())):
            raise Problem(f"{quoted(given)} should be like {like}")
        return upper

    return Question(name, label, Shape.TEXT, read, str, f"Like {like}.", pattern=pattern)


def lines(name: str, label: str, hint: str = "") -> Question[str]:
    """Return a question that takes several lines of text."""
    return Question(name, label, Shape.LINES, _read_lines, str, hint)


def day(name: str, label: str) -> Question[date]:
    """Return a question that takes a date."""
    return Question(name, label, Shape.DATE, require_date, date.fromisoformat)


def instant(name: str, label: str) -> Question[datetime]:
    """Return a question for a date and time, which is always computed and never typed."""
    return Question(name, label, Shape.INSTANT, _refuse_text, datetime.fromisoformat)


def pounds(name: str, label: str) -> Question[Decimal]:
    """Return a question that takes an amount of money in pounds."""
    return Question(name, f"{label} (£)", Shape.NUMBER, read_pounds, Decimal)


def number(name: str, label: str, hint: str = "") -> Question[Decimal]:
    """Return a question that takes a number of up to nine digits and four decimal places."""
    return Question(name, label, Shape.NUMBER, _read_number, Decimal, hint)


def tick(name: str, label: str) -> Question[bool]:
    """Return a checkbox question. Left unticked it has no answer, so only a rule can require it."""
    return Question(name, label, Shape.TICK, _read_tick, bool, is_required=False)


def choice(name: str, label: str, choices: Mapping[str, str]) -> Question[str]:
    """Return a question that takes one of the keys of `choices`, in either case."""
    by_lower_case = {each.lower(): each for each in choices}

    def read(given: str) -> str:
        if not (chosen := by_lower_case.get(given.strip().lower())):
            raise Problem(f"{quoted(given)} should be one of {', '.join(choices)}")
        return chosen

    return Question(name, label, Shape.CHOICE, read, str, choices=choices)


def file(label: str, hint: str = "", *, table: Sequence[Column] = ()) -> Question[Answers]:
    """Return a question that takes a file: a spreadsheet, if `table` lists its columns."""
    return Question("file", label, Shape.FILE, _refuse_text, dict, hint, table=table)


def rows(name: str, label: str, *columns: str) -> Question[Rows]:
    """Return a question for a table, which is always computed and never typed."""
    return Question(name, label, Shape.ROWS, _refuse_text, list, columns=columns)


def read_answers(asked: Sequence[Question[Any]], given: Mapping[str, object]) -> dict[str, Any]:
    """Validate a request's answers and return them in stored form, or raise `BadField`.

    Each given value is text, a bool or an `Attachment`. Empty answers are left out.
    """
    known = {question.name: question for question in asked}
    answers = {}
    for name, value in given.items():
        if name not in known:
            raise BadField(
                name, f"{quoted(name)} is not asked. Give {', '.join(known) or 'nothing'}"
            )
        with about_field(name):
            answers[name] = read_answer(known[name], value)
    answers = without_empty(answers)
    for question in asked:
        if question.must_be_given and question.name not in answers:
            raise unanswered_error(question)
    return answers


def read_answer(question: Question[Any], given: object) -> Any:
    """Validate one answer and return it in stored form, or None if it is blank."""
    return as_stored(_read(question, given))


def unanswered_error(question: Question[Any]) -> BadField:
    """Return the error to raise when a required question has no answer."""
    return BadField(question.name, f"“{question.label}” needs an answer")


def as_stored(value: object) -> Any:
    """Return a typed answer in the JSON form in which it is stored."""
    if isinstance(value, Attachment):
        return value.summary
    if isinstance(value, date):
        return value.isoformat()
    return str(value) if isinstance(value, Decimal) else value


def without_empty(answers: Answers) -> dict[str, Any]:
    return {name: answer for name, answer in answers.items() if answer}


def _read(question: Question[Any], value: object) -> object:
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    if (isinstance(value, Attachment) and question.shape is Shape.FILE) or (
        isinstance(value, bool) and question.shape is Shape.TICK
    ):
        return value
    if not isinstance(value, str):
        raise Problem(f"“{question.label}” cannot take that kind of value")
    if len(value) > question.longest:
        raise Problem(f"“{question.label}” must be {question.longest:,} characters or fewer")
    return question.read(value)


def _read_lines(given: str) -> str:
    return "\n".join(printable(line.expandtabs(1)).rstrip() for line in given.strip().splitlines())


def _read_number(given: str) -> Decimal:
    if re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,4})?", given.strip()):
        return Decimal(given)
    raise Problem(f"{quoted(given)} should be a number of up to nine digits, like 1250 or 17.5")


def _read_tick(given: str) -> bool:
    if (word := given.strip().lower()) not in ("true", "false"):
        raise Problem(f"{quoted(given)} should be true or false")
    return word == "true"


def _refuse_text(given: str) -> Any:
    raise Problem("a file is needed, and not text")
