"""The errors that users are shown, because a person can put them right."""

from collections.abc import Iterator
from contextlib import contextmanager


class Problem(Exception):
    """An error whose message tells the user all they need, so it is shown with no traceback."""

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle without calling `__init__`, whose parameters differ between subclasses."""
        return Exception.__new__, (type(self), *self.args), self.__dict__


class BadLine(Problem):
    """An error at a known line of a file. The caller that knows the file's name adds it."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line = line
        self.cause = cause


class BadField(Problem):
    """An error in one named input. A form shows the message beside that field."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(cause)
        self.field = field


class Missing(Problem):
    """The thing asked for does not exist, or belongs to another organisation.

    The message is the same in both cases, so that it does not reveal what others have.
    """


class Forbidden(Problem):
    """The user's role or privileges do not allow the request."""


class Conflict(Problem):
    """The request is sound, but the present state of its subject does not allow it."""


class OverLimit(Problem):
    """A rate limit or quota has been reached, so the same request may succeed later."""


@contextmanager
def about_field(field: str) -> Iterator[None]:
    """Re-raise any `Problem` from the block as a `BadField` for this field."""
    try:
        yield
    except Problem as problem:
        raise BadField(field, str(problem)) from None


def quoted(value: str, limit: int = 40) -> str:
    """Quote a user's text for an error message, shortened and with control characters escaped."""
    return repr(value if len(value) <= limit else value[:limit] + "…")
